//! Traverses any binary tree from a point outwards, with the nearer child first.

use super::stack::{Pending, Stack, triangle_of};
use super::{KdNode, StackFull};
use crate::internal::nearest::{Ball, Candidates, DistanceTest, FarPoint};
use crate::internal::query::Keeps;
use crate::internal::{Aabb, BvhNode, Frame, Link, Roots};
use glam::DVec3;

/// What is below a node.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum NodeContents {
    /// The node has two children, each with its box. A link to a leaf has its triangle's index.
    Children([(Link, Aabb); 2]),
    /// The node has the references to triangles from the first number up to the second.
    References(u32, u32),
}

impl NodeContents {
    /// Opens a node of a BVH.
    #[inline(always)]
    pub fn of_bvh(BvhNode { children: [left, right] }: BvhNode) -> Self {
        Self::Children([(left.link, left.bounds()), (right.link, right.bounds())])
    }

    /// Opens a node of a kd-tree. `cell` loads a node's box.
    #[inline(always)]
    pub fn of_kd(node: KdNode, cell: impl Fn(u32) -> Aabb) -> Self {
        let child = |index| (Link::node(index), cell(index));
        match node.axis_or_count() {
            Ok(_) => Self::Children([child(node.first), child(node.first + 1)]),
            Err(count) => Self::References(node.first, node.first + count),
        }
    }
}

/// A tree as [`search_around`] reads it, from main memory or from a GPU's.
pub struct TreeReader<O, R, C> {
    /// The link to the root.
    pub root: Link,
    /// Loads the [`NodeContents`] of a node.
    pub open: O,
    /// Loads the triangle that a reference names.
    pub reference: R,
    /// Loads a triangle's three local coordinates on one axis.
    pub coordinates: C,
}

/// Gives `visit` each triangle that may be within `reach` of `ball`, and returns the reach that is
/// left. The reach shrinks to a triangle for which `visit` returns true. With [`Keeps::Best`] it also
/// shrinks to any triangle that f32 can bound.
///
/// # Errors
///
/// [`StackFull`] if the tree was too deep for the stack, so that triangles may have been missed.
#[inline(always)]
pub fn search_around<L: Roots<Mask = bool> + Into<f32>, const DEPTH: usize>(
    ball: impl DistanceTest<L>,
    reach: L,
    keeps: Keeps,
    tree: TreeReader<
        impl Fn(u32) -> NodeContents,
        impl Fn(u32) -> u32,
        impl Fn(u32, u32) -> [L; 3],
    >,
    stack: &mut Stack<DEPTH>,
    mut visit: impl FnMut(u32) -> bool,
) -> Result<f32, StackFull> {
    let TreeReader { root, open, reference, coordinates } = tree;
    let mut walk = PointWalk { ball, pending: Pending::new(stack), next: root, references: (0, 0) };
    let mut candidates = Candidates::new(reach.into());
    loop {
        let limit = ball.limit(reach.splat(candidates.reach()));
        let next = walk.next_triangle(limit, &open, &reference);
        if let Ok(Some(triangle)) = next {
            let on = |axis| coordinates(triangle, axis);
            let bounds = ball.to_triangle([on(0), on(1), on(2)]);
            if bounds.has_area && keeps == Keeps::Best {
                candidates.narrow(bounds.upper.into());
            }
            if bounds.lower.into() <= candidates.reach() {
                candidates.push(triangle, bounds.lower.into(), bounds.upper.into());
            }
        }
        // One place flushes both a full list and the last one, so that a kernel has the f64 code once.
        let has_ended = !matches!(next, Ok(Some(_)));
        if has_ended | candidates.is_full() {
            candidates.flush(&mut visit);
        }
        if has_ended {
            return next.map(|_| candidates.reach());
        }
    }
}

/// Calls [`search_around`] with the tests that suit `point`. Here the reaches are in the caller's units.
///
/// # Errors
///
/// It fails as [`search_around`] does.
#[inline(always)]
pub fn search_around_point<const DEPTH: usize>(
    frame: &Frame,
    point: DVec3,
    reach: f64,
    keeps: Keeps,
    tree: TreeReader<
        impl Fn(u32) -> NodeContents,
        impl Fn(u32) -> u32,
        impl Fn(u32, u32) -> [f32; 3],
    >,
    stack: &mut Stack<DEPTH>,
    visit: impl FnMut(u32) -> bool,
) -> Result<f64, StackFull> {
    let left = match FarPoint::new(frame, point) {
        Some(far) => {
            far.reach_of(search_around(far, far.power_within(reach), keeps, tree, stack, visit)?)
        }
        None => {
            let (ball, reach) = (Ball::new(frame, point), frame.length(reach));
            frame.restore_length(search_around(ball, reach, keeps, tree, stack, visit)?)
        }
    };
    Ok(left.min(reach))
}

struct PointWalk<'a, B> {
    ball: B,
    pending: Pending<'a>,
    next: Link,
    /// These references of the latest node are yet to be visited.
    references: (u32, u32),
}

impl<B> PointWalk<'_, B> {
    #[inline(always)]
    fn next_triangle<L: Roots<Mask = bool>>(
        &mut self,
        limit: L,
        open: &impl Fn(u32) -> NodeContents,
        reference: &impl Fn(u32) -> u32,
    ) -> Result<Option<u32>, StackFull>
    where
        B: DistanceTest<L>,
    {
        while !self.next.is_leaf() & (self.references.0 == self.references.1) {
            self.next = match open(self.next.index()) {
                NodeContents::Children(children) => self.descend(children, limit),
                NodeContents::References(first, end) => {
                    self.references = (first, end);
                    self.pending.pop()
                }
            };
        }
        if self.references.0 < self.references.1 {
            self.references.0 += 1;
            return Ok(Some(reference(self.references.0 - 1)));
        }
        triangle_of(core::mem::replace(&mut self.next, self.pending.pop()))
    }

    #[inline(always)]
    fn descend<L: Roots<Mask = bool>>(&mut self, [left, right]: [(Link, Aabb); 2], limit: L) -> Link
    where
        B: DistanceTest<L>,
    {
        let lanes = |corner: glam::Vec3| {
            [limit.splat(corner.x), limit.splat(corner.y), limit.splat(corner.z)]
        };
        let measured = |(link, Aabb { min, max })| (link, self.ball.to_box(lanes(min), lanes(max)));
        let (left, right) = (measured(left), measured(right));
        let (near, far) = if right.1.less(left.1) { (right, left) } else { (left, right) };
        if !limit.less(far.1) {
            self.pending.push(far.0);
        }
        if limit.less(near.1) { self.pending.pop() } else { near.0 }
    }
}
