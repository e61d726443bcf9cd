//! Chooses how a packet goes through the wide tree. No choice changes an answer.
//!
//! The lengths here are multiples of a typical leaf's side. A thickness is the second longest side
//! of the box around a segment, so a short segment is thin, and so is one along an axis.

use super::WideTree;
use super::crossings::Crossings;
use super::entries::{EntryGrid, THICKEST_IN_GRID};
use super::probes::{MemberSet, Probes};
use crate::engines::cpu::dispatch::{dispatch, inlined};
use crate::engines::cpu::packet::Packet;
use crate::engines::cpu::simd::{BUNDLE_LEN, Floats16, Isa, WIDTH};
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use raysurf_geom::internal::{HitFilter, Lanes};

/// A packet with up to this many members takes them one by one.
const MOST_ONE_BY_ONE: usize = 8;
/// A member is long from this length on, once [`crowding`](super::crowding) is allowed for.
const LONG: f32 = 4.0;
/// With fewer members than this, a depth-first round costs more than stopping early saves.
pub(super) const LEAST_DEPTH_FIRST: usize = 8;
/// Below this thickness, a slab test rules out no more than the member's own box does.
const THIN: f32 = 0.25;
/// A bundle is coherent if its starts, and its ends, are spread over at most this length.
const WIDEST_BUNDLE: f32 = 10.0;
/// A tree with fewer levels of nodes has no top that is worth skipping.
const LEAST_LEVELS_FOR_GRID: usize = 3;

pub(super) enum Strategy<'a> {
    /// A few members go through the tree one by one, which costs less than preparing the queues.
    OneByOne,
    /// In an ordered batch, neighbours share their tests of boxes and of triangles.
    Bundles {
        /// The axis that all members run along, if they are to take the exact test for lines.
        line_axis: Option<usize>,
    },
    /// Other members go in rounds, so that the processor overlaps their steps.
    Rounds(Descent<'a>),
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
    /// Thin members in no order look up the subtrees around them, and so skip the top of the tree.
    EntryGrid { grid: &'a EntryGrid, are_thin: bool },
    /// Any other packet enters every box from the root on, which needs no stacks and no sorting.
    BreadthFirst { box_rounds: usize },
}

impl<'a> Strategy<'a> {
    /// Chooses the strategy for a packet, and loads into `probes` what that strategy reads. `is_gridded`
    /// tells whether many members of the packet before have passed through edges and corners.
    #[inline(never)]
    pub fn choose(
        isa: Isa,
        tree: &'a WideTree,
        mesh: &Mesh,
        packet: &Packet,
        probes: &mut Probes,
        stops_early: bool,
        is_gridded: bool,
    ) -> Self {
        if packet.len() <= MOST_ONE_BY_ONE && tree.fits_single_stack() {
            return Self::OneByOne;
        }
        dispatch!(isa.0, simd => {
            probes.load(simd, mesh.frame, tree, packet);
            if packet.filter == HitFilter::NONE && are_coherent(simd, tree, probes) {
                // The test for lines needs a box that is around the whole leaf.
                let may_test_lines = is_gridded && !tree.has_split_triangles;
                let line_axis = if may_test_lines { packet.common_axis() } else { None };
                // The first stage is unsure of every wall that a member runs along.
                if line_axis.is_some() || !probes.has_parallel {
                    return Self::Bundles { line_axis };
                }
            }
            probes.derive_all(simd, tree);
            Self::Rounds(Descent::choose(isa, tree, probes, stops_early))
        })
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
                // The grid would work on the whole packet, and too little of the packet suits it.
                Self::BreadthFirst { box_rounds }
            } else if let Some(grid) = entry_grid(simd, tree, live, probes.thickness) {
                Self::EntryGrid { grid, are_thin }
            } else {
                Self::BreadthFirst { box_rounds }
            }
        })
    }
}

/// Whether the members are close to their neighbours in most of a few bundles that are tried.
#[inline(always)]
fn are_coherent<S: Simd>(simd: S, tree: &WideTree, probes: &Probes) -> bool {
    // In a small tree even random members are only a few leaves apart, so the root's children set a limit too.
    let widest =
        (WIDEST_BUNDLE * tree.leaf_size).min(tree.level_sizes.first().copied().unwrap_or(0.0));
    let mut wide_bundles = 0;
    for start in (0..probes.len).step_by(5 * BUNDLE_LEN) {
        let (probe, reach) = probes.bundle_from(simd, start);
        let is_live = reach.splat(0.0).less(reach);
        let spread = inlined!(|values: Floats16<S>| {
            let most =
                Floats16::select(is_live, values, values.splat(f32::MIN / 4.0)).0.reduce_max();
            most - Floats16::select(is_live, values, values.splat(f32::MAX / 4.0)).0.reduce_min()
        });
        let mut width = 0.0;
        for axis in 0..3 {
            let (origin, direction) = (probe.origin[axis], probe.direction[axis]);
            width += spread(origin).max(spread(origin + direction)) * tree.crowding[axis].min(1.0);
        }
        wide_bundles += usize::from(width > widest);
        if wide_bundles > probes.len / (10 * BUNDLE_LEN) {
            return false;
        }
    }
    true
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

/// Whether so many of a packet's members have passed through edges and corners that the next packet had
/// better take the exact test for lines, if it can.
#[inline(always)]
pub(super) fn suits_line_test(on_edges: usize, members: usize) -> bool {
    on_edges > members / 16
}

/// Tells the tests that the code for a strategy has run. It does nothing in any other build.
#[inline(always)]
pub(super) fn record(_strategy: &'static str) {
    #[cfg(test)]
    super::tests::RECORDED.with_borrow_mut(|recorded| recorded.insert(_strategy));
}
