//! Tests a round of (member, node) pairs.
//!
//! A round goes in blocks, and each block in two passes: one tests the boxes, and one queues the
//! children. Two short chains of dependent instructions let the processor overlap more pairs than
//! one long chain. Each kind of round is a function of its own, and so has every register.

use super::levels::{LevelSet, reaches};
use super::probes::Probes;
use super::queues::{Buffer, LOOKAHEAD, Round};
use super::stacks::Stacks;
use super::{Node, WIDTH};
use crate::engines::cpu::packet::PACKET;
use crate::engines::cpu::prefetch::{Readahead, prefetch};
use crate::engines::cpu::simd::{Floats, Permutation};
use fearless_simd::prelude::*;
use fearless_simd::{mask32x8, u32x8};

const BLOCK: usize = 64;

/// What the first pass leaves for the second.
#[repr(C, align(64))]
pub(super) struct Block {
    links: [[u32; WIDTH]; BLOCK],
    entries: [[u32; WIDTH]; BLOCK],
    /// The children that a member goes on to, as bits.
    chosen: [u8; BLOCK],
}

impl Default for Block {
    fn default() -> Self {
        Self { links: [[0; WIDTH]; BLOCK], entries: [[0; WIDTH]; BLOCK], chosen: [0; BLOCK] }
    }
}

pub(super) struct NodeRound<'a> {
    pub pairs: Round<'a>,
    pub nodes: &'a [Node],
    /// For each node, or empty if no member is level with a triangle.
    pub levels: &'a [LevelSet],
    pub probes: &'a Probes,
    pub block: &'a mut Block,
    /// The top nodes are in the cache, so a packet's first rounds fetch the caller's memory instead.
    pub readahead: Option<Readahead>,
}

impl NodeRound<'_> {
    /// Yields the children that a member enters, or without `SLABS` those that are near it.
    #[inline(never)]
    pub fn breadth_first<S: Simd, const SLABS: bool>(mut self, simd: S, mixed: &mut Buffer<2>) {
        simd.vectorize(
            #[inline(always)]
            move || {
                let mut mixed = mixed.appender(self.pairs.members.len() * WIDTH);
                let probes = self.probes;
                for pairs in self.pairs.blocks(BLOCK) {
                    self.first_pass(
                        pairs,
                        #[inline(always)]
                        |block, row, member, node, parallel| {
                            block.links[row] = bytemuck::cast(node.links);
                            block.chosen[row] = if SLABS {
                                let (entry, exit) = node.overlap(simd, probes, member, parallel);
                                entry.0.simd_le(exit.0).to_bitmask() as u8
                            } else {
                                node.touching(simd, probes.bounds(simd, member))
                            };
                        },
                    );
                    for (row, &member) in (0..BLOCK).zip(pairs.members) {
                        let (permutation, count) = Permutation::of(simd, self.block.chosen[row]);
                        let links = permutation.apply(self.block.links[row].simd_into(simd));
                        mixed.extend([u32x8::splat(simd, member), links], count);
                    }
                }
            },
        );
    }

    /// Stacks the children that a member enters, from far to near, and yields the top of its stack.
    #[inline(never)]
    pub fn depth_first<S: Simd>(mut self, simd: S, stacks: &mut Stacks, mixed: &mut Buffer<2>) {
        simd.vectorize(
            #[inline(always)]
            move || {
                let mut stacks = stacks.open();
                let probes = self.probes;
                for pairs in self.pairs.blocks(BLOCK) {
                    self.first_pass(
                        pairs,
                        #[inline(always)]
                        |block, row, member, node, parallel| {
                            let (entry, exit) = node.overlap(simd, probes, member, parallel);
                            let order = Permutation::unpack(
                                simd,
                                node.orders[probes.octants.0[member] as usize % 8],
                            );
                            let links: [u32; WIDTH] = bytemuck::cast(node.links);
                            block.links[row] = order.apply(links.simd_into(simd)).to_array();
                            // The sign bit marks a box that is missed, since no entry is negative.
                            let marked = entry.0.abs().bitcast::<u32x8<S>>()
                                | exit
                                    .0
                                    .simd_lt(entry.0)
                                    .select(u32x8::splat(simd, 1 << 31), u32x8::splat(simd, 0));
                            block.entries[row] = order.apply(marked).to_array();
                        },
                    );
                    for (row, &member) in (0..BLOCK).zip(pairs.members) {
                        let entries: u32x8<S> = self.block.entries[row].simd_into(simd);
                        let missed =
                            entries.bitcast::<fearless_simd::i32x8<S>>().simd_lt(0).to_bitmask()
                                as u8;
                        let (permutation, count) = Permutation::of(simd, !missed);
                        let links = permutation.apply(self.block.links[row].simd_into(simd));
                        stacks.push(
                            member as usize % PACKET,
                            [links, permutation.apply(entries)],
                            count,
                        );
                    }
                    stacks.pop_each(pairs.members, mixed);
                }
            },
        );
    }

    /// Gives `test` the block, and each pair's row in it, member and node, and the children that are
    /// parallel to the member.
    #[inline(always)]
    fn first_pass(
        &mut self,
        Round { members, links }: Round,
        mut test: impl FnMut(&mut Block, usize, usize, &Node, u8),
    ) {
        let nodes = self.nodes;
        let block = &mut *self.block;
        let pairs = (0..BLOCK).zip(members).zip(links);
        if !self.levels.is_empty() {
            for ((row, &member), &link) in pairs {
                let member = member as usize % PACKET;
                let parallel = self.levels[link as usize].shared_with(self.probes.levels.0[member]);
                test(block, row, member, &nodes[link as usize], parallel);
            }
        } else if let Some(readahead) = &mut self.readahead {
            let mut going = *readahead;
            for (((row, &member), &link), &ahead) in pairs.zip(&links[LOOKAHEAD..]) {
                going.step();
                prefetch(nodes, ahead as usize);
                test(block, row, member as usize % PACKET, &nodes[link as usize], 0);
            }
            *readahead = going;
        } else {
            for (((row, &member), &link), &ahead) in pairs.zip(&links[LOOKAHEAD..]) {
                prefetch(nodes, ahead as usize);
                test(block, row, member as usize % PACKET, &nodes[link as usize], 0);
            }
        }
    }
}

impl Node {
    /// The children whose boxes touch another, as bits. For the box around a member that takes half the work of
    /// [`overlap`](Self::overlap), and tells nearly as much unless the member's box is broad.
    #[inline(always)]
    pub(super) fn touching<S: Simd>(&self, simd: S, [low, high]: [[Floats<S>; 3]; 2]) -> u8 {
        let mut overlaps = mask32x8::splat(simd, true);
        for (axis, faces) in self.faces.iter().enumerate() {
            overlaps &= high[axis].0.simd_ge(Floats::load(simd, faces, 0).0)
                & low[axis].0.simd_le(Floats::load(simd, faces, WIDTH).0);
        }
        overlaps.to_bitmask() as u8
    }

    /// The parameters at which a member enters and leaves each child's box.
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
        let (front, back) =
            self.fronts_and_backs(simd, [x, y, z].map(|own| own.0[member] as usize));
        probes.slabs(simd, member).overlap(front, back, reach)
    }

    /// The faces by which the boxes are entered, which start at `starts`, and the others.
    #[inline(always)]
    pub(super) fn fronts_and_backs<S: Simd>(
        &self,
        simd: S,
        starts: [usize; 3],
    ) -> ([Floats<S>; 3], [Floats<S>; 3]) {
        let (mut front, mut back) = ([Floats::all(simd, 0.0); 3], [Floats::all(simd, 0.0); 3]);
        for axis in 0..3 {
            let start = starts[axis] & WIDTH;
            front[axis] = Floats::load(simd, &self.faces[axis], start);
            back[axis] = Floats::load(simd, &self.faces[axis], start ^ WIDTH);
        }
        (front, back)
    }
}
