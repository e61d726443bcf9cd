use crate::{BvhNode, Lanes, Link, Slabs};
use core::fmt;
use core::mem::MaybeUninit;

/// The tree was too deep for the traversal's stack, so some leaves were not visited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StackFull;

impl fmt::Display for StackFull {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the tree is too deep for the traversal's stack")
    }
}

impl core::error::Error for StackFull {}

/// Visits the leaves whose boxes a probe enters, the nearer child first, on a local stack of
/// `STACK` links.
///
/// `node` loads an inner node. `visit` gets a leaf's index and returns the probe's reach from then
/// on: 1 to see every leaf, less to skip what lies beyond a hit, and a negative number to stop.
///
/// # Errors
///
/// [`StackFull`], which a tree no deeper than `STACK` never gives.
#[inline(always)]
pub fn traverse<const STACK: usize, L: Lanes<Mask = bool>>(
    root: Link,
    node: impl Fn(u32) -> BvhNode,
    slabs: &Slabs<L>,
    mut visit: impl FnMut(u32) -> f32,
) -> Result<(), StackFull> {
    if root == Link::NONE {
        return Ok(());
    }
    // Clearing the stack would cost a GPU more than the traversal does.
    let mut stack = [MaybeUninit::<Link>::uninit(); STACK];
    let (mut height, mut link, mut reach) = (0, root, 1.0);
    loop {
        if link.is_leaf() {
            reach = visit(link.index());
            if reach < 0.0 {
                return Ok(());
            }
        } else {
            let [left, right] = node(link.index()).children;
            let limit = slabs.inverse[0].splat(reach);
            let (left_start, left_end) = slabs.overlap_box(left.bounds(), limit);
            let (right_start, right_end) = slabs.overlap_box(right.bounds(), limit);
            let (misses_left, misses_right) =
                (left_end.less(left_start), right_end.less(right_start));
            if !misses_left && !misses_right {
                let swap = right_start.less(left_start);
                link = if swap { right.link } else { left.link };
                stack.get_mut(height).ok_or(StackFull)?.write(if swap {
                    left.link
                } else {
                    right.link
                });
                height += 1;
                continue;
            }
            if !misses_left || !misses_right {
                link = if misses_left { right.link } else { left.link };
                continue;
            }
        }
        if height == 0 {
            return Ok(());
        }
        height -= 1;
        // SAFETY: `height` only grows past an entry that exists and has just been written.
        link = unsafe { stack.get_unchecked(height).assume_init() };
    }
}
