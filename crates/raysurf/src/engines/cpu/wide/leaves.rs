//! Tests a round of (member, leaf) pairs.
//!
//! Half of the triangle test rules out most of a leaf. The triangles that remain, of many leaves,
//! are gathered into full vectors for the other half.

use super::levels::LevelSet;
use super::probes::{Probes, Row};
use super::queues::{Appender, Buffer, LOOKAHEAD, Round, index};
use super::{Leaf, NO_TRIANGLE, WIDTH, WideTree};
use crate::engines::cpu::packet::{Column, PACKET};
use crate::engines::cpu::prefetch::{Readahead, prefetch};
use crate::engines::cpu::simd::{Floats, Permutation, first_lanes, load, store};
use fearless_simd::prelude::*;
use fearless_simd::u32x8;
use raysurf_geom::internal::axial::EdgeSigns;
use raysurf_geom::internal::query::Crossing;
use raysurf_geom::internal::{Projection, Span, Support};

/// As many leaves as have one [`Column`] of triangles.
const BLOCK: usize = PACKET / WIDTH;
/// Set in a found triangle's index if the first stage is sure of the hit.
pub(super) const CERTAIN: u32 = 1 << 31;
/// From this bit on a found member has the bits of its [`EdgeSigns`], if that is known.
pub(super) const SHADOW_SHIFT: u32 = PACKET.ilog2();
/// A triangle's index, then its three weights and three depths, and the errors of both.
const FIELDS: usize = 9;

/// The columns that [`Block::test`] yields: members, marked triangles, nears and fars.
pub(super) type Found<'a> = [&'a [u32]; 4];

/// What each pass over a block of pairs leaves for the next.
#[derive(Default)]
pub(super) struct Block {
    projections: [Column<u32>; FIELDS],
    /// For each pair, the triangles that are not ruled out, as bits.
    remaining: [u8; BLOCK],
    /// The rows of `projections` that remain, and room for a whole vector after them.
    rows: [[u32; BLOCK]; WIDTH + 1],
    gathered: [Column<u32>; FIELDS],
    members: Column<u32>,
    inverses: Column<f32>,
    /// Whether the last block left more than a triangle a leaf, as edges and corners do. Gathering
    /// those costs more than it saves.
    is_dense: bool,
}

impl Block {
    /// Yields a row for [`crossing`] for each triangle that a member may meet, after that member.
    #[inline(never)]
    pub fn test<S: Simd>(
        &mut self,
        simd: S,
        (round, mut readaheads): (Round, [Readahead; 3]),
        tree: &WideTree,
        probes: &Probes,
        found: &mut Buffer<4>,
    ) {
        simd.vectorize(
            #[inline(always)]
            move || {
                for pairs in round.blocks(BLOCK) {
                    for readahead in readaheads.iter_mut().filter(|own| !own.is_empty()) {
                        pairs.members.iter().for_each(|_| readahead.step());
                    }
                    let count = if self.is_dense && !probes.has_levels {
                        test_whole(simd, pairs, &tree.leaves, probes, found)
                    } else {
                        self.project(simd, pairs, &tree.leaves, probes);
                        if probes.has_levels {
                            self.drop_parallel(simd, pairs, tree, probes);
                        }
                        let count = self.gather(simd, pairs.members, probes);
                        self.finish(simd, count, found);
                        count
                    };
                    self.is_dense = count > pairs.members.len();
                }
            },
        );
    }

    #[inline(always)]
    fn project<S: Simd>(
        &mut self,
        simd: S,
        Round { members, links }: Round,
        leaves: &[Leaf],
        probes: &Probes,
    ) {
        for (((pair, &member), &link), &ahead) in
            (0..BLOCK).zip(members).zip(links).zip(&links[LOOKAHEAD..])
        {
            prefetch(leaves, index(ahead));
            let leaf = &leaves[index(link)];
            let projection = leaf.project(simd, probes, member);
            let Projection { weights: [u, v, w], depths: [a, b, c], weight_error, error, .. } =
                projection;
            let triangles = u32x8::simd_from(simd, leaf.triangles);
            store(triangles, &mut self.projections[0].0, pair * WIDTH);
            for (column, field) in
                self.projections[1..].iter_mut().zip([u, v, w, a, b, c, weight_error, error])
            {
                store(field.bits(), &mut column.0, pair * WIDTH);
            }
            self.remaining[pair] =
                !(projection.is_beside() | triangles.simd_eq(NO_TRIANGLE)).to_bitmask() as u8;
        }
    }

    /// Rules out the floors and walls that a member runs along, unless it starts near them.
    #[inline(always)]
    fn drop_parallel<S: Simd>(&mut self, simd: S, pairs: Round, tree: &WideTree, probes: &Probes) {
        for ((remaining, &member), &link) in
            self.remaining.iter_mut().zip(pairs.members).zip(pairs.links)
        {
            let member = member as usize % PACKET;
            let parallel = tree.levels.leaves[index(link)].and(probes.levels.0[member]);
            if parallel != LevelSet::NONE {
                let start = probes.start_of(simd, member);
                *remaining &= !tree.leaves[index(link)].away_from(simd, &start, parallel);
            }
        }
    }

    /// Returns the number of triangles that remain.
    #[inline(always)]
    fn gather<S: Simd>(&mut self, simd: S, members: &[u32], probes: &Probes) -> usize {
        let rows = self.rows.as_flattened_mut();
        let mut count = 0;
        for (pair, &remaining) in (0..members.len() as u32).zip(&self.remaining) {
            let (permutation, added) = Permutation::of(simd, remaining);
            store(permutation.numbers() + pair * WIDTH as u32, rows, count % PACKET);
            count += added;
        }
        for (place, &row) in (0..PACKET).zip(&rows[..count]) {
            let row = row as usize % PACKET;
            for (gathered, column) in self.gathered.iter_mut().zip(&self.projections) {
                gathered.0[place] = column.0[row];
            }
            let member = members[row / WIDTH];
            self.members.0[place] = member;
            self.inverses.0[place] = probes.inverse(member as usize % PACKET);
        }
        count.min(PACKET)
    }

    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, count: usize, found: &mut Buffer<4>) {
        let mut found = found.appender(count);
        for vector in 0..count.div_ceil(WIDTH).min(BLOCK) {
            let start = vector * WIDTH;
            let mut fields = [Floats::all(simd, 0.0); FIELDS];
            for (field, column) in fields.iter_mut().zip(&self.gathered) {
                *field = Floats(load(simd, &column.0, start).bitcast());
            }
            let [triangles, u, v, w, a, b, c, weight_error, error] = fields;
            let inverse = Floats::load(simd, &self.inverses.0, start);
            let span =
                Projection { weights: [u, v, w], depths: [a, b, c], weight_error, error, inverse }
                    .span();
            let members = load(simd, &self.members.0, start);
            append(span, first_lanes(count - start), [members, triangles.bits()], &mut found);
        }
    }
}

/// Both halves of the test for each pair. Returns the number of rows that it yields.
#[inline(always)]
fn test_whole<S: Simd>(
    simd: S,
    Round { members, links }: Round,
    leaves: &[Leaf],
    probes: &Probes,
    found: &mut Buffer<4>,
) -> usize {
    let mut found = found.appender(members.len() * WIDTH);
    let mut count = 0;
    for ((&member, &link), &ahead) in members.iter().zip(links).zip(&links[LOOKAHEAD..]) {
        prefetch(leaves, index(ahead));
        let leaf = &leaves[index(link)];
        let triangles = u32x8::simd_from(simd, leaf.triangles);
        let used = !triangles.simd_eq(NO_TRIANGLE).to_bitmask() as u8;
        let span = leaf.project(simd, probes, member).span();
        count += append(span, used, [u32x8::splat(simd, member), triangles], &mut found);
    }
    count
}

/// Appends those of `lanes` that are no certain miss, and returns their number.
#[inline(always)]
fn append<S: Simd>(
    span: Span<Floats<S>>,
    lanes: u8,
    [members, triangles]: [u32x8<S>; 2],
    found: &mut Appender<4>,
) -> usize {
    let chosen @ (_, added) = Permutation::of(members.simd, !span.miss.to_bitmask() as u8 & lanes);
    let marked = span.hit.select(triangles | CERTAIN, triangles);
    found.extend_with(chosen, [members, marked, span.near.bits(), span.far.bits()]);
    added
}

impl Leaf {
    #[inline(always)]
    fn project<S: Simd>(&self, simd: S, probes: &Probes, member: u32) -> Projection<Floats<S>> {
        let member = member as usize % PACKET;
        let rows = probes.rows.each_ref().map(|rows| rows.0[member]);
        probes.shear(simd, member).project(self.coordinates(simd, rows))
    }

    /// In the order of axes that a member's shear takes.
    #[inline(always)]
    pub(super) fn coordinates<S: Simd>(&self, simd: S, rows: [Row; 3]) -> [[Floats<S>; 3]; 3] {
        let mut coordinates = [[Floats::all(simd, 0.0); 3]; 3];
        for (corners, row) in coordinates.iter_mut().zip(rows) {
            let row = &self.coordinates[row as usize..][..3 * WIDTH];
            for (corner, vector) in corners.iter_mut().enumerate() {
                *vector = Floats::load(simd, row, corner * WIDTH);
            }
        }
        coordinates
    }
}

/// Reads a row of [`Found`] as a member and its crossing.
#[inline(always)]
pub(super) fn crossing([member, marked, near, far]: [u32; 4]) -> (usize, Crossing) {
    let support = EdgeSigns::from_bits((member >> SHADOW_SHIFT) as u8 & 0b111).support();
    let crossing = Crossing {
        triangle: marked & !CERTAIN,
        near: f32::from_bits(near),
        far: f32::from_bits(far),
        support: (marked & CERTAIN != 0).then_some(support.unwrap_or(Support::FACE)),
    };
    (member as usize % PACKET, crossing)
}

/// Orders rows of [`Found`] by their triangles. The row is the lower half.
#[inline(always)]
pub(super) fn rank(triangle: u32, row: u32) -> u64 {
    u64::from(triangle) << 32 | u64::from(row)
}

/// Whether a good share of these rows of [`Block::test`] need a later stage.
#[inline(always)]
pub(super) fn are_many_unconfirmed(marked: &[u32]) -> bool {
    let certain: u32 = marked.iter().map(|marked| marked / CERTAIN).sum();
    marked.len() - certain as usize > WIDTH.max(marked.len() / 4)
}

/// The triangles among rows of [`Block::test`] that need a later stage.
#[inline(always)]
pub(super) fn unconfirmed(marked: &[u32]) -> impl Iterator<Item = u32> {
    // Usually there are none, which a vector loop tells at once.
    let are_certain = marked.iter().fold(CERTAIN, |all, marked| all & marked) != 0;
    let doubtful = if are_certain { &[] } else { marked };
    doubtful.iter().copied().filter(|marked| marked & CERTAIN == 0)
}
