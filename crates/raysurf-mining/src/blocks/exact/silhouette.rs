//! A sheet's silhouette as seen from above: its rim, and the folds at which its cover ends. The upright wall
//! through each of those edges parts the ground that the sheet covers from the ground beside it.

use super::frame::{Bounds, around, overlap};
use raysurf::glam::{DVec3, Vec3Swizzles};
use raysurf::internal::BoxTree;

/// The edges of a silhouette. Each stands for a wall that reaches up and down without end.
#[derive(Debug, Default)]
pub(super) struct Silhouette {
    pub edges: Vec<[DVec3; 2]>,
    tree: BoxTree,
}

impl Silhouette {
    pub fn new(edges: impl Iterator<Item = [DVec3; 2]>) -> Self {
        let edges: Vec<_> = edges.filter(|[a, b]| a.xy() != b.xy()).collect();
        Self {
            tree: BoxTree::new((0..).zip(edges.iter().map(|&edge| in_plan(around(edge))))),
            edges,
        }
    }

    /// Gives `take` the index of each edge whose box in plan meets `bounds`.
    pub fn for_each_near(&self, bounds: Bounds, take: impl FnMut(u32)) {
        self.tree.for_each(|other| overlap(other, in_plan(bounds)), take);
    }
}

/// Whether the upright wall through an edge may touch a box.
pub(super) fn may_touch(edge @ [a, b]: [DVec3; 2], bounds @ [low, high]: Bounds) -> bool {
    let across = (b - a).xy().perp();
    let [from, to] = [low, high].map(|corner| (corner - a).xy() * across);
    let rounding = 1e-12 * from.abs().max(to.abs()).element_sum();
    overlap(in_plan(around(edge)), in_plan(bounds))
        && from.min(to).element_sum() <= rounding
        && from.max(to).element_sum() >= -rounding
}

fn in_plan(bounds: Bounds) -> Bounds {
    bounds.map(|corner| corner.with_z(0.0))
}
