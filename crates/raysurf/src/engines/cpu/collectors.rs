//! Collects the crossings that a traversal finds for a packet, and has the query answer from them.

use super::arrays::{PACKET, PacketArray};
use super::packet::Packet;
use super::prefetch::prefetch;
use super::simd::{Isa, WIDTH};
use super::wide::NO_TRIANGLE;
use crate::engines::cpu::dispatch::dispatch;
use crate::mesh::Mesh;
use fearless_simd::{f32x16, prelude::*};
use raysurf_geom::internal::Support;
use raysurf_geom::internal::query::{Crossing, Query, Reports, STOP};
use std::marker::PhantomData;

/// What a query needs of a member's hits.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Search {
    AnyHit,
    Nearest,
    /// It needs every hit, but of a member with only one it needs no more than that there is one.
    Distinct,
    All,
}

/// Takes the crossings of one packet.
pub(super) trait Collector {
    /// Whether a hit can spare the rest of a segment, so that near boxes should come first.
    const STOPS_EARLY: bool;

    /// Takes a crossing, and may lower the member's `reach`: the parameter beyond which nothing
    /// matters any more, negative once the answer is known.
    fn offer(
        &mut self,
        mesh: &Mesh,
        packet: &Packet,
        member: usize,
        crossing: Crossing,
        reach: &mut f32,
    );

    /// Which hits a traversal may leave out, if it is certain of them and applies the options itself.
    fn search(&self) -> Search {
        Search::All
    }

    /// Takes, for each member, the triangle of a hit that alone answers the [`search`](Self::search).
    /// Other members have [`NO_TRIANGLE`].
    #[inline(always)]
    fn take_deciding_hits(&mut self, _: &Mesh, _: &Packet, _triangles: &[u32]) {}

    /// Calls [`offer`](Self::offer), unless the batch's options leave the crossing out.
    #[inline(always)]
    fn take(
        &mut self,
        mesh: &Mesh,
        packet: &Packet,
        member: usize,
        crossing: Crossing,
        reach: &mut f32,
    ) {
        if packet.keeps(mesh, member, &crossing) {
            self.offer(mesh, packet, member, crossing, reach);
        }
    }
}

/// A member and a triangle that it hits. The hit has yet to be measured.
#[derive(Clone, Copy, Default)]
pub(super) struct Pair {
    pub member: u32,
    pub triangle: u32,
}

/// The collectors' memory, and their results.
#[derive(Default)]
pub(super) struct Collected {
    best: PacketArray<Option<Crossing>>,
    /// Whether a member's `best` is from this packet. These flags are cheaper to clear than `best`.
    has_best: PacketArray<bool>,
    /// Crossings in the order found, each with the index of its member's previous one.
    linked: Vec<(Crossing, usize)>,
    /// The index of each member's last crossing.
    last: PacketArray<usize>,
    /// Each member's number of crossings, with [`UNCONFIRMED`] set if one of them is.
    counts: PacketArray<u32>,
    /// The crossings of the member that [`Every::crossings`] was last asked for.
    listed: Vec<Crossing>,
    /// The query's answer for each member.
    pub answers: PacketArray<u32>,
    /// The hits that the answers report, by member and then nearest first.
    pub pairs: Vec<Pair>,
}

const UNCONFIRMED: u32 = 1 << 31;
/// The crossings that a packet of several segments may hold at a time.
const MOST_CROSSINGS: usize = 1 << 16;

/// A packet had too many crossings, and has to be done again in smaller ones.
pub(super) struct Overflow;

impl Collected {
    /// Frees the memory that a single segment with very many crossings took.
    pub fn trim(&mut self) {
        if self.linked.capacity() > MOST_CROSSINGS {
            *self = Self::default();
        }
    }
}

/// Keeps the crossing that the query `Q` chooses.
pub(super) struct Best<'a, Q>(&'a mut Collected, PhantomData<Q>);

impl<'a, Q: Query> Best<'a, Q> {
    pub fn new(collected: &'a mut Collected, mesh: &Mesh, packet: &Packet) -> Self {
        // Answers are kept up to date from here on, so that a miss costs nothing more.
        for (member, answer) in collected.answers.0[..packet.len()].iter_mut().enumerate() {
            *answer = Q::answer(&mut [], || packet.predicates(mesh, member));
        }
        collected.has_best.0[..packet.len()].fill(false);
        Self(collected, PhantomData)
    }

    /// Offers a crossing to the query, updates the member's answer, and returns its new reach.
    #[inline(always)]
    fn update(&mut self, mesh: &Mesh, packet: &Packet, member: usize, crossing: Crossing) -> f32 {
        let predicates = || packet.predicates(mesh, member);
        let Collected { best, has_best, answers, .. } = self.0;
        let reach = Q::offer(&mut best.0[member], crossing, predicates);
        has_best.0[member] = true;
        answers.0[member] = Q::answer(best.0[member].as_mut_slice(), predicates);
        reach
    }

    /// The crossing comes as scalars, which travel in registers. A struct would be written to memory
    /// field by field and read back whole, and that stalls.
    #[inline(never)]
    #[expect(clippy::too_many_arguments)]
    fn update_out_of_line(
        &mut self,
        mesh: &Mesh,
        packet: &Packet,
        member: usize,
        triangle: u32,
        support: Option<Support>,
        near: f32,
        far: f32,
    ) -> f32 {
        if !self.0.has_best.0[member] {
            self.0.best.0[member] = None;
        }
        self.update(mesh, packet, member, Crossing { triangle, near, far, support })
    }

    pub fn list_hits(self, mesh: &Mesh, members: usize) {
        if Q::REPORTS != Reports::OneHit {
            return;
        }
        let Collected { answers, pairs, .. } = self.0;
        pairs.resize(members, Pair::default());
        let list = pairs.as_mut_slice();
        let mut count = 0;
        for (member, &answer) in (0..).zip(&answers.0[..members]) {
            // A miss is written too and then overwritten, since a branch on it cannot be predicted.
            list[count] = Pair { member, triangle: answer.wrapping_sub(1) };
            count += usize::from(answer != 0);
            // Measuring the hit will need this.
            prefetch(mesh.triangles(), answer.saturating_sub(1) as usize);
        }
        pairs.truncate(count);
    }
}

impl<Q: Query> Collector for Best<'_, Q> {
    const STOPS_EARLY: bool = true;

    fn search(&self) -> Search {
        match Q::DECISIVE {
            Some(_) => Search::AnyHit,
            None if Q::WANTS_NEAREST => Search::Nearest,
            None => Search::All,
        }
    }

    #[inline(always)]
    fn take_deciding_hits(&mut self, mesh: &Mesh, packet: &Packet, triangles: &[u32]) {
        for (member, (answer, &triangle)) in self.0.answers.0.iter_mut().zip(triangles).enumerate()
        {
            // A member without a hit gets an answer too, which is then dropped, so that the loop vectorises.
            let is_hit = triangle != NO_TRIANGLE;
            let unconfirmed = Crossing::anywhere(if is_hit { triangle } else { 0 });
            let hit = Crossing { support: Some(Support::FACE), ..unconfirmed };
            let for_hit = Q::answer(&mut [hit], || packet.predicates(mesh, member));
            *answer = if is_hit { for_hit } else { *answer };
        }
    }

    #[inline(always)]
    fn offer(
        &mut self,
        mesh: &Mesh,
        packet: &Packet,
        member: usize,
        crossing: Crossing,
        reach: &mut f32,
    ) {
        // A round may have found more crossings after the one that ended the search.
        if *reach < 0.0 {
            return;
        }
        // The usual crossing is a member's first and is certain. For that the query is a few
        // instructions, and all else stays out of the caller's loop.
        *reach = match crossing {
            Crossing { support: Some(_), .. } if !self.0.has_best.0[member] => {
                self.0.best.0[member] = None;
                self.update(mesh, packet, member, crossing)
            }
            Crossing { triangle, near, far, support } => {
                self.update_out_of_line(mesh, packet, member, triangle, support, near, far)
            }
        };
    }
}

/// Keeps every crossing.
pub(super) struct Every<'a> {
    collected: &'a mut Collected,
    limit: usize,
    search: Search,
}

impl<'a> Every<'a> {
    pub fn new(collected: &'a mut Collected, members: usize, search: Search) -> Self {
        collected.linked.clear();
        collected.counts.0[..members].fill(0);
        Self { collected, limit: if members > 1 { MOST_CROSSINGS } else { usize::MAX }, search }
    }

    pub fn finish(self) -> Result<Self, Overflow> {
        if self.collected.linked.len() < self.limit { Ok(self) } else { Err(Overflow) }
    }

    pub fn answer<Q: Query>(mut self, isa: Isa, mesh: &Mesh, packet: &Packet) {
        // The query itself is only needed for crossings that its shortcut does not cover.
        let most_for_shortcut = u32::from(Q::OF_DISTINCT.is_some());
        let mut pending = [0u8; PACKET];
        let mut count = 0;
        let Collected { answers, counts, pairs, .. } = self.collected;
        let members = answers.0[..packet.len()].iter_mut().zip(&counts.0);
        for (member, (answer, &crossings)) in members.enumerate() {
            *answer = Q::OF_DISTINCT.map_or(0, |of_distinct| of_distinct(crossings & !UNCONFIRMED));
            pending[count % PACKET] = member as u8;
            count += usize::from(crossings > most_for_shortcut);
        }
        pairs.clear();
        if Q::OF_DISTINCT.is_some() {
            count = self.drop_distinct(isa, &mut pending[..count]);
        }
        for member in pending[..count].iter().copied().map(usize::from) {
            let answer = Q::answer(self.crossings(member), || packet.predicates(mesh, member));
            self.collected.answers.0[member] = answer;
            if Q::REPORTS == Reports::EveryHit {
                let pair = |hit: &Crossing| Pair { member: member as u32, triangle: hit.triangle };
                let Collected { pairs, listed, .. } = self.collected;
                pairs.extend(listed[..answer as usize].iter().map(pair));
            }
        }
    }

    /// Moves the members whose crossings may not be distinct hits to the front, and counts them.
    fn drop_distinct(&self, isa: Isa, members: &mut [u8]) -> usize {
        dispatch!(isa.0, simd => {
            let mut count = 0;
            for index in 0..members.len() {
                members[count] = members[index];
                count += usize::from(!self.are_apart(simd, members[index].into()));
            }
            count
        })
    }

    /// Whether a member's crossings are seen to be distinct hits, without a sort.
    #[inline(always)]
    fn are_apart<S: Simd>(&self, simd: S, member: usize) -> bool {
        let count = self.collected.counts.0[member];
        if count as usize > 2 * WIDTH {
            return false;
        }
        // Each crossing is compared with all before it at once, and then joins them in its lane.
        let mut nears = f32x16::splat(simd, f32::INFINITY);
        let mut fars = nears;
        let lanes = f32x16::from_fn(simd, |lane| lane as f32);
        let mut lane = f32x16::splat(simd, 0.0);
        let mut next = self.collected.last.0[member];
        let mut overlaps = 0;
        for _ in 0..count {
            let (Crossing { near, far, .. }, previous) = self.collected.linked[next];
            let (near, far) = (f32x16::splat(simd, near), f32x16::splat(simd, far));
            overlaps |= (nears.simd_le(far) & near.simd_le(fars)).to_bitmask();
            let is_next = lanes.simd_eq(lane);
            (nears, fars) = (is_next.select(near, nears), is_next.select(far, fars));
            next = previous;
            lane += 1.0;
        }
        overlaps == 0
    }

    /// A member's crossings, in the order found.
    pub fn crossings(&mut self, member: usize) -> &mut [Crossing] {
        let Collected { linked, last, counts, listed, .. } = self.collected;
        let mut next = last.0[member];
        listed.clear();
        listed.extend((0..counts.0[member] & !UNCONFIRMED).map(|_| {
            let (crossing, previous) = linked[next];
            next = previous;
            crossing
        }));
        listed.reverse();
        listed
    }
}

impl Collector for Every<'_> {
    const STOPS_EARLY: bool = false;

    fn search(&self) -> Search {
        self.search
    }

    #[inline(always)]
    fn take_deciding_hits(&mut self, _: &Mesh, _: &Packet, triangles: &[u32]) {
        for (count, &triangle) in self.collected.counts.0.iter_mut().zip(triangles) {
            *count += u32::from(triangle != NO_TRIANGLE);
        }
    }

    #[inline(always)]
    fn offer(&mut self, _: &Mesh, _: &Packet, member: usize, crossing: Crossing, reach: &mut f32) {
        let Collected { linked, last, counts, .. } = self.collected;
        if linked.len() >= self.limit {
            *reach = STOP;
            return;
        }
        let previous = std::mem::replace(&mut last.0[member], linked.len());
        linked.push((crossing, previous));
        counts.0[member] =
            (counts.0[member] + 1) | if crossing.support.is_none() { UNCONFIRMED } else { 0 };
    }
}
