use super::{StackFull, Walk};
use crate::internal::{Aabb, Lanes, Probe, Slabs};
use bytemuck::{Pod, Zeroable};

/// A node of a flattened kd-tree, whose root is node 0.
///
/// A triangle is listed below the upper child if its box reaches above the plane, and below the
/// lower child if it reaches under the plane or not above it.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct KdNode {
    /// Where an inner node's plane cuts its axis.
    pub plane: f32,
    /// The index of the parent node.
    pub parent: u32,
    /// An inner node's lower child, which the upper one follows, or a leaf's first reference.
    pub first: u32,
    /// An inner node's axis, or 3 plus a leaf's number of references.
    kind: u32,
}

impl KdNode {
    /// A node that is split on `axis`, which is 0, 1 or 2.
    pub fn inner(parent: u32, first: u32, axis: usize, plane: f32) -> Self {
        Self { plane, parent, first, kind: axis as u32 }
    }

    /// A node with `count` references to triangles.
    pub fn leaf(parent: u32, first: u32, count: u32) -> Self {
        Self { plane: 0.0, parent, first, kind: 3 + count }
    }

    /// The axis of an inner node, or else the number of a leaf's references.
    #[inline(always)]
    pub fn axis_or_count(&self) -> Result<usize, u32> {
        if self.kind < 3 { Ok(self.kind as usize) } else { Err(self.kind - 3) }
    }
}

const NO_NODE: u32 = u32::MAX;

/// A near-to-far traversal of a kd-tree, by backtracking (Foley and Sugerman, 2005).
///
/// It needs no stack, and none of the visited flags of Edde's tree. The child that it has come up
/// from tells what is left to do.
#[derive(Debug)]
pub struct KdWalk<N, C, R, L = f32> {
    slabs: Slabs<L>,
    node: N,
    cell: C,
    reference: R,
    at: u32,
    /// The child that `at` was reached from, or [`NO_NODE`] on the way down.
    from: u32,
    /// The highest node whose far child is still to be visited. Nothing above it needs a visit.
    unfinished: u32,
    /// Where the probe enters and leaves the cell of `at`, on the way down.
    span: (L, L),
    /// The range of references that are left in the current leaf.
    references: (u32, u32),
}

impl<N, C, R, L> KdWalk<N, C, R, L>
where
    N: Fn(u32) -> KdNode,
    C: Fn(u32) -> Aabb,
    R: Fn(u32) -> u32,
    L: Lanes<Mask = bool>,
{
    /// Starts at the root. `node` loads a node, `cell` its box, and `reference` a triangle's index.
    #[inline(always)]
    pub fn new(probe: &Probe<L>, node: N, cell: C, reference: R) -> Self {
        let slabs = Slabs::new(probe);
        let span = slabs.overlap_box(cell(0), probe.slack.splat(1.0));
        let at = if span.1.less(span.0) { NO_NODE } else { 0 };
        Self {
            slabs,
            node,
            cell,
            reference,
            at,
            from: NO_NODE,
            unfinished: NO_NODE,
            span,
            references: (0, 0),
        }
    }

    #[inline(always)]
    fn step(&mut self, reach: L) {
        let node = (self.node)(self.at);
        let axis = match node.axis_or_count() {
            Ok(axis) => axis,
            Err(count) => {
                self.references = (node.first, node.first + count);
                return self.backtrack(node);
            }
        };
        // An index that is only known at run time would move the slabs out of a GPU's registers.
        let on_axis = |[x, y, z]: [L; 3]| L::select(axis == 2, z, L::select(axis == 1, y, x));
        let inverse = on_axis(self.slabs.inverse);
        let backwards = u32::from(inverse.less(reach.splat(0.0)));
        let (near, far) = (node.first + backwards, node.first + 1 - backwards);
        if self.from == NO_NODE {
            // The plane is a face of both children's cells, so this continues their slab tests.
            let (start, end) = self.span;
            let enters_far = reach.splat(node.plane).mul_add(inverse, on_axis(self.slabs.enter));
            let leaves_near = reach.splat(node.plane).mul_add(inverse, on_axis(self.slabs.exit));
            let (skips_near, skips_far) = (leaves_near.less(start), end.less(enters_far));
            if !skips_near & !skips_far & (self.unfinished == NO_NODE) {
                self.unfinished = self.at;
            }
            self.at = if skips_near { far } else { near };
            self.span = if skips_near {
                (start.max(enters_far), end)
            } else {
                (start, end.min(leaves_near))
            };
            return;
        }
        if self.from == near {
            self.span = self.slabs.overlap_box((self.cell)(far), reach);
            if !self.span.1.less(self.span.0) {
                self.unfinished =
                    if self.unfinished == self.at { NO_NODE } else { self.unfinished };
                (self.at, self.from) = (far, NO_NODE);
                return;
            }
        }
        self.backtrack(node);
    }

    #[inline(always)]
    fn backtrack(&mut self, node: KdNode) {
        let is_done = (self.unfinished == NO_NODE) | (self.unfinished == self.at);
        (self.from, self.at) = (self.at, if is_done { NO_NODE } else { node.parent });
    }
}

impl<N, C, R, L> Walk for KdWalk<N, C, R, L>
where
    N: Fn(u32) -> KdNode,
    C: Fn(u32) -> Aabb,
    R: Fn(u32) -> u32,
    L: Lanes<Mask = bool>,
{
    #[inline(always)]
    fn next_triangle(&mut self, reach: f32) -> Result<Option<u32>, StackFull> {
        while (self.references.0 == self.references.1) & (self.at != NO_NODE) {
            self.step(self.span.0.splat(reach));
            self.span.0 = self.span.0.opaque();
        }
        let (next, end) = self.references;
        self.references.0 = end.min(next + 1);
        Ok((next < end).then(|| (self.reference)(next)))
    }
}
