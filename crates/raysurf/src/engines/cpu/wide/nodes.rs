//! Tests a round of (member, node) pairs.
//!
//! A round goes in blocks, and each block in two passes: one tests the boxes, and one queues the
//! children. Two short chains of dependent instructions let the processor overlap more pairs than
//! one long chain. Each kind of round is a separate function, so that it has every register.

use super::axis_aligned::{AxisMasks, reaches};
use super::probes::Probes;
use super::queues::{Buffer, LOOKAHEAD, Round};
use super::stacks::Stacks;
use super::strategy::record;
use super::{Node, WIDTH};
use crate::engines::cpu::arrays::PACKET;
use crate::engines::cpu::dispatch::{inlined, vectorize};
use crate::engines::cpu::prefetch::{Readahead, prefetch};
use crate::engines::cpu::simd::{Floats, Permutation};
use fearless_simd::{i32x8, mask32x8, prelude::*, u32x8};

const BLOCK: usize = 64;

/// What the first pass over a block leaves for the second, with a row for each pair.
#[repr(C, align(64))]
pub(super) struct BoxResults {
    links: [[u32; WIDTH]; BLOCK],
    t_nears: [[u32; WIDTH]; BLOCK],
    /// The children that the member enters, as bits.
    entered: [u8; BLOCK],
}

impl Default for BoxResults {
    fn default() -> Self {
        Self { links: [[0; WIDTH]; BLOCK], t_nears: [[0; WIDTH]; BLOCK], entered: [0; BLOCK] }
    }
}

pub(super) struct NodeRound<'a> {
    pub pairs: Round<'a>,
    pub nodes: &'a [Node],
    /// Each node's axis-aligned children. This is empty if no member is parallel to any.
    pub aligned: &'a [AxisMasks],
    pub probes: &'a Probes,
    pub results: &'a mut BoxResults,
    /// The top nodes are in the cache, so the first rounds also fetch the caller's memory.
    pub readahead: Readahead,
}

impl NodeRound<'_> {
    /// Yields the children that a member enters, or without `SLABS` those that its box touches.
    #[inline(never)]
    pub fn breadth_first<S: Simd, const SLABS: bool>(mut self, simd: S, children: &mut Buffer<2>) {
        vectorize!(simd, {
            let mut children = children.appender(self.pairs.members.len() * WIDTH);
            let probes = self.probes;
            for pairs in self.pairs.blocks(BLOCK) {
                self.first_pass(
                    pairs,
                    inlined!(|results, row, member, node, parallel| {
                        results.links[row] = bytemuck::cast(node.links);
                        results.entered[row] = if SLABS {
                            let (t_near, t_far) = node.overlap(simd, probes, member, parallel);
                            t_near.0.simd_le(t_far.0).to_bitmask() as u8
                        } else {
                            node.touching(simd, probes.bounds(simd, member))
                        };
                    }),
                );
                for (row, &member) in (0..BLOCK).zip(pairs.members) {
                    let (entered, count) = Permutation::of(simd, self.results.entered[row]);
                    let links = entered.apply(self.results.links[row].simd_into(simd));
                    children.extend([u32x8::splat(simd, member), links], count);
                }
            }
        })
    }

    /// Stacks the children that a member enters, from far to near, and yields the top of its stack.
    #[inline(never)]
    pub fn depth_first<S: Simd>(mut self, simd: S, stacks: &mut Stacks, children: &mut Buffer<2>) {
        record("DepthFirst");
        vectorize!(simd, {
            let mut stacks = stacks.slices();
            let probes = self.probes;
            for pairs in self.pairs.blocks(BLOCK) {
                self.first_pass(
                    pairs,
                    inlined!(|results, row, member, node, parallel| {
                        let (t_near, t_far) = node.overlap(simd, probes, member, parallel);
                        let octant = probes.octants.0[member] as usize % 8;
                        let order = Permutation::unpack(simd, node.orders[octant]);
                        let links: [u32; WIDTH] = bytemuck::cast(node.links);
                        results.links[row] = order.apply(links.simd_into(simd)).to_array();
                        // The sign bit marks a box that is missed, since no `t_near` is negative.
                        let (sign, zero) = (u32x8::splat(simd, 1 << 31), u32x8::splat(simd, 0));
                        let missed = t_far.0.simd_lt(t_near.0).select(sign, zero);
                        let marked = t_near.0.abs().bitcast::<u32x8<S>>() | missed;
                        results.t_nears[row] = order.apply(marked).to_array();
                    }),
                );
                for (row, &member) in (0..BLOCK).zip(pairs.members) {
                    let t_nears: u32x8<S> = self.results.t_nears[row].simd_into(simd);
                    let missed = t_nears.bitcast::<i32x8<S>>().simd_lt(0).to_bitmask() as u8;
                    let (entered, count) = Permutation::of(simd, !missed);
                    let links = entered.apply(self.results.links[row].simd_into(simd));
                    stacks.push(member as usize % PACKET, links, entered.apply(t_nears), count);
                }
                stacks.pop_each(pairs.members, children);
            }
        })
    }

    #[inline(always)]
    fn first_pass(&mut self, pairs: Round, mut test: impl BoxTest) {
        if !self.aligned.is_empty() {
            for ((row, &member), &link) in (0..BLOCK).zip(pairs.members).zip(pairs.links) {
                let (member, link) = (member as usize % PACKET, link as usize);
                let parallel = self.aligned[link].shared_with(self.probes.constant_axes.0[member]);
                test(self.results, row, member, &self.nodes[link], parallel);
            }
        } else if self.readahead.is_empty() {
            self.prefetching_pass::<false>(pairs, test);
        } else {
            self.prefetching_pass::<true>(pairs, test);
        }
    }

    #[inline(always)]
    fn prefetching_pass<const READS_AHEAD: bool>(&mut self, pairs: Round, mut test: impl BoxTest) {
        // These copies stay in registers, and the fields of `self` would not.
        let (nodes, results, mut readahead) = (self.nodes, &mut *self.results, self.readahead);
        let rows = (0..BLOCK).zip(pairs.members).zip(pairs.links);
        for (((row, &member), &link), &ahead) in rows.zip(&pairs.links[LOOKAHEAD..]) {
            if READS_AHEAD {
                readahead.step();
            }
            prefetch(nodes, ahead as usize);
            test(results, row, member as usize % PACKET, &nodes[link as usize], 0);
        }
        self.readahead = readahead;
    }
}

/// Fills a row of the results for a member and a node. It also gets the node's parallel children.
trait BoxTest: FnMut(&mut BoxResults, usize, usize, &Node, u8) {}
impl<F: FnMut(&mut BoxResults, usize, usize, &Node, u8)> BoxTest for F {}

impl Node {
    /// The children whose boxes touch the box from `low` to `high`, as bits.
    #[inline(always)]
    pub(super) fn touching<S: Simd>(&self, simd: S, [low, high]: [[Floats<S>; 3]; 2]) -> u8 {
        let mut overlaps = mask32x8::splat(simd, true);
        for (axis, faces) in self.faces.iter().enumerate() {
            overlaps &= high[axis].0.simd_ge(Floats::load(simd, faces, 0).0)
                & low[axis].0.simd_le(Floats::load(simd, faces, WIDTH).0);
        }
        overlaps.to_bitmask() as u8
    }

    /// The slab test: the parameters at which a member enters and leaves each child's box.
    #[inline(always)]
    fn overlap<S: Simd>(
        &self,
        simd: S,
        probes: &Probes,
        member: usize,
        parallel: u8,
    ) -> (Floats<S>, Floats<S>) {
        let reach = reaches(simd, probes.reach.0[member], parallel);
        let [x, y, z] = &probes.fronts;
        let starts = [x, y, z].map(|fronts| fronts.0[member] as usize);
        let [front, back] = self.fronts_and_backs(simd, starts);
        probes.slabs(simd, member).overlap(front, back, reach)
    }

    /// The faces by which a segment enters the boxes, which are at `starts`, and the opposite ones.
    #[inline(always)]
    pub fn fronts_and_backs<S: Simd>(&self, simd: S, starts: [usize; 3]) -> [[Floats<S>; 3]; 2] {
        let [mut front, mut back] = [[Floats::all(simd, 0.0); 3]; 2];
        for axis in 0..3 {
            let start = starts[axis] & WIDTH;
            front[axis] = Floats::load(simd, &self.faces[axis], start);
            back[axis] = Floats::load(simd, &self.faces[axis], start ^ WIDTH);
        }
        [front, back]
    }
}
