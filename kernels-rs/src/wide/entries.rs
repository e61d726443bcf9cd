//! The entry points at which segments with small boxes start, so that they skip the top of the tree.

use super::children::Children;
use super::node_tests::{link, touching};
use crate::gpu;
use crate::thread::thread;
use glam::{UVec3, Vec3};
use raysurf_abi::wide::{Entries, WIDTH, WideTree};
use raysurf_geom::internal::{Aabb, Child, Link};

kernel! {
    /// Opens the subtrees that touch a column for as long as they fit a node, with a thread for each
    /// column.
    fn make_entries(tree: WideTree) {
        let WideTree { nodes, links, entries } = tree;
        if thread() >= entries.count() {
            return;
        }
        let size = entries.last + 1;
        let column = UVec3::new(thread(), thread() / size.x, thread() / (size.x * size.y)) % size;
        let bounds = column_bounds(&entries, column);
        let root = Child { min: Vec3::ZERO, link: Link::node(0), max: Vec3::ZERO, leaves: UNTRIED };
        let mut children = Children::of(root);
        while let Some(index) = children.largest(|child| child.leaves == UNTRIED) {
            let parent = children.remove(index);
            let node = nodes.get(parent.link.index());
            let mut slots = touching(&node, bounds);
            if children.len + slots.count_ones() > WIDTH as u32 {
                children.push(Child { leaves: TOO_WIDE, ..parent });
                slots = 0;
            }
            slots = gpu::opaque(slots);
            while slots != 0 {
                let slot = gpu::highest_bit(slots);
                slots ^= 1 << slot;
                let link = link(&tree, parent.link.index(), slot);
                let Aabb { min, max } = node.bounds(slot);
                children.push(Child { min, link, max, leaves: UNTRIED });
            }
            // Without this the compiler merges the two loops, and the warp's threads part for good.
            children.len = gpu::opaque(children.len);
        }
        let index = entries.first_node + thread();
        nodes.set(index, children.arrange(links.at(index)));
    }
}

/// These replace a child's number of leaves, and tell whether opening it needs too many slots.
const UNTRIED: u32 = 0;
const TOO_WIDE: u32 = 1;

/// A box around every point that [`entry`] takes to be within a column.
#[inline(always)]
fn column_bounds(entries: &Entries, column: UVec3) -> Aabb {
    /// This point is beyond every probe.
    const FAR: Vec3 = Vec3::splat(1e15);
    let start = column.as_vec3() * entries.spacing;
    let end = start + Entries::BREADTH * entries.spacing;
    // A position is rounded three times and a side here four, each within these magnitudes.
    let padding = (entries.origin.abs() + end) * (4.0 * f32::EPSILON);
    Aabb {
        min: Vec3::select(column.cmpeq(UVec3::ZERO), -FAR, entries.origin + start - padding),
        max: Vec3::select(entries.density.cmpeq(Vec3::ZERO), FAR, entries.origin + end + padding),
    }
}

/// The node of the column that holds `bounds`, or else the root. The first columns have no lower side.
#[inline(always)]
pub unsafe fn entry(entries: &Entries, bounds: Aabb) -> u32 {
    let low = entries.position(bounds.min);
    let column = UVec3::new(gpu::floor(low.x), gpu::floor(low.y), gpu::floor(low.z));
    let column = column.min(entries.last);
    let fits = entries.position(bounds.max).cmple(column.as_vec3() + Entries::BREADTH).all();
    let size = entries.last + 1;
    if fits { entries.first_node + column.x + size.x * (column.y + size.y * column.z) } else { 0 }
}
