//! Shortcuts for floors and upright walls. If a segment and a triangle are both constant on the
//! same axis, they are parallel, and the segment cannot hit the triangle. Such a triangle only
//! matters to a query about the segment's start.

use crate::internal::{Aabb, BvhNode, Child, Frame, Lanes, Probe};
use glam::{BVec3, DVec3, Vec3};

/// The axes on which all of `points` have the same coordinate.
#[inline(always)]
pub fn constant_axes<const N: usize>(points: [DVec3; N]) -> BVec3 {
    let mut axes = BVec3::TRUE;
    for index in 1..N {
        axes &= points[index].cmpeq(points[0]);
    }
    axes
}

/// Whether `points` and a triangle all have the same x, y or z, and so share a plane.
#[inline(always)]
pub fn share_a_plane<const N: usize>(points: [DVec3; N], [a, b, c]: [DVec3; 3]) -> bool {
    (constant_axes(points) & constant_axes([points[0], a, b, c])).any()
}

/// A triangle's box in `frame`. It has no thickness on an axis only if the triangle has none.
#[inline(always)]
pub fn bounds(frame: &Frame, corners @ [a, b, c]: [DVec3; 3]) -> Aabb {
    let [a, b, c] = [frame.point(a), frame.point(b), frame.point(c)];
    let (min, max) = (a.min(b).min(c), a.max(b).max(c));
    let thickened = max + (max.abs() * f32::EPSILON + f32::MIN_POSITIVE);
    Aabb { min, max: Vec3::select(min.cmpeq(max) & !constant_axes(corners), thickened, max) }
}

/// Hides the branches of a tree that are parallel to a segment and away from its start. The tree
/// must be built over [`bounds`].
#[derive(Clone, Copy, Debug)]
pub struct Pruner {
    axes: BVec3,
    start: Aabb,
}

impl Pruner {
    /// Prepares for a probe whose true segment is constant on `axes`.
    #[inline(always)]
    pub fn new<L: Lanes + Into<f32>>(probe: &Probe<L>, axes: BVec3) -> Self {
        let [x, y, z] = probe.origin;
        let (origin, padding) = (Vec3::new(x.into(), y.into(), z.into()), probe.padding().into());
        Self { axes, start: Aabb { min: origin - padding, max: origin + padding } }
    }

    /// Returns the node with an empty box in place of each child that the segment cannot hit.
    #[inline(always)]
    pub fn prune(&self, node @ BvhNode { children: [left, right] }: BvhNode) -> BvhNode {
        if !self.axes.any() {
            return node;
        }
        BvhNode { children: [self.prune_child(left), self.prune_child(right)] }
    }

    #[inline(always)]
    fn prune_child(&self, child: Child) -> Child {
        let is_parallel = (child.min.cmpeq(child.max) & self.axes).any();
        let is_away = (child.max.cmplt(self.start.min) | self.start.max.cmplt(child.min)).any();
        let Aabb { min, max } = if is_parallel & is_away { Aabb::EMPTY } else { child.bounds() };
        Child { min, max, ..child }
    }
}
