//! The simulator's counts. It keeps them in these types, and sends them as words of the form
//! `name=number`.

use std::time::Duration;

/// What the launches of one kernel have done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Launches that ran to their end.
    pub launches: u64,
    /// The threads of those launches.
    pub threads: u64,
    /// Instructions summed over threads, without those that were predicated off.
    pub instructions: u64,
    /// Active lanes summed over warp instructions: `instructions` plus those predicated off.
    pub active_lanes: u64,
    /// Instructions summed over warps.
    pub warp_instructions: u64,
    /// The warp instructions that compute, compare or convert an f64. A division or a square root counts
    /// as one.
    pub f64_warp_instructions: u64,
    /// Distinct 32-byte sectors of global memory, summed over warp accesses.
    pub global_transactions: u64,
    /// Sectors of local memory, counted likewise. It interleaves the words of a warp's lanes.
    pub local_transactions: u64,
}

impl Counters {
    /// The mean share of a warp's 32 lanes that were active.
    pub fn active_share(&self) -> f64 {
        self.active_lanes as f64 / (32 * self.warp_instructions) as f64
    }
}

impl Reading for Counters {
    fn visit(&mut self, mut field: impl FnMut(&str, &mut u64)) {
        field("launches", &mut self.launches);
        field("threads", &mut self.threads);
        field("instructions", &mut self.instructions);
        field("active_lanes", &mut self.active_lanes);
        field("warp_instructions", &mut self.warp_instructions);
        field("f64_warp_instructions", &mut self.f64_warp_instructions);
        field("global_transactions", &mut self.global_transactions);
        field("local_transactions", &mut self.local_transactions);
    }
}

/// What a machine's devices hold. The last release of a context frees all that it held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// Allocated device memory.
    pub device_bytes: u64,
    /// The most that `device_bytes` has been.
    pub peak_device_bytes: u64,
    /// Allocated page-locked host memory.
    pub pinned_bytes: u64,
    /// Streams not yet destroyed.
    pub streams: u64,
    /// Events not yet destroyed.
    pub events: u64,
    /// Modules not yet unloaded.
    pub modules: u64,
    /// Retains of primary contexts not yet released.
    pub context_retains: u64,
    /// Allocations, streams, events and modules that were left for a last release to free, in
    /// contexts without a sticky error.
    pub abandoned: u64,
}

impl Reading for Usage {
    fn visit(&mut self, mut field: impl FnMut(&str, &mut u64)) {
        field("peak_device_bytes", &mut self.peak_device_bytes);
        field("device_bytes", &mut self.device_bytes);
        field("pinned_bytes", &mut self.pinned_bytes);
        field("streams", &mut self.streams);
        field("events", &mut self.events);
        field("modules", &mut self.modules);
        field("context_retains", &mut self.context_retains);
        field("abandoned", &mut self.abandoned);
    }
}

/// What a machine has done since it began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Calls of any driver function, failed ones too.
    pub calls: u64,
    /// Calls of `cuInit`, failed ones too.
    pub inits: u64,
    /// Retains of a primary context that had none.
    pub contexts_made: u64,
    /// Modules loaded.
    pub modules_loaded: u64,
    /// Bytes of PTX in those modules.
    pub ptx_bytes: u64,
    /// Device and pinned allocations made.
    pub allocations: u64,
    /// Calls that synchronise a stream, an event or a context, failed ones too.
    pub waits: u64,
    /// Bytes of the copies from host to device, counted as they are queued.
    pub bytes_up: u64,
    /// Bytes of the copies from device to host, counted as they are queued.
    pub bytes_down: u64,
    /// Wall time inside driver functions, summed over threads. It is the interpreter's time, and
    /// says nothing about a GPU's.
    pub driver_time: Duration,
}

impl Reading for Totals {
    fn visit(&mut self, mut field: impl FnMut(&str, &mut u64)) {
        field("calls", &mut self.calls);
        field("inits", &mut self.inits);
        field("contexts_made", &mut self.contexts_made);
        field("modules_loaded", &mut self.modules_loaded);
        field("allocations", &mut self.allocations);
        field("waits", &mut self.waits);
        field("bytes_up", &mut self.bytes_up);
        field("bytes_down", &mut self.bytes_down);
        let mut nanoseconds = self.driver_time.as_nanos() as u64;
        field("driver_time_ns", &mut nanoseconds);
        self.driver_time = Duration::from_nanos(nanoseconds);
        field("ptx_bytes", &mut self.ptx_bytes);
    }
}

/// A set of named counts that travels from the simulator as one line of text.
#[doc(hidden)]
pub trait Reading: Copy + Default {
    /// Calls `field` with the name and the place of each count.
    fn visit(&mut self, field: impl FnMut(&str, &mut u64));

    /// Writes the line.
    fn to_line(mut self) -> String {
        let mut words = Vec::new();
        self.visit(|name, count| words.push(format!("{name}={count}")));
        words.join(" ")
    }

    /// Reads the line, and panics if it lacks a count.
    fn from_line(line: &str) -> Self {
        let mut reading = Self::default();
        reading.visit(|name, count| {
            let value = |word: &str| word.strip_prefix(name)?.strip_prefix('=')?.parse().ok();
            let found = line.split(' ').find_map(value);
            *count = found.unwrap_or_else(|| panic!("ptx-sim sent no `{name}` in `{line}`"));
        });
        reading
    }
}
