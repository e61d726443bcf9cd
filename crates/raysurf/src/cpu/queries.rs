//! What each mode does with the crossings that a traversal finds.

use super::packet::{Column, LANES, Packet};
use crate::mesh::Mesh;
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
    best: [Option<Crossing>; LANES],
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
        Self { best: [None; LANES], chained, latest, tally, own, pairs }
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
    best: &'a mut [Option<Crossing>],
    pairs: &'a mut Vec<Pair>,
}

impl<'a> First<'a> {
    pub fn new(lists: &'a mut Lists, lanes: usize) -> Self {
        lists.best[..lanes].fill(None);
        Self { best: &mut lists.best[..lanes], pairs: &mut lists.pairs }
    }

    pub fn finish(self) -> &'a [Pair] {
        self.pairs.resize(self.best.len(), Pair::default());
        let mut count = 0;
        for (lane, best) in self.best.iter().enumerate() {
            // Written whether it is kept or not, since hit or miss cannot be predicted.
            self.pairs[count] =
                Pair { lane: lane as u32, triangle: best.map_or(0, |hit| hit.triangle) };
            count += usize::from(best.is_some());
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
        let best = &mut self.best[lane];
        if best.is_none() && crossing.support.is_some() {
            *best = Some(crossing);
        } else {
            crossing.compete(best, &mut mesh.referee(packet.segment(lane)));
        }
        if let Some(hit) = best
            && hit.far < *reach
        {
            *reach = hit.far;
        }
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

    pub fn count(mut self, mesh: &Mesh, packet: &Packet, answers: &mut [u32]) {
        for (lane, answer) in answers.iter_mut().enumerate() {
            let tally = self.lists.tally.0[lane];
            *answer =
                if tally <= 1 { tally } else { self.settle(mesh, packet, lane, false) as u32 };
        }
    }

    /// The hits by lane, nearest first. Each lane's end is appended to `offsets`.
    pub fn list(mut self, mesh: &Mesh, packet: &Packet, offsets: &mut Vec<usize>) -> &'a [Pair] {
        let base = offsets.last().copied().unwrap_or(0);
        self.lists.pairs.clear();
        for lane in 0..packet.len() {
            if self.lists.tally.0[lane] > 0 {
                let count = self.settle(mesh, packet, lane, true);
                let pair = |hit: &Crossing| Pair { lane: lane as u32, triangle: hit.triangle };
                self.lists.pairs.extend(self.lists.own[..count].iter().map(pair));
            }
            offsets.push(base + self.lists.pairs.len());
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
