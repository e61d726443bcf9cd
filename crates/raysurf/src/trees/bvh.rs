//! Binary BVHs with a triangle in each leaf.

use super::Areas;
use super::split::{PARALLEL_ITEMS, PrimRef, split};
use crate::outline::Visitor;
use crate::workers::Workers;
use bytemuck::Zeroable;
use raysurf_geom::internal::{Aabb, BvhNode, Child, Link, TreeFault, lbvh, morton, validate};

#[derive(PartialEq)]
pub(crate) struct BinaryBvh {
    pub root: Link,
    pub nodes: Vec<BvhNode>,
}

impl BinaryBvh {
    /// Builds Leung's linear BVH, over Morton codes.
    pub fn linear(boxes: &[Aabb], workers: &Workers) -> Self {
        let scene = boxes.iter().copied().fold(Aabb::EMPTY, Aabb::union);
        let mut sorted = workers.collect(boxes.len(), |triangle| {
            (morton::encode(boxes[triangle].centre(), scene), triangle as u32)
        });
        workers.sort(&mut sorted);
        let mut nodes = vec![BvhNode::zeroed(); boxes.len().saturating_sub(1)];
        let leaf = |triangle| Child::leaf(triangle, boxes[triangle as usize]);
        let root = lbvh::build(&sorted, leaf, &mut nodes);
        Self { root, nodes }
    }

    /// Builds a tree by the surface area heuristic. It is no deeper than a linear BVH can be.
    pub fn by_area(boxes: &[Aabb], workers: &Workers) -> Self {
        let mut items =
            workers.collect(boxes.len(), |triangle| PrimRef::new(triangle as u32, boxes[triangle]));
        let mut nodes = vec![BvhNode::zeroed(); boxes.len().saturating_sub(1)];
        let root = if boxes.is_empty() {
            Link::NONE
        } else {
            subdivide(&mut items, &mut nodes, 0, 0, workers).link
        };
        Self { root, nodes }
    }

    /// Fits the tree to the triangles' new boxes.
    pub fn refit(&mut self, boxes: &[Aabb]) {
        if !self.nodes.is_empty() {
            self.refit_below(self.root, boxes);
        }
    }

    fn refit_below(&mut self, link: Link, boxes: &[Aabb]) -> Child {
        let index = link.index();
        if link.is_leaf() {
            return Child::leaf(index, boxes[index as usize]);
        }
        let children =
            self.nodes[index as usize].children.map(|child| self.refit_below(child.link, boxes));
        self.nodes[index as usize] = BvhNode { children };
        BvhNode { children }.as_child(index)
    }

    pub fn areas(&self) -> Areas {
        let root = self.nodes.get(self.root.index() as usize);
        let root = root.map_or(0.0, |node| node.as_child(0).bounds().half_area());
        let mut areas = Areas { root, ..Areas::default() };
        for child in self.nodes.iter().flat_map(|node| node.children) {
            let sum = if child.link.is_leaf() { &mut areas.triangles } else { &mut areas.nodes };
            *sum += child.bounds().half_area();
        }
        areas
    }

    pub(super) fn validate(&self, boxes: &[Aabb]) -> Result<(), TreeFault> {
        let bounds = |triangle| boxes[triangle as usize];
        validate(self.root, &self.nodes, lbvh::MAX_DEPTH - 1, bounds, &mut vec![false; boxes.len()])
    }

    pub(super) fn visit(&self, link: Link, bounds: Aabb, depth: usize, visitor: &mut Visitor) {
        visitor.add_node(bounds, depth, link.is_leaf().then_some(1));
        if !link.is_leaf() {
            for child in self.nodes[link.index() as usize].children {
                self.visit(child.link, child.bounds(), depth + 1, visitor);
            }
        }
    }
}

/// Builds the subtree over `items` in `nodes`, which has a node between each two neighbouring
/// items. Both slices start at index `offset` of their whole lists.
fn subdivide(
    items: &mut [PrimRef],
    nodes: &mut [BvhNode],
    offset: usize,
    depth: usize,
    workers: &Workers,
) -> Child {
    if let [item] = items {
        return Child::leaf(item.triangle(), item.bounds());
    }
    let is_large = items.len() >= PARALLEL_ITEMS;
    let middle = if items.len() == 2 { 1 } else { split::<1>(items, depth).1 };
    let ((left, right), (left_nodes, right_nodes)) =
        (items.split_at_mut(middle), nodes.split_at_mut(middle));
    let mut left = || subdivide(left, &mut left_nodes[..middle - 1], offset, depth + 1, workers);
    let mut right = || subdivide(right, right_nodes, offset + middle, depth + 1, workers);
    let children = if is_large { workers.join(left, right) } else { (left(), right()) };
    nodes[middle - 1] = BvhNode { children: children.into() };
    nodes[middle - 1].as_child((offset + middle - 1) as u32)
}
