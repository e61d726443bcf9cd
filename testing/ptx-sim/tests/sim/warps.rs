//! Divergence, what lanes and warps do together, and the counters.

use crate::support::*;
use std::collections::BTreeSet;

/// Checks what `body` leaves in `%r1` of each thread of a block, under several seeds.
#[track_caller]
fn check(threads: u32, body: &str, expected: impl Fn(u32) -> u32) {
    for seed in 0..8 {
        start().set_seed(seed);
        let found = run(1, threads, &format!("{body} st.b32 [%word], %r1;")).unwrap();
        assert_eq!(found, (0..threads).map(&expected).collect::<Vec<_>>(), "seed {seed}");
    }
}

const ODD: &str = "and.b32 %r2, %t, 1; setp.ne.b32 %p1, %r2, 0;";

#[test]
fn lanes_part_at_a_branch_and_meet_after_it() {
    let sides = format!("{ODD} @%p1 bra A; activemask.b32 %r1; bra B; A: activemask.b32 %r1; B:");
    check(32, &sides, |lane| 0x5555_5555 << (lane % 2));
    check(32, &format!("{sides} activemask.b32 %r1;"), |_| u32::MAX);
}

#[test]
fn lanes_meet_after_loops_of_different_lengths_even_with_a_trap_inside() {
    let sum = "mov.b32 %r1, 0; mov.b32 %r2, 0; bra L; T: trap; exit;
        L: add.u32 %r1, %r1, %r2; setp.gt.u32 %p2, %r2, 99; @%p2 bra T;
        add.u32 %r2, %r2, 1; setp.le.u32 %p1, %r2, %t; @%p1 bra L;";
    check(40, sum, |thread| thread * (thread + 1) / 2);
    check(40, &format!("{sum} activemask.b32 %r1;"), |thread| if thread < 32 { !0 } else { 255 });
}

#[test]
fn a_branch_table_sends_each_lane_its_way() {
    let body = "rem.u32 %r2, %t, 3; T: .branchtargets A, B, A; brx.idx %r2, T;
        A: activemask.b32 %r1; bra E; B: mov.b32 %r1, 7; E:";
    check(6, body, |lane| if lane % 3 == 1 { 7 } else { 0b101101 });
}

#[test]
fn shuffles_pick_their_lanes() {
    check(32, "shfl.sync.bfly.b32 %r1, %t, 5, 31, -1;", |lane| lane ^ 5);
    check(32, "shfl.sync.idx.b32 %r1, %t, 35, 31, -1;", |_| 3);
    check(32, "shfl.sync.idx.b32 %r1, %t, 9, 0x181f, -1;", |lane| lane / 8 * 8 + 1);
    check(32, "shfl.sync.up.b32 %r1, %t, 3, 0, -1;", |lane| lane.checked_sub(3).unwrap_or(lane));
    let down = "shfl.sync.down.b32 %r1|%p1, %t, 2, 0x181f, -1;";
    check(32, down, |lane| if lane % 8 < 6 { lane + 2 } else { lane });
    check(32, &format!("{down} selp.b32 %r1, 1, 0, %p1;"), |lane| (lane % 8 < 6).into());
}

#[test]
fn votes_and_matches_see_the_named_lanes() {
    check(32, &format!("{ODD} vote.sync.ballot.b32 %r1, !%p1, -1;"), |_| 0x5555_5555);
    let halves = "setp.lt.u32 %p1, %t, 16; selp.b32 %r2, 0xffff, 0xffff0000, %p1;";
    for (mode, limit, low, high) in [("all", 20, 1, 0), ("any", 4, 1, 0), ("uni", 4, 0, 1)] {
        let vote = format!("setp.lt.u32 %p2, %t, {limit}; vote.sync.{mode}.pred %p3, %p2, %r2;");
        let body = format!("{halves} {vote} selp.b32 %r1, 1, 0, %p3;");
        check(32, &body, |lane| if lane < 16 { low } else { high });
    }
    check(32, "shr.u32 %r2, %t, 2; match.any.sync.b32 %r1, %r2, -1;", |lane| 15 << (lane / 4 * 4));
}

#[test]
fn lanes_meet_at_different_copies_of_an_instruction() {
    let exchange = |value| format!("shfl.sync.bfly.b32 %r1, {value}, 1, 31, -1;");
    let (number, fixed) = (exchange("%t"), exchange("99"));
    let expected = |lane| if lane % 2 == 0 { lane + 1 } else { 99 };
    check(32, &format!("{ODD} @%p1 bra A; {fixed} bra B; A: {number} B:"), expected);
    // The odd lanes have to go past the join to reach their copy.
    check(32, &format!("{ODD} @%p1 bra A; {fixed} A: @%p1 {number}"), expected);
}

#[test]
fn named_lanes_that_exit_are_not_waited_for() {
    for (meeting, result) in [
        ("match.any.sync.b32 %r1, 7, -1;", 0xaaaa_aaaa),
        ("vote.sync.all.pred %p2, %p1, -1; selp.b32 %r1, 1, 0, %p2;", 1),
        ("shfl.sync.idx.b32 %r1, %t, 5, 31, -1;", 5),
        ("bar.warp.sync -1; mov.b32 %r1, 9;", 9),
    ] {
        let expected = |lane| lane % 2 * result;
        // The even lanes exit before the others come, and then while those wait.
        check(32, &format!("{ODD} st.b32 [%word], 0; @!%p1 ret; {meeting}"), expected);
        check(32, &format!("{ODD} mov.b32 %r1, 0; @!%p1 bra E; {meeting} E:"), expected);
    }
}

#[test]
fn a_barrier_holds_warps_until_all_threads_come_or_end() {
    let body = ".shared .b32 words[100]; mul.wide.u32 %d1, %t, 4; st.shared.b32 [%d1], %t;
        setp.ge.u32 %p1, %t, 50; mov.b32 %r1, 0; @%p1 bra E; bar.sync 0;
        sub.u64 %d1, 196, %d1; ld.shared.b32 %r1, [%d1]; E:";
    check(100, body, |thread| 49_u32.saturating_sub(thread));
}

#[test]
fn threads_know_their_place_in_three_dimensions() {
    start();
    let axes = ["ctaid.z", "ctaid.y", "ctaid.x", "tid.z", "tid.y", "tid.x"];
    let steps = axes.map(|axis| format!("mad.lo.u32 %r1, %r1, %n{axis}, %{axis};")).concat();
    let body =
        format!("mov.b32 %r1, 0; {steps} mad.wide.u32 %d1, %r1, 4, %data; st.b32 [%d1], %laneid;");
    let data = allocate(24 * 42);
    launch(kernel(&body), [[2, 3, 4], [7, 3, 2]], 0, data).unwrap();
    let lanes: Vec<_> = (0..24 * 42).map(|thread| thread % 42 % 32).collect();
    assert_eq!(download(data, 24 * 42).unwrap(), lanes);
}

#[test]
fn a_seed_fixes_the_interleaving_and_another_changes_it() {
    let tickets = |seed| {
        start().set_seed(seed);
        let data = upload(&[0; 1 + 6 * 64]);
        let body = "atom.add.u32 %r1, [%data], 1; st.b32 [%word+4], %r1;";
        launch(kernel(body), grid(6, 64), 0, data).unwrap();
        download(data + 4, 6 * 64).unwrap()
    };
    assert_eq!(tickets(3), tickets(3));
    assert_eq!(BTreeSet::from_iter(tickets(3)), (0..6 * 64).collect());
    let warp_order = |seed| Vec::from_iter(tickets(seed).iter().map(|ticket| ticket / 32));
    assert_eq!(BTreeSet::from_iter((0..8).map(warp_order)).len(), 8);
}

#[test]
fn counters_count_instructions_lanes_and_sectors() {
    let simulator = start();
    let body = ".local .b64 x; setp.lt.u32 %p1, %t, 8; @!%p1 bra E;
        st.local.b64 [x], 0; ld.b32 %r1, [%word]; E: st.b32 [%word], 1;";
    for _ in 0..2 {
        run(1, 40, body).unwrap();
    }
    let counters = simulator.take_counters()["test"];
    // Of two warps and 40 threads, all run ten instructions, and eight lanes two more.
    assert_eq!((counters.launches, counters.threads), (2, 80));
    assert_eq!(counters.warp_instructions, 2 * (2 * 10 + 2));
    assert_eq!(counters.active_lanes, 2 * (40 * 10 + 8 * 2));
    assert_eq!(counters.instructions, counters.active_lanes - 2 * 8);
    assert_eq!(counters.active_share(), 416.0 / (22.0 * 32.0));
    assert_eq!((counters.global_transactions, counters.local_transactions), (2 * (1 + 5), 2 * 2));
    assert!(simulator.take_counters().is_empty());
}

#[test]
fn instructions_for_the_f64_units_are_counted_apart() {
    let simulator = start();
    // The sequence of sums is longer than a warp's turn.
    let sums = "add.rn.f64 x, x, x; neg.f64 x, x;".repeat(700);
    let body = format!(
        ".reg .f64 x; cvt.rn.f64.u32 x, %t; {sums} setp.lt.f64 %p1, x, x; @%p1 mul.rn.f64 x, x, x;"
    );
    run(1, 40, &body).unwrap();
    assert_eq!(simulator.take_counters()["test"].f64_warp_instructions, 2 * (1 + 700 + 2));
}
