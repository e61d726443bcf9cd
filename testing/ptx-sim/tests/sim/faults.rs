//! What a kernel must not do.

use crate::support::*;
use cuda::driver::*;

#[track_caller]
fn fails(body: &str, error: Error, message: &str) {
    let simulator = start();
    assert_eq!(run(1, 64, body), Err(error), "{body}");
    assert_reported(simulator, message);
}

#[test]
fn a_fault_says_where_and_outlasts_its_context_on_every_device() {
    let simulator = start().set_device_count(2);
    let data = allocate(70);
    launch(kernel("\nst.b32 [%word], 1;"), grid(1, 71), 0, data).unwrap();
    assert_eq!(cuCtxSynchronize(), Err(Error::ILLEGAL_ADDRESS));
    assert_reported(simulator, "kernel test, PTX line 3, block 0, thread 70");
    assert_reported(simulator, &format!("global address {:#x}", data + 280));
    assert_eq!(get(|out| cuMemAlloc_v2(out, 4)), Err(Error::ILLEGAL_ADDRESS));

    let device = get(|out| cuCtxGetDevice(out)).unwrap();
    cuDevicePrimaryCtxRelease_v2(device).unwrap();
    for device in [device, get(|out| cuDeviceGet(out, 1)).unwrap()] {
        assert_eq!(get(|out| cuDevicePrimaryCtxRetain(out, device)), Err(Error::ILLEGAL_ADDRESS));
    }
    start();
    assert_eq!(run(1, 1, "st.b32 [%word], 1;"), Ok(vec![1]));
}

#[test]
fn an_address_converts_only_to_its_own_state_space() {
    for body in [
        "mov.b64 %d1, 0; cvta.to.local.u64 %d1, %d1;",
        "mov.b64 %d1, 4; cvta.to.shared.u64 %d1, %d1;",
        "cvta.to.local.u64 %d1, %data;",
        ".local .b32 x; cvta.local.u64 %d1, x; cvta.to.shared.u64 %d1, %d1;",
    ] {
        fails(body, Error::INVALID_ADDRESS_SPACE, "not in that state space");
    }
    start();
    let body = ".local .b32 x; cvta.local.u64 %d1, x; st.b32 [%d1], 7; cvta.to.local.u64 %d1, %d1;
        ld.local.b32 %r1, [%d1]; st.b32 [%word], %r1;";
    assert_eq!(run(1, 1, body), Ok(vec![7]));
}

#[test]
fn accesses_out_of_bounds_fail() {
    for body in [
        "ld.b32 %r1, [%word+4];",
        "ld.b32 %r1, [%word+-4];",
        "ld.b32 %r1, [0];",
        "red.add.u32 [%data+256], 1;",
        "ld.param.b32 %r1, [data+8];",
        ".local .b32 x; st.local.b32 [x+4], 0;",
        ".shared .b32 x; st.shared.b32 [x+4], 0;",
        ".shared .b32 x; cvta.shared.u64 %d1, x; st.shared.b32 [%d1], 0;",
        ".local .b32 x; cvta.local.u64 %d1, x; st.global.b32 [%d1], 0;",
    ] {
        fails(body, Error::ILLEGAL_ADDRESS, "out of bounds");
    }
}

#[test]
fn freed_memory_is_out_of_bounds() {
    start();
    let data = allocate(1);
    cuMemFree_v2(data).unwrap();
    allocate(1);
    launch(kernel("st.b32 [%data], 1;"), grid(1, 1), 0, data).unwrap();
    assert_eq!(cuCtxSynchronize(), Err(Error::ILLEGAL_ADDRESS));
}

#[test]
fn misaligned_accesses_fail() {
    for body in [
        "ld.b32 %r1, [%data+2];",
        "st.v4.b32 [%data+8], {0, 0, 0, 0};",
        ".local .b64 x[2]; st.local.b64 [x+4], 0;",
    ] {
        fails(body, Error::MISALIGNED_ADDRESS, "misaligned");
    }
}

#[test]
fn reads_of_uninitialised_global_or_shared_memory_fail() {
    let partly = ".shared .b32 x; setp.ne.u32 %p1, %t, 0; @%p1 ret;
        st.shared.b16 [x], 0; ld.shared.b32 %r1, [x];";
    fails(partly, Error::LAUNCH_FAILED, "uninitialised");
    for body in ["ld.b32 %r1, [%data];", "red.add.u32 [%data], 1;"] {
        let simulator = start();
        let data = allocate(1);
        cuMemcpyDtoD_v2(data, allocate(1), 4).unwrap();
        launch(kernel(body), grid(1, 1), 0, data).unwrap();
        assert_eq!(cuCtxSynchronize(), Err(Error::LAUNCH_FAILED));
        assert_reported(simulator, "uninitialised");
    }
}

/// `%r1` and `%p1` come from unwritten local memory, and `%p2` is false.
const UNDEFINED: &str =
    ".local .b32 x[2]; ld.local.b32 %r1, [x]; setp.eq.b32 %p1, %r1, 0; mov.pred %p2, 0;";

#[test]
fn uninitialised_local_memory_fails_where_it_matters() {
    for usage in [
        "@%p1 ret;",
        "add.u32 %r2, %r1, 1; st.b32 [%word], %r2;",
        "mad.wide.u32 %d1, %r1, 0, %word; ld.b32 %r2, [%d1];",
        "st.local.b32 [x+4], %r1; ld.local.b32 %r2, [x+4]; red.add.u32 [%word], %r2;",
        "selp.b32 %r2, 0, %r1, %p2; shfl.sync.idx.b32 %r2, %r2, 0, 31, -1;",
        "or.pred %p3, %p1, %p2; @%p3 ret;",
    ] {
        fails(&format!("{UNDEFINED} {usage}"), Error::LAUNCH_FAILED, "uninitialised local");
    }
}

#[test]
fn padding_may_be_copied_and_an_early_load_dropped() {
    for usage in [
        "st.local.b32 [x+4], %r1; mov.b32 %r1, 7;",
        "selp.b32 %r1, %r1, 7, %p2;",
        "and.pred %p3, %p1, %p2; @!%p3 mov.b32 %r1, 7;",
        "mov.b64 %d1, {7, %r1}; cvt.u32.u64 %r1, %d1;",
        "st.local.b8 [x], 7; ld.local.b32 %r1, [x]; and.b32 %r1, %r1, 255;",
    ] {
        start();
        assert_eq!(run(1, 1, &format!("{UNDEFINED} {usage} st.b32 [%word], %r1;")), Ok(vec![7]));
    }
}

#[test]
fn local_and_shared_memory_do_not_outlive_their_block() {
    for space in ["local", "shared"] {
        start();
        let (variable, copy) = (format!(".{space} .b32 x;"), "st.b32 [%word], %r1;");
        run(1, 1, &format!("{variable} st.{space}.b32 [x], 1;")).unwrap();
        let found = run(1, 1, &format!("{variable} ld.{space}.b32 %r1, [x]; {copy}"));
        assert_eq!(found, Err(Error::LAUNCH_FAILED));
    }
}

#[test]
fn lanes_that_never_come_fail() {
    let split = "setp.lt.u32 %p1, %laneid, 8;";
    for (body, message) in [
        ("@%p1 bar.warp.sync -1; bar.sync 0;", "0xffffffff are named, but 0x000000ff come"),
        ("@%p1 ret; shfl.sync.idx.b32 %r1, %t, 3, 31, -1;", "from lane 3"),
        ("@%p1 bar.warp.sync -1; vote.sync.any.pred %p2, %p1, -1;", "are named"),
        ("bar.warp.sync 0xff;", "0x000000ff are named"),
        ("@%p1 shfl.sync.idx.b32 %r1, %t, 9, 31, 0xff;", "from lane 9"),
        ("@%p1 bar.sync 0; @!%p1 bar.sync 0;", "come to this barrier"),
    ] {
        fails(&format!("{split} {body}"), Error::ILLEGAL_INSTRUCTION, message);
    }
    fails("shr.u32 %r1, %t, 5; bar.sync %r1;", Error::LAUNCH_FAILED, "different barriers");
}

#[test]
fn traps_and_wild_branches_fail() {
    fails("setp.eq.u32 %p1, %t, 37; @%p1 trap;", Error::LAUNCH_FAILED, "thread 37: trap");
    fails("T: .branchtargets A; brx.idx %t, T; A:", Error::ILLEGAL_INSTRUCTION, "branch table");
}
