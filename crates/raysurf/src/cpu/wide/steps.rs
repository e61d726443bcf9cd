//! The two tests of a traversal: one segment against a node, and against a leaf.

use super::probes::Probes;
use super::{Leaf, NO_TRIANGLE, Node, WIDTH};
use crate::cpu::simd::{Floats, Picks};
use fearless_simd::prelude::*;
use fearless_simd::u32x8;
use raysurf_geom::Support;
use raysurf_geom::query::Crossing;

/// Set in a found triangle's index if the first stage is sure of the hit.
const CERTAIN: u32 = 1 << 31;

impl Node {
    /// The parameters at which a lane enters and leaves each child's box.
    #[inline(always)]
    pub fn overlap<S: Simd>(
        &self,
        simd: S,
        probes: &Probes,
        lane: usize,
    ) -> (Floats<S>, Floats<S>) {
        let reach = Floats::all(simd, probes.reach.0[lane]);
        let (mut front, mut back) = ([reach; 3], [reach; 3]);
        for axis in 0..3 {
            let start = probes.fronts[axis].0[lane] as usize & WIDTH;
            front[axis] = Floats::load(simd, &self.faces[axis], start);
            back[axis] = Floats::load(simd, &self.faces[axis], start ^ WIDTH);
        }
        probes.slabs(simd, lane).overlap(front, back, reach)
    }

    #[inline(always)]
    pub fn link_vector<S: Simd>(&self, simd: S) -> u32x8<S> {
        u32x8::from_slice(simd, bytemuck::cast_slice(&self.links))
    }
}

impl Leaf {
    /// The triangles that a lane may meet, as columns for [`crossing`], and their number.
    #[inline(always)]
    pub fn crossings<S: Simd>(
        &self,
        simd: S,
        probes: &Probes,
        lane: usize,
    ) -> ([u32x8<S>; 4], usize) {
        let mut coordinates = [[Floats::all(simd, 0.0); 3]; 3];
        for (corners, rows) in coordinates.iter_mut().zip(&probes.rows) {
            let row = &self.coordinates[rows.0[lane] as usize..][..3 * WIDTH];
            for (corner, vector) in corners.iter_mut().enumerate() {
                *vector = Floats::load(simd, row, corner * WIDTH);
            }
        }
        let span = probes.shear(simd, lane).project(coordinates).span();
        let triangles = u32x8::simd_from(simd, self.triangles);
        let (picks, count) =
            Picks::of(simd, !(span.miss | triangles.simd_eq(NO_TRIANGLE)).to_bitmask() as u8);
        let marked = span.hit.select(triangles | CERTAIN, triangles);
        let lanes = u32x8::splat(simd, lane as u32);
        (
            [
                lanes,
                picks.apply(marked),
                picks.apply(span.near.bits()),
                picks.apply(span.far.bits()),
            ],
            count,
        )
    }
}

/// Reads a row of [`Leaf::crossings`], without its lane.
#[inline(always)]
pub(super) fn crossing(marked: u32, near: u32, far: u32) -> Crossing {
    Crossing {
        triangle: marked & !CERTAIN,
        near: f32::from_bits(near),
        far: f32::from_bits(far),
        support: (marked & CERTAIN != 0).then_some(Support::FACE),
    }
}
