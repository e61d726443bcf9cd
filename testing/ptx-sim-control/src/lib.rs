//! Lets a test set up and read `ptx-sim`, when that is the loaded CUDA driver. The simulator is
//! looked up at run time, so the same test also links against a real driver.
//!
//! Every call acts on the calling thread's simulated machine: the one that the process shares, or
//! after [`Simulator::isolate`] its own.
//!
//! ```
//! if let Some(simulator) = ptx_sim_control::Simulator::find() {
//!     simulator.isolate().set_seed(7).fail_allocation(3);
//! }
//! ```

mod driver;
mod lookup;
mod readings;

pub use driver::TestDriver;
pub use readings::{Counters, Reading, Totals, Usage};

use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_char, c_void};
use std::fmt::Display;

type Control = unsafe extern "C" fn(name: *const c_char, value: *const c_char) -> *const c_char;

/// The loaded simulator.
#[derive(Clone, Copy, Debug)]
pub struct Simulator(Control);

impl Simulator {
    /// The simulator, or `None` if the process has a real driver or none. Unless the simulator is
    /// already linked, this opens `libcuda.so.1` by name and keeps it loaded.
    pub fn find() -> Option<Self> {
        let symbol = lookup::control_symbol();
        // SAFETY: the symbol is null, or the simulator's function of this type.
        unsafe { std::mem::transmute::<*mut c_void, Option<Control>>(symbol) }.map(Self)
    }

    /// The simulator, for a test that must not pass without it.
    ///
    /// # Panics
    ///
    /// If [`Simulator::find`] finds none.
    #[track_caller]
    pub fn require() -> Self {
        Self::find().expect(
            "this needs the PTX simulator, but `libcuda.so.1` is missing or is another driver: \
             run it through `cargo xtask test`",
        )
    }

    /// Gives the calling thread a fresh machine, with the environment's settings and no current
    /// context. Devices and contexts that the thread then gets work on any thread.
    pub fn isolate(self) -> Self {
        self.set("isolate", "")
    }

    /// Chooses the interleaving of warps, blocks and streams.
    pub fn set_seed(self, seed: u64) -> Self {
        self.set("seed", seed)
    }

    /// Sets the number of devices, from 0 to 16.
    pub fn set_device_count(self, count: u32) -> Self {
        self.set("devices", count)
    }

    /// Sets the compute capability of every device.
    pub fn set_compute_capability(self, major: u32, minor: u32) -> Self {
        self.set("capability", format!("{major}.{minor}"))
    }

    /// Sets the size that every device reports for its L2 cache.
    pub fn set_l2_cache(self, bytes: u64) -> Self {
        self.set("l2_cache", bytes)
    }

    /// Sets the memory of every device.
    pub fn set_total_memory(self, bytes: u64) -> Self {
        self.set("memory", bytes)
    }

    /// Has every device say whether it has a watchdog, as one that drives a display does.
    pub fn set_watchdog(self, has_watchdog: bool) -> Self {
        self.set("watchdog", u8::from(has_watchdog))
    }

    /// Has the `nth` device or pinned allocation from now run out of memory. 1 is the next, 0 none.
    pub fn fail_allocation(self, nth: u64) -> Self {
        self.set("fail_allocation", nth)
    }

    /// Has the `nth` launch from now fail when it runs, with a sticky error. 1 is the next, 0 none.
    pub fn fail_launch(self, nth: u64) -> Self {
        self.set("fail_launch", nth)
    }

    /// Has every call of the exported function `name` fail with `code`, without doing its work.
    /// 0 turns this off for that function. A failed synchronise is sticky, and drops queued work.
    /// A code that `cuda.h` says lasts until the process ends stays with the machine for good.
    ///
    /// # Panics
    ///
    /// If the simulator exports no such function. A suffix such as `_v2` is part of the name.
    pub fn fail_function(self, name: &str, code: u32) -> Self {
        self.set("fail_function", format!("{name}:{code}"))
    }

    /// Has the `nth` driver call from now fail once with `code`, without doing its work. 1 is the
    /// next, 0 none. Calls that give things back, name errors, or get or set the current context
    /// are not counted. A failed synchronise is sticky, and drops queued work.
    pub fn fail_call(self, nth: u64, code: u32) -> Self {
        self.set("fail_call", format!("{nth}:{code}"))
    }

    /// Flips the lowest bit of the first byte in every copy of 64 bytes or more to the host.
    pub fn corrupt_downloads(self, corrupt: bool) -> Self {
        self.set("corrupt", u8::from(corrupt))
    }

    /// Keeps the bytes of every download from now on `tape`, in place of what that had.
    pub fn record(self, tape: u64) -> Self {
        self.set("record", tape)
    }

    /// From now, each download gets its stream's next bytes on `tape`, which restarts when it ends.
    /// Kernels, uploads and fills are left out.
    pub fn replay(self, tape: u64) -> Self {
        self.set("replay", tape)
    }

    /// Ends a recording or a replay.
    pub fn stop_tape(self) -> Self {
        self.set("stop_tape", "")
    }

    /// Replaces the `nth` occurrence of `from` in each module loaded from now. 1 is the first, and
    /// 0 turns this off. A module without that occurrence fails to load. `from` has no `|`.
    pub fn replace_in_ptx(self, nth: usize, from: &str, to: &str) -> Self {
        self.set("replace", format!("{nth}|{from}|{to}"))
    }

    /// Confines [`replace_in_ptx`](Self::replace_in_ptx) to the modules that have this kernel. An
    /// empty name ends that.
    pub fn replace_only_in(self, kernel: &str) -> Self {
        self.set("replace_kernel", kernel)
    }

    /// What each kernel has done since the last call, by name.
    pub fn take_counters(self) -> BTreeMap<String, Counters> {
        let reply = self.call("take_counters", "");
        let kernels = reply.lines().filter_map(|line| line.split_once(' '));
        kernels.map(|(kernel, counts)| (kernel.to_owned(), Counters::from_line(counts))).collect()
    }

    /// What is in use now.
    pub fn usage(self) -> Usage {
        Usage::from_line(&self.call("usage", ""))
    }

    /// What the machine has done since it began.
    pub fn totals(self) -> Totals {
        Totals::from_line(&self.call("totals", ""))
    }

    /// Lowers the peak of device memory to what is in use now.
    pub fn reset_peak(self) -> Self {
        self.set("reset_peak", "")
    }

    /// The message of the latest fault, refused module or injected failure.
    pub fn last_fault(self) -> Option<String> {
        Some(self.call("last_fault", "")).filter(|message| !message.is_empty())
    }

    fn set(self, name: &str, value: impl Display) -> Self {
        self.call(name, &value.to_string());
        self
    }

    fn call(self, name: &str, value: &str) -> String {
        let text = |text| CString::new(text).expect("a setting has no zero byte");
        // SAFETY: both arguments are C strings that outlive the call.
        let reply = unsafe { self.0(text(name).as_ptr(), text(value).as_ptr()) };
        assert!(!reply.is_null(), "ptx-sim refuses `{value}` for `{name}`");
        // SAFETY: a reply is a C string that lasts until this thread's next call.
        unsafe { CStr::from_ptr(reply) }.to_string_lossy().into_owned()
    }
}
