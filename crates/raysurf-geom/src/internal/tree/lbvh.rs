//! The linear BVH, built bottom-up in a single pass (Apetrei, 2014).
//!
//! The leaves are sorted by Morton code, and inner node `i` separates leaf `i` from leaf `i + 1`.
//! Every leaf [`climb`]s independently and in any order. Of the two leaves that reach a node, the
//! first stops and the second goes on.

use crate::internal::{BvhNode, Child, Link};

/// Every path has fewer inner nodes than this: at most one for each bit of a code and of a
/// position, which breaks ties. A stack of this size therefore cannot fill.
pub const MAX_DEPTH: usize = 96;

/// The storage for a tree's inner nodes during a build.
pub trait Nodes {
    /// Stores `child` on `side` (0 for left) of node `index`. Returns the other side if that was
    /// stored before.
    ///
    /// With several threads, exactly one of a node's two callers must get the other's child.
    fn arrive(&mut self, index: u32, side: usize, child: Child) -> Option<Child>;
}

/// A slice serves a build on one thread. The nodes must start zeroed.
impl Nodes for [BvhNode] {
    fn arrive(&mut self, index: u32, side: usize, child: Child) -> Option<Child> {
        let children = &mut self[index as usize].children;
        children[side] = child;
        Some(children[1 - side]).filter(|sibling| sibling.leaves > 0)
    }
}

/// Takes `leaf`, which is at `position` among `count` leaves, as far up as it gets. Returns the
/// root for the one leaf that completes the tree.
///
/// `code` gives the sorted Morton codes by position. `nodes` has room for `count − 1`.
#[inline]
pub fn climb(
    position: u32,
    leaf: Child,
    count: u32,
    code: impl Fn(u32) -> u64,
    nodes: &mut (impl Nodes + ?Sized),
) -> Option<Link> {
    // The parent is the neighbouring node whose two leaves differ less, by code and then by
    // position.
    let difference = |node: u32| (code(node) ^ code(node + 1), node ^ (node + 1));
    let mut first = position;
    let mut subtree = leaf;
    while subtree.leaves < count {
        let last = first + subtree.leaves - 1;
        let is_left = first == 0 || (last + 1 < count && difference(last) < difference(first - 1));
        let parent = if is_left { last } else { first - 1 };
        let sibling = nodes.arrive(parent, usize::from(!is_left), subtree)?;
        let children = if is_left { [subtree, sibling] } else { [sibling, subtree] };
        first = parent + 1 - children[0].leaves;
        subtree = BvhNode { children }.as_child(parent);
    }
    Some(subtree.link)
}

/// Builds the whole tree on one thread and returns its root.
///
/// `sorted` has each leaf's Morton code and index, in ascending order, and `leaf` makes the
/// [`Child`] for an index.
///
/// # Panics
///
/// If there are fewer than `sorted.len() − 1` nodes.
pub fn build(sorted: &[(u64, u32)], leaf: impl Fn(u32) -> Child, nodes: &mut [BvhNode]) -> Link {
    bytemuck::fill_zeroes(nodes);
    let count = sorted.len() as u32;
    let code = |position: u32| sorted[position as usize].0;
    let roots = (0..count).filter_map(|position| {
        climb(position, leaf(sorted[position as usize].1), count, code, nodes)
    });
    roots.last().unwrap_or(Link::NONE)
}
