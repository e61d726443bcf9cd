//! Finds a surface's triangles near a box. It works in f64, and does not depend on the surface's engine.

use super::frame::{Bounds, around};
use raysurf::glam::DVec3;
use raysurf::internal::BoxTree;

const TRIANGLES_IN_A_LEAF: usize = 8;

#[derive(Debug)]
pub(super) struct TriangleTree {
    /// The triangles of one leaf after another.
    order: Vec<u32>,
    leaves: BoxTree,
}

impl TriangleTree {
    pub fn new(triangles: impl Iterator<Item = u32>, corners: impl Fn(u32) -> [DVec3; 3]) -> Self {
        let with_centre = |triangle| (corners(triangle).into_iter().sum(), triangle);
        let mut items: Vec<_> = triangles.map(with_centre).collect();
        arrange(&mut items);
        let order: Vec<_> = items.iter().map(|item| item.1).collect();
        drop(items);
        let leaves = order.chunks(TRIANGLES_IN_A_LEAF);
        let boxes = leaves.map(|leaf| around(leaf.iter().flat_map(|&triangle| corners(triangle))));
        Self { leaves: BoxTree::new((0..).zip(boxes)), order }
    }

    /// Gives `take` the triangles of each leaf whose box `meets` accepts. If `meets` accepts a box, it must
    /// also accept every box around that one.
    pub fn for_each(&self, meets: impl Fn(Bounds) -> bool, mut take: impl FnMut(u32)) {
        self.leaves.for_each(meets, |leaf| {
            let from_leaf_on = &self.order[leaf as usize * TRIANGLES_IN_A_LEAF..];
            from_leaf_on.iter().take(TRIANGLES_IN_A_LEAF).copied().for_each(&mut take);
        });
    }
}

/// Orders the triangles as a kd-tree does, so that those of each leaf are close together.
fn arrange(items: &mut [(DVec3, u32)]) {
    if items.len() > TRIANGLES_IN_A_LEAF {
        let [low, high] = around(items.iter().step_by(items.len() / 32 + 1).map(|item| item.0));
        let axis = (high - low).max_position();
        let middle = items.len().div_ceil(TRIANGLES_IN_A_LEAF) / 2 * TRIANGLES_IN_A_LEAF;
        items.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
        let (lower, upper) = items.split_at_mut(middle);
        arrange(lower);
        arrange(upper);
    }
}
