//! Takes a packet through the tree by way of queues of (member, link) pairs.
//!
//! One segment's steps depend on each other and branch at random. Steps of different segments do
//! neither, so a loop over a queue of them keeps the processor busy and its memory prefetched.
//!
//! A round tests the queued nodes and leaves. Ordinarily the order is breadth first: every child
//! that is entered joins the queues. A long segment whose query can stop early goes depth first
//! instead: its children wait on a stack of its own, and only the nearest is queued.

use super::axial::Settler;
use super::lattice::LatticeLines;
use super::leaves::{self, Found, are_many_unconfirmed, crossing, unconfirmed};
use super::neighbours::{MemberSet, Neighbours};
use super::nodes::{self, NodeRound};
use super::probes::Probes;
use super::queues::{Buffer, CAPACITY, NO_LINK, Queue, Round};
use super::shared_points::SharedPoints;
use super::stacks::Stacks;
use super::{WIDTH, WideTree};
use crate::engines::cpu::collectors::Collector;
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::packet::{Column, PACKET, Packet};
use crate::engines::cpu::prefetch::{Readahead, prefetch_corners};
use crate::engines::cpu::simd::{Floats, Isa, Permutation, first_lanes, load};
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use fearless_simd::{i32x8, u32x8};
use glam::BVec3;
use raysurf_geom::internal::query::Crossing;
use raysurf_geom::internal::{Lanes, Probe};

/// The most pairs that a round takes from a queue. Taking the latest bounds the queue's length.
const ROUND: usize = CAPACITY / WIDTH;
/// A segment goes depth first if it is longer than this many leaves.
const DEPTH_FIRST_LENGTH: f32 = 4.0;
/// Rounds with fewer depth-first members than this cost more than stopping early saves.
const LEAST_DEPTH_FIRST: usize = 8;
/// A packet with no more members than this takes them one by one.
const MOST_ONE_BY_ONE: usize = 8;
/// In leaves: slabs tell no more than its box about a member that is thinner than this.
const THIN: f32 = 0.25;

#[derive(Default)]
pub(in crate::engines::cpu) struct Scratch {
    queues: Queues,
    settler: Settler,
}

#[derive(Default)]
struct Queues {
    probes: Probes,
    /// The members that were queued last.
    started: MemberSet,
    neighbours: Neighbours,
    /// Each member's cell in the grid of entries.
    cells: Column<u32>,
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
    lattice_lines: LatticeLines,
    /// What those yield, before it is merged.
    met: Buffer<4>,
    shared_points: SharedPoints,
    found: Buffer<4>,
}

/// One packet's way through the tree.
struct Traversal<'a> {
    tree: &'a WideTree,
    mesh: &'a Mesh,
    stops_early: bool,
    readaheads: std::slice::Iter<'a, Readahead>,
    deliver: &'a mut Delivery<'a>,
}

/// Gives a collector some rows of crossings, and lets it lower reaches.
type Delivery<'a> = dyn FnMut(Found, &mut Column<f32>) + 'a;

impl WideTree {
    pub(in crate::engines::cpu) fn traverse<K: Collector>(
        &self,
        isa: Isa,
        mesh: &Mesh,
        packet: &Packet,
        scratch: &mut Scratch,
        collector: &mut K,
    ) {
        let Scratch { queues, settler } = scratch;
        if packet.len() <= MOST_ONE_BY_ONE && self.takes_single() {
            return self.traverse_one_by_one(isa, mesh, packet, collector);
        }
        dispatch!(isa.0, simd => queues.probes.prepare(simd, mesh.frame, self, packet));
        let is_decisive = collector.decisive().is_some();
        let lattice_lines = &mut queues.leaf_round.lattice_lines;
        lattice_lines.prepare(isa, (self, mesh), (packet, &queues.probes), is_decisive);
        let deliver = &mut |found: Found, reach: &mut Column<f32>| {
            deliver(
                (isa, mesh, packet),
                settler,
                found,
                reach,
                #[inline(always)]
                |member, own, reach| collector.take(mesh, packet, member, own, reach),
            )
        };
        let readaheads = packet.readaheads.iter();
        let stops_early = K::STOPS_EARLY;
        queues.run(isa, &mut Traversal { tree: self, mesh, stops_early, readaheads, deliver });
        queues.leaf_round.lattice_lines.finish(collector.decisive());
    }

    fn traverse_one_by_one(
        &self,
        isa: Isa,
        mesh: &Mesh,
        packet: &Packet,
        collector: &mut impl Collector,
    ) {
        for member in 0..packet.len() {
            let Some(probe) = &packet.probe(&mesh.frame, member) else { continue };
            let mut reach = 1.0;
            let take: &mut dyn FnMut(Crossing) -> f32 = &mut |own| {
                collector.take(mesh, packet, member, own, &mut reach);
                reach
            };
            self.search_any(isa, (probe, packet.constant_axes(member)), take);
        }
    }

    /// [`search_one`](Self::search_one), compiled once for all collectors.
    fn search_any(&self, isa: Isa, start: (&Probe, BVec3), take: &mut dyn FnMut(Crossing) -> f32) {
        dispatch!(isa.0, simd => self.search_one(simd, start, take));
    }

    /// [`traverse`](Self::traverse) for up to a packet of probes, each with its level axes. `take`
    /// gets a probe's place among them, a crossing, and the reach.
    pub(in crate::engines::cpu) fn traverse_probes(
        &self,
        isa: Isa,
        mesh: &Mesh,
        probes: impl ExactSizeIterator<Item = (Probe, BVec3)>,
        scratch: &mut Scratch,
        stops_early: bool,
        mut take: impl FnMut(usize, Crossing, &mut f32),
    ) {
        let queues = &mut scratch.queues;
        dispatch!(isa.0, simd => queues.probes.adopt(simd, self, probes));
        let deliver =
            &mut |found: Found, reach: &mut _| deliver_each(mesh, found, reach, &mut take);
        let readaheads = [].iter();
        queues.run(isa, &mut Traversal { tree: self, mesh, stops_early, readaheads, deliver });
    }
}

#[inline(always)]
fn deliver(
    (isa, mesh, packet): (Isa, &Mesh, &Packet),
    settler: &mut Settler,
    found: Found,
    reach: &mut Column<f32>,
    take: impl FnMut(usize, Crossing, &mut f32),
) {
    match are_many_unconfirmed(found[1]).then(|| packet.lines()).flatten() {
        Some(lines) => settler.deliver((isa, mesh), found, lines, reach, take),
        None => deliver_each(mesh, found, reach, take),
    }
}

#[inline(always)]
fn deliver_each(
    mesh: &Mesh,
    [members, marked, nears, fars]: Found,
    reach: &mut Column<f32>,
    mut take: impl FnMut(usize, Crossing, &mut f32),
) {
    prefetch_corners(mesh, unconfirmed(marked));
    for (((&member, &marked), &near), &far) in members.iter().zip(marked).zip(nears).zip(fars) {
        let (member, crossing) = crossing([member, marked, near, far]);
        take(member, crossing, &mut reach.0[member]);
    }
}

impl Queues {
    fn run(&mut self, isa: Isa, traversal: &mut Traversal) {
        let Traversal { tree, stops_early, .. } = *traversal;
        let long_from =
            if stops_early { DEPTH_FIRST_LENGTH * tree.leaf_size } else { f32::INFINITY };
        dispatch!(isa.0, simd => {
            let mut breadth = 0.0;
            if stops_early && self.probes.has_longer_than(long_from) {
                breadth = self.start(simd, long_from, true);
                self.depth_first(simd, traversal);
            }
            let is_fresh = self.nodes.len == 0;
            if is_fresh {
                breadth = 0.0;
            }
            let breadth = self.start(simd, long_from, false).max(breadth);
            let mut rough_rounds = tree.levels_wider_than(breadth);
            if self.probes.has_levels {
                // Only slabs tell where a box is entered, which floors and walls need.
                rough_rounds = 0;
            } else if is_fresh && self.enter(simd, traversal, breadth) {
                rough_rounds = if breadth < THIN * tree.leaf_size { usize::MAX } else { 0 };
            }
            self.breadth_first(simd, traversal, rough_rounds);
        });
    }

    /// Takes the members that wait at the root through their entries instead, if they have any.
    #[inline(always)]
    fn enter<S: Simd>(&mut self, simd: S, traversal: &mut Traversal, breadth: f32) -> bool {
        let Self { probes, started, neighbours, cells, nodes, leaves, node_block, mixed, .. } =
            self;
        let tree = traversal.tree;
        let count = nodes.len;
        if count < probes.len.div_ceil(2) {
            return false;
        }
        if Neighbours::are_in(simd, tree, probes) {
            nodes.len = 0;
            match breadth < THIN * tree.leaf_size {
                true => {
                    neighbours.enter::<S, false>(simd, tree, (probes, started), [nodes, leaves])
                }
                false => {
                    neighbours.enter::<S, true>(simd, tree, (probes, started), [nodes, leaves])
                }
            }
            return true;
        }
        let Some(grid) = tree.grid.get(simd, tree, count, breadth) else { return false };
        grid.look_up(simd, probes, cells);
        let [members, links] = nodes.window(0, count);
        for (link, &member) in links.iter_mut().zip(&members[..count]) {
            *link = grid.entry(cells.0[member as usize % PACKET]);
        }
        NodeRound { nodes: &grid.nodes, ..traversal.round(nodes, probes, node_block) }
            .breadth_first::<S, false>(simd, mixed);
        self.sort_mixed(simd);
        true
    }

    /// Queues the root for the members that are longer than `length`, or for the others. Returns the
    /// greatest of their breadths.
    #[inline(always)]
    fn start<S: Simd>(&mut self, simd: S, length: f32, longer: bool) -> f32 {
        let mut nodes = self.nodes.appender(PACKET);
        let zero = Floats::all(simd, 0.0);
        let mut broadest = zero;
        for start in (0..self.probes.padded_len()).step_by(WIDTH) {
            let is_long =
                Floats::all(simd, length).less(Floats::load(simd, &self.probes.lengths.0, start));
            let is_live = zero.less(Floats::load(simd, &self.probes.reach.0, start));
            let chosen = is_live & if longer { is_long } else { !is_long };
            self.started[start / WIDTH] = chosen.to_bitmask() as u8;
            let (permutation, count) = Permutation::of(simd, chosen.to_bitmask() as u8);
            let members = u32x8::simd_from(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + start as u32;
            nodes.extend([permutation.apply(members), u32x8::splat(simd, 0)], count);
            let breadths = Floats::load(simd, &self.probes.breadths.0, start);
            broadest = broadest.max(Floats::select(chosen, breadths, zero));
        }
        broadest.0.to_array().into_iter().fold(0.0, Lanes::max)
    }

    /// Works off the queues, entering every box. The first `rough_rounds` do without slabs.
    #[inline(always)]
    fn breadth_first<S: Simd>(
        &mut self,
        simd: S,
        traversal: &mut Traversal,
        mut rough_rounds: usize,
    ) {
        while self.nodes.len + self.leaves.len > 0 {
            let round = traversal.round(&mut self.nodes, &self.probes, &mut self.node_block);
            if rough_rounds > 0 {
                round.breadth_first::<S, false>(simd, &mut self.mixed);
                rough_rounds -= 1;
            } else {
                round.breadth_first::<S, true>(simd, &mut self.mixed);
            }
            self.sort_mixed(simd);
            let least = if self.nodes.len > 0 { ROUND } else { 1 };
            if self.leaves.len >= least {
                let Self { leaf_round: LeafRound { lattice_lines, .. }, leaves, probes, .. } = self;
                lattice_lines.stop_hits(simd, &traversal.tree.leaves, leaves, &mut probes.reach);
            }
            while self.leaves.len >= least {
                let pairs = self.leaves.take(ROUND);
                traversal.test_leaves(simd, pairs, &mut self.leaf_round, &mut self.probes);
            }
        }
    }

    /// Takes the queued members through the tree from near to far, one pair each in a round. The
    /// last few are left in the queues with all that they have waiting.
    #[inline(always)]
    fn depth_first<S: Simd>(&mut self, simd: S, traversal: &mut Traversal) {
        if self.nodes.len < LEAST_DEPTH_FIRST {
            return;
        }
        self.stacks.reset(self.probes.len, traversal.tree.stack_size);
        while self.nodes.len + self.leaves.len >= LEAST_DEPTH_FIRST {
            traversal.round(&mut self.nodes, &self.probes, &mut self.node_block).depth_first(
                simd,
                &mut self.stacks,
                &mut self.mixed,
            );

            let pairs = self.leaves.take(ROUND);
            let mut stacks = self.stacks.open();
            for &member in
                traversal.test_leaves(simd, pairs, &mut self.leaf_round, &mut self.probes)
            {
                let member = member as usize % PACKET;
                stacks.cull(simd, member, self.probes.reach.0[member]);
            }
            stacks.pop_each(pairs.members, &mut self.mixed);
            self.sort_mixed(simd);
        }
        let mut stragglers = [0; LEAST_DEPTH_FIRST];
        let nodes = self.nodes.len;
        let leaves = self.leaves.len;
        stragglers[..nodes].copy_from_slice(&self.nodes.window(0, nodes)[0][..nodes]);
        stragglers[nodes..][..leaves].copy_from_slice(&self.leaves.window(0, leaves)[0][..leaves]);
        for &member in &stragglers[..nodes + leaves] {
            let waiting = self.stacks.waiting(member as usize);
            let mut mixed = self.mixed.appender(waiting.len());
            waiting.iter().for_each(|&link| mixed.push([member, link]));
            drop(mixed);
            self.sort_mixed(simd);
        }
    }

    /// Moves the mixed pairs to the queues for nodes and for leaves.
    #[inline(always)]
    fn sort_mixed<S: Simd>(&mut self, simd: S) {
        let (count, [all_members, all_links]) = self.mixed.take();
        let mut nodes = self.nodes.appender(count);
        let mut leaves = self.leaves.appender(count);
        for start in (0..count).step_by(WIDTH) {
            let members = load(simd, all_members, start);
            let links = load(simd, all_links, start);
            let signed: i32x8<S> = links.bitcast();
            let (is_node, is_leaf) =
                (signed.simd_gt(NO_LINK as i32), signed.simd_lt(NO_LINK as i32));
            for (queue, belongs) in [(&mut nodes, is_node), (&mut leaves, is_leaf)] {
                let (permutation, added) =
                    Permutation::of(simd, belongs.to_bitmask() as u8 & first_lanes(count - start));
                queue.extend([permutation.apply(members), permutation.apply(links)], added);
            }
        }
    }
}

impl<'a> Traversal<'a> {
    /// The next stretch of the caller's memory, to be fetched beside `pairs` if there are any.
    #[inline(always)]
    fn readahead(&mut self, pairs: Round) -> Option<Readahead> {
        let steps = pairs.members.len();
        if steps == 0 { None } else { Some(self.readaheads.next()?.in_steps(steps)) }
    }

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
        let readahead = self.readahead(pairs);
        let levels = if probes.has_levels { &self.tree.levels.nodes[..] } else { &[] };
        NodeRound { pairs, nodes: &self.tree.nodes, levels, probes, block, readahead }
    }

    /// Hands what is found in the leaves to the collector, and returns its members.
    #[inline(always)]
    fn test_leaves<'b, S: Simd>(
        &mut self,
        simd: S,
        pairs: Round,
        LeafRound { block, lattice_lines, met, shared_points, found }: &'b mut LeafRound,
        probes: &mut Probes,
    ) -> &'b [u32] {
        if lattice_lines.is_active() {
            lattice_lines.test(simd, pairs, (&self.tree.leaves, probes), met);
            shared_points.merge(self.mesh.triangles(), met, found);
        } else {
            // An ordered batch has few rounds of nodes, or none.
            let readaheads = std::array::from_fn(|_| self.readahead(pairs).unwrap_or_default());
            block.test(simd, (pairs, readaheads), self.tree, probes, found);
        }
        let (count, columns) = found.take();
        let columns = columns.each_ref().map(|column| &column[..count]);
        (self.deliver)(columns, &mut probes.reach);
        columns[0]
    }
}
