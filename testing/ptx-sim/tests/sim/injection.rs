//! Failures and wrong answers on request.

use crate::support::*;
use cuda::driver::*;
use ptx_sim_control::Simulator;

fn try_allocation() -> Status {
    get(|out| cuMemAlloc_v2(out, 4)).map(drop)
}

#[test]
fn a_function_fails_with_any_code_until_it_is_turned_off() {
    let simulator = start().fail_function("cuMemAlloc_v2", u32::MAX).fail_function("cuInit", 803);
    assert_eq!([try_allocation(), try_allocation()], [failure(u32::MAX); 2]);
    assert_reported(simulator, "cuMemAlloc_v2 was told to fail");
    assert_eq!((simulator.usage().device_bytes, cuCtxSynchronize()), (0, Ok(())));
    simulator.fail_function("cuMemAlloc_v2", 0);
    assert_eq!([try_allocation(), cuInit(0)], [Ok(()), failure(803)]);
}

#[test]
#[should_panic(expected = "refuses `cuMemAlloc:2`")]
fn a_function_that_is_not_exported_is_refused() {
    start().fail_function("cuMemAlloc", 2);
}

#[test]
fn the_nth_call_fails_once_and_tidying_is_not_counted() {
    let simulator = start();
    let (data, module) = (upload(&[1]), load(HEADER).unwrap());
    let (stream, spare) = (get(|out| cuStreamCreate(out, 0)).unwrap(), allocate(1));
    simulator.fail_call(2, 999);
    // One call, although it waits and copies.
    assert_eq!(download(data, 1), Ok(vec![1]));
    cuMemFree_v2(spare).and(cuModuleUnload(module)).and(cuStreamDestroy_v2(stream)).unwrap();
    cuCtxSetCurrent(get(|out| cuCtxGetCurrent(out)).unwrap()).unwrap();
    get(|out| cuGetErrorName(2, out)).unwrap();
    assert_eq!(cuMemsetD32_v2(data, 2, 1), failure(999));
    assert_eq!(download(data, 1), Ok(vec![1]));
}

#[test]
fn a_failed_wait_is_sticky_and_drops_the_queued_work() {
    let waits: [fn(Handle) -> Status; 3] =
        [|_| cuCtxSynchronize(), |_| cuStreamSynchronize(0), |event| cuEventSynchronize(event)];
    // A timeout lasts until the process ends, and a failed assertion until the context does.
    let errors = [(702, failure(702)), (710, Ok(()))];
    for (wait, (code, afterwards)) in waits.into_iter().flat_map(|wait| errors.map(|e| (wait, e))) {
        let simulator = start();
        let (event, device) =
            (get(|out| cuEventCreate(out, 0)).unwrap(), get(|out| cuCtxGetDevice(out)).unwrap());
        launch(kernel(""), grid(1, 1), 0, 0).and(cuEventRecord(event, 0)).unwrap();
        simulator.fail_call(1, code);
        assert_eq!([wait(event), wait(event), try_allocation()], [failure(code); 3]);
        assert!(simulator.take_counters().is_empty());
        cuDevicePrimaryCtxRelease_v2(device).unwrap();
        let retained = get(|out| cuDevicePrimaryCtxRetain(out, device));
        assert_eq!(retained.and_then(|_| try_allocation()), afterwards);
    }
}

#[test]
fn a_fatal_error_lasts_whichever_call_gives_it() {
    start().fail_call(1, 226);
    assert_eq!([try_allocation(), try_allocation()], [failure(226); 2]);
}

#[test]
fn failures_follow_a_context_to_another_thread_and_reach_no_other_machine() {
    start().fail_function("cuMemAlloc_v2", 46);
    let context = get(|out| cuCtxGetCurrent(out)).unwrap();
    let worker = std::thread::spawn(move || {
        let there = cuCtxSetCurrent(context).and(try_allocation());
        start();
        [there, try_allocation()]
    });
    assert_eq!(worker.join().unwrap(), [failure(46), Ok(())]);
}

#[test]
fn corruption_flips_one_bit_of_long_downloads() {
    let simulator = start().corrupt_downloads(true);
    let (data, mut wrong) = (upload(&[6; 16]), vec![6; 16]);
    wrong[0] = 7;
    assert_eq!((download(data, 16), download(data, 15)), (Ok(wrong), Ok(vec![6; 15])));
    let pinned = get(|out| cuMemAllocHost_v2(out, 64)).unwrap();
    // SAFETY: the allocation has 64 bytes, and the call waits for the copy.
    let first = unsafe { cuMemcpyDtoH_v2(pinned, data, 64).map(|()| pinned.read()) };
    assert_eq!(first, Ok(7));
    simulator.corrupt_downloads(false);
    assert_eq!(download(data, 16), Ok(vec![6; 16]));
}

#[test]
fn the_environment_injects_failures() {
    if !is_rerun() {
        let variables = [
            ("PTX_SIM_FAIL_CALL", "1:999"),
            ("PTX_SIM_FAIL_FUNCTION", "cuModuleLoadData:221"),
            ("PTX_SIM_CORRUPT", "1"),
        ];
        rerun("the_environment_injects_failures", &variables);
        return;
    }
    Simulator::require().isolate();
    assert_eq!([cuInit(0), cuInit(0)], [failure(999), Ok(())]);
    let device = get(|out| cuDeviceGet(out, 0)).unwrap();
    cuCtxSetCurrent(get(|out| cuDevicePrimaryCtxRetain(out, device)).unwrap()).unwrap();
    assert_eq!(load(HEADER), Err(Error::JIT_COMPILER_NOT_FOUND));
    assert_eq!(download(upload(&[0; 16]), 16).unwrap()[0], 1);
}

#[test]
fn a_replay_gives_the_recorded_downloads_and_does_no_work() {
    let simulator = start().record(5);
    let numbered = "st.u32 [%word], %t;";
    assert_eq!(run(1, 3, numbered), Ok(vec![0, 1, 2]));
    simulator.take_counters();
    simulator.replay(5);
    assert_eq!(run(1, 2, numbered), Err(Error::INVALID_VALUE));
    assert_eq!(run(1, 3, "trap;"), Ok(vec![0, 1, 2]));
    assert_eq!(run(1, 3, "trap;"), Ok(vec![0, 1, 2]));
    assert!(simulator.stop_tape().take_counters().is_empty());
    assert_eq!(run(1, 2, numbered), Ok(vec![0, 1]));
}
