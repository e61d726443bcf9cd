//! What each mode does with the crossings that a traversal finds.

use super::packet::{Column, LANES, Packet};
use super::prefetch::prefetch;
use super::simd::{Isa, WIDTH};
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};
use raysurf_geom::parity::{self, Location};
use raysurf_geom::query::{Crossing, settle};

/// A mode's state for one packet.
pub(super) trait Query {
    /// Whether a hit can spare the rest of a segment, so that near boxes should come first.
    const STOPS_EARLY: bool;

    /// Takes a crossing, and may lower the lane's `reach`: the parameter beyond which nothing
    /// matters any more, negative once the answer is known.
    fn offer(
        &mut self,
        mesh: &Mesh,
        packet: &Packet,
        lane: usize,
        crossing: Crossing,
        reach: &mut f32,
    );
}

/// A hit whose parameters are yet to be computed.
#[derive(Clone, Copy, Default)]
pub(super) struct Pair {
    pub lane: u32,
    pub triangle: u32,
}

/// The queries' memory.
pub(super) struct Lists {
    /// A lane's is unconfirmed until it has a hit.
    best: [Crossing; LANES],
    /// Crossings in the order found, each with the index of its lane's previous one.
    chained: Vec<(Crossing, usize)>,
    /// The index of each lane's latest crossing.
    latest: Column<usize>,
    /// Each lane's number of crossings, with [`UNCONFIRMED`] set if one of them is.
    tally: Column<u32>,
    /// One lane's crossings.
    own: Vec<Crossing>,
    pairs: Vec<Pair>,
}

const NO_HIT: Crossing = Crossing { triangle: 0, near: 1.0, far: 1.0, support: None };
const UNCONFIRMED: u32 = 1 << 31;
/// The crossings that a packet of several segments may hold at a time.
const MOST_CROSSINGS: usize = 1 << 16;

/// A packet had too many crossings, and has to be done again in smaller ones.
pub(super) struct Crowded;

impl Lists {
    /// Gives back what a single segment with very many crossings took.
    pub fn trim(&mut self) {
        if self.chained.capacity() > MOST_CROSSINGS {
            *self = Self::default();
        }
    }
}

impl Default for Lists {
    fn default() -> Self {
        let (chained, latest, tally, own, pairs) = Default::default();
        Self { best: [NO_HIT; LANES], chained, latest, tally, own, pairs }
    }
}

pub(super) struct Any<'a>(pub &'a mut [bool]);

impl Query for Any<'_> {
    const STOPS_EARLY: bool = true;

    #[inline(always)]
    fn offer(
        &mut self,
        mesh: &Mesh,
        packet: &Packet,
        lane: usize,
        crossing: Crossing,
        reach: &mut f32,
    ) {
        let confirm = || crossing.confirm(&mut mesh.referee(packet.segment(lane))).is_some();
        if crossing.support.is_some() || self.0[lane] || confirm() {
            self.0[lane] = true;
            *reach = -1.0;
        }
    }
}

pub(super) struct First<'a> {
    best: &'a mut [Crossing],
    pairs: &'a mut Vec<Pair>,
}

impl<'a> First<'a> {
    pub fn new(lists: &'a mut Lists, lanes: usize) -> Self {
        lists.best[..lanes].fill(NO_HIT);
        Self { best: &mut lists.best[..lanes], pairs: &mut lists.pairs }
    }

    pub fn finish(self) -> &'a [Pair] {
        self.pairs.resize(self.best.len(), Pair::default());
        let (pairs, mut count) = (self.pairs.as_mut_slice(), 0);
        for (best, lane) in self.best.iter().zip(0..) {
            // Written whether it is kept or not, since hit or miss cannot be predicted.
            pairs[count] = Pair { lane, triangle: best.triangle };
            count += usize::from(best.support.is_some());
        }
        &self.pairs[..count]
    }
}

impl Query for First<'_> {
    const STOPS_EARLY: bool = true;

    #[inline(always)]
    fn offer(
        &mut self,
        mesh: &Mesh,
        packet: &Packet,
        lane: usize,
        crossing: Crossing,
        reach: &mut f32,
    ) {
        // For measuring the hit.
        prefetch(mesh.triangles(), crossing.triangle as usize);
        let best = &mut self.best[lane];
        if best.support.is_none() & crossing.support.is_some() {
            *best = crossing;
        } else {
            let mut known = best.support.map(|_| *best);
            crossing.compete(&mut known, &mut mesh.referee(packet.segment(lane)));
            *best = known.unwrap_or(NO_HIT);
        }
        *reach = if best.far < *reach { best.far } else { *reach };
    }
}

/// Collects every crossing, for `count`, `all` and `contains`.
pub(super) struct Every<'a> {
    lists: &'a mut Lists,
    limit: usize,
}

impl<'a> Every<'a> {
    pub fn new(lists: &'a mut Lists, lanes: usize) -> Self {
        lists.chained.clear();
        lists.tally.0[..lanes].fill(0);
        Self { lists, limit: if lanes > 1 { MOST_CROSSINGS } else { usize::MAX } }
    }

    pub fn finish(self) -> Result<Self, Crowded> {
        if self.lists.chained.len() < self.limit { Ok(self) } else { Err(Crowded) }
    }

    pub fn count(mut self, isa: Isa, mesh: &Mesh, packet: &Packet, answers: &mut [u32]) {
        // Only a lane with several crossings, or an unconfirmed one, can have fewer hits.
        let (mut doubtful, mut count) = ([0u8; LANES], 0);
        for (lane, (answer, &tally)) in answers.iter_mut().zip(&self.lists.tally.0).enumerate() {
            (*answer, doubtful[count % LANES]) = (tally, lane as u8);
            count += usize::from(tally > 1);
        }
        let mut kept = 0;
        dispatch!(isa.0, simd => {
            for index in 0..count {
                doubtful[kept % LANES] = doubtful[index];
                kept += usize::from(!self.are_apart(simd, doubtful[index].into()));
            }
        });
        for lane in doubtful[..kept].iter().copied().map(usize::from) {
            answers[lane] = self.settle(mesh, packet, lane, false) as u32;
        }
    }

    /// Whether a lane's crossings are seen to be distinct hits, without a sort.
    #[inline(always)]
    fn are_apart<S: Simd>(&self, simd: S, lane: usize) -> bool {
        let (tally, mut next) = (self.lists.tally.0[lane], self.lists.latest.0[lane]);
        if tally as usize > 2 * WIDTH {
            return false;
        }
        let nowhere = f32x16::splat(simd, f32::INFINITY);
        let (mut nears, mut fars, mut overlaps) = (nowhere, nowhere, 0);
        let places = f32x16::from_fn(simd, |place| place as f32);
        let mut place = f32x16::splat(simd, 0.0);
        for _ in 0..tally {
            let (Crossing { near, far, .. }, previous) = self.lists.chained[next];
            let (near, far) = (f32x16::splat(simd, near), f32x16::splat(simd, far));
            overlaps |= (nears.simd_le(far) & near.simd_le(fars)).to_bitmask();
            let is_free = places.simd_eq(place);
            (nears, fars) = (is_free.select(near, nears), is_free.select(far, fars));
            (next, place) = (previous, place + 1.0);
        }
        overlaps == 0
    }

    /// The hits by lane, nearest first.
    pub fn list(mut self, mesh: &Mesh, packet: &Packet) -> &'a [Pair] {
        self.lists.pairs.clear();
        for lane in 0..packet.len() {
            if self.lists.tally.0[lane] > 0 {
                let count = self.settle(mesh, packet, lane, true);
                let pair = |hit: &Crossing| Pair { lane: lane as u32, triangle: hit.triangle };
                self.lists.pairs.extend(self.lists.own[..count].iter().map(pair));
            }
        }
        &self.lists.pairs
    }

    pub fn locate(mut self, mesh: &Mesh, packet: &Packet, answers: &mut [Location]) {
        for (lane, answer) in answers.iter_mut().enumerate() {
            *answer = parity::locate(self.crossings(lane), &mut mesh.referee(packet.segment(lane)));
        }
    }

    /// Leaves a lane's hits at the start of `own`, and returns their number.
    fn settle(&mut self, mesh: &Mesh, packet: &Packet, lane: usize, keep_lowest: bool) -> usize {
        settle(self.crossings(lane), keep_lowest, &mut mesh.referee(packet.segment(lane)))
    }

    /// A lane's crossings, in the order found.
    pub fn crossings(&mut self, lane: usize) -> &mut [Crossing] {
        let Lists { chained, latest, tally, own, .. } = self.lists;
        let mut next = latest.0[lane];
        own.clear();
        own.extend((0..tally.0[lane] & !UNCONFIRMED).map(|_| {
            let (crossing, previous) = chained[next];
            next = previous;
            crossing
        }));
        own.reverse();
        own
    }
}

impl Query for Every<'_> {
    const STOPS_EARLY: bool = false;

    #[inline(always)]
    fn offer(&mut self, _: &Mesh, _: &Packet, lane: usize, crossing: Crossing, reach: &mut f32) {
        let Lists { chained, latest, tally, .. } = self.lists;
        if chained.len() >= self.limit {
            *reach = -1.0;
            return;
        }
        let previous = std::mem::replace(&mut latest.0[lane], chained.len());
        chained.push((crossing, previous));
        tally.0[lane] =
            (tally.0[lane] + 1) | if crossing.support.is_none() { UNCONFIRMED } else { 0 };
    }
}
