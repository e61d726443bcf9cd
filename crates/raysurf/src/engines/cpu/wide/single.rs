//! Takes one segment through the tree, near boxes first. For a few segments that costs less than
//! preparing a packet's queues.

use super::axis_aligned::{AxisMasks, reaches};
use super::probes::thickness;
use super::queues::index;
use super::strategy::entry_grid;
use super::{AxisOffset, CornerCache, Leaf, WIDTH, WideTree};
use crate::engines::cpu::TakeCrossing;
use crate::engines::cpu::dispatch::{dispatch, inlined};
use crate::engines::cpu::simd::{Floats, Isa, Permutation, load, store};
use fearless_simd::{f32x8, prelude::*, u32x8};
use glam::BVec3;
use raysurf_geom::internal::query::Crossing;
use raysurf_geom::internal::{Link, Probe, Shear, Slabs, Support};
use std::mem::MaybeUninit;
use std::ops::ControlFlow;

/// The most links that can wait. Only a crafted tree needs more.
const STACK: usize = 128;

impl WideTree {
    /// Whether [`search_one`](Self::search_one) has room for this tree.
    #[inline(always)]
    pub(in crate::engines::cpu) fn fits_single_stack(&self) -> bool {
        // An entry node may have more children than the nodes that it replaces.
        self.stack_size + WIDTH <= STACK
    }

    /// Gives `take` the crossings of a probe that is constant on `axes`. Each triangle goes into
    /// `cache` first.
    #[inline(always)]
    pub(in crate::engines::cpu) fn search_one<'a>(
        &'a self,
        isa: Isa,
        probe: &Probe,
        axes: BVec3,
        cache: &CornerCache<'a>,
        take: &mut TakeCrossing,
    ) {
        let any_aligned = self.aligned.any;
        if any_aligned != AxisMasks::NONE && AxisMasks::on(axes).shared_with(any_aligned) != 0 {
            dispatch!(isa.0, simd => self.descend(simd, probe, Some(AxisMasks::on(axes)), cache, take))
        } else {
            dispatch!(isa.0, simd => self.descend(simd, probe, None, cache, take))
        }
    }

    /// `constant` has the probe's constant axes, if it runs along some of the tree's floors or walls.
    #[inline(always)]
    fn descend<'a, S: Simd>(
        &'a self,
        simd: S,
        probe: &Probe,
        constant: Option<AxisMasks>,
        cache: &CornerCache<'a>,
        take: &mut TakeCrossing,
    ) {
        let (direction, probe) = (probe.direction, in_every_lane(simd, probe));
        let entry = match entry_grid(simd, self, 1, thickness(direction.map(f32::abs))) {
            Some(grid) if constant.is_none() => grid.entry_of(simd, &probe),
            _ => None,
        };
        let (mut node, mut opened) = (entry.unwrap_or(&self.nodes[0]), 0);

        let slabs = Slabs::new(&probe);
        let backwards = direction.map(|step| usize::from(step.is_sign_negative()));
        let octant = backwards[0] | backwards[1] << 1 | backwards[2] << 2;
        let (shear, depth_axis) = Shear::new(&probe);
        let offsets = AxisOffset::of(depth_axis.0[0]);
        let mut arrays = [[MaybeUninit::uninit(); STACK + WIDTH]; 2];
        let mut stack = Stack { arrays: &mut arrays, height: 0 };
        let mut reach = 1.0;
        loop {
            let parallel = constant.map_or(0, |axes| self.aligned.nodes[opened].shared_with(axes));
            let [front, back] = node.fronts_and_backs(simd, backwards.map(|sign| sign * WIDTH));
            let (t_near, t_far) = slabs.overlap(front, back, reaches(simd, reach, parallel));
            // The children are sorted and pushed however few are entered, because a branch on their
            // number could not be predicted.
            let (order, links) =
                (node.orders[octant], bytemuck::cast_ref::<_, [u32; WIDTH]>(&node.links));
            let far_to_near = Permutation::unpack(simd, order);
            let sorted = inlined!(|t: Floats<S>| far_to_near.apply(t.bits()).bitcast::<f32x8<S>>());
            let entered = sorted(t_near).simd_le(sorted(t_far)).to_bitmask() as u8;
            let mut link = if let Some(nearest) = entered.checked_ilog2() {
                let nearest = links[(order >> (4 * nearest)) as usize % WIDTH];
                let (chosen, count) = Permutation::of(simd, entered);
                let links = chosen.apply(far_to_near.apply(load(simd, links, 0)));
                stack.push([links, chosen.apply(sorted(t_near).bitcast())], count - 1);
                nearest
            } else {
                let Some(link) = stack.pop(reach) else { return };
                link
            };
            while bytemuck::cast::<u32, Link>(link).is_leaf() {
                let leaf = &self.leaves[index(link)];
                self.prefetch_next(&stack);
                let take = inlined!(|crossing, lane| {
                    cache.insert(leaf, lane);
                    take(crossing)
                });
                if leaf.search(simd, &shear, offsets, &mut reach, take).is_break() {
                    return;
                }
                let Some(next) = stack.pop(reach) else { return };
                link = next;
            }
            self.prefetch_next(&stack);
            opened = link as usize;
            node = &self.nodes[opened];
        }
    }

    /// Asks for the child that waits next, so that it arrives while another one is tested.
    #[inline(always)]
    fn prefetch_next(&self, stack: &Stack) {
        if let Some((link, _)) = stack.top() {
            self.prefetch_child(bytemuck::cast(link));
        }
    }
}

/// Gives every lane the same probe. Unlike scalars, vectors choose an axis without a branch.
#[inline(always)]
pub(super) fn in_every_lane<S: Simd>(simd: S, probe: &Probe) -> Probe<Floats<S>> {
    let all = inlined!(|value: f32| Floats::all(simd, value));
    let each = inlined!(|[x, y, z]: [f32; 3]| [all(x), all(y), all(z)]);
    Probe { origin: each(probe.origin), direction: each(probe.direction), slack: all(probe.slack) }
}

impl Leaf {
    /// Gives `take` each crossing with a triangle of this leaf, and that triangle's lane. It breaks if
    /// `take` ends the search.
    #[inline(always)]
    pub(super) fn search<S: Simd>(
        &self,
        simd: S,
        shear: &Shear<Floats<S>>,
        offsets: [AxisOffset; 3],
        reach: &mut f32,
        mut take: impl FnMut(Crossing, usize) -> f32,
    ) -> ControlFlow<()> {
        let projection = shear.project(self.coordinates(simd, offsets));
        let mut remaining = !(projection.is_beside() | self.unused_lanes(simd)).to_bitmask() as u8;
        if remaining == 0 {
            return ControlFlow::Continue(());
        }
        let span = projection.span();
        remaining &= !span.miss.to_bitmask() as u8;
        let certain = span.hit.to_bitmask() as u8;
        let (nears, fars) = (span.near.0.to_array(), span.far.0.to_array());
        while remaining != 0 {
            let lane = remaining.trailing_zeros() as usize % WIDTH;
            remaining &= remaining - 1;
            let support = (certain >> lane & 1 == 1).then_some(Support::FACE);
            let triangle = self.triangles[lane];
            *reach = take(Crossing { triangle, near: nears[lane], far: fars[lane], support }, lane);
            if *reach < 0.0 {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }
}

/// A stack of links, with the parameters at which their boxes are entered. It is not initialised,
/// because that would take as long as a short search.
struct Stack<'a> {
    /// The rows below `height` have been written. The arrays are borrowed, since the compiler would
    /// otherwise clear them together with the height.
    arrays: &'a mut [[MaybeUninit<u32>; STACK + WIDTH]; 2],
    height: usize,
}

impl Stack<'_> {
    /// Pushes the first `count` lanes, which are eight at most.
    #[inline(always)]
    fn push<S: Simd>(&mut self, vectors: [u32x8<S>; 2], count: usize) {
        for (array, vector) in self.arrays.iter_mut().zip(vectors) {
            let mut lanes = [0; WIDTH];
            store(vector, &mut lanes, 0);
            array[self.height..][..WIDTH].copy_from_slice(&lanes.map(MaybeUninit::new));
        }
        self.height += count.min(WIDTH);
    }

    /// The topmost link, and the parameter at which its box is entered.
    #[inline(always)]
    fn top(&self) -> Option<(u32, f32)> {
        let ([links, t_nears], row) = (&*self.arrays, self.height.checked_sub(1)?);
        // SAFETY: only `push` raises the height, and it writes each row that comes below it.
        let (link, t_near) = unsafe { (links[row].assume_init(), t_nears[row].assume_init()) };
        Some((link, f32::from_bits(t_near)))
    }

    /// Pops the topmost link whose box is entered within `reach`, and drops those above it.
    #[inline(always)]
    fn pop(&mut self, reach: f32) -> Option<u32> {
        loop {
            let (link, t_near) = self.top()?;
            self.height -= 1;
            if t_near <= reach {
                return Some(link);
            }
        }
    }
}
