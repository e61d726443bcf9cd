//! Exact signs straight from the leaves, where a surface and its segments share a lattice, as gridded
//! data often does.
//!
//! Local coordinates that are whole steps of the lattice are exact in f32, and so are their
//! differences. A segment along an axis then needs no later stage, on edges and corners too.

use super::leaves::{CERTAIN, SHADOW_SHIFT};
use super::probes::{Probes, Row};
use super::queues::{Buffer, LOOKAHEAD, Queue, Round, index};
use super::{Leaf, NO_TRIANGLE, WIDTH, WideTree};
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::packet::{Column, PACKET, Packet};
use crate::engines::cpu::prefetch::prefetch;
use crate::engines::cpu::simd::{Floats, Isa, Permutation};
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use fearless_simd::{mask32x8, u32x8};
use glam::{BVec3, DVec3, Vec3};
use raysurf_geom::internal::query::STOP;
use raysurf_geom::internal::{Frame, Lanes, Projection, axis_aligned};

/// In local units.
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

    /// A coordinate's steps from the origin's, and whether they are whole with no rounding. One that
    /// is beyond every vertex is as good as any other there, so it counts as the first such step.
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
    /// That axis, if this is such a packet.
    depth: Option<usize>,
    /// Local coordinates on the next axis and the one after.
    places: [Column<f32>; 2],
    /// The lower and the upper end on the axis.
    ends: [Column<f32>; 2],
    /// Whether any hit settles a member's answer.
    is_decisive: bool,
    /// If so, 1 for a member with a hit, else 0.
    has_hit: Column<u32>,
}

impl LatticeLines {
    pub fn prepare(
        &mut self,
        isa: Isa,
        (tree, mesh): (&WideTree, &Mesh),
        (packet, probes): (&Packet, &Probes),
        is_decisive: bool,
    ) {
        let first @ [start, _] = packet.segment(0);
        let across = axis_aligned::constant_axes(first).bitmask();
        if across.count_ones() != 2 || !packet.is_plain() {
            return;
        }
        let depth = across.trailing_ones() as usize;
        let lattice = Lattice::new(&mesh.frame);
        let is_shared = |axis| {
            lattice.steps(axis, start[axis]).1
                && tree.axes_on_lattice.get_or_init(|| axes_on_lattice(mesh)).test(axis)
        };
        if !is_shared((depth + 1) % 3) || !is_shared((depth + 2) % 3) {
            return;
        }
        let count = packet.len();
        let are_lines = dispatch!(isa.0, _ => probes.all_run_along(depth) & match packet.is_single() {
            true => self.load(lattice, depth, packet.singles(), count),
            false => self.load(lattice, depth, packet.doubles(), count),
        });
        self.depth = are_lines.then_some(depth);
        self.is_decisive = is_decisive;
        self.has_hit.0.fill(0);
    }

    /// Returns whether all `count` members are such lines.
    #[inline(always)]
    fn load<T: Copy + Into<f64>>(
        &mut self,
        lattice: Lattice,
        depth: usize,
        [starts, ends]: [[&Column<T>; 3]; 2],
        count: usize,
    ) -> bool {
        let scale = lattice.steps_per_unit * f64::from(STEP);
        // The same operations as in `Frame::point`, so that a leaf's depths round as these do.
        let local = |value: f64| ((value - lattice.origin[depth]) * scale) as f32;
        let [low, high] = &mut self.ends;
        let mut strays = 0u64;
        for member in 0..count.min(PACKET) {
            let (start, end) = (starts[depth].0[member].into(), ends[depth].0[member].into());
            let (from, to) = (local(start), local(end));
            (low.0[member], high.0[member]) = if from < to { (from, to) } else { (to, from) };
            // One without length may stand in for a ray along another axis.
            strays |= u64::from(start == end);
        }
        for (places, axis) in self.places.iter_mut().zip([(depth + 1) % 3, (depth + 2) % 3]) {
            for member in 0..count.min(PACKET) {
                let (start, end) = (starts[axis].0[member].into(), ends[axis].0[member].into());
                let (steps, is_whole) = lattice.steps(axis, start);
                places.0[member] = steps as f32 * STEP;
                strays |= u64::from(!is_whole | (start != end));
            }
        }
        strays == 0
    }

    pub fn is_active(&self) -> bool {
        self.depth.is_some()
    }

    fn rows(&self) -> [Row; 3] {
        Row::of_depth(self.depth.unwrap_or_default() as f32)
    }

    /// If any hit will do: stops the members that plainly hit a queued leaf. Only the pairs that have
    /// to be looked at more closely stay in the queue.
    #[inline(never)]
    pub fn stop_hits<S: Simd>(
        &mut self,
        simd: S,
        leaves: &[Leaf],
        queue: &mut Queue,
        reach: &mut Column<f32>,
    ) {
        if !(self.is_active() && self.is_decisive) {
            return;
        }
        simd.vectorize(
            #[inline(always)]
            move || {
                let (rows, count) = (self.rows(), queue.len);
                let [members, links] = queue.window(0, count);
                let mut kept = 0;
                for pair in 0..count {
                    prefetch(leaves, index(links[pair + LOOKAHEAD]));
                    let (member, link) = (members[pair] as usize % PACKET, links[pair]);
                    let leaf = &leaves[index(link)];
                    let [xs, ys, [a, b, c]] = leaf.coordinates(simd, rows);
                    let is_met = leaf.is_met(self.weights(simd, member, [xs, ys]));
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
            },
        );
    }

    /// Yields a row of [`Found`](super::leaves::Found) for each triangle that a member's line meets,
    /// unless that is certainly beyond its ends.
    #[inline(never)]
    pub fn test<S: Simd>(
        &self,
        simd: S,
        Round { members, links }: Round,
        (leaves, probes): (&[Leaf], &Probes),
        found: &mut Buffer<4>,
    ) {
        simd.vectorize(
            #[inline(always)]
            move || {
                let mut found = found.appender(members.len() * WIDTH);
                let all = |value| Floats::all(simd, value);
                let rows = self.rows();
                for ((&member, &link), &ahead) in members.iter().zip(links).zip(&links[LOOKAHEAD..])
                {
                    prefetch(leaves, index(ahead));
                    let leaf = &leaves[index(link)];
                    let own = member as usize % PACKET;
                    let [xs, ys, [a, b, c]] = leaf.coordinates(simd, rows);
                    let weights @ [u, v, w] = self.weights(simd, own, [xs, ys]);
                    let shear = probes.shear(simd, own);
                    let start = shear.origin[2];
                    let depths @ [a, b, c] = [a - start, b - start, c - start];
                    // As in `Shear::project`, with no error across the line.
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
                        let with_corner = members | 1 << (SHADOW_SHIFT + corner);
                        members = weight.0.simd_eq(0.0).select(members, with_corner);
                    }
                    let kept = (leaf.is_met(weights) & !is_beyond).to_bitmask() as u8;
                    found.extend_with(
                        Permutation::of(simd, kept),
                        [members, marked, span.near.bits(), span.far.bits()],
                    );
                }
            },
        );
    }

    /// The corners' barycentric weights, not normalised. Each is within two roundings of itself, so
    /// its sign is exact.
    #[inline(always)]
    fn weights<S: Simd>(
        &self,
        simd: S,
        member: usize,
        [xs, ys]: [[Floats<S>; 3]; 2],
    ) -> [Floats<S>; 3] {
        let [x, y] = &self.places;
        let (x, y) = (Floats::all(simd, x.0[member]), Floats::all(simd, y.0[member]));
        let [a, b, c] = [[xs[0] - x, ys[0] - y], [xs[1] - x, ys[1] - y], [xs[2] - x, ys[2] - y]];
        [cross(b, c), cross(c, a), cross(a, b)]
    }

    /// Ends the packet. With `decisive`, gives the members that were stopped its answer.
    pub fn finish(&mut self, decisive: Option<(&mut Column<u32>, u32)>) {
        if let (Some(_), Some((answers, answer))) = (self.depth.take(), decisive) {
            for (own, &has_hit) in answers.0.iter_mut().zip(&self.has_hit.0) {
                *own = if has_hit != 0 { answer } else { *own };
            }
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
        let is_unused = u32x8::simd_from(u.0.simd, self.triangles).simd_eq(NO_TRIANGLE);
        // Both signs are a miss, and neither is a triangle that is seen edge on.
        (u.min(v).min(w).0.simd_lt(0.0) ^ u.max(v).max(w).0.simd_gt(0.0)) & !is_unused
    }
}
