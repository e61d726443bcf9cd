//! Collapses a binary tree to a wide one, a level at a time.

use super::children::Children;
use crate::gpu;
use crate::thread::thread;
use crate::trees::bvh_node;
use raysurf_abi::wide::WIDTH;
use raysurf_abi::{Array, CollapseLevels};
use raysurf_geom::internal::{BvhNode, Child, Link};

kernel! {
    /// Makes the nodes of some levels, with a thread for each node of a level.
    fn collapse_levels(job: CollapseLevels) {
        let widths = Array::starting_at((&raw mut (*job.progress.at(0)).widths).cast::<u32>());
        // A launch below the top has one level, and most of its threads have no node there.
        if job.first_level > 0 && thread() >= widths.get(job.first_level - 1) {
            return;
        }
        // The root is the whole of level 0.
        let (mut level, mut start, mut end) = (0, 0, 1);
        loop {
            if level >= job.first_level {
                if start + thread() < end {
                    make_node(&job, start + thread(), end, widths.at(level));
                }
                if gpu::opaque(level) == job.last_level {
                    return;
                }
                gpu::sync_block();
            }
            (start, end) = (end, end + widths.at(level).read_volatile());
            level = gpu::opaque(level + 1);
        }
    }
}

/// Makes a node, and numbers its children. Their level starts at `next_level`, and has `next_width`
/// nodes so far.
#[inline(always)]
unsafe fn make_node(job: &CollapseLevels, index: u32, next_level: u32, next_width: *mut u32) {
    let source = if index == 0 {
        (*job.progress.at(0)).bounds = bvh_node(job.binary, job.root.index()).as_child(0).bounds();
        job.root.index()
    } else {
        job.sources.get(index)
    };
    let mut node = choose(job.binary, source).arrange(job.links.at(index));
    let first = next_level + gpu::add(next_width, node.children.count_ones());
    let links = Array::starting_at(job.links.at(index).cast::<Link>());
    let (mut slots, mut next) = (node.children, first);
    while slots != 0 {
        let slot = slots.trailing_zeros();
        job.sources.set(next, links.get(slot).index());
        links.set(slot, Link::node(next));
        (slots, next) = (gpu::opaque(slots & (slots - 1)), next + 1);
    }
    node.children |= first << WIDTH;
    job.nodes.set(index, node);
}

/// Opens the largest boxes below a binary node until the slots are full.
#[inline(always)]
unsafe fn choose(binary: Array<BvhNode>, source: u32) -> Children {
    let [left, right] = bvh_node(binary, source).children;
    let mut children = Children::of(left);
    children.push(right);
    // A subtree that one node can hold is opened down to its leaves or not at all. Halves of it
    // would take two nodes, each half empty.
    let is_small = |child: &Child| child.leaves <= WIDTH as u32;
    let mut is_half_open = false;
    loop {
        let free = WIDTH as u32 - children.len;
        let may_open = |child: &Child| match is_half_open {
            true => child.leaves == IN_SMALL_SUBTREE,
            false => free >= if is_small(child) { child.leaves - 1 } else { 1 },
        };
        match children.largest(may_open) {
            Some(index) => {
                let opened = children.remove(index);
                is_half_open = is_small(&opened);
                for child in bvh_node(binary, opened.link.index()).children {
                    children.push(if is_half_open {
                        Child { leaves: IN_SMALL_SUBTREE, ..child }
                    } else {
                        child
                    });
                }
            }
            None if is_half_open => is_half_open = false,
            None => return children,
        }
    }
}

/// This replaces the number of leaves of a child in the small subtree that is being opened.
const IN_SMALL_SUBTREE: u32 = 0;
