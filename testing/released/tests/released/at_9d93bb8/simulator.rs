//! `ptx-sim-control`.

use std::fmt::Debug;
use std::time::Duration;

use ptx_sim_control::{Simulator, TestDriver, Totals};

implements!(TestDriver => Copy + Debug);
implements!(Totals => Copy + Debug + Default + Eq);

fn _controls(totals: Totals, driver: TestDriver) {
    types! {
        Simulator::require => fn() -> Simulator;
        Simulator::fail_function => fn(Simulator, &str, u32) -> Simulator;
        Simulator::fail_call => fn(Simulator, u64, u32) -> Simulator;
        Simulator::corrupt_downloads => fn(Simulator, bool) -> Simulator;
        [Simulator::record, Simulator::replay] => [fn(Simulator, u64) -> Simulator; 2];
        Simulator::stop_tape => fn(Simulator) -> Simulator;
        Simulator::totals => fn(Simulator) -> Totals;
        [totals.calls, totals.inits, totals.contexts_made, totals.modules_loaded] => [u64; 4];
        [totals.allocations, totals.bytes_up, totals.bytes_down] => [u64; 3];
        totals.driver_time => Duration;
        TestDriver::get => fn() -> TestDriver;
        TestDriver::Simulator => fn(Simulator) -> TestDriver;
        TestDriver::simulator => fn(TestDriver) -> Option<Simulator>;
    }
    let (TestDriver::None | TestDriver::Simulator(_) | TestDriver::Real) = driver;
}

#[test]
fn a_real_driver_is_for_a_device_and_has_no_simulator() {
    assert_eq!([TestDriver::None, TestDriver::Real].map(TestDriver::is_for_device), [false, true]);
    assert!(TestDriver::Real.simulator().is_none());
}
