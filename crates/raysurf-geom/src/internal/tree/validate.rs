use crate::internal::{Aabb, BvhNode, Child, Link, TreeFault};

/// Checks a binary tree whose leaves should be the indices of `seen`, once each, with no more than
/// `max_depth` inner nodes on a path. `seen` is scratch space, and `bounds` gives a leaf's box.
///
/// # Errors
///
/// It returns the first fault that it finds.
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
