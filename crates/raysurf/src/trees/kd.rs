//! A kd-tree by the surface area heuristic, flattened into arrays as in Edde's path tracer.

use crate::outline::Visitor;
use raysurf_geom::internal::walk::KdNode;
use raysurf_geom::internal::{Aabb, TreeFault};

/// Each subtree may take this many bytes for each of its triangles. That bounds the nodes, and the
/// references to triangles that planes cut, whatever the surface.
const BYTES_PER_TRIANGLE: usize = 88;
const NODE_BYTES: usize = size_of::<KdNode>() + size_of::<Aabb>();
/// The cost of a step, where that of a triangle's test is 1.
const STEP_COST: f64 = 0.7;
/// A plane is chosen on at most this many of a node's triangles.
const SAMPLE: usize = 256;

#[derive(PartialEq)]
pub(crate) struct KdTree {
    pub nodes: Vec<KdNode>,
    /// The box of each node.
    pub cells: Vec<Aabb>,
    pub references: Vec<u32>,
}

#[derive(Clone, Copy)]
struct SplitPlane {
    axis: usize,
    at: f32,
}

impl KdTree {
    pub fn new(boxes: &[Aabb]) -> Self {
        let cell = boxes.iter().copied().fold(Aabb::EMPTY, Aabb::union);
        let mut tree =
            Self { nodes: vec![KdNode::leaf(0, 0, 0)], cells: vec![cell], references: Vec::new() };
        // Nodes and references are numbered in 32 bits.
        let budget = (BYTES_PER_TRIANGLE * boxes.len())
            .saturating_sub(NODE_BYTES)
            .min(4usize.saturating_mul(u32::MAX as usize - 3));
        tree.grow(boxes, 0, (0..boxes.len() as u32).collect(), max_depth(boxes.len()), budget);
        tree.nodes.shrink_to_fit();
        tree.cells.shrink_to_fit();
        tree.references.shrink_to_fit();
        tree
    }

    /// Makes node `index` the subtree over `triangles`, which may add at most `budget` bytes.
    fn grow(
        &mut self,
        boxes: &[Aabb],
        index: usize,
        triangles: Vec<u32>,
        depth_left: usize,
        budget: usize,
    ) {
        let parent = self.nodes[index].parent;
        let cell = self.cells[index];
        let is_affordable = |references: usize| 2 * NODE_BYTES + 4 * references <= budget;
        if depth_left > 0
            && is_affordable(triangles.len())
            && let Some(plane) = cheapest_plane(boxes, &triangles, cell)
            && let sides = plane.divide(boxes, &triangles)
            && let counts = sides.each_ref().map(Vec::len)
            && is_affordable(counts[0] + counts[1])
            && STEP_COST + plane.tests(cell, counts) < triangles.len() as f64
        {
            drop(triangles);
            let first = self.nodes.len();
            self.nodes[index] = KdNode::inner(parent, first as u32, plane.axis, plane.at);
            self.nodes.extend([KdNode::leaf(index as u32, 0, 0); 2]);
            self.cells.extend(plane.cut(cell));
            for (child, side) in (first..).zip(sides) {
                let share = (budget - 2 * NODE_BYTES) as u128 * side.len() as u128
                    / (counts[0] + counts[1]) as u128;
                self.grow(boxes, child, side, depth_left - 1, share as usize);
            }
        } else {
            self.nodes[index] =
                KdNode::leaf(parent, self.references.len() as u32, triangles.len() as u32);
            self.references.extend(triangles);
        }
    }

    pub(super) fn bytes(&self) -> usize {
        NODE_BYTES * self.nodes.len() + 4 * self.references.len()
    }

    pub(super) fn validate(&self, boxes: &[Aabb]) -> Result<(), TreeFault> {
        if !boxes.iter().all(|&bounds| self.cells[0].encloses(bounds)) {
            return Err(TreeFault::LeakyBox);
        }
        self.validate_below(boxes, 0, (0..boxes.len() as u32).collect(), max_depth(boxes.len()))
    }

    fn validate_below(
        &self,
        boxes: &[Aabb],
        index: usize,
        triangles: Vec<u32>,
        depth_left: usize,
    ) -> Result<(), TreeFault> {
        let node = self.nodes[index];
        let first = node.first as usize;
        let plane = match node.axis_or_count() {
            Ok(axis) => SplitPlane { axis, at: node.plane },
            Err(count)
                if self.references.get(first..first + count as usize) == Some(&triangles) =>
            {
                return Ok(());
            }
            Err(_) => return Err(TreeFault::WrongLeaves),
        };
        let depth_left = depth_left.checked_sub(1).ok_or(TreeFault::TooDeep)?;
        if self.cells.get(first..first + 2) != Some(&plane.cut(self.cells[index])) {
            return Err(TreeFault::LeakyBox);
        }
        (first..).zip(plane.divide(boxes, &triangles)).try_for_each(|(child, side)| {
            if self.nodes[child].parent as usize != index {
                return Err(TreeFault::BrokenLink);
            }
            self.validate_below(boxes, child, side, depth_left)
        })
    }

    pub(super) fn visit(&self, index: usize, depth: usize, visitor: &mut Visitor) {
        let first = self.nodes[index].first as usize;
        let kind = self.nodes[index].axis_or_count();
        visitor.add_node(self.cells[index], depth, kind.err().map(|count| count as usize));
        if kind.is_ok() {
            (first..first + 2).for_each(|child| self.visit(child, depth + 1, visitor));
        }
    }
}

fn max_depth(triangles: usize) -> usize {
    8 + 2 * triangles.max(1).ilog2() as usize
}

impl SplitPlane {
    fn cut(self, cell: Aabb) -> [Aabb; 2] {
        let [mut lower, mut upper] = [cell; 2];
        (lower.max[self.axis], upper.min[self.axis]) = (self.at, self.at);
        [lower, upper]
    }

    /// Lists the triangles for each side, so that each point of a triangle's box is in the cell of
    /// a child that has the triangle.
    fn divide(self, boxes: &[Aabb], triangles: &[u32]) -> [Vec<u32>; 2] {
        let mut sides = [Vec::new(), Vec::new()];
        for &triangle in triangles {
            let Aabb { min, max } = boxes[triangle as usize];
            let is_above = max[self.axis] > self.at;
            sides[0].extend((min[self.axis] < self.at || !is_above).then_some(triangle));
            sides[1].extend(is_above.then_some(triangle));
        }
        sides
    }

    /// The expected number of triangle tests for a line through `cell`.
    fn tests(self, cell: Aabb, counts: [usize; 2]) -> f64 {
        let [lower, upper] = self.cut(cell).map(Aabb::half_area);
        (lower * counts[0] as f64 + upper * counts[1] as f64) / cell.half_area()
    }
}

/// Sweeps each axis over the faces of the triangles' boxes, which are where the cost is lowest.
fn cheapest_plane(boxes: &[Aabb], triangles: &[u32], cell: Aabb) -> Option<SplitPlane> {
    let sample =
        triangles.iter().step_by(triangles.len() / SAMPLE + 1).map(|&index| boxes[index as usize]);
    let mut lowest = f64::INFINITY;
    let mut best = None;
    let mut faces = Vec::new();
    for axis in 0..3 {
        faces.clear();
        faces.extend(
            sample.clone().flat_map(|bounds| [(bounds.min[axis], true), (bounds.max[axis], false)]),
        );
        faces.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut below, mut above) = (0, sample.len());
        for coplanar in faces.chunk_by(|a, b| a.0 == b.0) {
            let plane = SplitPlane { axis, at: coplanar[0].0 };
            let starting = coplanar.iter().filter(|face| face.1).count();
            above -= coplanar.len() - starting;
            let tests = plane.tests(cell, [below.max(sample.len() - above), above]);
            if cell.min[axis] < plane.at && plane.at < cell.max[axis] && tests < lowest {
                (lowest, best) = (tests, Some(plane));
            }
            below += starting;
        }
    }
    best
}
