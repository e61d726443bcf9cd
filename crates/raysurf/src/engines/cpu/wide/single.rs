//! Takes one segment through the tree, near boxes first. For a few segments that costs less than
//! preparing a packet's queues.

use super::levels::{LevelSet, reaches};
use super::probes::Row;
use super::queues::index;
use super::{NO_TRIANGLE, WIDTH, WideTree};
use crate::engines::cpu::simd::{Floats, Permutation, store};
use fearless_simd::prelude::*;
use fearless_simd::{i32x8, u32x8};
use glam::BVec3;
use raysurf_geom::query::Crossing;
use raysurf_geom::{Link, Probe, Shear, Slabs, Support};
use std::mem::MaybeUninit;

/// The most links that can wait. Only a crafted tree needs more.
const STACK: usize = 128;

impl WideTree {
    /// Whether [`search_one`](Self::search_one) has room for this tree.
    #[inline(always)]
    pub(in crate::engines::cpu) fn takes_single(&self) -> bool {
        self.stack_size <= STACK
    }

    /// Gives `take` the crossings of a probe that is level on `axes`. It returns how far to search on.
    #[inline(always)]
    pub(in crate::engines::cpu) fn search_one<S: Simd>(
        &self,
        simd: S,
        (probe, axes): (&Probe, BVec3),
        mut take: impl FnMut(Crossing) -> f32,
    ) {
        let all = |value: f32| Floats::all(simd, value);
        let each = |[x, y, z]: [f32; 3]| [all(x), all(y), all(z)];
        let Slabs { inverse, enter, exit } = Slabs::new(probe);
        let backwards = [0, 1, 2].map(|axis| usize::from(inverse[axis] < 0.0));
        let octant = backwards[0] | backwards[1] << 1 | backwards[2] << 2;
        let slabs = Slabs { inverse: each(inverse), enter: each(enter), exit: each(exit) };
        let (shear, depth) = Shear::new(probe);
        let level = LevelSet::on(axes);
        let has_levels = level.shared_with(self.levels.any) != 0;

        let mut stack = Stack::new();
        let mut reach = 1.0;
        let mut next = Some(0);
        while let Some(link) = next.take().or_else(|| stack.pop(reach)) {
            if !bytemuck::cast::<u32, Link>(link).is_leaf() {
                let node = &self.nodes[link as usize];
                let parallel = if has_levels {
                    self.levels.nodes[link as usize].shared_with(level)
                } else {
                    0
                };
                let (front, back) = node.fronts_and_backs(simd, backwards.map(|own| own * WIDTH));
                let (entry, exit) = slabs.overlap(front, back, reaches(simd, reach, parallel));
                let entered = entry.0.simd_le(exit.0).to_bitmask() as u8;
                let links: [u32; WIDTH] = bytemuck::cast(node.links);
                if entered.is_power_of_two() {
                    next = Some(links[entered.trailing_zeros() as usize % WIDTH]);
                } else if entered != 0 {
                    let order = Permutation::unpack(simd, node.orders[octant]);
                    let is_entered = order.apply(
                        entry
                            .0
                            .simd_le(exit.0)
                            .select(u32x8::splat(simd, u32::MAX), u32x8::splat(simd, 0)),
                    );
                    let (chosen, count) = Permutation::of(
                        simd,
                        is_entered.bitcast::<i32x8<S>>().simd_lt(0).to_bitmask() as u8,
                    );
                    let arranged = [links.simd_into(simd), entry.bits()];
                    stack.push(
                        [
                            chosen.apply(order.apply(arranged[0])),
                            chosen.apply(order.apply(arranged[1])),
                        ],
                        count,
                    );
                }
                continue;
            }
            let leaf = &self.leaves[index(link)];
            let Shear { origin, slope, inverse, tolerance } = shear;
            let shear = Shear {
                origin: each(origin),
                slope: [all(slope[0]), all(slope[1])],
                inverse: all(inverse),
                tolerance: all(tolerance),
            };
            let projection = shear.project(leaf.coordinates(simd, Row::of_depth(depth)));
            let is_unused = u32x8::simd_from(simd, leaf.triangles).simd_eq(NO_TRIANGLE);
            let mut remaining = !(projection.is_beside() | is_unused).to_bitmask() as u8;
            if remaining == 0 {
                continue;
            }
            let span = projection.span();
            remaining &= !span.miss.to_bitmask() as u8;
            let certain = span.hit.to_bitmask() as u8;
            let (nears, fars) = (span.near.0.to_array(), span.far.0.to_array());
            while remaining != 0 {
                let place = remaining.trailing_zeros() as usize % WIDTH;
                remaining &= remaining - 1;
                let support = (certain >> place & 1 == 1).then_some(Support::FACE);
                let triangle = leaf.triangles[place];
                reach = take(Crossing { triangle, near: nears[place], far: fars[place], support });
                if reach < 0.0 {
                    return;
                }
            }
        }
    }
}

/// Links, and the parameters at which their boxes are entered. Clearing it would take as long as a
/// short search.
struct Stack {
    /// The rows below `height` have been written.
    columns: [[MaybeUninit<u32>; STACK + WIDTH]; 2],
    height: usize,
}

impl Stack {
    #[inline(always)]
    fn new() -> Self {
        Self { columns: const { [[MaybeUninit::uninit(); STACK + WIDTH]; 2] }, height: 0 }
    }

    /// Pushes the first `count` lanes, which are eight at most.
    #[inline(always)]
    fn push<S: Simd>(&mut self, vectors: [u32x8<S>; 2], count: usize) {
        for (column, vector) in self.columns.iter_mut().zip(vectors) {
            let mut lanes = [0; WIDTH];
            store(vector, &mut lanes, 0);
            column[self.height..][..WIDTH].copy_from_slice(&lanes.map(MaybeUninit::new));
        }
        self.height += count.min(WIDTH);
    }

    /// The latest link whose box is entered within `reach`.
    #[inline(always)]
    fn pop(&mut self, reach: f32) -> Option<u32> {
        while self.height > 0 {
            self.height -= 1;
            let [links, entries] = &self.columns;
            // SAFETY: this row was below the height, so `push` has written it.
            let (link, entry) =
                unsafe { (links[self.height].assume_init(), entries[self.height].assume_init()) };
            if f32::from_bits(entry) <= reach {
                return Some(link);
            }
        }
        None
    }
}
