//! Exact signs straight from the leaves, where a surface and its segments share a lattice, as gridded
//! data often does.
//!
//! Local coordinates that are whole steps of the lattice are exact in f32, and so are their
//! differences. A segment along an axis then needs no later stage, on edges and corners too.

use super::crossings::{CERTAIN, SIGNS_SHIFT};
use super::probes::Probes;
use super::queues::{Buffer, LOOKAHEAD, Queue, Round, index};
use super::strategy::record;
use super::{AxisOffset, Leaf, WIDTH, WideTree};
use crate::engines::cpu::arrays::{PACKET, PacketArray, PacketPoints};
use crate::engines::cpu::dispatch::{dispatch, vectorize};
use crate::engines::cpu::packet::Packet;
use crate::engines::cpu::prefetch::prefetch;
use crate::engines::cpu::simd::{Floats, Isa};
use crate::mesh::Mesh;
use fearless_simd::{mask32x8, prelude::*, u32x8};
use glam::{BVec3, DVec3, Vec3};
use raysurf_geom::internal::query::STOP;
use raysurf_geom::internal::{Frame, Lanes, Projection, axis_aligned};

/// The lattice's spacing, in the frame's units.
const STEP: f32 = 2048.0;
/// Every vertex is fewer steps than this from the origin, so a difference of two fits an f32.
const MOST_STEPS: f64 = (1 << 23) as f64;
/// The most by which rounding to f32 changes a number, as a share of it.
const ROUNDOFF: f32 = f32::EPSILON / 2.0;

#[derive(Clone, Copy)]
struct Lattice {
    origin: DVec3,
    steps_per_unit: f64,
}

impl Lattice {
    fn new(frame: &Frame) -> Self {
        Self { origin: frame.restore(Vec3::ZERO), steps_per_unit: 1.0 / frame.restore_length(STEP) }
    }

    /// How many steps a coordinate is from the origin, and whether that is exactly a whole number.
    /// All coordinates beyond the vertices miss alike, so they count as the first step out there.
    #[inline(always)]
    fn steps(&self, axis: usize, value: f64) -> (f64, bool) {
        let origin = self.origin[axis];
        let offset = value - origin;
        // One of these two sums does not round (Dekker), so they hold only if `offset` is exact.
        let is_exact = (value - offset == origin) & (origin + offset == value);
        let steps = offset * self.steps_per_unit;
        // Numbers of this size have no fraction, so adding it rounds to a whole one.
        const WHOLE: f64 = (3u64 << 51) as f64;
        let is_whole = ((steps + WHOLE) - WHOLE == steps) & ((steps != 0.0) | (offset == 0.0));
        let is_beyond = steps.abs() >= MOST_STEPS;
        let steps = if is_beyond { MOST_STEPS.copysign(steps) } else { steps };
        (steps, is_beyond | (is_exact & is_whole))
    }
}

/// The axes on which every vertex of a triangle is on the lattice.
fn axes_on_lattice(mesh: &Mesh) -> BVec3 {
    let (lattice, vertices) = (Lattice::new(&mesh.frame), mesh.vertices());
    let is_on = |axis| (0..vertices.len()).all(|row| lattice.steps(axis, vertices.at(row)[axis]).1);
    BVec3::from([0, 1, 2].map(is_on))
}

/// A packet whose members all run along one axis, through points of the lattice.
#[derive(Default)]
pub(super) struct LatticeLines {
    /// The axis that the members run along.
    depth_axis: usize,
    /// Each line's local coordinates on the next axis and on the one after.
    positions: [PacketArray<f32>; 2],
    /// Each member's lower and upper end on the depth axis.
    ends: [PacketArray<f32>; 2],
    /// This is 1 for a member that [`stop_hits`](Self::stop_hits) has stopped, and otherwise 0.
    has_hit: PacketArray<u32>,
}

impl LatticeLines {
    /// Loads the packet, and returns whether all its members are such lines.
    pub fn load(
        &mut self,
        isa: Isa,
        tree: &WideTree,
        mesh: &Mesh,
        packet: &Packet,
        probes: &Probes,
    ) -> bool {
        let first @ [start, _] = packet.segment(0);
        let across = axis_aligned::constant_axes(first).bitmask();
        if across.count_ones() != 2 || !packet.needs_only_hits_on_lines() {
            return false;
        }
        let depth = across.trailing_ones() as usize;
        let lattice = Lattice::new(&mesh.frame);
        let is_shared = |axis| {
            lattice.steps(axis, start[axis]).1
                && tree.axes_on_lattice.get_or_init(|| axes_on_lattice(mesh)).test(axis)
        };
        if !is_shared((depth + 1) % 3) || !is_shared((depth + 2) % 3) {
            return false;
        }
        self.depth_axis = depth;
        self.has_hit.0.fill(0);
        dispatch!(isa.0, _ => probes.all_run_along(depth) & match packet.is_f32 {
            true => self.load_ends(lattice, &packet.ends_f32, packet.len()),
            false => self.load_ends(lattice, &packet.ends_f64, packet.len()),
        })
    }

    #[inline(always)]
    fn load_ends<T: Copy + Default + Into<f64>>(
        &mut self,
        lattice: Lattice,
        [starts, ends]: &[PacketPoints<T>; 2],
        count: usize,
    ) -> bool {
        let (depth, starts, ends) = (self.depth_axis, starts.axes(), ends.axes());
        let scale = lattice.steps_per_unit * f64::from(STEP);
        // These are the operations of `Frame::point`, so that a leaf's depths round as these do.
        let local = |value: f64| ((value - lattice.origin[depth]) * scale) as f32;
        let [low, high] = &mut self.ends;
        let mut misfits = 0u64;
        for member in 0..count.min(PACKET) {
            let (start, end) = (starts[depth].0[member].into(), ends[depth].0[member].into());
            let (from, to) = (local(start), local(end));
            (low.0[member], high.0[member]) = if from < to { (from, to) } else { (to, from) };
            // A segment without length may be the rounded segment of a ray along another axis.
            misfits |= u64::from(start == end);
        }
        for (positions, axis) in self.positions.iter_mut().zip([(depth + 1) % 3, (depth + 2) % 3]) {
            for member in 0..count.min(PACKET) {
                let (start, end) = (starts[axis].0[member].into(), ends[axis].0[member].into());
                let (steps, is_whole) = lattice.steps(axis, start);
                positions.0[member] = steps as f32 * STEP;
                misfits |= u64::from(!is_whole | (start != end));
            }
        }
        misfits == 0
    }

    /// Stops the members that plainly hit a queued leaf, for a query that any hit answers. Only the
    /// pairs that need a closer look stay in the queue.
    #[inline(never)]
    pub fn stop_hits<S: Simd>(
        &mut self,
        simd: S,
        WideTree { leaves, .. }: &WideTree,
        queue: &mut Queue,
        reach: &mut PacketArray<f32>,
    ) {
        record("LatticeAnyHit");
        vectorize!(simd, {
            let (axes, count) = (AxisOffset::of(self.depth_axis as f32), queue.len);
            let [members, links] = queue.window(0, count);
            let mut kept = 0;
            for pair in 0..count {
                prefetch(leaves, index(links[pair + LOOKAHEAD]));
                let (member, link) = (members[pair] as usize % PACKET, links[pair]);
                let leaf = &leaves[index(link)];
                let [xs, ys, [a, b, c]] = leaf.coordinates(simd, axes);
                let is_met = leaf.is_met(self.weights(simd, member, xs, ys));
                // Rounding never reverses an order, so a strict one holds for the true numbers.
                let [low, high] = [0, 1].map(|end| Floats::all(simd, self.ends[end].0[member]));
                let is_between = low.less(a.min(b).min(c)) & a.max(b).max(c).less(high);
                let met = is_met.to_bitmask();
                let is_hit = met & is_between.to_bitmask() != 0;
                self.has_hit.0[member] |= u32::from(is_hit);
                if met != 0 && !is_hit {
                    (members[kept], links[kept]) = (member as u32, link);
                    kept += 1;
                }
            }
            queue.len = kept;
            for (reach, &has_hit) in reach.0.iter_mut().zip(&self.has_hit.0) {
                *reach = if has_hit != 0 { STOP } else { *reach };
            }
        })
    }

    /// Yields a crossing for each triangle on a member's line that is not clearly beyond its ends.
    #[inline(never)]
    pub fn test<S: Simd>(
        &self,
        simd: S,
        Round { members, links }: Round,
        leaves: &[Leaf],
        probes: &Probes,
        crossings: &mut Buffer<4>,
    ) {
        record("Lattice");
        vectorize!(simd, {
            let mut crossings = crossings.appender(members.len() * WIDTH);
            let all = |value| Floats::all(simd, value);
            let axes = AxisOffset::of(self.depth_axis as f32);
            for ((&member, &link), &ahead) in members.iter().zip(links).zip(&links[LOOKAHEAD..]) {
                prefetch(leaves, index(ahead));
                let leaf = &leaves[index(link)];
                let [xs, ys, [a, b, c]] = leaf.coordinates(simd, axes);
                let weights @ [u, v, w] = self.weights(simd, member as usize % PACKET, xs, ys);
                let shear = probes.shear(simd, member as usize % PACKET);
                let start = shear.origin[2];
                let depths @ [a, b, c] = [a - start, b - start, c - start];
                // This is the bound of `Shear::project`, with no error across the line.
                let deepest = a.abs().max(b.abs()).max(c.abs());
                let error = deepest.mul_add(all(10.0 * ROUNDOFF), shear.tolerance);
                // The weights of a hit have one sign. Adding 1 keeps a divisor from 0.
                let weight_error = (u + v + w).abs().mul_add(all(3.0 * ROUNDOFF), all(1.0));
                let inverse = shear.inverse;
                let span = Projection { weights, weight_error, depths, error, inverse }.span();

                let is_beyond = span.far.less(all(0.0)) | all(1.0).less(span.near);
                let is_within = all(0.0).less(span.near) & span.far.less(all(1.0));
                let triangles = u32x8::simd_from(simd, leaf.triangles);
                let marked = is_within.select(triangles | CERTAIN, triangles);
                let mut members = u32x8::splat(simd, member);
                for (corner, weight) in (0..).zip(weights) {
                    let with_corner = members | 1 << (SIGNS_SHIFT + corner);
                    members = weight.0.simd_eq(0.0).select(members, with_corner);
                }
                let kept = (leaf.is_met(weights) & !is_beyond).to_bitmask() as u8;
                let rows = [members, marked, span.near.bits(), span.far.bits()];
                crossings.extend_lanes(rows, kept);
            }
        })
    }

    /// The corners' barycentric weights, not normalised. Each is within two roundings of itself, so
    /// its sign is exact.
    #[inline(always)]
    fn weights<S: Simd>(
        &self,
        simd: S,
        member: usize,
        xs: [Floats<S>; 3],
        ys: [Floats<S>; 3],
    ) -> [Floats<S>; 3] {
        let [x, y] = &self.positions;
        let (x, y) = (Floats::all(simd, x.0[member]), Floats::all(simd, y.0[member]));
        let [a, b, c] = [[xs[0] - x, ys[0] - y], [xs[1] - x, ys[1] - y], [xs[2] - x, ys[2] - y]];
        [cross(b, c), cross(c, a), cross(a, b)]
    }

    /// Gives `hit` as the answer to each member that has been stopped.
    pub fn mark_hits(&self, answers: &mut PacketArray<u32>, hit: u32) {
        for (answer, &has_hit) in answers.0.iter_mut().zip(&self.has_hit.0) {
            *answer = if has_hit != 0 { hit } else { *answer };
        }
    }
}

/// `p × q` by Kahan's algorithm, which adds back what the first product lost.
#[inline(always)]
fn cross<S: Simd>(p: [Floats<S>; 2], q: [Floats<S>; 2]) -> Floats<S> {
    let right = p[1].0 * q[0].0;
    Floats(p[0].0.mul_sub_precise(q[1].0, right) - p[1].0.mul_sub_precise(q[0].0, right))
}

impl Leaf {
    /// The triangles that a line meets, from weights whose signs are exact.
    #[inline(always)]
    fn is_met<S: Simd>(&self, [u, v, w]: [Floats<S>; 3]) -> mask32x8<S> {
        let is_unused = self.unused_lanes(u.0.simd);
        // Weights of both signs are a miss. So are three zeros, which show the triangle edge on.
        (u.min(v).min(w).0.simd_lt(0.0) ^ u.max(v).max(w).0.simd_gt(0.0)) & !is_unused
    }
}
