//! The released signature of the traversal from a point.

use super::nearest::{Ball, Contest};
use crate::internal::query::Keeps;
use crate::internal::walk::{self, NodeContents, Stack, StackFull, TreeReader};
use crate::internal::{Link, Roots};

#[doc(hidden)]
pub fn search_around<L: Roots<Mask = bool> + Into<f32>, const DEPTH: usize, const EXACT: bool>(
    (ball, reach): (Ball<L>, L),
    (root, stack): (Link, &mut Stack<DEPTH>),
    open: impl Fn(u32) -> NodeContents,
    reference: impl Fn(u32) -> u32,
    coordinates: impl Fn(u32, u32) -> [L; 3],
    contest: &mut Contest<impl Fn(u32) -> [glam::DVec3; 3], EXACT>,
) -> Result<f32, StackFull> {
    let tree = TreeReader { root, open, reference, coordinates };
    walk::search_around(ball, reach, Keeps::Best, tree, stack, |triangle| contest.enter(triangle))
}
