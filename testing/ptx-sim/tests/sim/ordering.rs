//! Reads of what another block wrote.

use crate::support::*;
use cuda::driver::*;

/// The protocol of the bottom-up build: of two blocks, the later reads what the earlier wrote.
const HAND_OVER: &str = "add.u32 %r1, %b, 10; st.b32 [%word], %r1;
    membar.gl;
    atom.add.u32 %r2, [%data+8], 1; setp.eq.u32 %p1, %r2, 0; @%p1 ret;
    membar.gl;
    xor.b32 %r3, %b, 1; mad.wide.u32 %d1, %r3, 4, %data;
    ld.volatile.b32 %r4, [%d1]; add.u32 %r4, %r4, %r1; st.b32 [%data+12], %r4;";

fn hand_over(body: &str) -> Result<Vec<u32>, Error> {
    let data = upload(&[0; 4]);
    launch(kernel(body), grid(2, 1), 0, data)?;
    download(data, 4)
}

#[test]
fn fences_round_an_atomic_hand_a_write_over() {
    for seed in 0..16 {
        start().set_seed(seed);
        assert_eq!(hand_over(HAND_OVER), Ok(vec![10, 11, 2, 21]));
        let body = HAND_OVER.replace("membar.gl", "fence.acq_rel.gpu");
        assert_eq!(hand_over(&body), Ok(vec![10, 11, 2, 21]));
    }
}

#[test]
fn either_fence_is_missed_under_every_seed() {
    for seed in 0..16 {
        for (nth, weaker) in [(1, ""), (2, ""), (1, "membar.cta;"), (2, "membar.cta;")] {
            let simulator = start().set_seed(seed).replace_in_ptx(nth, "membar.gl;", weaker);
            assert_eq!(hand_over(HAND_OVER), Err(Error::LAUNCH_FAILED));
            assert_reported(simulator, "without a fence");
        }
    }
}

#[test]
fn a_write_after_the_fence_is_not_handed_over() {
    let simulator = start().replace_in_ptx(1, "membar.gl;", "membar.gl; st.b32 [%word], %r1;");
    assert_eq!(hand_over(HAND_OVER), Err(Error::LAUNCH_FAILED));
    assert_reported(simulator, "without a fence");
}

#[test]
fn a_block_can_spin_on_a_flag_but_only_with_a_volatile_load() {
    let body = "setp.eq.u32 %p1, %b, 0; @%p1 red.add.u32 [%data], 1;
        L: ld.volatile.b32 %r1, [%data]; setp.eq.u32 %p1, %r1, 0; @%p1 bra L;";
    for seed in 0..8 {
        start().set_seed(seed);
        assert_eq!(run(2, 1, body), Ok(vec![1, 0]));
        assert_eq!(run(2, 1, &body.replace(".volatile", "")), Err(Error::LAUNCH_FAILED));
    }
}

#[test]
fn the_read_only_cache_does_not_see_writes_of_its_launch() {
    let simulator = start();
    let found = run(1, 1, "st.b32 [%word], 1; ld.global.nc.b32 %r1, [%word];");
    assert_eq!(found, Err(Error::LAUNCH_FAILED));
    assert_reported(simulator, "read-only cache");
}

#[test]
fn the_end_of_a_launch_publishes_its_writes() {
    start();
    let data = allocate(4);
    launch(kernel("st.b32 [%word], 5;"), grid(2, 1), 0, data).unwrap();
    let copy = kernel("ld.global.nc.b32 %r1, [%data]; st.b32 [%word+8], %r1;");
    launch(copy, grid(2, 1), 0, data).unwrap();
    assert_eq!(download(data, 4), Ok(vec![5; 4]));
}
