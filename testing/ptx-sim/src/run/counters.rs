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
