//! Fits a BVH's boxes to triangles that have moved. The leaves climb as in a build, but by the links
//! that the tree has.

use crate::build::SharedNodes;
use crate::gpu;
use crate::thread::{thread, warp_and_rank};
use raysurf_abi::{RefitTree, WARP};
use raysurf_geom::internal::lbvh::Nodes;
use raysurf_geom::internal::{Aabb, BvhNode, Child, Link};

kernel! {
    /// Tells each child its parent, with a thread for each node.
    fn link_parents(job: RefitTree) {
        if thread() < job.count - 1 {
            let [left, right] = job.nodes.get(thread()).children;
            job.parents.set(place_of(&job, left.link), 2 * thread());
            job.parents.set(place_of(&job, right.link), 2 * thread() + 1);
        }
    }
}

kernel! {
    /// Writes every box anew, with a thread for each triangle.
    fn refit_tree(job: RefitTree) {
        if thread() >= job.count {
            return;
        }
        let mut nodes = SharedNodes { nodes: job.nodes, arrivals: job.arrivals };
        let mut subtree = Child::leaf(thread(), job.packed.get(thread()).bounds());
        while subtree.link != job.root {
            let parent = job.parents.get(place_of(&job, subtree.link));
            let Some(sibling) = nodes.arrive(parent / 2, parent as usize % 2, subtree) else { return };
            subtree = BvhNode { children: [subtree, sibling] }.as_child(parent / 2);
        }
    }
}

kernel! {
    /// Sums the boxes' areas within each warp, with a thread for each node.
    fn sum_areas(job: RefitTree) {
        let (mut root, mut nodes, mut triangles) = (0.0, 0.0, 0.0);
        if thread() < job.count - 1 {
            let node = job.nodes.get(thread());
            if Link::node(thread()) == job.root {
                root = half_area(node.as_child(0).bounds());
            }
            for child in &node.children {
                let area = half_area(child.bounds());
                triangles += if child.link.is_leaf() { area } else { 0.0 };
                nodes += if child.link.is_leaf() { 0.0 } else { area };
            }
        }
        let sums = [warp_sum(root), warp_sum(nodes), warp_sum(triangles)];
        if let (warp, 0) = warp_and_rank()
            && thread() < job.count - 1
        {
            job.areas.set(warp, sums);
        }
    }
}

#[inline(always)]
fn place_of(job: &RefitTree, link: Link) -> u32 {
    link.index() + if link.is_leaf() { 0 } else { job.count }
}

#[inline(always)]
fn half_area(bounds: Aabb) -> f32 {
    let size = bounds.max - bounds.min;
    size.x * size.y + size.z * (size.x + size.y)
}

/// The whole warp must call this.
#[inline(always)]
unsafe fn warp_sum(value: f32) -> f32 {
    let mut sum = f32::from_bits(gpu::opaque(value.to_bits()));
    for step in 0..WARP.ilog2() {
        sum += f32::from_bits(gpu::exchange(sum.to_bits(), 1 << step));
    }
    sum
}
