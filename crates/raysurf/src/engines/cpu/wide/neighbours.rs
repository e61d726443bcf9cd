//! Members that follow each other in an ordered batch share their way through the top of the tree.
//!
//! The box around a group of them goes down the tree in their place. Each box at which it stops is
//! then tested against eight members at once.

use super::probes::Probes;
use super::queues::Queue;
use super::strategy::record;
use super::{WIDTH, WideTree};
use crate::engines::cpu::arrays::PACKET;
use crate::engines::cpu::dispatch::{inlined, vectorize};
use crate::engines::cpu::simd::{Floats, Permutation};
use fearless_simd::{mask32x8, prelude::*, u32x8};
use raysurf_geom::internal::{Aabb, Link};
use std::ops::Range;

/// With fewer members than this in a group, sharing costs more than it saves.
pub(super) const LEAST_GROUP: usize = 32;
/// Groups grow while they meet fewer than `FEW_BOXES`, and shrink from `MANY_BOXES` on.
const FEW_BOXES: usize = 4;
const MANY_BOXES: usize = 8;
/// A group descends until it meets this many boxes. From there its members go on by themselves.
const MOST_BOXES: usize = 24;

#[derive(Default)]
pub(super) struct Neighbours {
    /// How often [`LEAST_GROUP`] is doubled. That follows how dense the last packets were.
    doublings: u32,
}

impl Neighbours {
    /// Fills the queues of nodes and of leaves with the subtrees that each member enters, or
    /// without `SLABS` with those that its box touches.
    #[inline(never)]
    pub fn descend<S: Simd, const SLABS: bool>(
        &mut self,
        simd: S,
        tree: &WideTree,
        probes: &Probes,
        queues: [&mut Queue; 2],
    ) {
        record("Neighbours");
        vectorize!(simd, {
            let size = LEAST_GROUP << self.doublings;
            let mut boxes = 0;
            for start in (0..probes.len).step_by(size) {
                let group = start..probes.len.min(start + size);
                let region = probes.group_bounds(simd, group.clone());
                let enter = inlined!(|bounds, link: Link| {
                    boxes += if link.is_leaf() { 1 } else { WIDTH };
                    let queue = &mut *queues[usize::from(link.is_leaf())];
                    enter_box::<S, SLABS>(simd, bounds, link, probes, group.clone(), queue);
                });
                tree.cover(simd, region, MOST_BOXES, enter);
            }
            match boxes / probes.len.div_ceil(size) {
                ..FEW_BOXES if size < PACKET => self.doublings += 1,
                MANY_BOXES.. => self.doublings = self.doublings.saturating_sub(1),
                _ => {}
            }
        })
    }
}

#[inline(always)]
fn enter_box<S: Simd, const SLABS: bool>(
    simd: S,
    bounds: Aabb,
    link: Link,
    probes: &Probes,
    group: Range<usize>,
    queue: &mut Queue,
) {
    let all = |value| Floats::all(simd, value);
    let link = u32x8::splat(simd, bytemuck::cast(link));
    let mut queue = queue.appender(PACKET);
    for start in (group.start..group.end.min(PACKET)).step_by(WIDTH) {
        let enters = if SLABS {
            let (t_near, t_far) = probes.slabs_from(simd, start).overlap_box(bounds, all(1.0));
            t_near.0.simd_le(t_far.0)
        } else {
            let [low, high] = probes.bounds_from(simd, start);
            let mut touches = mask32x8::splat(simd, true);
            for axis in 0..3 {
                touches &= high[axis].0.simd_ge(all(bounds.min[axis]).0)
                    & low[axis].0.simd_le(all(bounds.max[axis]).0);
            }
            touches
        };
        let entering = enters.to_bitmask() as u8 & probes.live.lanes(start);
        let (lanes, count) = Permutation::of(simd, entering);
        queue.extend([lanes.numbers() + start as u32, link], count);
    }
}
