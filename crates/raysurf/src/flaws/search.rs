//! Finds the pairs of triangles from different groups that pass a test, without trying every pair.
//!
//! The groups are halved again and again. Between two halves, each set of triangles is cut down to
//! those that touch the other's box, and the larger is halved in turn. So the work goes to where
//! groups meet, and no tree is built over the rest.

use super::boxes::{BLOCK, Block, Bounds, PrimBox, PrimId, halve, touching};
use super::filters::ThickPlane;
use super::tight_boxes::{axes_along, box_along, box_of_directions};
use crate::mesh_frame::typical_point;
use crate::signs::Triangle;
use crate::workers::Workers;
use glam::DVec3;

/// Fewer triangles than this are not worth a thread.
const PARALLEL_TRIANGLES: usize = 4096;
/// After this many divisions in a row that rule out next to nothing, the boxes are made anew.
const MAX_STALLS: u32 = 3;

pub(super) struct PairSearch<'a, C, T> {
    pub corners: C,
    /// Whether a pair is wanted. It must be false for triangles that have no point in common.
    pub test: T,
    /// Whether `test` is also false for triangles that have only a corner in common.
    pub ignores_shared_corner: bool,
    pub workers: &'a Workers,
}

type Pairs = Vec<[PrimId; 2]>;

impl<C: Fn(PrimId) -> Triangle + Sync, T: Fn([PrimId; 2], [&Triangle; 2]) -> bool + Sync>
    PairSearch<'_, C, T>
{
    /// Lists the wanted pairs, in no order. Each group's `ids` must be next to each other.
    pub fn run(&self, ids: &[PrimId]) -> Pairs {
        let mut pairs = Vec::new();
        if ids.first().map(|first| first.group) == ids.last().map(|last| last.group) {
            return pairs;
        }
        let origin = typical_point(5, |at| (self.corners)(ids[at * ids.len() / 5])[0]);
        // Rounding keeps the order of coordinates, so boxes that touch still do so in f32.
        let items = self.workers.collect(ids.len(), |at| {
            let [a, b, c] = (self.corners)(ids[at]);
            PrimBox::around(ids[at], a.min(b).min(c) - origin, a.max(b).max(c) - origin)
        });
        let mut lists = Vec::new();
        let mut groups = Vec::new();
        for (group, list) in (0..).zip(items.chunk_by(|a, b| a.id().group == b.id().group)) {
            lists.push(list);
            groups.push(PrimBox::new(PrimId { group, index: 0 }, Bounds::of(list)));
        }
        self.among(&mut groups, &lists, &mut pairs);
        pairs
    }

    /// Searches the pairs from any two of `groups`. Each group is given as the box around one of
    /// `lists`.
    fn among(&self, groups: &mut [PrimBox], lists: &[&[PrimBox]], pairs: &mut Pairs) {
        let list = |group: &PrimBox| lists[group.id().group as usize];
        let triangles: usize = groups.iter().map(|group| list(group).len()).sum();
        if groups.len() == 1 {
            return;
        }
        if triangles <= BLOCK {
            let mut block = Block::EMPTY;
            for group in groups {
                self.try_all(list(group), &block, pairs);
                list(group).iter().for_each(|item| block.push(item, (self.corners)(item.id())));
            }
            return;
        }
        let (low, high) = halve(groups);
        let near = |groups: &[PrimBox], bounds: Bounds| {
            let mut near = Vec::with_capacity(BLOCK);
            for group in groups.iter().filter(|group| group.bounds().touches(bounds)) {
                near.extend(list(group).iter().filter(|item| item.bounds().touches(bounds)));
            }
            near
        };
        let mut a = near(low, Bounds::of(high));
        let mut b = near(high, Bounds::of(&a));
        self.between(&mut a, &mut b, 0, pairs);
        drop((a, b));
        self.both(
            triangles,
            pairs,
            |pairs| self.among(low, lists, pairs),
            |pairs| self.among(high, lists, pairs),
        );
    }

    /// Searches the pairs of one triangle from each set. It may reorder the sets. `stalls` counts
    /// the divisions in a row that have ruled out almost nothing.
    fn between(&self, a: &mut [PrimBox], b: &mut [PrimBox], stalls: u32, pairs: &mut Pairs) {
        let before = b.len();
        let b = touching(b, Bounds::of(a));
        if b.is_empty() {
            return;
        }
        let a = touching(a, Bounds::of(b));
        let stalls = if 8 * b.len() > 7 * before { stalls + 1 } else { 0 };
        let (a, b) = if a.len() < b.len() { (b, a) } else { (a, b) };
        if b.len() <= BLOCK && a.len() <= 2 * BLOCK || b.is_empty() {
            let mut block = Block::EMPTY;
            b.iter().for_each(|item| block.push(item, (self.corners)(item.id())));
            return self.try_all(a, &block, pairs);
        }
        if stalls > MAX_STALLS && b.len() >= BLOCK {
            let [mut a, mut b] = self.with_tighter_boxes(a, b);
            return self.between(&mut a, &mut b, 0, pairs);
        }
        let triangles = a.len() + b.len();
        let (low, high) = halve(a);
        if self.is_worth_threads(triangles) {
            let mut copy = b.to_vec();
            self.both(
                triangles,
                pairs,
                |pairs| self.between(low, b, stalls, pairs),
                |pairs| self.between(high, &mut copy, stalls, pairs),
            );
        } else {
            self.between(low, b, stalls, pairs);
            self.between(high, b, stalls, pairs);
        }
    }

    #[inline(always)]
    fn try_all(&self, items: &[PrimBox], block: &Block, pairs: &mut Pairs) {
        for item in items {
            let mut touching = block.touching(item.bounds());
            if touching == 0 {
                continue;
            }
            let corners = (self.corners)(item.id());
            let plane = ThickPlane::new(&corners, block.reach.element_sum());
            while touching != 0 {
                let (id, other) = &block.triangles[touching.trailing_zeros() as usize];
                touching &= touching - 1;
                if !plane.misses(other) && (self.test)([item.id(), *id], [&corners, other]) {
                    pairs.push([item.id(), *id]);
                }
            }
        }
    }

    /// Makes new boxes for triangles that the old ones do not tell apart. The boxes of a fan all
    /// hold its hub, so they are replaced by boxes around the directions from the hub. Other boxes
    /// are aligned with one of the triangles, which suits long, thin triangles and those that were
    /// too far off for f32.
    fn with_tighter_boxes(&self, a: &[PrimBox], b: &[PrimBox]) -> [Vec<PrimBox>; 2] {
        let corners = |item: &PrimBox| (self.corners)(item.id());
        let model = corners(&a[a.len() / 2]);
        let is_hub = |hub: &DVec3| b.iter().chain(a).all(|item| corners(item).contains(hub));
        let hub = model.into_iter().find(|hub| self.ignores_shared_corner && is_hub(hub));
        let axes = axes_along(model);
        let remake = |item: &PrimBox| {
            let [min, max] = match hub {
                Some(hub) => box_of_directions(corners(item), hub),
                None => box_along(corners(item), model[0], axes),
            };
            PrimBox::around(item.id(), min, max)
        };
        [a, b].map(|items| items.iter().map(remake).collect())
    }

    fn is_worth_threads(&self, triangles: usize) -> bool {
        triangles >= PARALLEL_TRIANGLES && self.workers.is_parallel()
    }

    fn both(
        &self,
        triangles: usize,
        pairs: &mut Pairs,
        first: impl FnOnce(&mut Pairs) + Send,
        second: impl FnOnce(&mut Pairs) + Send,
    ) {
        if self.is_worth_threads(triangles) {
            let mut more = Vec::new();
            self.workers.join(|| first(pairs), || second(&mut more));
            pairs.append(&mut more);
        } else {
            first(pairs);
            second(pairs);
        }
    }
}
