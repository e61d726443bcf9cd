//! Races between the threads of one block.

use crate::support::*;
use cuda::driver::*;

const WRITE: &str = "st.b32 [%d1], 7;";
const READ: &str = "ld.b32 %r1, [%d1];";
const ATOMIC: &str = "atom.add.u32 %r1, [%d1], 1;";
/// Each puts in `%d1` the address of a word that has been written.
const PLACES: [&str; 2] = [
    "mov.b64 %d1, %data;",
    ".shared .b32 word; cvta.shared.u64 %d1, word; @%p1 st.b32 [%d1], 0; bar.sync 0;",
];

/// Has thread 0 do `first` and thread `other` do `second`, while all do `between`. Returns whether
/// that is a race, which must not depend on the seed or the kind of memory.
#[track_caller]
fn is_race(other: u32, [first, between, second]: [&str; 3]) -> bool {
    let mut verdicts = Vec::new();
    for (seed, place) in (0..8).zip(PLACES.iter().cycle()) {
        let simulator = start().set_seed(seed);
        let body = format!(
            "setp.eq.u32 %p1, %t, 0; setp.eq.u32 %p2, %t, {other};
             {place} @%p1 {first} {between} @%p2 {second}"
        );
        let outcome = run(1, 64, &body);
        if let Err(error) = outcome {
            assert_eq!(error, Error::LAUNCH_FAILED);
            assert_reported(simulator, "of the same block");
        }
        verdicts.push(outcome.is_err());
    }
    verdicts.dedup();
    assert_eq!(verdicts.len(), 1, "{first} {between} {second}");
    verdicts[0]
}

#[test]
fn a_write_races_with_any_use_unless_a_barrier_has_both_threads() {
    let pairs = [[WRITE, READ], [READ, WRITE], [WRITE, WRITE], [ATOMIC, READ], [WRITE, ATOMIC]];
    for [first, second] in pairs {
        for (between, orders_a_warp, orders_a_block) in [
            ("", false, false),
            ("membar.gl;", false, false),
            ("shfl.sync.idx.b32 %r2, %t, 0, 31, -1;", false, false),
            ("vote.sync.ballot.b32 %r2, %p1, -1;", false, false),
            ("@%p1 bar.warp.sync 1;", false, false),
            ("bar.warp.sync -1;", true, false),
            ("bar.sync 0;", true, true),
        ] {
            assert_eq!(is_race(1, [first, between, second]), !orders_a_warp, "{between}");
            assert_eq!(is_race(33, [first, between, second]), !orders_a_block, "{between}");
        }
    }
}

#[test]
fn reads_atomics_separate_bytes_and_one_thread_alone_do_not_race() {
    let bytes = ["st.b8 [%d1], 1;", "st.b8 [%d1+1], 1;"];
    for [first, second] in [[READ, READ], [ATOMIC, ATOMIC], bytes] {
        assert!(!is_race(1, [first, "", second]));
    }
    assert!(is_race(1, [bytes[1], "", "ld.b16 %r1, [%d1];"]));
    assert!(!is_race(0, [WRITE, "", READ]));
}

#[test]
fn order_passes_from_one_warp_barrier_to_the_next() {
    let meet = |lanes: u32| {
        format!(
            "shr.u32 %r3, {lanes}, %t; and.b32 %r3, %r3, 1; setp.ne.u32 %p3, %r3, 0; @%p3 bar.warp.sync {lanes};"
        )
    };
    assert!(!is_race(2, [WRITE, &(meet(0b011) + &meet(0b110)), READ]));
    assert!(is_race(2, [WRITE, &(meet(0b110) + &meet(0b011)), READ]));
}

#[test]
fn a_blocks_own_fences_hand_a_write_over() {
    let body = "st.b32 [%word], %t; membar.cta;
        atom.add.u32 %r2, [%data+8], 1; setp.eq.u32 %p1, %r2, 0; @%p1 ret; membar.cta;
        xor.b32 %r3, %t, 1; mad.wide.u32 %d1, %r3, 4, %data; ld.b32 %r4, [%d1];";
    let race = Err(Error::LAUNCH_FAILED);
    for (nth, fence, outcome) in [(1, "membar.gl;", Ok(())), (1, "", race), (2, "", race)] {
        start().replace_in_ptx(nth, "membar.cta;", fence);
        let data = upload(&[0; 3]);
        launch(kernel(body), grid(1, 2), 0, data).unwrap();
        assert_eq!(download(data, 3).map(drop), outcome);
    }
}
