//! Collects the crossings that a traversal finds for a packet, and has the query answer from them.

mod best;
mod every;

use super::arrays::PacketArray;
use super::packet::Packet;
use crate::mesh::Mesh;
pub(super) use best::Best;
pub(super) use every::Every;
use raysurf_geom::internal::query::Crossing;

/// What a query needs of a member's hits.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum WantedHits {
    AnyHit,
    Nearest,
    /// The query needs only the number of distinct hits, so a member's only hit need not be listed.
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
    fn wanted(&self) -> WantedHits {
        WantedHits::All
    }

    /// Takes each member's deciding hit, which is a certain hit that answers the query by itself.
    /// Other members have [`NO_TRIANGLE`](super::wide::NO_TRIANGLE).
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
