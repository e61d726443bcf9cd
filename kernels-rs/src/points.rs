//! Runs any point query, with a thread for each point.
//!
//! Most points are nearest to an edge or a corner that several triangles share. So f64 is in this one
//! kernel, and not in a second one that would traverse again.

use crate::gpu_f32::GpuF32;
use crate::thread::{enqueue, thread};
use crate::trees::{Stack, bounds, bvh_node, coordinates, kd_node};
use core::cell::Cell;
use glam::DVec3;
use raysurf_abi::{Scene, SearchPoints, TreeKind, UNSURE};
use raysurf_geom::internal::cluster::ClusterSearch;
use raysurf_geom::internal::nearest::{Ball, FilteredPointPredicates};
use raysurf_geom::internal::query::{Keeps, PointQuery};
use raysurf_geom::internal::walk::{NodeContents, TreeReader, search_around};
use raysurf_geom::internal::{Frame, Link};

/// Writes each point's word, or leaves the point to the host.
#[inline(always)]
pub unsafe fn search<Q: PointQuery>(job: &SearchPoints) {
    if thread() < job.chunk.count {
        let row = job.chunk.order.get(thread());
        // A kd-tree has a triangle in several leaves, and a thread has no room to note those it has
        // seen.
        let would_repeat = Q::KEEPS == Keeps::Every && job.scene.tree == TreeKind::Kd;
        let answer = if would_repeat { UNSURE } else { answer::<Q>(job, row) };
        job.answers.set(row, answer);
        if answer == UNSURE {
            enqueue(job.left, row);
        }
    }
}

#[inline(always)]
unsafe fn answer<Q: PointQuery>(job: &SearchPoints, row: u32) -> u32 {
    let Scene { tree, count, nodes, kd_nodes, boxes, references, packed, corners, .. } = job.scene;
    let [point, _] = job.chunk.segment(row);
    let corners = move |triangle| corners.points(triangle);
    let mut predicates = FilteredPointPredicates::<_, false>::new(point, job.radius, corners);
    let mut query = Q::default();
    let mut clusters = ClusterSearch::default();
    let mut reach = job.radius;
    let mut is_complete = true;
    let tests_left = &Cell::new(job.most_tests);
    while let Some((frame, root)) = next_tree(&job.scene, &mut clusters, point, reach) {
        let reader = TreeReader {
            root,
            open: move |index| {
                let contents = match tree {
                    TreeKind::Bvh => NodeContents::of_bvh(bvh_node(nodes, index)),
                    TreeKind::Kd => NodeContents::of_kd(kd_node(kd_nodes, index), move |index| {
                        bounds(boxes, index)
                    }),
                    TreeKind::List => NodeContents::References(0, count),
                };
                if_affordable(contents, tests_left)
            },
            reference: move |index| {
                if tree == TreeKind::Kd { references.get(index) } else { index }
            },
            coordinates: move |triangle, axis| coordinates(packed, triangle, axis),
        };
        let left = search_around(
            Ball::new(&frame, point).widen(GpuF32),
            GpuF32(frame.length(reach)),
            Q::KEEPS,
            reader,
            &mut Stack::new(),
            #[inline(always)]
            |triangle| query.visit(triangle, &mut predicates),
        );
        is_complete &= left.is_ok();
        reach = frame.restore_length(left.unwrap_or(0.0)).min(reach);
    }
    is_complete &= tests_left.get() > 0;
    if is_complete && !predicates.is_unsure() { query.to_word() } else { UNSURE }
}

/// Counts a node's tests. Once none are left, every node seems empty, and so the search soon ends.
#[inline(always)]
fn if_affordable(contents: NodeContents, tests_left: &Cell<u32>) -> NodeContents {
    let tests = if let NodeContents::References(first, end) = contents { end - first } else { 2 };
    tests_left.set(tests_left.get().saturating_sub(tests));
    if tests_left.get() > 0 { contents } else { NodeContents::References(0, 0) }
}

/// Returns the frame and root of the next tree that may have a triangle within `reach` of `point`.
#[inline(always)]
unsafe fn next_tree(
    scene: &Scene,
    search: &mut ClusterSearch,
    point: DVec3,
    reach: f64,
) -> Option<(Frame, Link)> {
    let Some(clusters) = scene.clusters else {
        let root = if scene.tree == TreeKind::Bvh { scene.root } else { Link::node(0) };
        return search.next_of_one().then_some((scene.frame, root));
    };
    let cluster = clusters.get(search.next(point, reach, move |place| clusters.get(place))?);
    Some((cluster.frame, cluster.root))
}
