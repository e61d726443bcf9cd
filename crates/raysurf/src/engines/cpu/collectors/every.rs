//! The collector for queries that keep every crossing of each member, such as `all` and `count`.

use super::{Collected, Collector, MOST_CROSSINGS, Overflow, Pair, UNCONFIRMED, WantedHits};
use crate::engines::cpu::arrays::PACKET;
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::packet::Packet;
use crate::engines::cpu::simd::{Isa, WIDTH};
use crate::engines::cpu::wide::NO_TRIANGLE;
use crate::mesh::Mesh;
use fearless_simd::{f32x16, prelude::*};
use raysurf_geom::internal::query::{Crossing, Query, Reports, STOP};

/// Keeps every crossing.
pub(in crate::engines::cpu) struct Every<'a> {
    collected: &'a mut Collected,
    limit: usize,
    wanted: WantedHits,
}

impl<'a> Every<'a> {
    pub fn new(collected: &'a mut Collected, members: usize, wanted: WantedHits) -> Self {
        collected.linked.clear();
        collected.counts.0[..members].fill(0);
        Self { collected, limit: if members > 1 { MOST_CROSSINGS } else { usize::MAX }, wanted }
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

    fn wanted(&self) -> WantedHits {
        self.wanted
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
