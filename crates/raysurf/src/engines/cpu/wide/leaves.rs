//! Tests a round of (member, leaf) pairs.
//!
//! Half of the triangle test rules out most of a leaf. The triangles that remain, of many leaves,
//! are gathered into full vectors for the other half.

use super::axis_aligned::AxisMasks;
use super::crossings::CERTAIN;
use super::culling::Culling;
use super::probes::Probes;
use super::queues::{Appender, Buffer, LOOKAHEAD, Round, index};
use super::strategy::record;
use super::{Leaf, NO_TRIANGLE, WIDTH, WideTree};
use crate::engines::cpu::arrays::{PACKET, PacketArray};
use crate::engines::cpu::dispatch::vectorize;
use crate::engines::cpu::prefetch::{Readahead, prefetch};
use crate::engines::cpu::simd::{Floats, Permutation, first_lanes, load, store};
use fearless_simd::{prelude::*, u32x8};
use raysurf_geom::internal::{Projection, Span};

/// The triangles of this many leaves fill one [`PacketArray`].
const BLOCK: usize = PACKET / WIDTH;
/// A triangle's index, then its three weights and three depths, and the errors of both.
const FIELDS: usize = 9;

/// Takes a member and a leaf, and gives lanes that the member is exactly parallel to, as bits.
pub(super) type ParallelLanes<'a> = &'a dyn Fn(usize, usize) -> u8;

/// The first stage for leaves. Its fields are what each pass over a block leaves for the next.
#[derive(Default)]
pub(super) struct LeafIntersector {
    projections: [PacketArray<u32>; FIELDS],
    /// For each pair, the triangles that are not ruled out, as bits.
    remaining: [u8; BLOCK],
    /// The rows of `projections` that remain, and room for a whole vector after them.
    rows: [[u32; BLOCK]; WIDTH + 1],
    gathered: [PacketArray<u32>; FIELDS],
    members: PacketArray<u32>,
    inverses: PacketArray<f32>,
    /// Whether the last block left more than a triangle a leaf, as edges and corners do. Gathering
    /// those costs more than it saves.
    is_dense: bool,
    /// Whether the last block left most of each leaf, as planes that are seen edge on do.
    is_edge_on: bool,
    pub culling: Culling,
}

impl LeafIntersector {
    /// Yields a row of [`Crossings`](super::crossings) for each triangle that a member may meet.
    #[inline(never)]
    #[expect(clippy::too_many_arguments)]
    pub fn test<S: Simd>(
        &mut self,
        simd: S,
        round: Round,
        mut readaheads: [Readahead; 3],
        tree: &WideTree,
        probes: &Probes,
        parallel_lanes: ParallelLanes,
        crossings: &mut Buffer<4>,
    ) {
        vectorize!(simd, {
            for pairs in round.blocks(BLOCK) {
                for readahead in readaheads.iter_mut().filter(|range| !range.is_empty()) {
                    pairs.members.iter().for_each(|_| readahead.step());
                }
                let may_drop = probes.has_parallel | self.is_edge_on | self.culling.has_vertices;
                let mut edge_on = 0;
                let count = if self.is_dense && !may_drop {
                    test_whole(simd, pairs, &tree.leaves, probes, &self.culling, crossings)
                } else {
                    self.project(simd, pairs, &tree.leaves, probes);
                    if probes.has_parallel {
                        self.drop_parallel(simd, pairs, tree, probes);
                    }
                    if self.is_edge_on {
                        edge_on = self.drop_edge_on(simd, pairs, tree, probes, parallel_lanes);
                    }
                    if self.culling.has_vertices {
                        self.drop_at_ends(simd, pairs, &tree.leaves);
                    }
                    let count = self.gather(simd, pairs.members, probes);
                    self.finish(simd, count, crossings);
                    count
                };
                self.is_dense = count > pairs.members.len();
                self.is_edge_on = count + edge_on > WIDTH / 2 * pairs.members.len();
            }
        })
    }

    #[inline(always)]
    fn project<S: Simd>(&mut self, simd: S, pairs: Round, leaves: &[Leaf], probes: &Probes) {
        let rows = (0..BLOCK).zip(pairs.members).zip(pairs.links);
        for (((pair, &member), &link), &ahead) in rows.zip(&pairs.links[LOOKAHEAD..]) {
            prefetch(leaves, index(ahead));
            let leaf = &leaves[index(link)];
            let projection = leaf.project(simd, probes, member);
            let Projection { weights: [u, v, w], depths: [a, b, c], weight_error, error, .. } =
                projection;
            let triangles = u32x8::simd_from(simd, leaf.triangles);
            store(triangles, &mut self.projections[0].0, pair * WIDTH);
            let fields = [u, v, w, a, b, c, weight_error, error];
            for (array, field) in self.projections[1..].iter_mut().zip(fields) {
                store(field.bits(), &mut array.0, pair * WIDTH);
            }
            let ruled_out = projection.is_beside() | triangles.simd_eq(NO_TRIANGLE);
            self.remaining[pair] = !ruled_out.to_bitmask() as u8;
        }
    }

    /// Rules out the floors and walls that a member runs along, unless it starts near them.
    #[inline(always)]
    fn drop_parallel<S: Simd>(&mut self, simd: S, pairs: Round, tree: &WideTree, probes: &Probes) {
        record("SkipParallel");
        let rows = self.remaining.iter_mut().zip(pairs.members).zip(pairs.links);
        for ((remaining, &member), &link) in rows {
            let member = member as usize % PACKET;
            let parallel = tree.aligned.leaves[index(link)].and(probes.constant_axes.0[member]);
            if parallel != AxisMasks::NONE {
                let start = probes.start_of(simd, member);
                *remaining &= !tree.leaves[index(link)].away_from(simd, &start, parallel);
            }
        }
    }

    /// Rules out the sloping planes that a member runs along, unless it starts near them. Returns
    /// how many triangles it has ruled out.
    #[inline(always)]
    fn drop_edge_on<S: Simd>(
        &mut self,
        simd: S,
        pairs: Round,
        tree: &WideTree,
        probes: &Probes,
        parallel_lanes: ParallelLanes,
    ) -> usize {
        let mut dropped = 0;
        let rows = self.remaining.iter_mut().zip(pairs.members).zip(pairs.links);
        for ((remaining, &member), &link) in rows {
            let member = member as usize % PACKET;
            if remaining.count_ones() > 1
                && let parallel @ 1.. = *remaining & parallel_lanes(member, index(link))
            {
                record("FlatLeaves");
                let start = probes.start_of(simd, member).bounds();
                let away = parallel & tree.leaves[index(link)].clear_of(simd, start);
                *remaining &= !away;
                dropped += away.count_ones() as usize;
            }
        }
        dropped
    }

    /// Rules out the triangles around a vertex that an excluded end is at.
    #[inline(always)]
    fn drop_at_ends<S: Simd>(&mut self, simd: S, pairs: Round, leaves: &[Leaf]) {
        let rows = self.remaining.iter_mut().zip(pairs.members).zip(pairs.links);
        for ((remaining, &member), &link) in rows {
            *remaining &=
                !self.culling.at_ends(simd, &leaves[index(link)], member as usize % PACKET);
        }
    }

    /// Gathers the triangles that remain into full vectors, and returns their number.
    #[inline(always)]
    fn gather<S: Simd>(&mut self, simd: S, members: &[u32], probes: &Probes) -> usize {
        let rows = self.rows.as_flattened_mut();
        let mut count = 0;
        for (pair, &remaining) in (0..members.len() as u32).zip(&self.remaining) {
            let (permutation, added) = Permutation::of(simd, remaining);
            store(permutation.numbers() + pair * WIDTH as u32, rows, count % PACKET);
            count += added;
        }
        for (next, &row) in (0..PACKET).zip(&rows[..count]) {
            let row = row as usize % PACKET;
            for (gathered, array) in self.gathered.iter_mut().zip(&self.projections) {
                gathered.0[next] = array.0[row];
            }
            let member = members[row / WIDTH];
            self.members.0[next] = member;
            self.inverses.0[next] = probes.inverse(member as usize % PACKET);
        }
        count.min(PACKET)
    }

    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, count: usize, crossings: &mut Buffer<4>) {
        let mut crossings = crossings.appender(count);
        for vector in 0..count.div_ceil(WIDTH).min(BLOCK) {
            let start = vector * WIDTH;
            let mut fields = [Floats::all(simd, 0.0); FIELDS];
            for (field, array) in fields.iter_mut().zip(&self.gathered) {
                *field = Floats(load(simd, &array.0, start).bitcast());
            }
            let [triangles, u, v, w, a, b, c, weight_error, error] = fields;
            let inverse = Floats::load(simd, &self.inverses.0, start);
            let projection =
                Projection { weights: [u, v, w], depths: [a, b, c], weight_error, error, inverse };
            let span = projection.span();
            let lanes =
                first_lanes(count - start) & !self.culling.on_wrong_side(&projection, &span);
            let members = load(simd, &self.members.0, start);
            append(span, lanes, members, triangles.bits(), &mut crossings);
        }
    }
}

/// Runs both halves of the test for each pair, and returns the number of crossings.
#[inline(always)]
fn test_whole<S: Simd>(
    simd: S,
    Round { members, links }: Round,
    leaves: &[Leaf],
    probes: &Probes,
    culling: &Culling,
    crossings: &mut Buffer<4>,
) -> usize {
    let mut crossings = crossings.appender(members.len() * WIDTH);
    let mut count = 0;
    for ((&member, &link), &ahead) in members.iter().zip(links).zip(&links[LOOKAHEAD..]) {
        prefetch(leaves, index(ahead));
        let leaf = &leaves[index(link)];
        let triangles = u32x8::simd_from(simd, leaf.triangles);
        let used = !leaf.unused_lanes(simd).to_bitmask() as u8;
        let projection = leaf.project(simd, probes, member);
        let span = projection.span();
        let lanes = used & !culling.on_wrong_side(&projection, &span);
        count += append(span, lanes, u32x8::splat(simd, member), triangles, &mut crossings);
    }
    count
}

/// Appends those of `lanes` that are no certain miss, and returns their number.
#[inline(always)]
fn append<S: Simd>(
    span: Span<Floats<S>>,
    lanes: u8,
    members: u32x8<S>,
    triangles: u32x8<S>,
    crossings: &mut Appender<4>,
) -> usize {
    let triangles = span.hit.select(triangles | CERTAIN, triangles);
    let lanes = lanes & !span.miss.to_bitmask() as u8;
    crossings.extend_lanes([members, triangles, span.near.bits(), span.far.bits()], lanes)
}

impl Leaf {
    #[inline(always)]
    fn project<S: Simd>(&self, simd: S, probes: &Probes, member: u32) -> Projection<Floats<S>> {
        let member = member as usize % PACKET;
        let axes = probes.axis_offsets.each_ref().map(|offsets| offsets.0[member]);
        probes.shear(simd, member).project(self.coordinates(simd, axes))
    }
}
