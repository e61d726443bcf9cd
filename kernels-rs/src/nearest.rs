//! The triangle that is nearest to each segment's start, a thread for each.
//!
//! Most points are nearest to an edge or a corner that several triangles share. So f64 is in this one
//! kernel, and not in a second that would traverse again.

use crate::real::Real;
use crate::thread::{enqueue, thread};
use crate::trees::{Stack, bounds, bvh_node, coordinates, kd_node};
use glam::DVec3;
use raysurf_abi::{BVH, KD, Scene, Trace, UNSURE};
use raysurf_geom::internal::cluster::ClusterSearch;
use raysurf_geom::internal::nearest::{Ball, ClosestTriangle};
use raysurf_geom::internal::walk::{NodeContents, search_around};
use raysurf_geom::internal::{Frame, Link};

kernel! {
    /// Writes the triangle plus 1, or 0 if none is within reach, or leaves the point to the host.
    fn nearest(job: Trace) {
        if thread() < job.count {
            let row = job.order.index_at(thread());
            let answer = answer(&job, row);
            job.answers.set(row, answer);
            if answer == UNSURE {
                enqueue(job.left, row);
            }
        }
    }
}

#[inline(always)]
unsafe fn answer(job: &Trace, row: u32) -> u32 {
    let Scene { layout, count, nodes, kd_nodes, boxes, references, packed, corners, .. } =
        job.scene;
    let [point, _] = job.segment(row);
    let mut closest =
        ClosestTriangle::<_, false>::new(point, move |triangle| corners.points(triangle));
    let mut cluster_search = ClusterSearch::default();
    let mut reach = job.radius;
    let mut is_complete = true;
    while let Some((frame, root)) = next_tree(&job.scene, &mut cluster_search, point, reach) {
        let left = search_around(
            (Ball::new(&frame, point).widen(Real), Real(frame.length(reach))),
            (root, &mut Stack::new()),
            move |index| match layout {
                BVH => NodeContents::of_bvh(bvh_node(nodes, index)),
                KD => {
                    NodeContents::of_kd(kd_node(kd_nodes, index), move |index| bounds(boxes, index))
                }
                _ => NodeContents::References(0, count),
            },
            move |index| references.index_at(index),
            move |triangle, axis| coordinates(packed, triangle, axis),
            &mut closest,
        );
        is_complete &= left.is_ok();
        reach = frame.restore_length(left.unwrap_or(0.0)).min(reach);
    }
    match closest.best() {
        _ if !is_complete || closest.is_unsure() => UNSURE,
        best => best.map_or(0, |foot| foot.triangle + 1),
    }
}

/// The frame and root of the next tree that may have a triangle within `reach` of `point`.
#[inline(always)]
unsafe fn next_tree(
    scene: &Scene,
    cluster_search: &mut ClusterSearch,
    point: DVec3,
    reach: f64,
) -> Option<(Frame, Link)> {
    let Scene { frame, layout, root, clusters, cluster_count, .. } = *scene;
    if cluster_count == 0 {
        let root = if layout == BVH { root } else { Link::node(0) };
        return cluster_search.next_of_one().then_some((frame, root));
    }
    let cluster =
        clusters.get(cluster_search.next(point, reach, move |place| clusters.get(place))?);
    Some((cluster.frame, cluster.root))
}
