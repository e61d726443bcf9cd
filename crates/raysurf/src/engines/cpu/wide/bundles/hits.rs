//! What a bundle's members have met. Each keeps its latest certain hit in its lane, since that hit is
//! often all that the query needs. Every other crossing becomes a row for the collector.

use crate::engines::cpu::arrays::PacketArray;
use crate::engines::cpu::collectors::Search;
use crate::engines::cpu::dispatch::inlined;
use crate::engines::cpu::simd::{LANES, Row, WIDTH, Wide};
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
    /// These reaches are the collector's. The bundles have their own.
    pub reach: &'a mut PacketArray<f32>,
    pub deciding_hits: &'a mut PacketArray<u32>,
    pub search: Search,
    /// How many members have had a kept hit on an edge or a corner at the end.
    pub on_edges: usize,
}

/// A crossing in each lane.
#[derive(Clone, Copy)]
pub(super) struct Found<S: Simd> {
    pub triangles: u32x16<S>,
    /// The corners whose weights are not 0, as bits.
    pub signs: u32x16<S>,
    /// Two hits with the same numbers here are at one point. For a hit on an edge they are the lower and the
    /// higher vertex, which are equal at a corner. Inside a triangle the first is [`NO_VERTEX`].
    pub point: [u32x16<S>; 2],
    pub near: Wide<S>,
    pub far: Wide<S>,
}

#[derive(Clone, Copy)]
pub(super) struct Hits<S: Simd> {
    /// A member without a hit has [`NO_TRIANGLE`].
    pub kept: Found<S>,
    /// The parameter beyond which nothing matters. It is negative once a member needs no more.
    pub reach: Wide<S>,
    /// The members that have had a row, as bits.
    with_rows: u64,
}

/// [`Hits`] in memory, where they are between two leaves.
#[derive(Default)]
pub(super) struct StoredHits {
    kept: [Row; 6],
    pub reach: Row,
    with_rows: u64,
}

impl<S: Simd> Found<S> {
    #[inline(always)]
    pub fn on_faces(triangles: u32x16<S>, near: Wide<S>, far: Wide<S>) -> Self {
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
    pub fn load<S: Simd>(&self, simd: S) -> Hits<S> {
        let [triangles, signs, least, most, near, far] = &self.kept;
        let (triangles, signs, point) =
            (triangles.bits(simd), signs.bits(simd), [least.bits(simd), most.bits(simd)]);
        let kept =
            Found { triangles, signs, point, near: near.floats(simd), far: far.floats(simd) };
        Hits { kept, reach: self.reach.floats(simd), with_rows: self.with_rows }
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, Hits { kept, reach, with_rows }: Hits<S>) {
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

impl<S: Simd> Hits<S> {
    /// Starts the members in `lanes` without a hit. The other lanes have no reach.
    #[inline(always)]
    pub fn new(lanes: mask32x16<S>) -> Self {
        let (none, one) =
            (u32x16::splat(lanes.token(), NO_TRIANGLE), Wide::all(lanes.token(), 1.0));
        Self {
            kept: Found::on_faces(none, one, one),
            reach: Wide::select(lanes, one, one.splat(STOP)),
            with_rows: 0,
        }
    }

    /// Keeps the certain hits in `lanes`. The hits that they displace become rows, if they still matter.
    #[inline(always)]
    pub fn keep(&mut self, start: usize, new: Found<S>, lanes: mask32x16<S>, sink: &mut Sink) {
        let (Self { kept: old, reach, .. }, search) = (*self, sink.search);
        let mut are_displaced = lanes & !old.triangles.simd_eq(NO_TRIANGLE);
        if search != Search::AnyHit && are_displaced.any_true() {
            if search == Search::Nearest {
                are_displaced &= !new.far.less(old.near);
            }
            self.add_rows(
                start,
                Found { triangles: old.triangles | CERTAIN, ..old },
                are_displaced,
                sink,
            );
        }
        let needed = match search {
            Search::AnyHit => reach.splat(STOP),
            Search::Nearest => new.far,
            Search::Distinct | Search::All => reach,
        };
        self.reach = Wide::select(lanes, reach.min(needed), reach);
        self.kept = Found {
            triangles: lanes.select(new.triangles, old.triangles),
            signs: lanes.select(new.signs, old.signs),
            point: [
                lanes.select(new.point[0], old.point[0]),
                lanes.select(new.point[1], old.point[1]),
            ],
            near: Wide::select(lanes, new.near, old.near),
            far: Wide::select(lanes, new.far, old.far),
        };
    }

    /// Hands the crossings in `lanes` to the collector.
    #[inline(always)]
    pub fn add_rows(
        &mut self,
        start: usize,
        found: Found<S>,
        lanes: mask32x16<S>,
        sink: &mut Sink,
    ) {
        if lanes.any_true() {
            self.with_rows |= lanes.to_bitmask();
            sink.append(start, found, lanes.to_bitmask());
        }
    }

    /// Hands on the kept hits.
    #[inline(always)]
    pub fn finish(&self, start: usize, sink: &mut Sink) {
        let (kept, simd) = (self.kept, self.reach.0.simd);
        let are_kept = !kept.triangles.simd_eq(NO_TRIANGLE);
        sink.on_edges +=
            (are_kept & !kept.signs.simd_eq(ON_FACE)).to_bitmask().count_ones() as usize;
        let rows = are_kept.to_bitmask()
            & match sink.search {
                Search::AnyHit => 0,
                Search::Nearest | Search::Distinct => self.with_rows,
                Search::All => u64::MAX,
            };
        if rows != 0 {
            sink.append(start, Found { triangles: kept.triangles | CERTAIN, ..kept }, rows);
        }
        let places = &mut sink.deciding_hits.0[start..start + LANES];
        let are_deciding = are_kept & !mask32x16::from_bitmask(simd, rows);
        are_deciding.select(kept.triangles, u32x16::from_slice(simd, places)).store_slice(places);
    }
}

impl Sink<'_, '_> {
    /// Makes room for a row from each member for each triangle of a leaf.
    #[inline(always)]
    pub fn make_room(&mut self) {
        if self.rows.len() + (WIDTH + 2) * LANES > CAPACITY {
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
    fn append<S: Simd>(&mut self, start: usize, found: Found<S>, lanes: u64) {
        let Found { triangles, signs, near, far, .. } = found;
        let simd = triangles.simd;
        let members =
            (u32x16::from_fn(simd, |lane| lane as u32) + start as u32) | signs << SIGNS_SHIFT;
        let bits = inlined!(|values: Wide<S>| values.0.bitcast::<u32x16<S>>().split());
        let (a, b, c, d) = (members.split(), triangles.split(), bits(near), bits(far));
        let mut rows = self.rows.appender(LANES + 1);
        rows.extend_lanes([a.0, b.0, c.0, d.0], lanes as u8);
        rows.extend_lanes([a.1, b.1, c.1, d.1], (lanes >> WIDTH) as u8);
    }
}
