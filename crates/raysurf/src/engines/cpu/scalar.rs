//! The trees that the CPU shares with the GPU: the geometry crate's code, one segment at a time.

use crate::trees::{FlatTree, Framed};
use glam::{BVec3, DVec3};
use raysurf_geom::internal::axis_aligned::Pruner;
use raysurf_geom::internal::lbvh::MAX_DEPTH;
use raysurf_geom::internal::nearest::{Ball, ClosestTriangle};
use raysurf_geom::internal::query::Crossing;
use raysurf_geom::internal::walk::{
    BvhWalk, KdWalk, ListWalk, NodeContents, Stack, search, search_around,
};
use raysurf_geom::internal::{Link, Probe};

/// Gives `take` the crossings of a probe that is level on `axes`, and the reach, which it may lower.
#[inline(always)]
pub(super) fn traverse(
    tree: &FlatTree,
    framed: Framed,
    probe: &Probe,
    axes: BVec3,
    mut take: impl FnMut(Crossing, &mut f32),
) {
    let mut reach = 1.0;
    let take = |crossing: Crossing| {
        take(Crossing { triangle: framed.triangle(crossing.triangle), ..crossing }, &mut reach);
        reach
    };
    let outcome = match tree {
        FlatTree::Bvh(tree) => {
            let stack = &mut Stack::<MAX_DEPTH>::new();
            let pruner = Pruner::new(probe, axes);
            let node = |index| pruner.prune(tree.nodes[index as usize]);
            search(probe, BvhWalk::new(probe, tree.root, node, stack), coordinates(framed), take)
        }
        FlatTree::Kd(tree) => {
            let walk =
                KdWalk::new(probe, load(&tree.nodes), load(&tree.cells), load(&tree.references));
            search(probe, walk, coordinates(framed), take)
        }
        FlatTree::List(boxes) => {
            let walk = ListWalk::new(probe, boxes.len() as u32, load(boxes));
            search(probe, walk, coordinates(framed), take)
        }
    };
    outcome.expect("no BVH is as deep as MAX_DEPTH");
}

/// Has the triangles that may be the nearest to `point` enter `closest`. Returns what is left of `reach`.
pub(super) fn surround(
    tree: &FlatTree,
    framed: Framed,
    (point, reach): (DVec3, f64),
    closest: &mut ClosestTriangle<impl Fn(u32) -> [DVec3; 3], true>,
) -> f64 {
    let global = |link: Link| match link.is_leaf() && link != Link::NONE {
        true => Link::leaf(framed.triangle(link.index())),
        false => link,
    };
    let root = if let FlatTree::Bvh(tree) = tree { global(tree.root) } else { Link::node(0) };
    let open = |index: u32| match tree {
        FlatTree::Bvh(tree) => NodeContents::Children(
            tree.nodes[index as usize].children.map(|child| (global(child.link), child.bounds())),
        ),
        FlatTree::Kd(tree) => NodeContents::of_kd(tree.nodes[index as usize], load(&tree.cells)),
        FlatTree::List(boxes) => NodeContents::References(0, boxes.len() as u32),
    };
    let reference =
        |index| if let FlatTree::Kd(tree) = tree { tree.references[index as usize] } else { index };
    let left = search_around(
        (Ball::new(&framed.frame, point), framed.frame.length(reach)),
        (root, &mut Stack::<MAX_DEPTH>::new()),
        open,
        reference,
        |triangle, axis| framed.corners(triangle).map(|corner| corner[axis as usize]),
        closest,
    );
    framed.frame.restore_length(left.expect("no tree is as deep as MAX_DEPTH")).min(reach)
}

fn load<T: Copy>(items: &[T]) -> impl Fn(u32) -> T {
    |index| items[index as usize]
}

/// For the triangle in a place of `framed`.
fn coordinates(framed: Framed) -> impl Fn(u32, u32) -> [f32; 3] {
    move |place, axis| framed.corners(framed.triangle(place)).map(|corner| corner[axis as usize])
}
