//! What a machine has done since it began.

use crate::support::*;
use cuda::driver::*;
use ptx_sim_control::{Simulator, Totals};
use std::time::Instant;

#[test]
fn totals_count_each_call_once_and_outlast_a_context() {
    assert_eq!(Simulator::require().isolate().totals(), Totals::default());
    let simulator = start();
    assert_eq!(simulator.totals().calls, 4);
    download(upload(&[0; 5]), 3).and(load(HEADER)).unwrap();
    get(|out| cuMemHostAlloc(out, 8, 0)).unwrap();
    get(|out| cuMemAlloc_v2(out, 0)).and(load("")).unwrap_err();
    let device = get(|out| cuCtxGetDevice(out)).unwrap();
    let retain = || get(|out| cuDevicePrimaryCtxRetain(out, device)).unwrap();
    retain();
    let release = move || cuDevicePrimaryCtxRelease_v2(device);
    std::thread::spawn(move || release().and(release())).join().unwrap().unwrap();
    retain();
    let totals = simulator.totals();
    assert_eq!((totals.calls, totals.inits, totals.contexts_made), (16, 1, 2));
    assert_eq!((totals.modules_loaded, totals.allocations), (1, 2));
    assert_eq!(totals.ptx_bytes, HEADER.len() as u64);
    assert_eq!((totals.bytes_up, totals.bytes_down), (20, 12));
}

#[test]
fn driver_time_covers_the_work_that_a_wait_runs() {
    let simulator = start();
    launch(kernel(""), grid(2000, 256), 0, 0).unwrap();
    let (before, clock) = (simulator.totals().driver_time, Instant::now());
    cuCtxSynchronize().unwrap();
    let (wall, inside) = (clock.elapsed(), simulator.totals().driver_time - before);
    assert!(wall / 10 < inside && inside <= wall, "{inside:?} of {wall:?}");
    assert_eq!(simulator.totals().waits, 1);
}

#[test]
fn totals_are_reported_at_exit_even_if_initialisation_fails() {
    if is_rerun() {
        assert_eq!(cuInit(0), Err(Error::NO_DEVICE));
        return;
    }
    let report =
        rerun("totals_are_reported_at_exit", &[("PTX_SIM_REPORT", "1"), ("PTX_SIM_DEVICES", "0")]);
    let expected = "\nptx-sim totals: calls=1 inits=1 contexts_made=0 modules_loaded=0 \
                    allocations=0 waits=0 bytes_up=0 bytes_down=0 driver_time_ns=";
    assert!(report.contains(expected), "{report}");
}
