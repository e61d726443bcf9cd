//! What launches have done. `ptx-sim-control` explains each figure.

use std::fmt;

macro_rules! counters {
    ($($name:ident),*) => {
        #[derive(Default)]
        pub struct Counters {
            $(pub $name: u64,)*
        }

        impl Counters {
            pub fn add(&mut self, other: &Self) {
                $(self.$name += other.$name;)*
            }
        }

        impl fmt::Display for Counters {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str(&[$(format!("{}={}", stringify!($name), self.$name)),*].join(" "))
            }
        }
    };
}

counters!(
    launches,
    threads,
    instructions,
    active_lanes,
    warp_instructions,
    global_transactions,
    local_transactions
);

impl Counters {
    /// Counts instructions that the lanes in `active` come to, and those in `executing` carry out.
    #[inline(always)]
    pub fn count(&mut self, instructions: u64, active: u32, executing: u32) {
        self.warp_instructions += instructions;
        self.active_lanes += instructions * u64::from(active.count_ones());
        self.instructions += instructions * u64::from(executing.count_ones());
    }
}
