//! The simulator's figures, which it sends as words of the form `name=number`.

use std::time::Duration;

/// What the launches of one kernel have done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Launches that ran to their end.
    pub launches: u64,
    /// Threads of those launches.
    pub threads: u64,
    /// Instructions summed over threads, without those that were predicated off.
    pub instructions: u64,
    /// Active lanes summed over warp instructions: `instructions` plus those predicated off.
    pub active_lanes: u64,
    /// Instructions summed over warps.
    pub warp_instructions: u64,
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

    pub(crate) fn parse(line: &str) -> (String, Self) {
        let counters = Self {
            launches: figure(line, "launches"),
            threads: figure(line, "threads"),
            instructions: figure(line, "instructions"),
            active_lanes: figure(line, "active_lanes"),
            warp_instructions: figure(line, "warp_instructions"),
            global_transactions: figure(line, "global_transactions"),
            local_transactions: figure(line, "local_transactions"),
        };
        (line.split(' ').next().unwrap_or_default().to_owned(), counters)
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

impl Usage {
    pub(crate) fn parse(line: &str) -> Self {
        Self {
            device_bytes: figure(line, "device_bytes"),
            peak_device_bytes: figure(line, "peak_device_bytes"),
            pinned_bytes: figure(line, "pinned_bytes"),
            streams: figure(line, "streams"),
            events: figure(line, "events"),
            modules: figure(line, "modules"),
            context_retains: figure(line, "context_retains"),
            abandoned: figure(line, "abandoned"),
        }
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
    /// Device and pinned allocations made.
    pub allocations: u64,
    /// Bytes of the copies from host to device, counted as they are queued.
    pub bytes_up: u64,
    /// Bytes of the copies from device to host, counted as they are queued.
    pub bytes_down: u64,
    /// Wall time inside driver functions, summed over threads. It is the interpreter's time, and
    /// says nothing about a GPU's.
    pub driver_time: Duration,
}

impl Totals {
    pub(crate) fn parse(line: &str) -> Self {
        Self {
            calls: figure(line, "calls"),
            inits: figure(line, "inits"),
            contexts_made: figure(line, "contexts_made"),
            modules_loaded: figure(line, "modules_loaded"),
            allocations: figure(line, "allocations"),
            bytes_up: figure(line, "bytes_up"),
            bytes_down: figure(line, "bytes_down"),
            driver_time: Duration::from_nanos(figure(line, "driver_time_ns")),
        }
    }
}

fn figure(line: &str, name: &str) -> u64 {
    line.split(' ')
        .find_map(|word| word.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
        .unwrap_or_else(|| panic!("ptx-sim sent no `{name}` in `{line}`"))
}
