//! Finds hits at once where a surface and its segments share a lattice, as gridded data often does.
//!
//! Local coordinates that are whole steps of the lattice are exact in f32, and their products in
//! f64. The signs of a segment along an axis then need no later stage, on edges and corners too.
//! This only tells that there is a hit, so it serves the rules that ask no more.

use super::queues::{LOOKAHEAD, Queue, index};
use super::{Leaf, NO_TRIANGLE, WIDTH, WideTree};
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::packet::{Column, PACKET, Packet};
use crate::engines::cpu::prefetch::prefetch;
use crate::engines::cpu::simd::{Isa, Permutation, first_lanes, load, store};
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x8, u32x8};
use glam::{BVec3, DVec3, Vec3};
use raysurf_geom::query::STOP;
use raysurf_geom::{Frame, level};

/// In local units, of which a scene has 2³⁴ to each side.
const STEP: f32 = 1024.0;
/// So many whole steps fit an f32, and a product of two differences of them fits an f64.
const MOST_STEPS: f64 = (1 << 24) as f64;
/// The packets that go without the test after one in which it found little.
const PAUSE: u32 = 15;

#[derive(Clone, Copy)]
struct Lattice {
    origin: DVec3,
    steps_per_unit: f64,
}

impl Lattice {
    fn new(frame: &Frame) -> Self {
        Self { origin: frame.restore(Vec3::ZERO), steps_per_unit: 1.0 / frame.restore_length(STEP) }
    }

    /// Whether a coordinate is a whole number of steps from the origin's, with no rounding.
    #[inline(always)]
    fn has(&self, axis: usize, value: f64) -> bool {
        let origin = self.origin[axis];
        let offset = value - origin;
        // One of these two sums does not round (Dekker), so they hold only if `offset` is exact.
        let is_exact = (value - offset == origin) & (origin + offset == value);
        let steps = offset * self.steps_per_unit;
        // Numbers of this size have no fraction, so adding it rounds to a whole one.
        const WHOLE: f64 = (3u64 << 51) as f64;
        let is_whole = ((steps + WHOLE) - WHOLE == steps) & ((steps != 0.0) | (offset == 0.0));
        is_exact & is_whole & (steps.abs() <= MOST_STEPS)
    }
}

/// The axes on which every vertex is on the lattice.
fn axes_on_lattice(mesh: &Mesh) -> BVec3 {
    let (lattice, vertices) = (Lattice::new(&mesh.frame), mesh.vertices());
    let is_on = |axis| (0..vertices.len()).all(|row| lattice.has(axis, vertices.at(row)[axis]));
    BVec3::from([0, 1, 2].map(is_on))
}

/// A packet's members that run along one axis through points of the lattice.
#[derive(Default)]
pub(super) struct LatticeLines {
    /// That axis, if this packet takes the test.
    depth: Option<usize>,
    /// Local coordinates on the next axis and the one after.
    places: [Column<f64>; 2],
    /// The lower and the upper end on the axis. The other members have nothing between theirs.
    ends: [Column<f32>; 2],
    /// 1 for a member with a hit, else 0.
    has_hit: Column<u32>,
    pause: u32,
}

impl LatticeLines {
    /// Takes the axis of the packet's first member, if that is such a line.
    pub fn prepare(&mut self, isa: Isa, (tree, mesh): (&WideTree, &Mesh), packet: &Packet) {
        let across = level::axes(packet.segment(0)).bitmask();
        if across.count_ones() != 2 || !packet.is_plain() {
            return;
        }
        if self.pause > 0 {
            self.pause -= 1;
            return;
        }
        let depth = across.trailing_ones() as usize;
        let (lattice, [start, _]) = (Lattice::new(&mesh.frame), packet.segment(0));
        let is_shared = |axis| {
            lattice.has(axis, start[axis])
                && tree.axes_on_lattice.get_or_init(|| axes_on_lattice(mesh)).test(axis)
        };
        if is_shared((depth + 1) % 3) && is_shared((depth + 2) % 3) {
            self.depth = Some(depth);
            self.has_hit.0.fill(0);
            dispatch!(isa.0, _ => match packet.is_single() {
                true => self.load(&mesh.frame, depth, packet.singles()),
                false => self.load(&mesh.frame, depth, packet.doubles()),
            });
        }
    }

    #[inline(always)]
    fn load<T: Copy + Into<f64>>(
        &mut self,
        frame: &Frame,
        depth: usize,
        [starts, ends]: [[&Column<T>; 3]; 2],
    ) {
        let lattice = Lattice::new(frame);
        let scale = lattice.steps_per_unit * f64::from(STEP);
        // The same operations as in `Frame::point`, so that a leaf's depths round as these do.
        let local = |axis: usize, value: T| (value.into() - lattice.origin[axis]) * scale;
        let [low, high] = &mut self.ends;
        for member in 0..PACKET {
            let from = local(depth, starts[depth].0[member]) as f32;
            let to = local(depth, ends[depth].0[member]) as f32;
            (low.0[member], high.0[member]) = if from < to { (from, to) } else { (to, from) };
        }
        for (places, axis) in self.places.iter_mut().zip([(depth + 1) % 3, (depth + 2) % 3]) {
            for member in 0..PACKET {
                let (start, end) = (starts[axis].0[member], ends[axis].0[member]);
                let is_line = (start.into() == end.into()) & lattice.has(axis, start.into());
                places.0[member] = local(axis, start);
                low.0[member] = if is_line { low.0[member] } else { f32::INFINITY };
            }
        }
    }

    /// Stops the members that are seen to hit a queued leaf, and takes their pairs off the queue.
    #[inline(always)]
    pub fn stop_hits<S: Simd>(
        &mut self,
        simd: S,
        leaves: &[Leaf],
        queue: &mut Queue,
        reach: &mut Column<f32>,
    ) {
        let Some(depth) = self.depth else { return };
        let count = queue.len;
        let [members, links] = queue.window(0, count);
        let rows = [(depth + 1) % 3, (depth + 2) % 3, depth];
        for ((&member, &link), &ahead) in
            members[..count].iter().zip(&*links).zip(&links[LOOKAHEAD..])
        {
            prefetch(leaves, index(ahead));
            let member = member as usize % PACKET;
            self.has_hit.0[member] |=
                u32::from(self.hits(simd, member, &leaves[index(link)], rows));
        }
        let mut kept = 0;
        for start in (0..count).step_by(WIDTH) {
            let (own, own_links) = (load(simd, members, start), load(simd, links, start));
            let has_hit = u32x8::from_fn(simd, |lane| self.has_hit.0[own[lane] as usize % PACKET]);
            let is_open = has_hit.simd_eq(0).to_bitmask() as u8 & first_lanes(count - start);
            let (permutation, added) = Permutation::of(simd, is_open);
            store(permutation.apply(own), members, kept);
            store(permutation.apply(own_links), links, kept);
            kept += added;
        }
        queue.len = kept;
        for (reach, &has_hit) in reach.0.iter_mut().zip(&self.has_hit.0) {
            *reach = if has_hit != 0 { STOP } else { *reach };
        }
        if kept > count / 2 {
            self.pause = PAUSE;
        }
    }

    /// Whether a member's line meets a triangle that lies between the member's ends.
    #[inline(always)]
    fn hits<S: Simd>(&self, simd: S, member: usize, leaf: &Leaf, axes: [usize; 3]) -> bool {
        let row = |axis: usize, corner: usize| {
            f32x8::from_slice(
                simd,
                &leaf.coordinates[(3 * (axes[axis] % 3) + corner) * WIDTH..][..WIDTH],
            )
        };
        let mut offsets = [[f64x8::splat(simd, 0.0); 2]; 3];
        for (corner, offset) in offsets.iter_mut().enumerate() {
            for (side, offset) in offset.iter_mut().enumerate() {
                let (lower, upper) = simd.widen_f32x8(row(side, corner));
                *offset = lower.combine(upper) - self.places[side].0[member];
            }
        }
        let [a, b, c] = offsets;
        let (u, v, w) =
            (b[0] * c[1] - b[1] * c[0], c[0] * a[1] - c[1] * a[0], a[0] * b[1] - a[1] * b[0]);
        // Both signs are a miss, and neither is a triangle that is seen edge on.
        let is_met = u.min(v).min(w).simd_lt(0.0) ^ u.max(v).max(w).simd_gt(0.0);
        // Rounding never reverses an order, so one that is strict here holds for the true numbers.
        let (a, b, c) = (row(2, 0), row(2, 1), row(2, 2));
        let is_between = a.min(b).min(c).simd_gt(self.ends[0].0[member])
            & a.max(b).max(c).simd_lt(self.ends[1].0[member])
            & !u32x8::simd_from(simd, leaf.triangles).simd_eq(NO_TRIANGLE);
        is_met.to_bitmask() & is_between.to_bitmask() != 0
    }

    /// Ends the packet, and gives the members that were stopped `answer`.
    pub fn finish(&mut self, answers: &mut Column<u32>, answer: u32) {
        if self.depth.take().is_some() {
            for (own, &has_hit) in answers.0.iter_mut().zip(&self.has_hit.0) {
                *own = if has_hit != 0 { answer } else { *own };
            }
        }
    }
}
