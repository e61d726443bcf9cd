//! Loading PTX.

use crate::support::*;
use cuda::driver::*;

fn result(preamble: &str, body: &str, threads: u32) -> Vec<u32> {
    start();
    let module = load(&module(preamble, &format!("{body} st.b32 [%word], %r1;"))).unwrap();
    let data = allocate(threads as usize);
    launch(function(module, "test").unwrap(), grid(1, threads), 0, data).unwrap();
    download(data, threads as usize).unwrap()
}

#[test]
fn the_shipped_module_loads() {
    start();
    let module =
        load(include_str!("../../../../crates/raysurf/src/engines/cuda/kernels.ptx")).unwrap();
    assert!(function(module, "build_tree").is_ok());
    assert_eq!(function(module, "missing"), Err(Error::NOT_FOUND));
}

#[test]
fn what_is_not_understood_is_refused_with_its_line() {
    for statement in [
        "sin.approx.f32 %r1, %r2;",
        "div.approx.f32 %r1, %r2, %r3;",
        "add.rz.f32 %r1, %r2, %r3;",
        "add.ftz.f32 %r1, %r2, %r3;",
        "add.sat.s32 %r1, %r2, %r3;",
        "add.f16 %r1, %r2, %r3;",
        "add.s32 %r1, %r2;",
        "add.s32 %r1, %r2, %r8;",
        "mov.u32 %r1, %clock;",
        "mov.f32 %r1, 1.5;",
        "cvt.f32.f64 %r1, %d1;",
        "ld.acquire.gpu.b32 %r1, [%word];",
        "ld.v2.b32 %r1, [%word];",
        "shfl.idx.b32 %r1, %r2, 0, 31;",
        "bar.sync 0, 32;",
        "bra NOWHERE;",
        "call.uni missing, ();",
        "{ .reg .b32 x; } mov.b32 x, 0;",
    ] {
        let simulator = start();
        assert_eq!(load(&module("", &format!("\n{statement}"))), Err(Error::INVALID_PTX));
        assert_reported(simulator, "PTX line 3: ");
        assert_reported(simulator, statement);
    }
}

#[test]
fn a_module_that_is_cut_short_is_refused() {
    start();
    let text = module(".const .b8 x[2] = {1, 2};", "A: @%p1 bra A; /* é */");
    let start = text.find(".entry").unwrap() + 1;
    for (end, _) in text.char_indices().skip(start).chain([(0, ' ')]) {
        assert_eq!(load(&text[..end]), Err(Error::INVALID_PTX), "{end}");
    }
}

#[test]
fn variables_have_their_initial_values() {
    let variables = ".global .align 4 .b8 bytes[8] = {1, 2, 3}; .const .u32 words[2] = {5, 6};
        .global .u64 pointer = generic(bytes)+2; .shared .b32 common;";
    let read = |body| result(variables, body, 1)[0];
    assert_eq!(read("ld.global.b32 %r1, [bytes];"), 0x030201);
    assert_eq!(read("mov.u64 %d1, words; ld.const.b32 %r1, [%d1+4];"), 6);
    assert_eq!(read("ld.global.u64 %d1, [pointer]; ld.u8 %r1, [%d1];"), 3);
    let both = ".shared .b32 x; st.shared.b32 [common], 8; st.shared.b32 [x], 9;";
    assert_eq!(read(&format!("{both} ld.shared.b32 %r1, [common];")), 8);
}

#[test]
fn a_call_passes_arguments_and_returns_early_or_late() {
    let halve = ".func (.param .b32 result) halve(.param .b32 value) {
        .reg .b32 %r<2>; .reg .pred %p; ld.param.b32 %r0, [value]; st.param.b32 [result], 99;
        and.b32 %r1, %r0, 1; setp.ne.b32 %p, %r1, 0; @%p ret;
        shr.u32 %r0, %r0, 1; st.param.b32 [result], %r0; ret; }";
    let call = "{ .param .b32 in; .param .b32 out; st.param.b32 [in], %r1;
        call.uni (out), halve, (in); ld.param.b32 %r1, [out]; }";
    let found = result(halve, &format!("mov.b32 %r1, %t; {call} {call}"), 9);
    assert_eq!(found, [0, 99, 99, 99, 1, 99, 99, 99, 2]);
}

#[test]
fn recursion_an_old_device_and_a_replacement_that_finds_nothing_are_refused() {
    let simulator = start();
    assert_eq!(load(&module(".func f() { call f; }", "call f;")), Err(Error::INVALID_PTX));
    assert_reported(simulator, "recursion");
    simulator.set_compute_capability(6, 1);
    assert_eq!(load(HEADER), Err(Error::NO_BINARY_FOR_GPU));
    simulator.set_compute_capability(7, 0).replace_in_ptx(2, "sm_70", "sm_60");
    assert_eq!(load(HEADER), Err(Error::INVALID_PTX));
    assert_reported(simulator, "no occurrence 2");
}

#[test]
fn one_generic_access_is_local_in_some_lanes_and_global_in_others() {
    start();
    let body = ".local .b32 x; st.local.b32 [x], 0x100; cvta.local.u64 %d1, x;
        and.b32 %r1, %t, 1; setp.eq.b32 %p1, %r1, 0; selp.b64 %d1, %d1, %word, %p1;
        st.u8 [%d1], %t; ld.b32 %r1, [%d1]; st.b32 [%word], %r1;";
    assert_eq!(run(1, 4, body), Ok(vec![0x100, 1, 0x102, 3]));
}
