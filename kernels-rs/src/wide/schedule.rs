//! The two kernels of the wide tree. They differ in how a warp's threads share their time.

use super::entries::entry;
use super::sieves::{BoxSieve, Sieve, SlabSieve};
use super::traversal::{Memory, Traversal};
use crate::search::{own_probe, probe_at};
use crate::thread::{enqueue, thread, warp_and_rank};
use crate::{gpu, lists};
use core::mem::MaybeUninit;
use glam::Vec3;
use raysurf_abi::{Trace, WARP};
use raysurf_geom::query::Query;

/// The nodes and triangles that a narrow segment may test. More mean that its box is large for the
/// triangles around it, or that it is long, and the other kernel suits both better.
const MOST_STEPS: u32 = 48;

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
        while own.can_visit(job.tuning[3]) & (steps < MOST_STEPS) {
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
    let begin = |segment| {
        let probe = probe_at(job, job.places.index_at(segment));
        Traversal::<Q, _>::new(memory, segment, (&probe, SlabSieve::new(&probe)), 0)
    };
    // Any traversal will do to have one that is over.
    let mut own = begin(job.broad.rows.get(0));
    own.stop();
    own.segment = NO_SEGMENT;
    let mut least_idle = job.tuning[0];
    let mut has_more = true;
    loop {
        let idle = gpu::ballot(own.is_over().into());
        if idle.count_ones() >= least_idle {
            if own.is_over() & (own.segment != NO_SEGMENT) {
                own.finish(job);
                own.segment = NO_SEGMENT;
            }
            if gpu::opaque(has_more.into()) == 0 {
                return;
            }
            let rank = warp_and_rank().1;
            let first = if rank == 0 { gpu::add(job.taken.0, idle.count_ones()) } else { 0 };
            let first = gpu::shuffle(gpu::opaque(first), 0);
            let place = first + (idle & ((1 << rank) - 1)).count_ones();
            if own.is_over() & (place < queued) {
                own = begin(job.broad.rows.get(place));
            }
            has_more = gpu::opaque(first) + idle.count_ones() < queued;
            least_idle = if has_more { least_idle } else { WARP };
        }
        if gpu::opaque(own.can_visit(job.tuning[2]).into()) != 0 {
            own.visit(job);
        }
        loop {
            let testers = gpu::ballot(own.waiting_triangles()).count_ones();
            let visitors = gpu::ballot(own.can_visit(job.tuning[2]).into()).count_ones();
            if (testers == 0) | (testers < job.tuning[1].min(visitors)) {
                break;
            }
            if own.waiting_triangles() != 0 {
                own.test(job);
            }
        }
    }
}
