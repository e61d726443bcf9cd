//! The two kernels of the wide tree. They differ in how a warp's threads share their time.

use super::entries::entry;
use super::sieves::{BoxSieve, Sieve, SlabSieve};
use super::traversal::{MOST_PUT_OFF, Memory, Traversal};
use crate::real::Real;
use crate::search::{own_probe, probe_at};
use crate::thread::{enqueue, thread, warp_and_rank};
use crate::{gpu, lists};
use core::mem::MaybeUninit;
use glam::Vec3;
use raysurf_abi::{Trace, WARP};
use raysurf_geom::internal::Probe;
use raysurf_geom::internal::query::Query;

/// The nodes and triangles that a narrow segment may test. More mean that its box is large for the
/// triangles around it, or that it is long, and the other kernel suits both better.
const MOST_STEPS: u32 = 48;
/// The idle threads for which a warp takes new segments.
const LEAST_IDLE: u32 = 6;
/// The threads with a triangle for which a warp tests those.
const LEAST_TESTERS: u32 = 10;
/// Every visit after a triangle is wasted if that turns out to end the search.
const BROAD_PUT_OFF: u32 = 2;

/// A thread for each segment. Narrow ones take few steps, so a warp's threads end together.
#[inline(always)]
pub unsafe fn narrow<Q: Query>(job: &Trace) {
    if thread() >= job.count {
        return;
    }
    let segment = job.order.index_at(thread());
    if lists::is_fill::<Q>(job) && lists::fill(job, segment) {
        return;
    }
    let probe = own_probe(job, segment);
    if !probe.is_near() {
        return lists::leave::<Q>(job, segment, &[]);
    }
    let (sieve, entries) = (BoxSieve::new(&probe), &job.scene.wide.entries);
    let Vec3 { x, y, z } = sieve.bounds.max - sieve.bounds.min;
    let middle_side = x.min(y).max(x.max(y).min(z));
    if middle_side > entries.spacing {
        return enqueue(job.broad, segment);
    }
    let mut memory = MaybeUninit::<Memory>::uninit();
    let start = entry(entries, sieve.bounds);
    let mut own = Traversal::<Q, _>::new(memory.as_mut_ptr(), segment, (&probe, sieve), start);
    let mut steps = 0;
    while !own.is_over() & (steps < MOST_STEPS) {
        // Threads find their triangles at different steps, and wait to test them together.
        while own.can_visit(MOST_PUT_OFF) & (steps < MOST_STEPS) {
            own.visit(job);
            steps = gpu::opaque(steps + 1);
        }
        steps = gpu::opaque(steps);
        while own.waiting_triangles() != 0 {
            own.test(job);
            steps = gpu::opaque(steps + 1);
        }
        steps = gpu::opaque(steps);
    }
    if own.is_over() { own.finish(job) } else { enqueue(job.broad, segment) }
}

/// Persistent threads, which take new segments as they finish (Aila and Laine, 2009). Each kind of
/// step but a visit waits until it has many threads.
#[inline(always)]
pub unsafe fn broad<Q: Query>(job: &Trace) {
    const NO_SEGMENT: u32 = u32::MAX;
    let queued = job.broad.len.get(0);
    if warp_and_rank().0 * WARP >= queued {
        return;
    }
    let mut memory = MaybeUninit::<Memory>::uninit();
    let memory = memory.as_mut_ptr();
    let begin = |segment, probe: Probe<Real>| {
        Traversal::<Q, _>::new(memory, segment, (&probe, SlabSieve::new(&probe)), 0)
    };
    // Each thread starts with a traversal that is over.
    let mut own =
        begin(NO_SEGMENT, Real::probe(Probe { origin: [0.0; 3], direction: [1.0; 3], slack: 0.0 }));
    own.stop();
    // With no more busy threads than this, the others take segments. It is 0 once there are none.
    let mut most_busy = WARP - LEAST_IDLE;
    loop {
        let visitors = gpu::ballot(own.can_visit(BROAD_PUT_OFF).into());
        let testers = gpu::ballot(own.waiting_triangles());
        if (visitors | testers).count_ones() <= most_busy {
            if own.is_over() & (own.segment != NO_SEGMENT) {
                own.finish(job);
                own.segment = NO_SEGMENT;
            }
            if gpu::opaque(most_busy) == 0 {
                return;
            }
            let (place, end) = take_places(job, !(visitors | testers));
            if own.is_over() & (place < queued) {
                let segment = job.broad.rows.get(place);
                own = begin(segment, probe_at(job, job.places.index_at(segment)));
            }
            most_busy = if gpu::opaque(end) < queued { most_busy } else { 0 };
        }
        let is_time = testers.count_ones() >= visitors.count_ones().min(LEAST_TESTERS);
        if is_time & (own.waiting_triangles() != 0) {
            own.test(job);
        }
        // The threads meet again at an opaque value, and not at separate copies of what follows.
        if gpu::opaque(own.can_visit(BROAD_PUT_OFF).into()) != 0 {
            own.visit(job);
        }
        most_busy = gpu::opaque(most_busy);
    }
}

/// Takes a place in the queue for each of a warp's `takers`. Returns this thread's, and the one after
/// the last. The whole warp must call.
#[inline(always)]
unsafe fn take_places(job: &Trace, takers: u32) -> (u32, u32) {
    let rank = warp_and_rank().1;
    let first = if rank == 0 { gpu::add(job.taken.0, takers.count_ones()) } else { 0 };
    let first = gpu::shuffle(gpu::opaque(first), 0);
    (first + (takers & ((1 << rank) - 1)).count_ones(), first + takers.count_ones())
}
