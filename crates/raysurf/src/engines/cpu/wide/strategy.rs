//! Chooses how a packet goes through the wide tree. No choice changes an answer.
//!
//! The lengths here are multiples of a typical leaf's side. A thickness is the second longest side
//! of the box around a segment, so a short segment is thin, and so is one along an axis.

use super::WideTree;
use super::crossings::Crossings;
use super::entries::{EntryGrid, THICKEST_IN_GRID};
use super::neighbours::LEAST_GROUP;
use super::probes::{MemberSet, Probes, thickness};
use super::rounds::PacketState;
use crate::engines::cpu::collectors::Collector;
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::packet::Packet;
use crate::engines::cpu::simd::{Isa, WIDTH};
use crate::mesh::Mesh;
use fearless_simd::Simd;
use glam::Vec3;

/// A packet with up to this many members takes them one by one.
const MOST_ONE_BY_ONE: usize = 8;
/// A member is long from this length on, once [`crowding`](super::crowding) is allowed for.
const LONG: f32 = 4.0;
/// With fewer members than this, a depth-first round costs more than stopping early saves.
pub(super) const LEAST_DEPTH_FIRST: usize = 8;
/// Below this thickness, a slab test rules out no more than the member's own box does.
const THIN: f32 = 0.25;
/// The box around neighbours is at most this thick, and at most this long for each member.
const THICKEST_GROUP: f32 = 4.0;
/// A tree with fewer levels of nodes has no top that is worth skipping.
const LEAST_LEVELS_FOR_GRID: usize = 3;

pub(super) enum Strategy<'a> {
    /// A few members go through the tree one by one, which costs less than preparing the queues.
    OneByOne,
    /// More members go together, so that the processor overlaps their steps.
    Together(Descent<'a>, LeafTest),
}

/// How the members get to the leaves. The first `box_rounds` of nodes test the box around each
/// member, which is half the work of a slab test. For thin members all rounds do.
#[derive(Clone, Copy)]
pub(super) enum Descent<'a> {
    /// If the query can stop early, the `long` members visit near boxes first, since a hit spares
    /// them the rest. The other members then go breadth first.
    DepthFirst { long: MemberSet, box_rounds: usize },
    /// Members that run along floors or walls cannot hit those, and skip each branch that holds
    /// nothing else. That takes slab tests from the root on, to tell where a box is entered.
    SkipParallel,
    /// In an ordered batch, one box around 32 to 256 neighbours goes down the tree for them all.
    Neighbours { are_thin: bool },
    /// Thin members in no order look up the subtrees around them, and so skip the top of the tree.
    EntryGrid { grid: &'a EntryGrid, are_thin: bool },
    /// Any other packet enters every box from the root on, which needs no stacks and no sorting.
    BreadthFirst { box_rounds: usize },
}

/// How the members are tested against a leaf's triangles.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LeafTest {
    /// The first stage suits any member, and leaves edges and corners to the later stages.
    FirstStage,
    /// Lines along an axis that share a lattice with the surface get exact signs from f32. Gridded
    /// data then needs no later stage, although it is all edges and corners.
    Lattice,
    /// If any hit answers the query, such a line stops at a plain hit without listing a crossing.
    LatticeAnyHit,
}

impl<'a> Strategy<'a> {
    /// Chooses the strategy for a packet, and loads into `state` what that strategy reads.
    #[inline]
    pub fn choose<K: Collector>(
        isa: Isa,
        tree: &'a WideTree,
        mesh: &Mesh,
        packet: &Packet,
        collector: &mut K,
        PacketState { probes, leaf_scratch, .. }: &mut PacketState,
    ) -> Self {
        if packet.len() <= MOST_ONE_BY_ONE && tree.fits_single_stack() {
            return Self::OneByOne;
        }
        dispatch!(isa.0, simd => probes.load(simd, mesh.frame, tree, packet));
        let leaf_test = match leaf_scratch.lattice.load(isa, tree, mesh, packet, probes) {
            true if collector.decisive().is_some() => LeafTest::LatticeAnyHit,
            true => LeafTest::Lattice,
            false => LeafTest::FirstStage,
        };
        Self::Together(Descent::choose(isa, tree, probes, K::STOPS_EARLY), leaf_test)
    }
}

impl<'a> Descent<'a> {
    pub fn choose(isa: Isa, tree: &'a WideTree, probes: &Probes, stops_early: bool) -> Self {
        // Slabs add little where the boxes are much wider than the members are thick.
        let wide_levels = tree.level_sizes.iter().take_while(|&&size| size > probes.thickness);
        let box_rounds = if probes.has_parallel { 0 } else { wide_levels.count() };
        let are_thin = probes.thickness < THIN * tree.leaf_size;
        dispatch!(isa.0, simd => {
            let long = match stops_early {
                true => probes.longer_than(simd, LONG * tree.leaf_size),
                false => MemberSet::default(),
            };
            let live = probes.live.len();
            if long.len() >= LEAST_DEPTH_FIRST {
                Self::DepthFirst { long, box_rounds }
            } else if probes.has_parallel {
                Self::SkipParallel
            } else if long.len() > 0 || live < probes.len.div_ceil(2) {
                // The next two would work on the whole packet, and too little of it suits them.
                Self::BreadthFirst { box_rounds }
            } else if starts_with_neighbours(simd, tree, probes) {
                Self::Neighbours { are_thin }
            } else if let Some(grid) = entry_grid(simd, tree, live, probes.thickness) {
                Self::EntryGrid { grid, are_thin }
            } else {
                Self::BreadthFirst { box_rounds }
            }
        })
    }
}

#[inline(always)]
fn starts_with_neighbours<S: Simd>(simd: S, tree: &WideTree, probes: &Probes) -> bool {
    let bounds = probes.group_bounds(simd, 0..probes.len.min(LEAST_GROUP));
    let Vec3 { x, y, z } = (bounds.max - bounds.min) * tree.crowding.min(Vec3::ONE);
    let length_per_member = x.max(y).max(z) / LEAST_GROUP as f32;
    thickness([x, y, z]).max(length_per_member) <= THICKEST_GROUP * tree.leaf_size
}

/// The tree's grid, if it has been built and suits `members` segments of this thickness.
#[inline(always)]
pub(super) fn entry_grid<S: Simd>(
    simd: S,
    tree: &WideTree,
    members: usize,
    thickness: f32,
) -> Option<&EntryGrid> {
    let is_too_thick = thickness > THICKEST_IN_GRID * tree.leaf_size;
    if is_too_thick || tree.level_sizes.len() < LEAST_LEVELS_FOR_GRID {
        return None;
    }
    tree.grid.get(simd, tree, members)
}

/// Whether so many of a round's crossings need a later stage that the [axial](super::axial) filter
/// pays. This is chosen for each round, since only the leaves show the edges and corners.
#[inline(always)]
pub(super) fn suits_axial_filter(crossings: Crossings) -> bool {
    crossings.unconfirmed_count() > WIDTH.max(crossings.members.len() / 4)
}

/// Tells the tests that the code for a strategy has run. It does nothing in any other build.
#[inline(always)]
pub(super) fn record(_strategy: &'static str) {
    #[cfg(test)]
    super::tests::RECORDED.with_borrow_mut(|recorded| recorded.insert(_strategy));
}
