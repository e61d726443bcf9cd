//! One segment's search for crossings, in a surface with one tree or in clusters.

use crate::gpu;
use crate::lists::{self, Listed};
use crate::real::Real;
use crate::stages::Doubt;
use crate::thread::thread;
use crate::trees::{AnyLayout, Layout, Stack, coordinates};
use glam::{BVec3, DVec3};
use raysurf_abi::{Array, NO_LIST, Scene, Trace};
use raysurf_geom::internal::cluster::{Cluster, ClusterProbe, ClusterSlabs};
use raysurf_geom::internal::query::Crossing;
use raysurf_geom::internal::walk::{self, StackFull, Walk};
use raysurf_geom::internal::{Frame, Link, Probe, axis_aligned};

/// For a segment near a surface with one tree. It gives up on any other.
#[inline(always)]
pub unsafe fn nearby<T: Layout>(
    job: &Trace,
    segment: u32,
    doubt: Doubt<'_>,
    take: impl FnMut(Crossing) -> f32,
) {
    let probe = own_probe(job, segment);
    doubt.0.set(!probe.is_near());
    if probe.is_near() {
        in_tree::<T>(job, (segment, NO_LIST), (&probe, job.scene.root, BVec3::FALSE), doubt, take);
    }
}

/// The probe of the segment that has this thread's place in the order.
#[inline(always)]
pub unsafe fn own_probe(job: &Trace, segment: u32) -> Probe<Real> {
    probe_at(job, if job.places.0.is_null() { segment } else { thread() })
}

/// The probe of the ends in `place`. It is valid only if it is near.
#[inline(always)]
pub unsafe fn probe_at(job: &Trace, place: u32) -> Probe<Real> {
    let Scene { frame, frame_32, has_frame_32, .. } = job.scene;
    let probe = if has_frame_32 > job.ends.are_double {
        frame_32.unclipped(job.ends.single_segment(place))
    } else {
        frame.unclipped(job.ends.segment(place))
    };
    Real::probe(Probe { slack: probe.slack + job.slack, ..probe })
}

/// For any segment and surface.
#[inline(always)]
pub unsafe fn anywhere(
    job: &Trace,
    segment: u32,
    doubt: Doubt<'_>,
    mut take: impl FnMut(Crossing) -> f32,
) {
    let mut reach = 1.0;
    let mut place = 0;
    let is_rough = job.slack > 0.0;
    // The bound on a stand-in's error holds only near the surface.
    if is_rough && !job.scene.frame.unclipped(job.segment(segment)).is_near() {
        return doubt.0.set(true);
    }
    while reach >= 0.0 && place < job.scene.cluster_count.max(1) {
        // An opaque index keeps the ends from being held in registers all along.
        let segment = gpu::opaque(segment);
        let Some((passage, root)) = next_passage(
            (job.scene.frame, job.scene.root),
            (job.scene.clusters, job.error),
            job.segment(segment),
            reach,
            &mut place,
        ) else {
            continue;
        };
        // Rounding may have made a stand-in level.
        let axes = if is_rough {
            BVec3::FALSE
        } else {
            axis_aligned::constant_axes::<2>(job.segment(segment))
        };
        in_tree::<AnyLayout>(
            job,
            (segment, lists::left_for(job, segment)),
            (&Real::probe(passage.probe), root, axes),
            doubt,
            #[inline(always)]
            |crossing| {
                reach = take(passage.on_segment(crossing));
                passage.on_probe(reach)
            },
        );
    }
}

/// Tests the cluster or group in `place`, and moves on to the next that matters.
/// As a call, it keeps its many numbers out of the traversal's registers.
#[inline(never)]
unsafe fn next_passage(
    (frame, root): (Frame, Link),
    (clusters, error): (Array<Cluster>, f64),
    ends: [DVec3; 2],
    reach: f32,
    place: &mut u32,
) -> Option<(ClusterProbe, Link)> {
    if clusters.0.is_null() {
        *place = 1;
        return Some((ClusterProbe::whole(frame.probe(ends)?), root));
    }
    let cluster = &clusters.get(*place);
    let course = ClusterSlabs::new(ends, error);
    let range = course.within(cluster, reach);
    *place = if range.is_some() { *place + 1 } else { cluster.end };
    Some((course.passage(cluster, range.filter(|_| !cluster.is_group())?)?, cluster.root))
}

/// [`walk::search`] from `root`, for a probe that is level on `axes`. A `list` replaces the tree.
#[inline(always)]
unsafe fn in_tree<T: Layout>(
    job: &Trace,
    (segment, list): (u32, u32),
    (probe, root, axes): (&Probe<Real>, Link, BVec3),
    doubt: Doubt<'_>,
    take: impl FnMut(Crossing) -> f32,
) {
    let coordinates = |triangle, axis| coordinates(job.scene.packed, triangle, axis);
    let stack = &mut Stack::new();
    let walk = Listed::new(job.lists, list, T::walk(&job.scene, (probe, root, axes), stack));
    if walk::search(probe, Skipping { walk, skips: job.skips, segment }, coordinates, take).is_err()
    {
        doubt.0.set(true);
    }
}

/// A walk without the triangle that its segment ignores.
struct Skipping<W> {
    walk: W,
    skips: Array<u32>,
    segment: u32,
}

impl<W: Walk> Walk for Skipping<W> {
    #[inline(always)]
    fn next_triangle(&mut self, reach: f32) -> Result<Option<u32>, StackFull> {
        loop {
            let next = self.walk.next_triangle(reach);
            // SAFETY: this runs in a kernel, and an array that is not null has a row for the segment.
            // An opaque index keeps its address from being held in registers all along.
            let skipped = || unsafe { self.skips.get(gpu::opaque(self.segment)) };
            if self.skips.0.is_null() || next != Ok(Some(skipped())) {
                return next;
            }
        }
    }
}
