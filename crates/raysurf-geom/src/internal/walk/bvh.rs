use super::list::ProbeBounds;
use super::stack::{Pending, Stack, triangle_of};
use super::{StackFull, Walk};
use crate::internal::{BvhNode, Lanes, Link, Probe, Slabs};

/// A depth-first traversal of a binary BVH that visits the nearer child first.
#[derive(Debug)]
pub struct BvhWalk<'a, N, L = f32> {
    slabs: Slabs<L>,
    probe_bounds: ProbeBounds<L>,
    node: N,
    pending: Pending<'a>,
    next: Link,
}

impl<'a, N: Fn(u32) -> BvhNode, L: Lanes<Mask = bool>> BvhWalk<'a, N, L> {
    /// Starts at `root`. `node` loads an inner node.
    #[inline(always)]
    pub fn new<const DEPTH: usize>(
        probe: &Probe<L>,
        root: Link,
        node: N,
        stack: &'a mut Stack<DEPTH>,
    ) -> Self {
        Self {
            slabs: Slabs::new(probe),
            probe_bounds: ProbeBounds::new(probe),
            node,
            pending: Pending::new(stack),
            next: root,
        }
    }
}

impl<N: Fn(u32) -> BvhNode, L: Lanes<Mask = bool>> Walk for BvhWalk<'_, N, L> {
    #[inline(always)]
    fn next_triangle(&mut self, reach: f32) -> Result<Option<u32>, StackFull> {
        while !self.next.is_leaf() {
            let [left, right] = (self.node)(self.next.index()).children;
            // Comparing boxes is three times cheaper than the slab test, and mostly decides for a
            // short probe.
            let (mut takes_left, mut takes_right) = (
                self.probe_bounds.touches(left.bounds()),
                self.probe_bounds.touches(right.bounds()),
            );
            if takes_left & takes_right {
                let reach = self.probe_bounds.low[0].splat(reach);
                let (left_start, left_end) = self.slabs.overlap_box(left.bounds(), reach);
                let (right_start, right_end) = self.slabs.overlap_box(right.bounds(), reach);
                (takes_left, takes_right) =
                    (!left_end.less(left_start), !right_end.less(right_start));
                if takes_left & takes_right {
                    takes_left = !right_start.less(left_start);
                    self.pending.push(if takes_left { right.link } else { left.link });
                }
            }
            self.next = if takes_left { left.link } else { right.link };
            if !(takes_left | takes_right) {
                self.next = self.pending.pop();
            }
        }
        let leaf = self.next;
        self.next = self.pending.pop();
        triangle_of(leaf)
    }
}
