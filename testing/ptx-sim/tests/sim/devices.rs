//! Devices, contexts, threads and the settings of a machine.

use crate::support::*;
use cuda::driver::*;
use std::process::Command;

#[test]
fn devices_are_as_set() {
    let simulator = start().set_device_count(2).set_compute_capability(9, 1).set_total_memory(100);
    let device = get(|out| cuDeviceGet(out, 1)).unwrap();
    let attribute = |number| get(|out| cuDeviceGetAttribute(out, number, device));
    assert_eq!(
        (get(|out| cuDeviceGetCount(out)), attribute(75), attribute(76)),
        (Ok(2), Ok(9), Ok(1))
    );
    assert_eq!(get(|out| cuDeviceTotalMem_v2(out, device)), Ok(100));
    assert_eq!((attribute(16), attribute(17)), (Ok(4), Ok(0)));
    assert_eq!(get(|out| cuDriverGetVersion(out)), Ok(12_000));
    assert_eq!(get(|out| cuDeviceGet(out, 2)), Err(Error::INVALID_DEVICE));
    simulator.set_device_count(0);
    assert_eq!(cuInit(0), Err(Error::NO_DEVICE));
}

#[test]
fn calls_need_a_live_current_context() {
    start();
    let (device, context) =
        (get(|out| cuCtxGetDevice(out)).unwrap(), get(|out| cuCtxPopCurrent_v2(out)).unwrap());
    assert_eq!(
        (cuCtxSynchronize(), get(|out| cuCtxGetCurrent(out))),
        (Err(Error::INVALID_CONTEXT), Ok(0))
    );
    assert_eq!(cuCtxPushCurrent_v2(context).and(cuCtxSynchronize()), Ok(()));
    cuDevicePrimaryCtxRelease_v2(device).unwrap();
    assert_eq!(cuCtxSynchronize(), Err(Error::CONTEXT_IS_DESTROYED));
    assert_eq!(cuDevicePrimaryCtxRelease_v2(device), Err(Error::INVALID_CONTEXT));
}

#[test]
fn memory_runs_out_when_full_or_told_to() {
    let simulator = start().set_total_memory(100);
    let attempt = |size| get(|out| cuMemAlloc_v2(out, size)).map(drop);
    let full = Err(Error::OUT_OF_MEMORY);
    assert_eq!([60, 41, 0].map(attempt), [Ok(()), full, Err(Error::INVALID_VALUE)]);
    assert_eq!(get(|free| get(|total| cuMemGetInfo_v2(free, total)).map(drop)), Ok(40));
    simulator.fail_allocation(2);
    assert_eq!([1, 1, 1].map(attempt), [Ok(()), full, Ok(())]);
    simulator.fail_allocation(1);
    assert_eq!(get(|out| cuMemAllocHost_v2(out, 1)).map(drop), full);
}

#[test]
fn a_launch_fails_when_told_to_or_out_of_range() {
    let simulator = start();
    for size in [grid(0, 1), grid(1, 1025), [[1, 65536, 1], [1; 3]], [[1; 3], [64, 32, 1]]] {
        assert_eq!(launch(kernel(""), size, 0, 0), Err(Error::INVALID_VALUE));
    }
    simulator.fail_launch(2);
    assert_eq!([(); 2].map(|()| run(1, 1, "")), [Ok(vec![0]), Err(Error::LAUNCH_FAILED)]);
}

#[test]
fn usage_shows_what_is_held_and_what_was_abandoned() {
    let simulator = start();
    cuMemFree_v2(allocate(10)).unwrap();
    allocate(3);
    get(|out| cuMemAllocHost_v2(out, 7)).unwrap();
    get(|out| cuStreamCreate(out, 0)).and(get(|out| cuEventCreate(out, 0))).unwrap();
    load(HEADER).and(load(HEADER)).and_then(|module| cuModuleUnload(module)).unwrap();
    let usage = simulator.usage();
    assert_eq!((usage.device_bytes, usage.peak_device_bytes, usage.pinned_bytes), (12, 40, 7));
    assert_eq!([usage.streams, usage.events, usage.modules, usage.context_retains], [1; 4]);
    assert_eq!(simulator.reset_peak().usage().peak_device_bytes, 12);
    cuDevicePrimaryCtxRelease_v2(get(|out| cuCtxGetDevice(out)).unwrap()).unwrap();
    assert_eq!((simulator.usage().device_bytes, simulator.usage().abandoned), (0, 5));
}

#[test]
fn threads_share_a_context_and_do_not_see_another_machine_fail() {
    let simulator = start();
    let (context, device) =
        (get(|out| cuCtxGetCurrent(out)).unwrap(), get(|out| cuCtxGetDevice(out)).unwrap());
    let (data, count) = (upload(&[0]), kernel("red.add.u32 [%data], 1;"));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            start();
            assert_eq!(run(1, 1, "trap;"), Err(Error::LAUNCH_FAILED));
        });
        for _ in 0..4 {
            scope.spawn(|| {
                cuCtxSetCurrent(context).unwrap();
                let stream = get(|out| cuStreamCreate(out, 0)).unwrap();
                for _ in 0..50 {
                    launch(count, grid(8, 64), stream, data).and(cuCtxSynchronize()).unwrap();
                }
            });
        }
    });
    assert_eq!(download(data, 1), Ok(vec![4 * 50 * 8 * 64]));
    std::thread::spawn(move || cuDevicePrimaryCtxRelease_v2(device)).join().unwrap().unwrap();
    assert_eq!(simulator.usage().context_retains, 0);
}

#[test]
fn a_process_starts_uninitialised_obeys_its_environment_and_reports_at_exit() {
    const NAME: &str = "a_process_starts_uninitialised";
    if std::env::var_os(NAME).is_some() {
        assert_eq!(get(|out| cuDeviceGetCount(out)), Err(Error::NOT_INITIALIZED));
        start();
        assert_eq!(get(|out| cuDeviceTotalMem_v2(out, 0)), Ok(3 << 10));
        assert_eq!(run(2, 3, ""), Ok(vec![0; 6]));
        return;
    }
    let mut child = Command::new(std::env::current_exe().unwrap());
    child.arg(NAME).envs([(NAME, ""), ("PTX_SIM_MEMORY", "3K"), ("PTX_SIM_REPORT", "1")]);
    let output = child.output().unwrap();
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success() && !stdout.contains("ptx-sim:"), "{stdout}");
    assert!(stderr.contains("ptx-sim: test launches=1 threads=6 instructions=42 "), "{stderr}");
    assert!(stderr.contains("peak_device_bytes=24 "), "{stderr}");
}
