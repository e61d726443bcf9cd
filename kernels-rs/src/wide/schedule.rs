//! The two kernels of the wide tree. They differ in how a warp's threads share their time.

use super::entries::entry;
use super::node_tests::{BoxTest, NodeTest, SlabTest};
use super::traversal::{MOST_DEFERRED, Memory, Traversal};
use crate::gpu_f32::GpuF32;
use crate::search::{place_of, probe_at, probe_if};
use crate::thread::{enqueue, thread, warp_and_rank};
use crate::{gpu, lists};
use core::mem::MaybeUninit;
use glam::Vec3;
use raysurf_abi::{BLOCK, Trace, WARP};
use raysurf_geom::internal::Probe;
use raysurf_geom::internal::query::Query;

/// A segment's box is tested against at most this many nodes and triangles. A segment that needs more
/// is long, or its box is large for the triangles around it, and slabs suit both cases better.
const MOST_STEPS: u32 = 48;
/// A warp takes new segments once this many of its threads are idle.
const LEAST_IDLE: u32 = 6;
/// A warp tests triangles once this many of its threads have one.
const LEAST_TESTERS: u32 = 10;
/// Few triangles are deferred, because every visit after one is wasted if it ends the search.
const MOST_DEFERRED_WITH_SLABS: u32 = 2;

/// Gives each segment a thread, and tests the segment's box. Segments with small boxes take few
/// steps, so a warp's threads end together. The other segments are queued for [`with_slabs`].
#[inline(always)]
pub unsafe fn with_boxes<Q: Query>(job: &Trace) {
    if thread() < job.chunk.count {
        test_boxes::<Q, false>(job, thread());
    }
}

/// Answers the segments along an axis, which [`with_boxes`] has passed over. They have a separate
/// kernel because deciding their edges and corners takes more registers. Most chunks have none, so
/// the kernel has few threads.
#[inline(always)]
pub unsafe fn along_axes<Q: Query>(job: &Trace) {
    let mut position = if job.has_axial.get(0) == 0 { job.chunk.count } else { thread() };
    while position < job.chunk.count {
        test_boxes::<Q, true>(job, position);
        position = gpu::opaque(position + job.threads.next_multiple_of(BLOCK));
    }
}

#[inline(always)]
unsafe fn test_boxes<Q: Query, const AXIAL: bool>(job: &Trace, position: u32) {
    let segment = job.chunk.order.get(position);
    if lists::fill_from_list::<Q>(job, segment) {
        return;
    }
    // A segment that is rounded from a ray may only seem to run along an axis.
    let is_wanted = |moving_axes| ((moving_axes == 1) & (job.slack == 0.0)) == AXIAL;
    let Some(probe) = probe_if(job, place_of(job, position, segment), is_wanted) else {
        if !AXIAL {
            gpu::raise(job.has_axial.at(0), 1);
        }
        return;
    };
    // A direction that f32 has lost does not tell the segment's axis.
    let [dx, dy, dz] = probe.direction;
    if !probe.is_near() || (AXIAL && dx.0 + dy.0 + dz.0 == 0.0) {
        return lists::leave::<Q>(job, segment, &[]);
    }
    let (node_test, entries) = (BoxTest::new(&probe), &job.scene.wide.entries);
    let Vec3 { x, y, z } = node_test.bounds.max - node_test.bounds.min;
    let middle_side = x.min(y).max(x.max(y).min(z));
    if middle_side > entries.spacing {
        return enqueue(job.for_slabs, segment);
    }
    let mut memory = MaybeUninit::<Memory>::uninit();
    let start = entry(entries, node_test.bounds);
    let mut traversal =
        Traversal::<Q, _, AXIAL>::new(memory.as_mut_ptr(), segment, &probe, node_test, start);
    // Slabs would tell no more about a segment along an axis, and would leave its corners to f64.
    let most_steps = if AXIAL { 4 * MOST_STEPS } else { MOST_STEPS };
    let mut steps = 0;
    while !traversal.is_over() & (steps < most_steps) {
        // Threads find their triangles at different steps, and wait to test them together.
        while traversal.can_visit(MOST_DEFERRED) & (steps < most_steps) {
            traversal.visit(job);
            steps = gpu::opaque(steps + 1);
        }
        steps = gpu::opaque(steps);
        while traversal.waiting_triangles() != 0 {
            traversal.test(job);
            steps = gpu::opaque(steps + 1);
        }
        steps = gpu::opaque(steps);
    }
    if traversal.is_over() { traversal.finish(job) } else { enqueue(job.for_slabs, segment) }
}

/// Runs persistent threads, which take new segments as they finish (Aila and Laine, 2009). Taking
/// segments and testing triangles both wait until many threads are ready for them.
#[inline(always)]
pub unsafe fn with_slabs<Q: Query>(job: &Trace) {
    const NO_SEGMENT: u32 = u32::MAX;
    let queued = job.for_slabs.len.get(0);
    if warp_and_rank().0 * WARP >= queued {
        return;
    }
    let mut memory = MaybeUninit::<Memory>::uninit();
    let memory = memory.as_mut_ptr();
    let begin = |segment, probe: Probe<GpuF32>| {
        Traversal::<Q, _, false>::new(memory, segment, &probe, SlabTest::new(&probe), 0)
    };
    // Each thread starts with a traversal that is over.
    let mut traversal = begin(
        NO_SEGMENT,
        GpuF32::probe(Probe { origin: [0.0; 3], direction: [1.0; 3], slack: 0.0 }),
    );
    traversal.stop();
    // With no more busy threads than this, the others take segments. It is 0 once there are none.
    let mut most_busy = WARP - LEAST_IDLE;
    loop {
        let visitors = gpu::ballot(traversal.can_visit(MOST_DEFERRED_WITH_SLABS).into());
        let testers = gpu::ballot(traversal.waiting_triangles());
        if (visitors | testers).count_ones() <= most_busy {
            if traversal.is_over() & (traversal.segment != NO_SEGMENT) {
                traversal.finish(job);
                traversal.segment = NO_SEGMENT;
            }
            if gpu::opaque(most_busy) == 0 {
                return;
            }
            let (place, end) = take_places(job, !(visitors | testers));
            if traversal.is_over() & (place < queued) {
                let segment = job.for_slabs.rows.get(place);
                traversal = begin(segment, probe_at(job, job.chunk.places.get(segment)));
            }
            most_busy = if gpu::opaque(end) < queued { most_busy } else { 0 };
        }
        let is_time = testers.count_ones() >= visitors.count_ones().min(LEAST_TESTERS);
        if is_time & (traversal.waiting_triangles() != 0) {
            traversal.test(job);
        }
        // The threads meet again at an opaque value, and not at separate copies of what follows.
        if gpu::opaque(traversal.can_visit(MOST_DEFERRED_WITH_SLABS).into()) != 0 {
            traversal.visit(job);
        }
        most_busy = gpu::opaque(most_busy);
    }
}

/// Takes a place in the queue for each of a warp's `takers`. Returns this thread's place, and the
/// place after the last. The whole warp must call this.
#[inline(always)]
unsafe fn take_places(job: &Trace, takers: u32) -> (u32, u32) {
    let rank = warp_and_rank().1;
    let first = if rank == 0 { gpu::add(job.taken.at(0), takers.count_ones()) } else { 0 };
    let first = gpu::shuffle(gpu::opaque(first), 0);
    (first + (takers & ((1 << rank) - 1)).count_ones(), first + takers.count_ones())
}
