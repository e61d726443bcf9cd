//! One segment's way through the wide tree, in steps that a scheduler can take in any order.

use super::collector::{Collector, CollectorMemory};
use super::node_tests::{NodeTest, link};
use crate::gpu;
use crate::gpu_f32::GpuF32;
use crate::trees::coordinates;
use core::mem::MaybeUninit;
use raysurf_abi::Trace;
use raysurf_abi::wide::{MOST_LEVELS, WIDTH, WideNode};
use raysurf_geom::internal::query::{Keeps, Query};
use raysurf_geom::internal::{Link, Probe, Shear};

/// The most nodes whose triangles can wait for their test, besides the one in a register.
pub const MOST_DEFERRED: u32 = 4;
const NO_NODE: u32 = u32::MAX;
const SLOTS: u32 = (1 << WIDTH) - 1;

/// A thread's arrays. They are apart from the traversal, so that the rest stays in registers.
pub struct Memory {
    branches: [MaybeUninit<Branches>; MOST_LEVELS],
    leaves: [MaybeUninit<u32>; MOST_DEFERRED as usize],
    collector: CollectorMemory,
}

/// The children of one node that are yet to be visited.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Branches {
    key: u32,
    /// Each child has a bit, and the nearest child has the highest.
    waiting: u32,
}

pub struct Traversal<Q, S, const AXIAL: bool> {
    memory: *mut Memory,
    pub segment: u32,
    node_test: S,
    shear: Shear<GpuF32>,
    /// The shear's order of the axes.
    axes: [u32; 3],
    /// An exclusive or with this turns a slot into its bit among [`Branches::waiting`], and back.
    flips: u32,
    node: u32,
    branches: Branches,
    height: u32,
    /// A node's index, above a bit for each of its triangles that waits for a test.
    leaves: u32,
    deferred: u32,
    collector: Collector<Q, AXIAL>,
}

impl<Q: Query, S: NodeTest, const AXIAL: bool> Traversal<Q, S, AXIAL> {
    /// Near boxes only have to come first if a hit makes the search shorter.
    const IS_ORDERED: bool = matches!(Q::KEEPS, Keeps::Best) && Q::DECISIVE.is_none();

    /// Starts at `node`. The memory is this traversal's until it has finished.
    #[inline(always)]
    pub unsafe fn new(
        memory: *mut Memory,
        segment: u32,
        probe: &Probe<GpuF32>,
        mut node_test: S,
        node: u32,
    ) -> Self {
        if Self::IS_ORDERED {
            node_test.shorten(1.0);
        }
        let (shear, GpuF32(depth)) = Shear::new(probe);
        let axis = |along_z, along_y, along_x| match (depth > 1.0, depth > 0.0) {
            (true, _) => along_z,
            (false, true) => along_y,
            (false, false) => along_x,
        };
        let flip = |axis: usize| u32::from(probe.direction[axis].0 > 0.0) << axis;
        Self {
            memory,
            segment,
            node_test,
            shear,
            axes: [axis(0, 2, 1), axis(1, 0, 2), axis(2, 1, 0)],
            flips: if Self::IS_ORDERED { flip(0) | flip(1) | flip(2) } else { 0 },
            node,
            branches: Branches { key: 0, waiting: 0 },
            height: 0,
            leaves: 0,
            deferred: 0,
            collector: Collector::new(&raw mut (*memory).collector),
        }
    }

    /// Tells whether a node waits, and fewer than `most_deferred` others have deferred triangles.
    #[inline(always)]
    pub fn can_visit(&self, most_deferred: u32) -> bool {
        (self.node != NO_NODE) & (self.deferred < most_deferred.min(MOST_DEFERRED))
    }

    /// Returns a bit for each triangle of the latest node that waits for its test.
    #[inline(always)]
    pub fn waiting_triangles(&self) -> u32 {
        self.leaves & SLOTS
    }

    #[inline(always)]
    pub fn is_over(&self) -> bool {
        (self.node == NO_NODE) & (self.waiting_triangles() == 0)
    }

    #[inline(always)]
    pub fn stop(&mut self) {
        (self.node, self.leaves, self.deferred) = (NO_NODE, 0, 0);
    }

    /// Tests the waiting node's boxes, defers its triangles, and chooses the next node.
    #[inline(always)]
    pub unsafe fn visit(&mut self, job: &Trace) {
        let (tree, memory) = (&job.scene.wide, &mut *self.memory);
        let node: WideNode = bytemuck::cast(gpu::load_line(tree.nodes.at(self.node).cast()));
        let passed = self.node_test.passes(&node);
        let (inner, leaves) = (passed & node.children, passed & !node.children);
        if leaves != 0 {
            if self.waiting_triangles() != 0 {
                memory.leaves.get_unchecked_mut(self.deferred as usize).write(self.leaves);
                self.deferred += 1;
            }
            self.leaves = self.node << WIDTH | leaves;
        }
        if inner != 0 {
            if self.branches.waiting != 0 {
                // The words are copied apart, or the compiler would pack the two in every step.
                let top = memory.branches.get_unchecked_mut(self.height as usize).as_mut_ptr();
                ((*top).key, (*top).waiting) = (self.branches.key, self.branches.waiting);
                self.height += 1;
            }
            self.branches.key = S::key(self.node, &node);
            self.branches.waiting = flip_positions(inner, self.flips);
        } else if (self.branches.waiting == 0) & (self.height != 0) {
            self.height -= 1;
            let top = memory.branches.get_unchecked(self.height as usize).as_ptr();
            (self.branches.key, self.branches.waiting) = ((*top).key, (*top).waiting);
        }
        self.node = NO_NODE;
        if gpu::opaque(self.branches.waiting) != 0 {
            let position = gpu::highest_bit(self.branches.waiting);
            self.branches.waiting ^= 1 << position;
            self.node = S::child(tree, self.branches.key, position ^ self.flips);
        }
    }

    /// Tests one of the waiting triangles.
    #[inline(always)]
    pub unsafe fn test(&mut self, job: &Trace) {
        let slot = gpu::highest_bit(self.waiting_triangles());
        let leaf = link(&job.scene.wide, self.leaves >> WIDTH, slot);
        self.leaves ^= 1 << slot;
        if (self.waiting_triangles() == 0) & (self.deferred != 0) {
            self.deferred -= 1;
            self.leaves = (*self.memory).leaves.get_unchecked(self.deferred as usize).assume_init();
        }
        // Only a much widened probe passes an empty slot. Any triangle will do in its place, so
        // that there is one way out of this step for most threads.
        let triangle = if leaf == Link::NONE { 0 } else { leaf.index() };
        let on = |axis: usize| coordinates(job.scene.packed, triangle, self.axes[axis]);
        let projection = self.shear.project([on(0), on(1), on(2)]);
        if projection.is_beside() | (leaf == Link::NONE) {
            return;
        }
        match self.collector.take(job, self.segment, triangle, self.axes, &projection) {
            reach if reach < 0.0 => self.stop(),
            reach if Self::IS_ORDERED => self.node_test.shorten(reach),
            _ => {}
        }
    }

    /// Answers for the segment, or leaves it to f64.
    #[inline(always)]
    pub unsafe fn finish(&mut self, job: &Trace) {
        self.collector.finish(job, self.segment);
    }
}

/// Moves each of eight bits from its position to that position's exclusive or with `flips`.
#[inline(always)]
fn flip_positions(bits: u32, flips: u32) -> u32 {
    let swap = |bits: u32, lower: u32, by: u32| (bits & lower) << by | (bits & !lower) >> by;
    swap(swap(swap(bits, 0x55, flips & 1), 0x33, flips & 2), 0x0f, flips & 4)
}
