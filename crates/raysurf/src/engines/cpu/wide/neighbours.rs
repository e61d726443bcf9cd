//! Members that follow each other in an ordered batch share their way through the top of the tree.
//!
//! The box around a group of them goes down the tree in their place. Each box at which it stops is
//! then tested against eight members at once.

use super::probes::Probes;
use super::queues::Queue;
use super::{WIDTH, WideTree};
use crate::engines::cpu::packet::PACKET;
use crate::engines::cpu::simd::{Floats, Permutation};
use fearless_simd::prelude::*;
use fearless_simd::{mask32x8, u32x8};
use glam::Vec3;
use raysurf_geom::internal::{Aabb, Link};
use std::ops::Range;

/// With fewer members, sharing costs more than it saves.
const LEAST_GROUP: usize = 32;
/// Groups grow while they meet fewer boxes than the first of these, and shrink from the second on.
const FEW_BOXES: usize = 4;
const MANY_BOXES: usize = 8;
/// With more, a group's members go on by themselves.
const MOST_BOXES: usize = 24;
/// In leaves: a group that is broader than this gains too little.
const BROADEST_GROUP: f32 = 4.0;

/// Some of a packet's members, with a byte for each vector of them.
pub(super) type MemberSet = [u8; PACKET / WIDTH];

#[derive(Default)]
pub(super) struct Neighbours {
    /// How often the least group is doubled. That follows how dense the last packets were.
    doublings: u32,
}

impl Neighbours {
    /// Whether the packet's first members are close together.
    #[inline(always)]
    pub fn are_in<S: Simd>(simd: S, tree: &WideTree, probes: &Probes) -> bool {
        let around = probes.around(simd, 0..probes.len.min(LEAST_GROUP));
        let Vec3 { x, y, z } = (around.max - around.min) * tree.crowding.min(Vec3::ONE);
        let breadth = x.min(y).max(x.max(y).min(z));
        let length = x.max(y).max(z) / LEAST_GROUP as f32;
        breadth.max(length) <= BROADEST_GROUP * tree.leaf_size
    }

    /// Queues the nodes and the leaves that `members` enter, or without `SLABS` are near.
    #[inline(never)]
    pub fn enter<S: Simd, const SLABS: bool>(
        &mut self,
        simd: S,
        tree: &WideTree,
        (probes, members): (&Probes, &MemberSet),
        queues: [&mut Queue; 2],
    ) {
        simd.vectorize(
            #[inline(always)]
            move || {
                let size = LEAST_GROUP << self.doublings;
                let mut boxes = 0;
                for start in (0..probes.len).step_by(size) {
                    let group = start..probes.len.min(start + size);
                    tree.cover(
                        simd,
                        probes.around(simd, group.clone()),
                        MOST_BOXES,
                        #[inline(always)]
                        |parent, place| {
                            let link = parent.links[place];
                            boxes += if link.is_leaf() { 1 } else { WIDTH };
                            let queue = &mut *queues[usize::from(link.is_leaf())];
                            let own = (probes, members, group.clone());
                            enter_box::<S, SLABS>(simd, (parent.bounds(place), link), own, queue);
                        },
                    );
                }
                match boxes / probes.len.div_ceil(size) {
                    ..FEW_BOXES if size < PACKET => self.doublings += 1,
                    MANY_BOXES.. => self.doublings = self.doublings.saturating_sub(1),
                    _ => {}
                }
            },
        );
    }
}

#[inline(always)]
fn enter_box<S: Simd, const SLABS: bool>(
    simd: S,
    (bounds, link): (Aabb, Link),
    (probes, members, group): (&Probes, &MemberSet, Range<usize>),
    queue: &mut Queue,
) {
    let all = |value| Floats::all(simd, value);
    let link = u32x8::splat(simd, bytemuck::cast(link));
    let mut queue = queue.appender(PACKET);
    for start in (group.start..group.end.min(PACKET)).step_by(WIDTH) {
        let enters = if SLABS {
            let (entry, exit) = probes.slabs_from(simd, start).overlap_box(bounds, all(1.0));
            entry.0.simd_le(exit.0)
        } else {
            let mut touches = mask32x8::splat(simd, true);
            for axis in 0..3 {
                let [low, high] = probes.faces(simd, axis, start);
                touches &= high.0.simd_ge(all(bounds.min[axis]).0)
                    & low.0.simd_le(all(bounds.max[axis]).0);
            }
            touches
        };
        let (lanes, count) =
            Permutation::of(simd, enters.to_bitmask() as u8 & members[start / WIDTH]);
        queue.extend([lanes.numbers() + start as u32, link], count);
    }
}
