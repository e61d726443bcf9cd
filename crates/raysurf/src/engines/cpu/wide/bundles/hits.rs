//! Records what a bundle's members have met. Each member keeps its latest certain hit in its lane,
//! since that hit is often all that the query needs. Every other crossing becomes a row of
//! [`Crossings`] for the collector.

use crate::engines::cpu::arrays::PacketArray;
use crate::engines::cpu::collectors::WantedHits;
use crate::engines::cpu::dispatch::inlined;
use crate::engines::cpu::simd::{BUNDLE_LEN, Floats16, Stored16, WIDTH};
use crate::engines::cpu::wide::NO_TRIANGLE;
use crate::engines::cpu::wide::crossings::{CERTAIN, Crossings, SIGNS_SHIFT};
use crate::engines::cpu::wide::queues::{Buffer, CAPACITY};
use fearless_simd::{mask32x16, prelude::*, u32x16};
use raysurf_geom::internal::Lanes;
use raysurf_geom::internal::query::STOP;

/// No vertex has this index.
pub(super) const NO_VERTEX: u32 = u32::MAX;
/// The signs of a hit that is off the triangle's edges.
pub(super) const ON_FACE: u32 = 0b111;

/// Takes crossings, and may lower their members' reaches.
pub(in crate::engines::cpu::wide) type Collect<'a> =
    dyn FnMut(Crossings, &mut PacketArray<f32>) + 'a;

/// Where the results of a packet's bundles go.
pub(super) struct Sink<'a, 'b> {
    pub rows: &'a mut Buffer<4>,
    pub collect: &'a mut Collect<'b>,
    /// The collector lowers these reaches. Each bundle keeps separate ones in its lanes.
    pub reach: &'a mut PacketArray<f32>,
    pub deciding_hits: &'a mut PacketArray<u32>,
    pub wanted: WantedHits,
    /// The number of members whose last kept hit is on an edge or a corner.
    pub on_edges: usize,
}

/// A crossing in each lane.
#[derive(Clone, Copy)]
pub(super) struct LaneCrossings<S: Simd> {
    pub triangles: u32x16<S>,
    /// The corners whose weights are not 0, as bits.
    pub signs: u32x16<S>,
    /// This pair identifies a hit's point, so that two hits with the same pair are one. On an edge
    /// it is the lower and the higher vertex, and at a corner it is that vertex twice. Inside a
    /// triangle it starts with [`NO_VERTEX`].
    pub point: [u32x16<S>; 2],
    pub near: Floats16<S>,
    pub far: Floats16<S>,
}

#[derive(Clone, Copy)]
pub(super) struct BundleHits<S: Simd> {
    /// A member without a hit has [`NO_TRIANGLE`].
    pub kept: LaneCrossings<S>,
    /// The parameter beyond which nothing matters. It is negative once a member needs no more.
    pub reach: Floats16<S>,
    /// The members that have already sent a crossing to the collector, as bits.
    with_rows: u64,
}

/// [`BundleHits`] as they are kept in memory between one leaf and the next.
#[derive(Default)]
pub(super) struct StoredHits {
    kept: [Stored16; 6],
    pub reach: Stored16,
    with_rows: u64,
}

impl<S: Simd> LaneCrossings<S> {
    #[inline(always)]
    pub fn on_faces(triangles: u32x16<S>, near: Floats16<S>, far: Floats16<S>) -> Self {
        let simd = triangles.simd;
        Self {
            triangles,
            signs: u32x16::splat(simd, ON_FACE),
            point: [u32x16::splat(simd, NO_VERTEX); 2],
            near,
            far,
        }
    }
}

impl StoredHits {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> BundleHits<S> {
        let [triangles, signs, least, most, near, far] = &self.kept;
        let (triangles, signs, point) =
            (triangles.bits(simd), signs.bits(simd), [least.bits(simd), most.bits(simd)]);
        let kept = LaneCrossings {
            triangles,
            signs,
            point,
            near: near.floats(simd),
            far: far.floats(simd),
        };
        BundleHits { kept, reach: self.reach.floats(simd), with_rows: self.with_rows }
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, BundleHits { kept, reach, with_rows }: BundleHits<S>) {
        let [triangles, signs, least, most, near, far] = &mut self.kept;
        triangles.set_bits(kept.triangles);
        signs.set_bits(kept.signs);
        least.set_bits(kept.point[0]);
        most.set_bits(kept.point[1]);
        near.set(kept.near);
        far.set(kept.far);
        self.reach.set(reach);
        self.with_rows = with_rows;
    }
}

impl<S: Simd> BundleHits<S> {
    /// Starts the members in `lanes` without a hit. The other lanes have no reach.
    #[inline(always)]
    pub fn new(lanes: mask32x16<S>) -> Self {
        let (none, one) =
            (u32x16::splat(lanes.token(), NO_TRIANGLE), Floats16::all(lanes.token(), 1.0));
        Self {
            kept: LaneCrossings::on_faces(none, one, one),
            reach: Floats16::select(lanes, one, one.splat(STOP)),
            with_rows: 0,
        }
    }

    /// Keeps the certain hits in `lanes`. The hits that they displace become rows, if they still matter.
    #[inline(always)]
    pub fn keep(
        &mut self,
        start: usize,
        new: LaneCrossings<S>,
        lanes: mask32x16<S>,
        sink: &mut Sink,
    ) {
        let (Self { kept: old, reach, .. }, wanted) = (*self, sink.wanted);
        let mut are_displaced = lanes & !old.triangles.simd_eq(NO_TRIANGLE);
        if wanted != WantedHits::AnyHit && are_displaced.any_true() {
            if wanted == WantedHits::Nearest {
                are_displaced &= !new.far.less(old.near);
            }
            self.add_rows(
                start,
                LaneCrossings { triangles: old.triangles | CERTAIN, ..old },
                are_displaced,
                sink,
            );
        }
        let needed = match wanted {
            WantedHits::AnyHit => reach.splat(STOP),
            WantedHits::Nearest => new.far,
            WantedHits::Distinct | WantedHits::All => reach,
        };
        self.reach = Floats16::select(lanes, reach.min(needed), reach);
        self.kept = LaneCrossings {
            triangles: lanes.select(new.triangles, old.triangles),
            signs: lanes.select(new.signs, old.signs),
            point: [
                lanes.select(new.point[0], old.point[0]),
                lanes.select(new.point[1], old.point[1]),
            ],
            near: Floats16::select(lanes, new.near, old.near),
            far: Floats16::select(lanes, new.far, old.far),
        };
    }

    /// Hands the crossings in `lanes` to the collector.
    #[inline(always)]
    pub fn add_rows(
        &mut self,
        start: usize,
        found: LaneCrossings<S>,
        lanes: mask32x16<S>,
        sink: &mut Sink,
    ) {
        if lanes.any_true() {
            self.with_rows |= lanes.to_bitmask();
            sink.append(start, found, lanes.to_bitmask());
        }
    }

    /// Hands on the kept hits. A hit that answers the query by itself becomes a deciding hit, and
    /// any other becomes a row.
    #[inline(always)]
    pub fn finish(&self, start: usize, sink: &mut Sink) {
        let (kept, simd) = (self.kept, self.reach.0.simd);
        let are_kept = !kept.triangles.simd_eq(NO_TRIANGLE);
        sink.on_edges +=
            (are_kept & !kept.signs.simd_eq(ON_FACE)).to_bitmask().count_ones() as usize;
        let rows = are_kept.to_bitmask()
            & match sink.wanted {
                WantedHits::AnyHit => 0,
                WantedHits::Nearest | WantedHits::Distinct => self.with_rows,
                WantedHits::All => u64::MAX,
            };
        if rows != 0 {
            sink.append(start, LaneCrossings { triangles: kept.triangles | CERTAIN, ..kept }, rows);
        }
        let places = &mut sink.deciding_hits.0[start..start + BUNDLE_LEN];
        let are_deciding = are_kept & !mask32x16::from_bitmask(simd, rows);
        are_deciding.select(kept.triangles, u32x16::from_slice(simd, places)).store_slice(places);
    }
}

impl Sink<'_, '_> {
    /// Makes room for a row from each member for each triangle of a leaf.
    #[inline(always)]
    pub fn make_room(&mut self) {
        if self.rows.len() + (WIDTH + 2) * BUNDLE_LEN > CAPACITY {
            self.flush();
        }
    }

    #[inline(never)]
    pub fn flush(&mut self) {
        if self.rows.len() > 0 {
            (self.collect)(Crossings::take(self.rows), self.reach);
        }
    }

    #[inline(always)]
    fn append<S: Simd>(&mut self, start: usize, found: LaneCrossings<S>, lanes: u64) {
        let LaneCrossings { triangles, signs, near, far, .. } = found;
        let simd = triangles.simd;
        let members =
            (u32x16::from_fn(simd, |lane| lane as u32) + start as u32) | signs << SIGNS_SHIFT;
        let bits = inlined!(|values: Floats16<S>| values.0.bitcast::<u32x16<S>>().split());
        let (a, b, c, d) = (members.split(), triangles.split(), bits(near), bits(far));
        let mut rows = self.rows.appender(BUNDLE_LEN + 1);
        rows.extend_lanes([a.0, b.0, c.0, d.0], lanes as u8);
        rows.extend_lanes([a.1, b.1, c.1, d.1], (lanes >> WIDTH) as u8);
    }
}
