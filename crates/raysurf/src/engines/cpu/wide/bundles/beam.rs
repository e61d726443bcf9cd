//! A conservative bound on all members of a bundle, by interval arithmetic. It takes the place of a
//! frustum.

use crate::engines::cpu::dispatch::inlined;
use crate::engines::cpu::simd::{Floats, Floats16, WIDTH};
use crate::engines::cpu::wide::{AxisOffset, Leaf};
use fearless_simd::{mask32x8, mask32x16, prelude::*};
use raysurf_geom::internal::{Lanes, Probe, Slabs};

/// The beam is two imaginary probes. On each axis, no member enters a slab before the leading probe
/// does, or leaves it after the trailing probe does.
#[derive(Clone, Copy, Default)]
pub(super) struct Beam {
    /// The leading probe's inverse and entry, and the trailing one's inverse and exit, as in [`Slabs`].
    slabs: [[f32; 3]; 4],
    /// For each axis, the offset among a node's faces of those that the beam enters through.
    pub fronts: [usize; 3],
}

impl Beam {
    #[inline(always)]
    pub fn around<S: Simd>(probe: &Probe<Floats16<S>>, lanes: mask32x16<S>) -> Self {
        let range = inlined!(|values: Floats16<S>| {
            let least = Floats16::select(lanes, values, values.splat(f32::INFINITY)).0.reduce_min();
            [least, Floats16::select(lanes, values, values.splat(f32::NEG_INFINITY)).0.reduce_max()]
        });
        // With every member's padding as its slack, a probe's own padding also covers the sums below.
        let mut leading =
            Probe { origin: [0.0; 3], direction: [0.0; 3], slack: range(probe.padding())[1] };
        let (mut trailing, mut fronts) = (leading, [0; 3]);
        for (axis, front) in fronts.iter_mut().enumerate() {
            let ([low, high], [least, most]) =
                (range(probe.origin[axis]), range(probe.direction[axis]));
            let (lead, trail) = if least >= 0.0 {
                ([high, most.abs()], [low, least.abs()])
            } else if most <= 0.0 {
                *front = WIDTH;
                ([low, least], [high, -most.abs()])
            } else {
                // The members go both ways, so the probes stand still at the furthest that any gets.
                ([high + most, 0.0], [low + least, 0.0])
            };
            [leading.origin[axis], leading.direction[axis]] = lead;
            [trailing.origin[axis], trailing.direction[axis]] = trail;
        }
        let (leading, trailing) = (Slabs::new(&leading), Slabs::new(&trailing));
        Self { slabs: [leading.inverse, leading.enter, trailing.inverse, trailing.exit], fronts }
    }

    /// The signs of the beam's direction, as bits.
    #[inline(always)]
    pub fn octant(&self) -> usize {
        let [x, y, z] = self.fronts;
        (x / WIDTH + 2 * (y / WIDTH) + 4 * (z / WIDTH)) % 8
    }

    /// The boxes that a member may enter, given their front faces and their back faces.
    #[inline(always)]
    pub fn entering<S: Simd>(&self, simd: S, [front, back]: [[Floats<S>; 3]; 2]) -> mask32x8<S> {
        let all = inlined!(|value| Floats::all(simd, value));
        let [lead, enter, trail, exit] = &self.slabs;
        let (mut t_near, mut t_far) = (all(0.0), all(1.0));
        for axis in 0..3 {
            t_near = t_near.max(front[axis].mul_add(all(lead[axis]), all(enter[axis])));
            t_far = t_far.min(back[axis].mul_add(all(trail[axis]), all(exit[axis])));
        }
        t_near.0.simd_le(t_far.0)
    }

    /// The triangles of a leaf whose boxes a member may enter, as bits.
    #[inline(always)]
    pub fn triangles_of<S: Simd>(&self, simd: S, leaf: &Leaf) -> u32 {
        let corners = leaf.coordinates(simd, [AxisOffset::X, AxisOffset::Y, AxisOffset::Z]);
        let mut faces = [corners[0]; 2];
        for (axis, [a, b, c]) in corners.into_iter().enumerate() {
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            let is_backwards = mask32x8::splat(simd, self.fronts[axis] != 0);
            faces[0][axis] = Floats::select(is_backwards, high, low);
            faces[1][axis] = Floats::select(is_backwards, low, high);
        }
        (self.entering(simd, faces) & !leaf.unused_lanes(simd)).to_bitmask() as u32
    }
}
