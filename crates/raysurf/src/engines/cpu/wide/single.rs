//! Takes one segment through the tree, near boxes first. For a few segments that costs less than
//! preparing a packet's queues.

use super::levels::{LevelSet, reaches};
use super::probes::Row;
use super::queues::index;
use super::{Leaf, NO_TRIANGLE, WIDTH, WideTree};
use crate::engines::cpu::simd::{Floats, Permutation, store};
use fearless_simd::prelude::*;
use fearless_simd::{i32x8, u32x8};
use glam::BVec3;
use raysurf_geom::internal::query::Crossing;
use raysurf_geom::internal::{Lanes, Link, Probe, Shear, Slabs, Support};
use std::mem::MaybeUninit;

/// The most links that can wait. Only a crafted tree needs more.
const STACK: usize = 128;

impl WideTree {
    /// Whether [`search_one`](Self::search_one) has room for this tree.
    #[inline(always)]
    pub(in crate::engines::cpu) fn takes_single(&self) -> bool {
        // An entry of the grid may have more children than the nodes that it stands for.
        self.stack_size + WIDTH <= STACK
    }

    /// Gives `take` the crossings of a probe that is level on `axes`. It returns how far to search on.
    #[inline(always)]
    pub(in crate::engines::cpu) fn search_one<S: Simd>(
        &self,
        simd: S,
        (probe, axes): (&Probe, BVec3),
        mut take: impl FnMut(Crossing) -> f32,
    ) {
        // Every lane has the same numbers. Unlike scalars, vectors choose an axis without a branch.
        let all = |value: f32| Floats::all(simd, value);
        let each = |[x, y, z]: [f32; 3]| [all(x), all(y), all(z)];
        let Probe { origin, direction, slack } = *probe;
        let probe = Probe { origin: each(origin), direction: each(direction), slack: all(slack) };
        let slabs = Slabs::new(&probe);
        let backwards = direction.map(|step| usize::from(step.is_sign_negative()));
        let octant = backwards[0] | backwards[1] << 1 | backwards[2] << 2;
        let (shear, depth) = Shear::new(&probe);
        let rows = Row::of_depth(depth.0[0]);
        let level = LevelSet::on(axes);
        let has_levels = level.shared_with(self.levels.any) != 0;

        let [x, y, z] = direction.map(f32::abs);
        let breadth = Lanes::max(Lanes::min(x, y), Lanes::min(Lanes::max(x, y), z));
        let mut node = match self.grid.get(simd, self, 1, breadth).filter(|_| !has_levels) {
            Some(grid) => &grid.nodes[grid.entry(grid.cell(simd, probe.bounds())[0]) as usize],
            None => &self.nodes[0],
        };
        let mut parallel = if has_levels { self.levels.nodes[0].shared_with(level) } else { 0 };
        let mut columns = [[MaybeUninit::uninit(); STACK + WIDTH]; 2];
        let mut stack = Stack::new(&mut columns);
        let mut reach = 1.0;
        loop {
            let (front, back) = node.fronts_and_backs(simd, backwards.map(|own| own * WIDTH));
            let (entry, exit) = slabs.overlap(front, back, reaches(simd, reach, parallel));
            let is_entered = entry.0.simd_le(exit.0);
            let entered = is_entered.to_bitmask() as u8;
            let links: &[u32; WIDTH] = bytemuck::cast_ref(&node.links);
            let mut next = None;
            if entered.is_power_of_two() {
                next = Some(links[entered.trailing_zeros() as usize % WIDTH]);
            } else if entered != 0 {
                let order = Permutation::unpack(simd, node.orders[octant]);
                let marks = is_entered.select(u32x8::splat(simd, u32::MAX), u32x8::splat(simd, 0));
                let in_order = order.apply(marks).bitcast::<i32x8<S>>().simd_lt(0).to_bitmask();
                let (chosen, count) = Permutation::of(simd, in_order as u8);
                let links = chosen.apply(order.apply((*links).simd_into(simd)));
                stack.push([links, chosen.apply(order.apply(entry.bits()))], count);
            }
            let link = loop {
                let Some(link) = next.take().or_else(|| stack.pop(reach)) else { return };
                if !bytemuck::cast::<u32, Link>(link).is_leaf() {
                    break link as usize;
                }
                self.leaves[index(link)].search(simd, (&shear, rows), &mut reach, &mut take);
                if reach < 0.0 {
                    return;
                }
            };
            node = &self.nodes[link];
            if has_levels {
                parallel = self.levels.nodes[link].shared_with(level);
            }
        }
    }
}

impl Leaf {
    #[inline(always)]
    fn search<S: Simd>(
        &self,
        simd: S,
        (shear, rows): (&Shear<Floats<S>>, [Row; 3]),
        reach: &mut f32,
        take: &mut impl FnMut(Crossing) -> f32,
    ) {
        let projection = shear.project(self.coordinates(simd, rows));
        let is_unused = u32x8::simd_from(simd, self.triangles).simd_eq(NO_TRIANGLE);
        let mut remaining = !(projection.is_beside() | is_unused).to_bitmask() as u8;
        if remaining == 0 {
            return;
        }
        let span = projection.span();
        remaining &= !span.miss.to_bitmask() as u8;
        let certain = span.hit.to_bitmask() as u8;
        let (nears, fars) = (span.near.0.to_array(), span.far.0.to_array());
        while remaining != 0 && *reach >= 0.0 {
            let place = remaining.trailing_zeros() as usize % WIDTH;
            remaining &= remaining - 1;
            let support = (certain >> place & 1 == 1).then_some(Support::FACE);
            let triangle = self.triangles[place];
            *reach = take(Crossing { triangle, near: nears[place], far: fars[place], support });
        }
    }
}

type Columns = [[MaybeUninit<u32>; STACK + WIDTH]; 2];

/// Links, and the parameters at which their boxes are entered. Clearing it would take as long as a
/// short search.
struct Stack<'a> {
    /// The rows below `height` have been written.
    columns: &'a mut Columns,
    height: usize,
}

impl<'a> Stack<'a> {
    /// The columns lie apart, since the compiler would clear them along with the height.
    #[inline(always)]
    fn new(columns: &'a mut Columns) -> Self {
        Self { columns, height: 0 }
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
            let [links, entries] = &*self.columns;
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
