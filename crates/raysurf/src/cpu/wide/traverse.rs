//! Takes a packet through the tree by way of queues of (lane, link) pairs.
//!
//! One segment's steps depend on each other and branch at random. Steps of different segments do
//! neither, so a loop over a queue of them keeps the processor busy and its memory prefetched.
//!
//! A round tests the queued nodes and leaves. Ordinarily every child that is entered joins the
//! queues. A long segment whose query can stop early instead *dives*: its children wait on a stack
//! of its own, and only the nearest is queued.

use super::leaves::{self, crossing, unconfirmed};
use super::nodes::{self, NodeRound};
use super::probes::Probes;
use super::queues::{Buffer, NO_LINK, Queue, ROOM, Round};
use super::stacks::Stacks;
use super::{WIDTH, WideTree};
use crate::cpu::packet::{Column, LANES, Packet};
use crate::cpu::prefetch::{Errand, prefetch_corners};
use crate::cpu::queries::Query;
use crate::cpu::simd::{Floats, Isa, Picks, first_lanes, load};
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x8, u32x8};
use raysurf_geom::Lanes;

/// The most pairs that a round takes from a queue. Taking the latest bounds the queue's length.
const ROUND: usize = ROOM / WIDTH;
/// A segment dives if it is longer than this many leaves.
const DIVE_LENGTH: f32 = 4.0;
/// Rounds with fewer diving lanes than this cost more than stopping early saves.
const LEAST_DIVERS: usize = 8;

#[derive(Default)]
pub(in crate::cpu) struct Scratch {
    probes: Probes,
    nodes: Queue,
    leaves: Queue,
    /// Pairs on their way to `nodes` or `leaves`.
    mixed: Buffer<2>,
    stacks: Stacks,
    node_block: nodes::Block,
    leaf_round: LeafRound,
}

/// The memory for a round of leaves.
#[derive(Default)]
struct LeafRound {
    block: leaves::Block,
    found: Buffer<4>,
}

/// One packet's way through the tree.
struct Traversal<'a> {
    tree: &'a WideTree,
    packet: &'a Packet,
    errands: std::slice::Iter<'a, Errand>,
    deliver: &'a mut Delivery<'a>,
}

/// Gives a query some rows of crossings, and lets it lower reaches.
type Delivery<'a> = dyn FnMut([&[u32]; 4], &mut Column<f32>) + 'a;

impl WideTree {
    pub(in crate::cpu) fn traverse<Q: Query>(
        &self,
        isa: Isa,
        mesh: &Mesh,
        packet: &Packet,
        scratch: &mut Scratch,
        query: &mut Q,
    ) {
        let deliver = &mut |[lanes, marked, nears, fars]: [&[u32]; 4], reach: &mut Column<f32>| {
            prefetch_corners(mesh, unconfirmed(marked));
            for (((&lane, &marked), &near), &far) in lanes.iter().zip(marked).zip(nears).zip(fars) {
                let lane = lane as usize % LANES;
                query.offer(mesh, packet, lane, crossing(marked, near, far), &mut reach.0[lane]);
            }
        };
        let traversal =
            &mut Traversal { tree: self, packet, errands: packet.errands.iter(), deliver };
        scratch.run(isa, mesh, traversal, Q::STOPS_EARLY);
    }
}

impl Scratch {
    fn run(&mut self, isa: Isa, mesh: &Mesh, traversal: &mut Traversal, stops_early: bool) {
        let Traversal { tree, packet, .. } = *traversal;
        let dive_length = if stops_early { DIVE_LENGTH * tree.leaf_size } else { f32::INFINITY };
        dispatch!(isa.0, simd => {
            self.probes.prepare(simd, mesh.frame, packet);
            let mut breadth = 0.0;
            if stops_early {
                breadth = self.start(simd, packet, dive_length, true);
                self.dive(simd, traversal);
            }
            if self.nodes.len == 0 {
                breadth = 0.0;
            }
            let breadth = self.start(simd, packet, dive_length, false).max(breadth);
            self.sweep(simd, traversal, tree.levels_wider_than(breadth));
        });
    }

    /// Queues the root for the lanes that are longer than `length`, or for the others. Returns the
    /// greatest of their breadths.
    #[inline(always)]
    fn start<S: Simd>(&mut self, simd: S, packet: &Packet, length: f32, longer: bool) -> f32 {
        let (mut nodes, zero) = (self.nodes.appender(LANES), Floats::all(simd, 0.0));
        let mut broadest = zero;
        for start in (0..packet.padded_len()).step_by(WIDTH) {
            let is_long =
                Floats::all(simd, length).less(Floats::load(simd, &self.probes.lengths.0, start));
            let is_live = zero.less(Floats::load(simd, &self.probes.reach.0, start));
            let chosen = is_live & if longer { is_long } else { !is_long };
            let (picks, count) = Picks::of(simd, chosen.to_bitmask() as u8);
            let lanes = u32x8::simd_from(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + start as u32;
            nodes.extend([picks.apply(lanes), u32x8::splat(simd, 0)], count);
            let breadths = Floats::load(simd, &self.probes.breadths.0, start);
            broadest = broadest.max(Floats::select(chosen, breadths, zero));
        }
        broadest.0.to_array().into_iter().fold(0.0, Lanes::max)
    }

    /// Works off the queues, entering every box. The first `rough_rounds` do without slabs.
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S, traversal: &mut Traversal, mut rough_rounds: usize) {
        while self.nodes.len + self.leaves.len > 0 {
            let round = traversal.round(&mut self.nodes, &self.probes, &mut self.node_block);
            if rough_rounds > 0 {
                round.sweep::<S, false>(simd, &mut self.mixed);
                rough_rounds -= 1;
            } else {
                round.sweep::<S, true>(simd, &mut self.mixed);
            }
            self.sort_mixed(simd);
            while self.leaves.len >= if self.nodes.len > 0 { ROUND } else { 1 } {
                let pairs = self.leaves.take(ROUND);
                traversal.test_leaves(simd, pairs, &mut self.leaf_round, &mut self.probes);
            }
        }
    }

    /// Takes the queued lanes through the tree from near to far, one pair each in a round. The
    /// last few are left in the queues with all that they have waiting.
    #[inline(always)]
    fn dive<S: Simd>(&mut self, simd: S, traversal: &mut Traversal) {
        if self.nodes.len < LEAST_DIVERS {
            return;
        }
        self.stacks.reset(traversal.packet.len(), traversal.tree.stack_size);
        while self.nodes.len + self.leaves.len >= LEAST_DIVERS {
            traversal.round(&mut self.nodes, &self.probes, &mut self.node_block).dive(
                simd,
                &mut self.stacks,
                &mut self.mixed,
            );

            let (pairs, mut stacks) = (self.leaves.take(ROUND), self.stacks.open());
            for &lane in traversal.test_leaves(simd, pairs, &mut self.leaf_round, &mut self.probes)
            {
                let lane = lane as usize % LANES;
                stacks.cull(simd, lane, self.probes.reach.0[lane]);
            }
            stacks.pop_each(pairs.lanes, &mut self.mixed);
            self.sort_mixed(simd);
        }
        let (mut divers, nodes, leaves) = ([0; LEAST_DIVERS], self.nodes.len, self.leaves.len);
        divers[..nodes].copy_from_slice(&self.nodes.window(0, nodes)[0][..nodes]);
        divers[nodes..][..leaves].copy_from_slice(&self.leaves.window(0, leaves)[0][..leaves]);
        for &lane in &divers[..nodes + leaves] {
            let waiting = self.stacks.waiting(lane as usize);
            let mut mixed = self.mixed.appender(waiting.len());
            waiting.iter().for_each(|&link| mixed.push([lane, link]));
            drop(mixed);
            self.sort_mixed(simd);
        }
    }

    /// Moves the mixed pairs to the queues for nodes and for leaves.
    #[inline(always)]
    fn sort_mixed<S: Simd>(&mut self, simd: S) {
        let (count, [all_lanes, all_links]) = self.mixed.take();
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

impl<'a> Traversal<'a> {
    #[inline(always)]
    fn round<'b>(
        &mut self,
        queue: &'b mut Queue,
        probes: &'b Probes,
        block: &'b mut nodes::Block,
    ) -> NodeRound<'b>
    where
        'a: 'b,
    {
        let pairs = queue.take(ROUND);
        let errand = self.errands.next().map(|errand| errand.in_steps(pairs.lanes.len()));
        NodeRound { pairs, nodes: &self.tree.nodes, probes, block, errand }
    }

    /// Hands what is found in the leaves to the query, and returns its lanes.
    #[inline(always)]
    fn test_leaves<'b, S: Simd>(
        &mut self,
        simd: S,
        pairs: Round,
        LeafRound { block, found }: &'b mut LeafRound,
        probes: &mut Probes,
    ) -> &'b [u32] {
        block.test(simd, pairs, &self.tree.leaves, probes, found);
        let (count, columns) = found.take();
        let columns = columns.each_ref().map(|column| &column[..count]);
        (self.deliver)(columns, &mut probes.reach);
        columns[0]
    }
}
