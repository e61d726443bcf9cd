//! Tests a round of (lane, node) pairs.
//!
//! A round goes in blocks, and each block in two passes: one tests the boxes, and one queues the
//! children. Two short chains of dependent instructions let the processor overlap more pairs than
//! one long chain. Each kind of round is a function of its own, and so has every register.

use super::probes::Probes;
use super::queues::{Buffer, LOOKAHEAD, Round};
use super::stacks::Stacks;
use super::{Node, WIDTH};
use crate::cpu::packet::LANES;
use crate::cpu::prefetch::{Errand, prefetch};
use crate::cpu::simd::{Floats, Picks};
use fearless_simd::prelude::*;
use fearless_simd::{mask32x8, u32x8};

const BLOCK: usize = 64;

/// What the first pass leaves for the second.
#[repr(C, align(64))]
pub(super) struct Block {
    links: [[u32; WIDTH]; BLOCK],
    entries: [[u32; WIDTH]; BLOCK],
    /// The children that a lane goes on to, as bits.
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
    pub probes: &'a Probes,
    pub block: &'a mut Block,
    /// The first rounds of a packet run one in place of fetching their nodes, which are in the cache.
    pub errand: Option<Errand>,
}

impl NodeRound<'_> {
    /// Yields the children that a lane enters, or without `SLABS` those that are near it.
    #[inline(never)]
    pub fn sweep<S: Simd, const SLABS: bool>(mut self, simd: S, mixed: &mut Buffer<2>) {
        simd.vectorize(
            #[inline(always)]
            move || {
                let (mut mixed, probes) =
                    (mixed.appender(self.pairs.lanes.len() * WIDTH), self.probes);
                for pairs in self.pairs.blocks(BLOCK) {
                    self.first_pass(
                        pairs,
                        #[inline(always)]
                        |block, row, lane, node| {
                            block.links[row] = bytemuck::cast(node.links);
                            block.chosen[row] = if SLABS {
                                let (entry, exit) = node.overlap(simd, probes, lane);
                                entry.0.simd_le(exit.0).to_bitmask() as u8
                            } else {
                                node.near(simd, probes, lane)
                            };
                        },
                    );
                    for (row, &lane) in (0..BLOCK).zip(pairs.lanes) {
                        let (picks, count) = Picks::of(simd, self.block.chosen[row]);
                        let links = picks.apply(self.block.links[row].simd_into(simd));
                        mixed.extend([u32x8::splat(simd, lane), links], count);
                    }
                }
            },
        );
    }

    /// Stacks the children that a lane enters, from far to near, and yields the top of its stack.
    #[inline(never)]
    pub fn dive<S: Simd>(mut self, simd: S, stacks: &mut Stacks, mixed: &mut Buffer<2>) {
        simd.vectorize(
            #[inline(always)]
            move || {
                let (mut stacks, probes) = (stacks.open(), self.probes);
                for pairs in self.pairs.blocks(BLOCK) {
                    self.first_pass(
                        pairs,
                        #[inline(always)]
                        |block, row, lane, node| {
                            let (entry, exit) = node.overlap(simd, probes, lane);
                            let order = Picks::unpack(
                                simd,
                                node.orders[probes.octants.0[lane] as usize % 8],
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
                    for (row, &lane) in (0..BLOCK).zip(pairs.lanes) {
                        let entries: u32x8<S> = self.block.entries[row].simd_into(simd);
                        let missed =
                            entries.bitcast::<fearless_simd::i32x8<S>>().simd_lt(0).to_bitmask()
                                as u8;
                        let (picks, count) = Picks::of(simd, !missed);
                        let links = picks.apply(self.block.links[row].simd_into(simd));
                        stacks.push(lane as usize % LANES, [links, picks.apply(entries)], count);
                    }
                    stacks.pop_each(pairs.lanes, mixed);
                }
            },
        );
    }

    /// Gives `test` the block, and each pair's row in it, lane and node.
    #[inline(always)]
    fn first_pass(
        &mut self,
        Round { lanes, links }: Round,
        mut test: impl FnMut(&mut Block, usize, usize, &Node),
    ) {
        let (nodes, block, pairs) =
            (self.nodes, &mut *self.block, (0..BLOCK).zip(lanes).zip(links));
        if let Some(errand) = &mut self.errand {
            let mut going = *errand;
            for ((row, &lane), &link) in pairs {
                going.step();
                test(block, row, lane as usize % LANES, &nodes[link as usize]);
            }
            *errand = going;
        } else {
            for (((row, &lane), &link), &ahead) in pairs.zip(&links[LOOKAHEAD..]) {
                prefetch(nodes, ahead as usize);
                test(block, row, lane as usize % LANES, &nodes[link as usize]);
            }
        }
    }
}

impl Node {
    /// The children whose boxes overlap the one around a lane, as bits. It takes half the work of
    /// [`overlap`](Self::overlap), and tells nearly as much unless the lane's box is broad.
    #[inline(always)]
    fn near<S: Simd>(&self, simd: S, probes: &Probes, lane: usize) -> u8 {
        let ([low, high], mut overlaps) = (probes.bounds(simd, lane), mask32x8::splat(simd, true));
        for (axis, faces) in self.faces.iter().enumerate() {
            overlaps &= high[axis].0.simd_ge(Floats::load(simd, faces, 0).0)
                & low[axis].0.simd_le(Floats::load(simd, faces, WIDTH).0);
        }
        overlaps.to_bitmask() as u8
    }

    /// The parameters at which a lane enters and leaves each child's box.
    #[inline(always)]
    fn overlap<S: Simd>(&self, simd: S, probes: &Probes, lane: usize) -> (Floats<S>, Floats<S>) {
        let reach = Floats::all(simd, probes.reach.0[lane]);
        let (mut front, mut back) = ([reach; 3], [reach; 3]);
        for axis in 0..3 {
            let start = probes.fronts[axis].0[lane] as usize & WIDTH;
            front[axis] = Floats::load(simd, &self.faces[axis], start);
            back[axis] = Floats::load(simd, &self.faces[axis], start ^ WIDTH);
        }
        probes.slabs(simd, lane).overlap(front, back, reach)
    }
}
