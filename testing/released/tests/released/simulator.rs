//! `ptx-sim-control`.

use std::collections::BTreeMap;
use std::fmt::Debug;

use ptx_sim_control::{Counters, Simulator, Usage};

implements!(Simulator => Copy + Debug);
implements!(Counters, Usage => Copy + Debug + Default + Eq);

fn _controls() {
    types! {
        Simulator::find => fn() -> Option<Simulator>;
        Simulator::isolate => fn(Simulator) -> Simulator;
        Simulator::set_seed => fn(Simulator, u64) -> Simulator;
        Simulator::set_device_count => fn(Simulator, u32) -> Simulator;
        Simulator::set_compute_capability => fn(Simulator, u32, u32) -> Simulator;
        Simulator::set_total_memory => fn(Simulator, u64) -> Simulator;
        Simulator::fail_allocation => fn(Simulator, u64) -> Simulator;
        Simulator::fail_launch => fn(Simulator, u64) -> Simulator;
        Simulator::replace_in_ptx => fn(Simulator, usize, &str, &str) -> Simulator;
        Simulator::take_counters => fn(Simulator) -> BTreeMap<String, Counters>;
        Simulator::usage => fn(Simulator) -> Usage;
        Simulator::reset_peak => fn(Simulator) -> Simulator;
        Simulator::last_fault => fn(Simulator) -> Option<String>;
    }
}

fn _readings(counters: Counters, usage: Usage) {
    types! {
        Counters::active_share => fn(&Counters) -> f64;
        [counters.launches, counters.threads, counters.instructions] => [u64; 3];
        [counters.active_lanes, counters.warp_instructions] => [u64; 2];
        [counters.global_transactions, counters.local_transactions] => [u64; 2];
        [usage.device_bytes, usage.peak_device_bytes, usage.pinned_bytes] => [u64; 3];
        [usage.streams, usage.events, usage.modules] => [u64; 3];
        [usage.context_retains, usage.abandoned] => [u64; 2];
    }
}

#[test]
fn the_active_share_is_of_32_lanes() {
    let mut counters = Counters::default();
    counters.active_lanes = 48;
    counters.warp_instructions = 2;
    assert_eq!(counters.active_share(), 0.75);
}
