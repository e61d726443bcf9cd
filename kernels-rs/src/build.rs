//! Apetrei's bottom-up build, with a thread for each leaf.

use crate::gpu;
use crate::thread::thread;
use raysurf_abi::{Array, BuildTree};
use raysurf_geom::internal::lbvh::{self, Nodes};
use raysurf_geom::internal::{BvhNode, Child};

kernel! {
    /// Links the sorted triangles into a tree and writes its root.
    fn build_tree(job: BuildTree) {
        if thread() < job.count {
            let triangle = job.sorted.indices.get(thread());
            let leaf = Child::leaf(triangle, job.packed.get(triangle).bounds());
            let code = |position| job.sorted.codes.get(position);
            if let Some(root) = lbvh::climb(thread(), leaf, job.count, code, &mut SharedNodes { nodes: job.nodes, arrivals: job.arrivals }) {
                job.root.set(0, root);
            }
        }
    }
}

/// The nodes of a tree that many threads climb.
pub struct SharedNodes {
    pub nodes: Array<BvhNode>,
    pub arrivals: Array<u32>,
}

impl Nodes for SharedNodes {
    #[inline(always)]
    fn arrive(&mut self, index: u32, side: usize, child: Child) -> Option<Child> {
        // SAFETY: a climb names only nodes that exist, and each side of a node has one writer. The
        // first fence publishes that write before the counter says so. The second, and the volatile
        // load, keep the sibling's box from being read early or from a stale cache.
        unsafe {
            let children = self.nodes.at(index).cast::<Child>();
            children.add(side).write(child);
            gpu::fence();
            if gpu::increment(self.arrivals.at(index)) == 0 {
                return None;
            }
            gpu::fence();
            let sibling = children.add(1 - side).cast::<u64>();
            let word = |index| sibling.add(index).read_volatile();
            Some(bytemuck::cast([word(0), word(1), word(2), word(3)]))
        }
    }
}
