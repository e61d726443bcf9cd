//! A BVH over boxes in f64. It finds the few solids that a point or a segment can be in.

use glam::DVec3;
use raysurf_geom::internal::Link;
use raysurf_geom::internal::cluster::{Cluster, ClusterSlabs};

type Bounds = [DVec3; 2];

/// The nodes are listed in preorder, so a search needs no stack.
#[derive(Clone, Debug, Default)]
pub struct BoxTree(Vec<Node>);

#[derive(Clone, Copy, Debug)]
struct Node {
    bounds: Bounds,
    /// The lowest index of a box at or below this node.
    first: u32,
    /// The place in the list that follows this node and all its descendants.
    end: u32,
}

impl BoxTree {
    /// Builds the tree over boxes, each with its index.
    pub fn new(boxes: impl Iterator<Item = (u32, Bounds)>) -> Self {
        let mut tree = Self::default();
        tree.add(&mut Vec::from_iter(boxes));
        tree
    }

    fn add(&mut self, boxes: &mut [(u32, Bounds)]) {
        let Some(first) = lowest(boxes) else { return };
        let place = self.0.len();
        let bounds = around(boxes.iter().map(|item| item.1));
        self.0.push(Node { bounds, first, end: 0 });
        if boxes.len() > 1 {
            // A box around all others would stretch each node above it, so large boxes get a
            // subtree to themselves.
            let size = |[min, max]: Bounds| (max - min).max_element();
            boxes.sort_unstable_by_key(|item| (size(item.1) > size(bounds) / 2.0, item.0));
            let mut middle = boxes.partition_point(|item| size(item.1) <= size(bounds) / 2.0);
            if middle * 2 < boxes.len() || middle == boxes.len() {
                let centre = |[min, max]: Bounds| min + max;
                let [low, high] = around(boxes.iter().map(|item| [centre(item.1); 2]));
                let axis = (high - low).max_position();
                boxes.sort_by(|a, b| centre(a.1)[axis].total_cmp(&centre(b.1)[axis]));
                middle = boxes.len() / 2;
            }
            let (lower, upper) = boxes.split_at_mut(middle);
            let mut halves = [lower, upper];
            halves.sort_by_key(|half| lowest(half));
            halves.into_iter().for_each(|half| self.add(half));
        }
        self.0[place].end = self.0.len() as u32;
    }

    /// Whether the tree has no boxes.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Finds the lowest index whose box `meets` accepts, and for which `holds` is true. `meets` must
    /// accept any box around one that it accepts.
    #[inline(always)]
    pub fn first(
        &self,
        meets: impl Fn(Bounds) -> bool,
        mut holds: impl FnMut(u32) -> bool,
    ) -> Option<u32> {
        let (mut place, mut best) = (0, u32::MAX);
        while let Some(node) = self.0.get(place) {
            let is_entered = node.first < best && meets(node.bounds);
            if is_entered && node.end as usize == place + 1 && holds(node.first) {
                best = node.first;
            }
            place = if is_entered { place + 1 } else { node.end as usize };
        }
        (best != u32::MAX).then_some(best)
    }

    /// Gives `take` each index whose box `meets` accepts, in no particular order.
    #[inline(always)]
    pub fn for_each(&self, meets: impl Fn(Bounds) -> bool, mut take: impl FnMut(u32)) {
        self.first(meets, |index| {
            take(index);
            false
        });
    }
}

/// Accepts the boxes that share a point with this one.
#[inline(always)]
pub(crate) fn overlapping([low, high]: Bounds) -> impl Fn(Bounds) -> bool {
    move |[min, max]| (min.cmple(high) & low.cmple(max)).all()
}

/// Accepts the boxes that a segment meets, and some that it only just misses.
#[inline(always)]
pub(crate) fn along(segment: [DVec3; 2]) -> impl Fn(Bounds) -> bool {
    let slabs = ClusterSlabs::new(segment, 0.0);
    let cluster = Cluster { root: Link::NONE, ..bytemuck::Zeroable::zeroed() };
    move |bounds| slabs.within(&Cluster { bounds, ..cluster }, 1.0).is_some()
}

fn lowest(boxes: &[(u32, Bounds)]) -> Option<u32> {
    boxes.iter().map(|item| item.0).min()
}

fn around(boxes: impl Iterator<Item = Bounds>) -> Bounds {
    boxes.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
}
