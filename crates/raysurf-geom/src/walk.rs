use crate::{Aabb, BvhNode, Lanes, Link, Probe, Slabs};
use core::fmt;
use core::mem::MaybeUninit;

/// The tree was too deep for the walk's stack, so some leaves cannot be visited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StackFull;

impl fmt::Display for StackFull {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the tree is too deep for the walk's stack")
    }
}

impl core::error::Error for StackFull {}

/// Room for a [`Walk`] through a tree with fewer than `DEPTH` inner nodes on a path.
///
/// It is apart from the walk so that a compiler can keep the rest of that in registers, and is not
/// cleared because that would cost a GPU more than the walk does.
#[derive(Debug)]
pub struct Stack<const DEPTH: usize>([MaybeUninit<Link>; DEPTH]);

impl<const DEPTH: usize> Stack<DEPTH> {
    /// An empty stack.
    #[inline(always)]
    pub const fn new() -> Self {
        Self([const { MaybeUninit::uninit() }; DEPTH])
    }
}

impl<const DEPTH: usize> Default for Stack<DEPTH> {
    fn default() -> Self {
        Self::new()
    }
}

/// A probe's way through a binary BVH, depth first and the nearer child first.
#[derive(Debug)]
pub struct Walk<'a, L = f32> {
    slabs: Slabs<L>,
    /// The corners of the probe's own box.
    extent: [[L; 3]; 2],
    /// The entries up to `height` have been written. The lowest is [`Link::NONE`].
    stack: &'a mut [MaybeUninit<Link>],
    height: u32,
    next: Link,
    has_overflowed: bool,
}

impl<'a, L: Lanes<Mask = bool>> Walk<'a, L> {
    /// Starts at `root`.
    #[inline(always)]
    pub fn new<const DEPTH: usize>(
        root: Link,
        probe: &Probe<L>,
        stack: &'a mut Stack<DEPTH>,
    ) -> Self {
        // These two roundings replace the larger ones of the slab test, so its padding will do.
        let padding = probe.padding();
        let range = |axis: usize| {
            let (start, end) = (probe.origin[axis], probe.origin[axis] + probe.direction[axis]);
            (start.min(end) - padding, start.max(end) + padding)
        };
        let (x, y, z) = (range(0), range(1), range(2));
        let extent = [[x.0, y.0, z.0], [x.1, y.1, z.1]];
        stack.0[0].write(Link::NONE);
        Self {
            slabs: Slabs::new(probe),
            extent,
            stack: &mut stack.0,
            height: 0,
            next: root,
            has_overflowed: false,
        }
    }

    /// The next leaf that the probe may meet at a parameter up to `reach`, which is 1 for the whole
    /// probe and may shrink from call to call. `node` loads an inner node.
    ///
    /// # Errors
    ///
    /// [`StackFull`] in place of the last `None`, if the tree was too deep for the stack.
    #[inline(always)]
    pub fn next_leaf(
        &mut self,
        node: impl Fn(u32) -> BvhNode,
        reach: f32,
    ) -> Result<Option<u32>, StackFull> {
        // The loop has one exit, so that the threads of a GPU's warp stay together.
        while !self.next.is_leaf() {
            let [left, right] = node(self.next.index()).children;
            // Comparing boxes is three times cheaper, and mostly settles the way for a short probe.
            let (mut takes_left, mut takes_right) =
                (self.touches(left.bounds()), self.touches(right.bounds()));
            if takes_left & takes_right {
                let reach = self.extent[0][0].splat(reach);
                let (left_start, left_end) = self.slabs.overlap_box(left.bounds(), reach);
                let (right_start, right_end) = self.slabs.overlap_box(right.bounds(), reach);
                (takes_left, takes_right) =
                    (!left_end.less(left_start), !right_end.less(right_start));
                if takes_left & takes_right {
                    takes_left = !right_start.less(left_start);
                    self.push(if takes_left { right.link } else { left.link });
                }
            }
            self.next = if takes_left { left.link } else { right.link };
            if !(takes_left | takes_right) {
                self.next = self.pop();
            }
        }
        let leaf = self.next;
        self.next = self.pop();
        match leaf {
            Link::NONE if self.has_overflowed => Err(StackFull),
            Link::NONE => Ok(None),
            _ => Ok(Some(leaf.index())),
        }
    }

    #[inline(always)]
    fn touches(&self, bounds: Aabb) -> bool {
        let [low, high] = self.extent;
        let is_apart = |axis: usize| {
            high[axis].less(low[0].splat(bounds.min[axis]))
                | low[0].splat(bounds.max[axis]).less(low[axis])
        };
        !(is_apart(0) | is_apart(1) | is_apart(2))
    }

    #[inline(always)]
    fn push(&mut self, link: Link) {
        match self.stack.get_mut(self.height as usize + 1) {
            Some(place) => {
                place.write(link);
                self.height += 1;
            }
            None => self.has_overflowed = true,
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Link {
        // SAFETY: `height` only grows to an entry that exists and has just been written.
        let link = unsafe { self.stack.get_unchecked(self.height as usize).assume_init() };
        self.height = self.height.saturating_sub(1);
        link
    }
}
