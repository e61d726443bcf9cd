//! Sixteen members, and their first stage against a leaf's triangles.

use super::beam::Beam;
use super::hits::{BundleHits, LaneCrossings, Sink, StoredHits};
use super::lines::Lines;
use crate::engines::cpu::dispatch::inlined;
use crate::engines::cpu::packet::Packet;
use crate::engines::cpu::simd::{Floats16, Stored16, WIDTH};
use crate::engines::cpu::wide::{AxisOffset, Leaf};
use fearless_simd::{mask32x16, prelude::*, u32x16};
use raysurf_geom::internal::{Aabb, Lanes, Probe, Projection, Shear, Slabs};

#[derive(Default)]
pub(super) struct Bundle {
    /// The fields of [`Slabs`]: inverse, enter and exit.
    slabs: [[Stored16; 3]; 3],
    /// The fields of [`Shear`]: origin, slope, inverse and tolerance.
    shear: [Stored16; 7],
    pub hits: StoredHits,
    pub beam: Beam,
    /// The offsets in a leaf of the coordinates that the shear calls x, y and z.
    offsets: [AxisOffset; 3],
    /// The member in the first lane.
    pub start: usize,
    /// This is only valid if the job has a `line_axis`.
    pub lines: Lines,
}

impl Bundle {
    /// Takes the members in `lanes`, which all have one depth axis.
    #[inline(always)]
    pub fn load<S: Simd>(
        &mut self,
        start: usize,
        lanes: mask32x16<S>,
        probe: &Probe<Floats16<S>>,
        slabs: &Slabs<Floats16<S>>,
        shear: &Shear<Floats16<S>>,
        depth_axis: f32,
    ) {
        for axis in 0..3 {
            self.slabs[0][axis].set(slabs.inverse[axis]);
            self.slabs[1][axis].set(slabs.enter[axis]);
            self.slabs[2][axis].set(slabs.exit[axis]);
        }
        let Shear { origin: [x, y, z], slope: [sx, sy], inverse, tolerance } = *shear;
        for (row, field) in self.shear.iter_mut().zip([x, y, z, sx, sy, inverse, tolerance]) {
            row.set(field);
        }
        self.hits.store(BundleHits::new(lanes));
        (self.beam, self.offsets, self.start) =
            (Beam::around(probe, lanes), AxisOffset::of(depth_axis), start);
    }

    #[inline(always)]
    fn slabs<S: Simd>(&self, simd: S) -> Slabs<Floats16<S>> {
        let each =
            inlined!(|[x, y, z]: &[Stored16; 3]| [x.floats(simd), y.floats(simd), z.floats(simd)]);
        Slabs {
            inverse: each(&self.slabs[0]),
            enter: each(&self.slabs[1]),
            exit: each(&self.slabs[2]),
        }
    }

    /// The members that enter a box within their reach.
    #[inline(always)]
    pub fn entering<S: Simd>(&self, simd: S, bounds: Aabb) -> mask32x16<S> {
        let (t_near, t_far) = self.slabs(simd).overlap_box(bounds, self.hits.reach.floats(simd));
        t_near.0.simd_le(t_far.0)
    }

    /// The parameters at which each member enters and leaves the slab between two faces on an axis.
    #[inline(always)]
    pub fn through_slab<S: Simd>(
        &self,
        simd: S,
        axis: usize,
        [low, high]: [f32; 2],
    ) -> [Floats16<S>; 2] {
        let field = inlined!(|at: usize| self.slabs[at][axis].floats(simd));
        let (inverse, low, high) = (field(0), Floats16::all(simd, low), Floats16::all(simd, high));
        let is_backwards = inverse.less(inverse.splat(0.0));
        [
            Floats16::select(is_backwards, high, low).mul_add(inverse, field(1)),
            Floats16::select(is_backwards, low, high).mul_add(inverse, field(2)),
        ]
    }

    /// Runs the first stage for the members in `lanes`. A member is seldom near two triangles of a
    /// leaf. So each lane keeps the projection of the one triangle that it is near, and the second
    /// half of the test runs once for all lanes. If a lane is near a second triangle, the outer
    /// loop takes another turn.
    #[inline(always)]
    pub fn test_leaf<S: Simd>(
        &mut self,
        packet: &Packet,
        lanes: mask32x16<S>,
        leaf: &Leaf,
        sink: &mut Sink,
    ) {
        let simd = lanes.token();
        let field = inlined!(|at: usize| self.shear[at].floats(simd));
        let (origin, slope, inverse) =
            ([field(0), field(1), field(2)], [field(3), field(4)], field(5));
        let shear = Shear { origin, slope, inverse, tolerance: field(6) };
        let [x, y, z] = self.offsets;
        let mut left = self.beam.triangles_of(simd, leaf);
        while left != 0 {
            let zero = inverse.splat(0.0);
            let mut kept = Projection {
                weights: [zero; 3],
                weight_error: zero,
                depths: [zero; 3],
                error: zero,
                inverse,
            };
            let (mut triangles, mut are_kept) =
                (u32x16::splat(simd, 0), mask32x16::splat(simd, false));
            while left != 0 {
                let lane = left.trailing_zeros() as usize % WIDTH;
                let corners = [
                    leaf.in_every_lane(simd, x, lane),
                    leaf.in_every_lane(simd, y, lane),
                    leaf.in_every_lane(simd, z, lane),
                ];
                let new = shear.project(corners);
                let are_near = lanes & !new.is_beside();
                if (are_near & are_kept).any_true() {
                    break;
                }
                let keep = inlined!(|new, old| Floats16::select(are_near, new, old));
                for corner in 0..3 {
                    kept.weights[corner] = keep(new.weights[corner], kept.weights[corner]);
                    kept.depths[corner] = keep(new.depths[corner], kept.depths[corner]);
                }
                (kept.weight_error, kept.error) =
                    (keep(new.weight_error, kept.weight_error), keep(new.error, kept.error));
                triangles = are_near.select(u32x16::splat(simd, leaf.triangles[lane]), triangles);
                are_kept |= are_near;
                left &= left - 1;
            }
            if are_kept.any_true() {
                // The other lanes must not divide 0 by 0.
                kept.weight_error = Floats16::select(are_kept, kept.weight_error, zero.splat(1.0));
                let span = kept.span();
                let (found, mut hits) =
                    (LaneCrossings::on_faces(triangles, span.near, span.far), self.hits.load(simd));
                let are_out =
                    span.miss | hits.reach.less(span.near) | packet.skipped(self.start, triangles);
                hits.add_rows(self.start, found, are_kept & !are_out & !span.hit, sink);
                hits.keep(self.start, found, are_kept & !are_out & span.hit, sink);
                self.hits.store(hits);
            }
        }
    }
}

impl Leaf {
    /// One triangle's three coordinates on an axis.
    #[inline(always)]
    fn in_every_lane<S: Simd>(&self, simd: S, axis: AxisOffset, lane: usize) -> [Floats16<S>; 3] {
        let all = inlined!(|corner: usize| Floats16::all(
            simd,
            self.coordinates[axis as usize + corner * WIDTH + lane]
        ));
        [all(0), all(1), all(2)]
    }
}
