//! The children of a wide node that is being built.

use glam::Vec3;
use raysurf_abi::wide::{WIDTH, WideLinks, WideNode};
use raysurf_geom::internal::{Aabb, Child, Link};

pub struct Children {
    items: [Child; WIDTH],
    pub len: u32,
}

impl Children {
    #[inline(always)]
    pub fn of(first: Child) -> Self {
        Self { items: [first; WIDTH], len: 1 }
    }

    #[inline(always)]
    pub fn get(&self, index: u32) -> &Child {
        &self.items[index as usize % WIDTH]
    }

    /// Adds a child, for which there must be room.
    #[inline(always)]
    pub fn push(&mut self, child: Child) {
        self.items[self.len as usize % WIDTH] = child;
        self.len += 1;
    }

    /// Removes a child, and moves the last one into its place.
    #[inline(always)]
    pub fn remove(&mut self, index: u32) -> Child {
        self.len -= 1;
        let last = *self.get(self.len);
        core::mem::replace(&mut self.items[index as usize % WIDTH], last)
    }

    /// The index of the inner child with the largest box, of those that `may_open`.
    #[inline(always)]
    pub fn largest(&self, may_open: impl Fn(&Child) -> bool) -> Option<u32> {
        let (mut largest, mut greatest_area) = (None, -1.0);
        for index in 0..self.len {
            let child = self.get(index);
            let size = child.max - child.min;
            let area = size.x * size.y + size.z * (size.x + size.y);
            if !child.link.is_leaf() & may_open(child) & (area > greatest_area) {
                (largest, greatest_area) = (Some(index), area);
            }
        }
        largest
    }

    /// Gives each child a slot and writes their links. Returns the node, without its first child's
    /// index.
    #[inline(always)]
    pub unsafe fn arrange(&self, links: *mut WideLinks) -> WideNode {
        let mut all = self.get(0).bounds();
        for index in 1..self.len {
            all = all.union(self.get(index).bounds());
        }
        links.write([Link::NONE; WIDTH]);
        let mut node = WideNode::around(all);
        let mut taken = 0;
        for index in 0..self.len {
            let child = self.get(index);
            let slot = best_slot(child.bounds(), all, taken);
            taken |= 1 << slot;
            node.set_bounds(slot, child.bounds());
            node.children |= u32::from(!child.link.is_leaf()) << slot;
            links.cast::<Link>().add(slot as usize).write(child.link);
        }
        node
    }
}

/// The free slot whose corner of `all` the box lies most towards.
#[inline(always)]
fn best_slot(child: Aabb, all: Aabb, taken: u32) -> u32 {
    let Vec3 { x, y, z } = child.centre() - all.centre();
    let (mut best, mut best_score) = (0, f32::NEG_INFINITY);
    for slot in 0..WIDTH as u32 {
        let towards = |bit: u32, offset: f32| if slot & bit == 0 { -offset } else { offset };
        let score = towards(1, x) + towards(2, y) + towards(4, z);
        if (taken >> slot & 1 == 0) & (score > best_score) {
            (best, best_score) = (slot, score);
        }
    }
    best
}
