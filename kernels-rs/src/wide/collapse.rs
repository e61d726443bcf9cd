//! Collapses a binary tree to a wide one, a level at a time.

use super::children::Children;
use crate::gpu;
use crate::thread::thread;
use crate::trees::bvh_node;
use raysurf_abi::wide::WIDTH;
use raysurf_abi::{Array, CollapseLevel};
use raysurf_geom::internal::{BvhNode, Child, Link};

kernel! {
    /// Makes a level's nodes and numbers those of the next, with a thread for each.
    fn collapse_level(job: CollapseLevel) {
        let index = job.start + thread();
        if index >= job.end {
            return;
        }
        let source = if index == 0 { job.root.index() } else { job.sources.get(index) };
        let mut node = choose(job.binary, source).arrange(job.links.at(index));
        let first = 1 + gpu::add(job.made.at(0), node.children.count_ones());
        let links = Array::starting_at(job.links.at(index).cast::<Link>());
        let mut next = first;
        for slot in 0..WIDTH as u32 {
            if node.children >> slot & 1 != 0 {
                job.sources.set(next, links.get(slot).index());
                links.set(slot, Link::node(next));
                next += 1;
            }
        }
        node.children |= first << WIDTH;
        job.nodes.set(index, node);
    }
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
