//! What a packet keeps of the crossings that a traversal finds, for each kind of query.

use super::packet::{Column, PACKET, Packet};
use super::prefetch::prefetch;
use super::simd::{Isa, WIDTH};
use crate::engines::cpu::dispatch::dispatch;
use crate::mesh::Mesh;
use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use raysurf_geom::internal::Support;
use raysurf_geom::internal::query::{Crossing, Query, Reports, STOP};
use std::marker::PhantomData;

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

    /// The members' answers and what any hit makes one, if the rule asks no more than that.
    fn decisive(&mut self) -> Option<(&mut Column<u32>, u32)> {
        None
    }

    /// [`offer`](Self::offer), unless the member ignores that triangle.
    #[inline(always)]
    fn take(
        &mut self,
        mesh: &Mesh,
        packet: &Packet,
        member: usize,
        own: Crossing,
        reach: &mut f32,
    ) {
        if !packet.skips(member, own.triangle) {
            self.offer(mesh, packet, member, own, reach);
        }
    }
}

/// A hit whose parameters are yet to be computed.
#[derive(Clone, Copy, Default)]
pub(super) struct Pair {
    pub member: u32,
    pub triangle: u32,
}

/// The collectors' memory, and their results.
pub(super) struct Collected {
    best: [Option<Crossing>; PACKET],
    /// Whether a member's `best` is from this packet. Clearing these is cheaper than clearing those.
    has_best: [bool; PACKET],
    /// Crossings in the order found, each with the index of its member's previous one.
    chained: Vec<(Crossing, usize)>,
    /// The index of each member's latest crossing.
    latest: Column<usize>,
    /// Each member's number of crossings, with [`UNCONFIRMED`] set if one of them is.
    tally: Column<u32>,
    /// One member's crossings.
    own: Vec<Crossing>,
    /// The rule's answer for each member.
    pub answers: Column<u32>,
    /// The hits that those report: by member, and then nearest first.
    pub pairs: Vec<Pair>,
}

const UNCONFIRMED: u32 = 1 << 31;
/// The crossings that a packet of several segments may hold at a time.
const MOST_CROSSINGS: usize = 1 << 16;

/// A packet had too many crossings, and has to be done again in smaller ones.
pub(super) struct Overflow;

impl Collected {
    /// Gives back what a single segment with very many crossings took.
    pub fn trim(&mut self) {
        if self.chained.capacity() > MOST_CROSSINGS {
            *self = Self::default();
        }
    }
}

impl Default for Collected {
    fn default() -> Self {
        Self {
            best: [None; PACKET],
            has_best: [false; PACKET],
            chained: Vec::new(),
            latest: Column::default(),
            tally: Column::default(),
            own: Vec::new(),
            answers: Column::default(),
            pairs: Vec::new(),
        }
    }
}

/// Keeps the crossing that the rule `Q` chooses.
pub(super) struct Best<'a, Q>(&'a mut Collected, PhantomData<Q>);

impl<'a, Q: Query> Best<'a, Q> {
    pub fn new(kept: &'a mut Collected, mesh: &Mesh, packet: &Packet) -> Self {
        // Answers are kept up to date from here on, so that a miss costs nothing more.
        for (member, answer) in kept.answers.0[..packet.len()].iter_mut().enumerate() {
            *answer = Q::answer(&mut [], || packet.predicates(mesh, member));
        }
        kept.has_best[..packet.len()].fill(false);
        Self(kept, PhantomData)
    }

    /// Returns the member's new reach.
    #[inline(always)]
    fn weigh(&mut self, mesh: &Mesh, packet: &Packet, member: usize, crossing: Crossing) -> f32 {
        let predicates = || packet.predicates(mesh, member);
        let Collected { best, has_best, answers, .. } = self.0;
        let reach = Q::offer(&mut best[member], crossing, predicates);
        has_best[member] = true;
        answers.0[member] = Q::answer(best[member].as_mut_slice(), predicates);
        reach
    }

    /// The crossing comes in pairs, which travel in registers. A struct would be written to memory
    /// field by field and read back whole, and that stalls.
    #[inline(never)]
    fn weigh_apart(
        &mut self,
        (mesh, packet): (&Mesh, &Packet),
        member: usize,
        (triangle, support): (u32, Option<Support>),
        (near, far): (f32, f32),
    ) -> f32 {
        if !self.0.has_best[member] {
            self.0.best[member] = None;
        }
        self.weigh(mesh, packet, member, Crossing { triangle, near, far, support })
    }

    pub fn list_hits(self, members: usize) {
        if Q::REPORTS != Reports::OneHit {
            return;
        }
        let Collected { answers, pairs, .. } = self.0;
        pairs.resize(members, Pair::default());
        let places = pairs.as_mut_slice();
        let mut count = 0;
        for (member, &answer) in (0..).zip(&answers.0[..members]) {
            // Written whether it is kept or not, since hit or miss cannot be predicted.
            places[count] = Pair { member, triangle: answer.wrapping_sub(1) };
            count += usize::from(answer != 0);
        }
        pairs.truncate(count);
    }
}

impl<Q: Query> Collector for Best<'_, Q> {
    const STOPS_EARLY: bool = true;

    fn decisive(&mut self) -> Option<(&mut Column<u32>, u32)> {
        Q::DECISIVE.map(|answer| (&mut self.0.answers, answer))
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
        if Q::REPORTS == Reports::OneHit {
            // Measuring the hit will need this.
            prefetch(mesh.triangles(), crossing.triangle as usize);
        }
        // The usual crossing is a member's first and is certain. For that the rule is a few
        // instructions, and all else stays out of the caller's loop.
        *reach = match crossing {
            Crossing { support: Some(_), .. } if !self.0.has_best[member] => {
                self.0.best[member] = None;
                self.weigh(mesh, packet, member, crossing)
            }
            Crossing { triangle, near, far, support } => {
                self.weigh_apart((mesh, packet), member, (triangle, support), (near, far))
            }
        };
    }
}

/// Keeps every crossing.
pub(super) struct Every<'a> {
    kept: &'a mut Collected,
    limit: usize,
}

impl<'a> Every<'a> {
    pub fn new(kept: &'a mut Collected, members: usize) -> Self {
        kept.chained.clear();
        kept.tally.0[..members].fill(0);
        Self { kept, limit: if members > 1 { MOST_CROSSINGS } else { usize::MAX } }
    }

    pub fn finish(self) -> Result<Self, Overflow> {
        if self.kept.chained.len() < self.limit { Ok(self) } else { Err(Overflow) }
    }

    pub fn answer<Q: Query>(mut self, isa: Isa, mesh: &Mesh, packet: &Packet) {
        // The rule itself is only needed for crossings that its shortcut does not cover.
        let most_for_shortcut = u32::from(Q::OF_DISTINCT.is_some());
        let mut pending = [0u8; PACKET];
        let mut count = 0;
        let Collected { answers, tally, pairs, .. } = self.kept;
        for (member, (answer, &tally)) in
            answers.0[..packet.len()].iter_mut().zip(&tally.0).enumerate()
        {
            *answer = Q::OF_DISTINCT.map_or(0, |of_distinct| of_distinct(tally & !UNCONFIRMED));
            pending[count % PACKET] = member as u8;
            count += usize::from(tally > most_for_shortcut);
        }
        pairs.clear();
        if Q::OF_DISTINCT.is_some() {
            count = self.drop_distinct(isa, &mut pending[..count]);
        }
        for member in pending[..count].iter().copied().map(usize::from) {
            let answer = Q::answer(self.crossings(member), || packet.predicates(mesh, member));
            self.kept.answers.0[member] = answer;
            if Q::REPORTS == Reports::EveryHit {
                let pair = |hit: &Crossing| Pair { member: member as u32, triangle: hit.triangle };
                self.kept.pairs.extend(self.kept.own[..answer as usize].iter().map(pair));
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
        let tally = self.kept.tally.0[member];
        if tally as usize > 2 * WIDTH {
            return false;
        }
        // Each crossing is compared with all before it at once, and then joins them in its lane.
        let mut nears = f32x16::splat(simd, f32::INFINITY);
        let mut fars = nears;
        let lanes = f32x16::from_fn(simd, |lane| lane as f32);
        let mut lane = f32x16::splat(simd, 0.0);
        let mut next = self.kept.latest.0[member];
        let mut overlaps = 0;
        for _ in 0..tally {
            let (Crossing { near, far, .. }, previous) = self.kept.chained[next];
            let (near, far) = (f32x16::splat(simd, near), f32x16::splat(simd, far));
            overlaps |= (nears.simd_le(far) & near.simd_le(fars)).to_bitmask();
            let is_own = lanes.simd_eq(lane);
            (nears, fars) = (is_own.select(near, nears), is_own.select(far, fars));
            next = previous;
            lane += 1.0;
        }
        overlaps == 0
    }

    /// A member's crossings, in the order found.
    pub fn crossings(&mut self, member: usize) -> &mut [Crossing] {
        let Collected { chained, latest, tally, own, .. } = self.kept;
        let mut next = latest.0[member];
        own.clear();
        own.extend((0..tally.0[member] & !UNCONFIRMED).map(|_| {
            let (crossing, previous) = chained[next];
            next = previous;
            crossing
        }));
        own.reverse();
        own
    }
}

impl Collector for Every<'_> {
    const STOPS_EARLY: bool = false;

    #[inline(always)]
    fn offer(&mut self, _: &Mesh, _: &Packet, member: usize, crossing: Crossing, reach: &mut f32) {
        let Collected { chained, latest, tally, .. } = self.kept;
        if chained.len() >= self.limit {
            *reach = STOP;
            return;
        }
        let previous = std::mem::replace(&mut latest.0[member], chained.len());
        chained.push((crossing, previous));
        tally.0[member] =
            (tally.0[member] + 1) | if crossing.support.is_none() { UNCONFIRMED } else { 0 };
    }
}
