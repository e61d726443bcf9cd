//! The two ways to test a segment against the eight boxes of a node.

use crate::gpu;
use crate::gpu_f32::GpuF32;
use glam::Vec3;
use raysurf_abi::wide::{Quantization, WIDTH, WideNode, WideTree};
use raysurf_geom::internal::{Aabb, Lanes, Link, Probe, Slabs};

pub trait NodeTest {
    fn new(probe: &Probe<GpuF32>) -> Self;
    /// Leaves out what lies beyond `reach`.
    fn shorten(&mut self, reach: f32);
    /// Returns a bit for each slot whose box the segment may meet. Empty slots can be among them.
    unsafe fn passes(&self, node: &WideNode) -> u32;
    /// Returns what [`child`](Self::child) needs to know of the node at `index`.
    fn key(index: u32, node: &WideNode) -> u32;
    /// The node in a slot.
    unsafe fn child(tree: &WideTree, key: u32, slot: u32) -> u32;
}

/// Compares the segment's box with four slots in each instruction. That takes a third of the work of
/// slabs, and tells as much about a segment that is short or runs along an axis.
pub struct BoxTest {
    probe: Probe<GpuF32>,
    pub bounds: Aabb,
}

impl NodeTest for BoxTest {
    #[inline(always)]
    fn new(probe: &Probe<GpuF32>) -> Self {
        let [low, high] = probe.bounds();
        let corner = |[x, y, z]: [GpuF32; 3]| Vec3::new(x.0, y.0, z.0);
        Self { probe: *probe, bounds: Aabb { min: corner(low), max: corner(high) } }
    }

    #[inline(always)]
    fn shorten(&mut self, reach: f32) {
        // The padding has room for this further rounding.
        let ([x, y, z], reach) = (self.probe.direction, GpuF32(reach));
        let direction = [x * reach, y * reach, z * reach];
        self.bounds = Self::new(&Probe { direction, ..self.probe }).bounds;
    }

    #[inline(always)]
    unsafe fn passes(&self, node: &WideNode) -> u32 {
        touching(node, self.bounds)
    }

    #[inline(always)]
    fn key(index: u32, _: &WideNode) -> u32 {
        index
    }

    #[inline(always)]
    unsafe fn child(tree: &WideTree, key: u32, slot: u32) -> u32 {
        bytemuck::cast(link(tree, key, slot))
    }
}

/// Returns a bit for each slot whose box may touch `bounds`. No empty slot is among them.
#[inline(always)]
pub unsafe fn touching(node: &WideNode, bounds: Aabb) -> u32 {
    // A face has its top bit set, and keeps it after a subtraction only if it is no less.
    let (mut reaches_start, mut is_past_end) = ([u32::MAX; 2], [0; 2]);
    for axis in 0..3 {
        let Quantization(quantization) = node.quantizations[axis];
        let rate = gpu::rough_reciprocal(gpu::span(quantization)) * 128.0;
        let offset = gpu::mul_add(f32::from_bits(quantization), -rate, -128.0);
        let steps = |coordinate: f32| gpu::mul_add(coordinate, rate, offset);
        let in_each_byte = |steps: u32| steps.min(127) * 0x0101_0101;
        let start = in_each_byte(gpu::ceiling(steps(bounds.min[axis])));
        // Rounding up gives the first face past the end, since faces are padded and cannot tie.
        let past_end = in_each_byte(gpu::ceiling(steps(bounds.max[axis])));
        for half in 0..2 {
            is_past_end[half] |= node.faces[axis][half] - past_end;
            reaches_start[half] &= node.faces[axis][2 + half] - start;
        }
    }
    let tops = |half: usize| reaches_start[half] & !is_past_end[half] & 0x8080_8080;
    // The product moves each of the eight bits to its place in the highest byte.
    (tops(0) >> 4 | tops(1)).wrapping_mul(0x0020_4081) >> 24
}

/// The slab test suits any segment, but cannot start at an entry point.
pub struct SlabTest {
    slabs: Slabs<GpuF32>,
    /// `None` spares a query that never shortens the probe its test.
    reach: Option<f32>,
}

impl NodeTest for SlabTest {
    #[inline(always)]
    fn new(probe: &Probe<GpuF32>) -> Self {
        Self { slabs: Slabs::new(probe), reach: None }
    }

    #[inline(always)]
    fn shorten(&mut self, reach: f32) {
        self.reach = Some(reach);
    }

    #[inline(always)]
    unsafe fn passes(&self, node: &WideNode) -> u32 {
        // The slabs are converted to the node's quantized axes, where each face is a number from 1 to 2.
        let mut slabs = self.slabs;
        let (mut fronts, mut backs) = ([[0; 3]; 2], [[0; 3]; 2]);
        for axis in 0..3 {
            let (Quantization(quantization), inverse) =
                (node.quantizations[axis], self.slabs.inverse[axis]);
            let origin = GpuF32(f32::from_bits(quantization));
            slabs.inverse[axis] = GpuF32(gpu::span(quantization)) * inverse;
            slabs.enter[axis] = origin.mul_add(inverse, self.slabs.enter[axis]);
            slabs.exit[axis] = origin.mul_add(inverse, self.slabs.exit[axis]);
            for half in 0..2 {
                let (low, high) = (node.faces[axis][half], node.faces[axis][2 + half]);
                (fronts[half][axis], backs[half][axis]) =
                    if inverse.0 < 0.0 { (high, low) } else { (low, high) };
            }
        }
        let mut passed = 0;
        for half in [1, 0] {
            let words = [fronts[half], backs[half]];
            self.add_bit::<3>(&slabs, words, &mut passed);
            self.add_bit::<2>(&slabs, words, &mut passed);
            self.add_bit::<1>(&slabs, words, &mut passed);
            self.add_bit::<0>(&slabs, words, &mut passed);
        }
        passed
    }

    #[inline(always)]
    fn key(_: u32, node: &WideNode) -> u32 {
        node.children
    }

    /// Counting the bits spares a load.
    #[inline(always)]
    unsafe fn child(_: &WideTree, key: u32, slot: u32) -> u32 {
        (key >> WIDTH) + (key & ((1 << slot) - 1)).count_ones()
    }
}

impl SlabTest {
    /// Shifts a bit into `passed` for the box that one byte of each word gives.
    #[inline(always)]
    unsafe fn add_bit<const BYTE: u32>(
        &self,
        slabs: &Slabs<GpuF32>,
        [fronts, backs]: [[u32; 3]; 2],
        passed: &mut u32,
    ) {
        let at = |words: [u32; 3], offsets: &[GpuF32; 3]| {
            let face = |axis: usize| GpuF32(gpu::byte_as_mantissa::<BYTE>(words[axis]));
            let on = |axis: usize| face(axis).mul_add(slabs.inverse[axis], offsets[axis]).0;
            // Clamping one axis to the probe is free, and does for all three.
            [gpu::saturating_mul_add(face(0).0, slabs.inverse[0].0, offsets[0].0), on(1), on(2)]
        };
        let ([x, y, z], [far_x, far_y, far_z]) = (at(fronts, &slabs.enter), at(backs, &slabs.exit));
        let (start, end) = (x.max(y).max(z), far_x.min(far_y).min(far_z));
        // Thanks to the padding, a segment that meets a box enters it strictly before it leaves.
        *passed =
            gpu::shift_in_sign(*passed, start - self.reach.map_or(end, |reach| end.min(reach)));
    }
}

#[inline(always)]
pub unsafe fn link(tree: &WideTree, node: u32, slot: u32) -> Link {
    let index = node * WIDTH as u32 + slot;
    bytemuck::cast(gpu::load_word(tree.links.cast::<u32>().at(index)))
}
