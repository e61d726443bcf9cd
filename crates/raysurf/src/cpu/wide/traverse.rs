//! Takes a packet through the tree by way of queues of (lane, link) pairs.
//!
//! One segment's steps depend on each other and branch at random. Steps of different segments do
//! neither, so a loop over a queue of them keeps the processor busy and its memory prefetched.
//!
//! A round tests the queued nodes and leaves. Ordinarily every child that is entered joins the
//! queues. A long segment whose query can stop early instead *dives*: its children wait on a stack
//! of its own, and only the nearest is queued.

use super::probes::Probes;
use super::queues::{NO_LINK, Queue, Stacks, index};
use super::steps::crossing;
use super::{WIDTH, WideTree};
use crate::cpu::packet::{Column, LANES, Packet};
use crate::cpu::queries::Query;
use crate::cpu::simd::{Floats, Isa, Picks, first_lanes, load, prefetch};
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x8, u32x8};
use raysurf_geom::Lanes;

/// The most pairs that a round takes from a queue. Taking the latest bounds the queue's length.
const ROUND: usize = 2 * LANES;
/// How many pairs ahead memory is asked for.
const LOOKAHEAD: usize = 8;
/// A segment dives if it is longer than this many leaves.
const DIVE_LENGTH: f32 = 4.0;
/// Rounds with fewer diving lanes than this cost more than stopping early saves.
const LEAST_DIVERS: usize = 8;

#[derive(Default)]
pub(in crate::cpu) struct Scratch {
    probes: Probes,
    nodes: Queue<2>,
    leaves: Queue<2>,
    /// Pairs on their way to `nodes` or `leaves`.
    mixed: Queue<2>,
    found: Queue<4>,
    stacks: Stacks,
}

/// Gives a query some rows of [`Leaf::crossings`](super::Leaf::crossings), and lets it lower reaches.
type Deliver<'a> = &'a mut dyn FnMut([&[u32]; 4], &mut Column<f32>);

impl WideTree {
    pub(in crate::cpu) fn traverse<Q: Query>(
        &self,
        isa: Isa,
        mesh: &Mesh,
        packet: &Packet,
        scratch: &mut Scratch,
        query: &mut Q,
    ) {
        let mut deliver = |[lanes, marked, nears, fars]: [&[u32]; 4], reach: &mut Column<f32>| {
            for (((&lane, &marked), &near), &far) in lanes.iter().zip(marked).zip(nears).zip(fars) {
                let lane = lane as usize % LANES;
                query.offer(mesh, packet, lane, crossing(marked, near, far), &mut reach.0[lane]);
            }
        };
        self.run(isa, mesh, packet, scratch, Q::STOPS_EARLY, &mut deliver);
    }

    fn run(
        &self,
        isa: Isa,
        mesh: &Mesh,
        packet: &Packet,
        scratch: &mut Scratch,
        stops_early: bool,
        deliver: Deliver<'_>,
    ) {
        dispatch!(isa.0, simd => {
            scratch.probes.prepare(simd, mesh.frame, packet);
            let dive_length = if stops_early { DIVE_LENGTH * self.leaf_size } else { f32::INFINITY };
            if stops_early {
                scratch.start(simd, packet, dive_length, true);
                scratch.dive(simd, self, packet, deliver);
            }
            scratch.start(simd, packet, dive_length, false);
            scratch.sweep(simd, self, deliver);
        });
    }
}

impl Scratch {
    /// Queues the root for the lanes that are longer than `length`, or for the others.
    #[inline(always)]
    fn start<S: Simd>(&mut self, simd: S, packet: &Packet, length: f32, longer: bool) {
        let mut nodes = self.nodes.appender(LANES);
        for start in (0..packet.padded_len()).step_by(WIDTH) {
            let is_long =
                Floats::all(simd, length).less(Floats::load(simd, &self.probes.lengths.0, start));
            let is_live =
                Floats::all(simd, 0.0).less(Floats::load(simd, &self.probes.reach.0, start));
            let chosen = is_live & if longer { is_long } else { !is_long };
            let (picks, count) = Picks::of(simd, chosen.to_bitmask() as u8);
            let lanes = u32x8::simd_from(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + start as u32;
            nodes.extend([picks.apply(lanes), u32x8::splat(simd, 0)], count);
        }
    }

    /// Works off the queues, entering every box.
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S, tree: &WideTree, deliver: Deliver<'_>) {
        while self.nodes.len + self.leaves.len > 0 {
            let (count, [lanes, links]) = self.nodes.take(ROUND);
            let mut mixed = self.mixed.appender(count * WIDTH);
            for ((&lane, &link), &ahead) in
                lanes[..count].iter().zip(&*links).zip(&links[LOOKAHEAD..])
            {
                prefetch(&tree.nodes, ahead as usize);
                let node = &tree.nodes[link as usize];
                let (entry, exit) = node.overlap(simd, &self.probes, lane as usize % LANES);
                let (picks, entered) = Picks::of(simd, entry.0.simd_le(exit.0).to_bitmask() as u8);
                mixed.extend(
                    [u32x8::splat(simd, lane), picks.apply(node.link_vector(simd))],
                    entered,
                );
            }
            drop(mixed);
            self.sort_mixed(simd);
            while self.leaves.len >= if self.nodes.len > 0 { ROUND } else { 1 } {
                self.test_leaves(simd, tree, deliver);
            }
        }
    }

    /// Takes the queued lanes through the tree from near to far, one pair each in a round. The
    /// last few are left in the queues with all that they have waiting.
    #[inline(always)]
    fn dive<S: Simd>(&mut self, simd: S, tree: &WideTree, packet: &Packet, deliver: Deliver<'_>) {
        if self.nodes.len < LEAST_DIVERS {
            return;
        }
        self.stacks.reset(packet.len(), tree.stack_size);
        while self.nodes.len + self.leaves.len >= LEAST_DIVERS {
            let (count, [lanes, links]) = self.nodes.take(LANES);
            let mut mixed = self.mixed.appender(count);
            for ((&lane, &link), &ahead) in
                lanes[..count].iter().zip(&*links).zip(&links[LOOKAHEAD..])
            {
                prefetch(&tree.nodes, ahead as usize);
                let (node, lane) = (&tree.nodes[link as usize], lane as usize % LANES);
                let (entry, exit) = node.overlap(simd, &self.probes, lane);
                let order =
                    Picks::unpack(simd, node.orders[self.probes.octants.0[lane] as usize % 8]);
                let lengths = Floats(order.apply((exit - entry).bits()).bitcast());
                let (picks, entered) = Picks::of(simd, lengths.0.simd_ge(0.0).to_bitmask() as u8);
                let picks = picks.after(order);
                self.stacks.push(
                    lane,
                    picks.apply(node.link_vector(simd)),
                    picks.apply(entry.bits()),
                    entered,
                );
                mixed.push([lane as u32, self.stacks.pop(lane)]);
            }
            drop(mixed);

            let (tested, found) = self.test_leaves(simd, tree, deliver);
            for &lane in &self.found.window(0, found)[0][..found] {
                let lane = lane as usize % LANES;
                self.stacks.cull(simd, lane, self.probes.reach.0[lane]);
            }
            let mut mixed = self.mixed.appender(tested);
            for &lane in &self.leaves.window(0, tested)[0][..tested] {
                mixed.push([lane, self.stacks.pop(lane as usize % LANES)]);
            }
            drop(mixed);
            self.sort_mixed(simd);
        }
        for queue in [&mut self.nodes, &mut self.leaves] {
            let count = queue.len;
            let mut mixed = self.mixed.appender(count * tree.stack_size);
            for &lane in &queue.window(0, count)[0][..count] {
                self.stacks
                    .waiting(lane as usize)
                    .iter()
                    .for_each(|&link| mixed.push([lane, link]));
            }
        }
        self.sort_mixed(simd);
    }

    /// Tests a round of leaves and delivers what it finds. Returns the numbers of both.
    #[inline(always)]
    fn test_leaves<S: Simd>(
        &mut self,
        simd: S,
        tree: &WideTree,
        deliver: Deliver<'_>,
    ) -> (usize, usize) {
        let (count, [lanes, links]) = self.leaves.take(ROUND);
        let mut found = self.found.appender(count * WIDTH);
        for ((&lane, &link), &ahead) in lanes[..count].iter().zip(&*links).zip(&links[LOOKAHEAD..])
        {
            prefetch(&tree.leaves, index(ahead));
            let (rows, crossed) =
                tree.leaves[index(link)].crossings(simd, &self.probes, lane as usize % LANES);
            found.extend(rows, crossed);
        }
        drop(found);
        let (found, columns) = self.found.take(usize::MAX);
        deliver(columns.map(|column| &column[..found]), &mut self.probes.reach);
        (count, found)
    }

    /// Moves the mixed pairs to the queues for nodes and for leaves.
    #[inline(always)]
    fn sort_mixed<S: Simd>(&mut self, simd: S) {
        let (count, [all_lanes, all_links]) = self.mixed.take(usize::MAX);
        let (mut nodes, mut leaves) = (self.nodes.appender(count), self.leaves.appender(count));
        for start in (0..count).step_by(WIDTH) {
            let (lanes, links) = (load(simd, all_lanes, start), load(simd, all_links, start));
            let signed: i32x8<S> = links.bitcast();
            let (is_node, is_leaf) =
                (signed.simd_gt(NO_LINK as i32), signed.simd_lt(NO_LINK as i32));
            for (queue, belongs) in [(&mut nodes, is_node), (&mut leaves, is_leaf)] {
                let (picks, added) =
                    Picks::of(simd, belongs.to_bitmask() as u8 & first_lanes(count - start));
                queue.extend([picks.apply(lanes), picks.apply(links)], added);
            }
        }
    }
}
