use crate::internal::{Aabb, BvhNode, Child, Link};
use core::fmt;

/// What is wrong with a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeFault {
    /// A link leads to no node or leaf.
    BrokenLink,
    /// A box does not enclose all that is below it.
    LeakyBox,
    /// A triangle is missing, or is there more often than it should be.
    WrongLeaves,
    /// A path is longer than traversals allow for, or has no end.
    TooDeep,
    /// Two builds that should agree do not.
    Irreproducible,
}

impl fmt::Display for TreeFault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::BrokenLink => "a link in the tree leads nowhere",
            Self::LeakyBox => "a box in the tree does not enclose its contents",
            Self::WrongLeaves => "a triangle is missing from the tree or repeated in it",
            Self::TooDeep => "the tree is too deep",
            Self::Irreproducible => "two builds of the tree differ",
        })
    }
}

impl core::error::Error for TreeFault {}

/// Checks a binary tree whose leaves should be the indices of `seen`, once each, with no more than
/// `max_depth` inner nodes on a path. `seen` is scratch space, and `bounds` gives a leaf's box.
///
/// # Errors
///
/// The first fault found.
pub fn validate(
    root: Link,
    nodes: &[BvhNode],
    max_depth: usize,
    bounds: impl Fn(u32) -> Aabb,
    seen: &mut [bool],
) -> Result<(), TreeFault> {
    seen.fill(false);
    let leaves = match root {
        Link::NONE => 0,
        _ => summarise(root, nodes, max_depth, &bounds, seen)?.leaves,
    };
    if leaves as usize == seen.len() { Ok(()) } else { Err(TreeFault::WrongLeaves) }
}

fn summarise(
    link: Link,
    nodes: &[BvhNode],
    depth_left: usize,
    bounds: &impl Fn(u32) -> Aabb,
    seen: &mut [bool],
) -> Result<Child, TreeFault> {
    let index = link.index();
    if link.is_leaf() {
        let was_seen = seen.get_mut(index as usize).ok_or(TreeFault::BrokenLink)?;
        if core::mem::replace(was_seen, true) {
            return Err(TreeFault::WrongLeaves);
        }
        return Ok(Child::leaf(index, bounds(index)));
    }
    let node = nodes.get(index as usize).ok_or(TreeFault::BrokenLink)?;
    let depth_left = depth_left.checked_sub(1).ok_or(TreeFault::TooDeep)?;
    for claimed in node.children {
        let found = summarise(claimed.link, nodes, depth_left, bounds, seen)?;
        if !claimed.bounds().encloses(found.bounds()) {
            return Err(TreeFault::LeakyBox);
        }
        if claimed.leaves != found.leaves {
            return Err(TreeFault::WrongLeaves);
        }
    }
    Ok(node.as_child(index))
}
