use super::list::Extent;
use super::{StackFull, Walk};
use crate::{BvhNode, Lanes, Link, Probe, Slabs};
use core::mem::MaybeUninit;

/// Room for a [`BvhWalk`] through a tree with fewer than `DEPTH` inner nodes on a path.
///
/// It is apart from the walk so that a compiler can keep the rest of that in registers, and is not
/// cleared because that would cost a GPU more than the walk does.
#[derive(Debug)]
pub struct Stack<const DEPTH: usize>([MaybeUninit<Link>; DEPTH]);

impl<const DEPTH: usize> Stack<DEPTH> {
    /// An empty stack.
    #[inline(always)]
    pub const fn new() -> Self {
        // One constant for the whole array: Rust-CUDA turns a repeated one into a loop of stores.
        const { Self([MaybeUninit::uninit(); DEPTH]) }
    }
}

impl<const DEPTH: usize> Default for Stack<DEPTH> {
    fn default() -> Self {
        Self::new()
    }
}

/// The way through a binary BVH, depth first and the nearer child first, on a local stack.
#[derive(Debug)]
pub struct BvhWalk<'a, N, L = f32> {
    slabs: Slabs<L>,
    extent: Extent<L>,
    node: N,
    /// The entries up to `height` have been written. The lowest is [`Link::NONE`], or once a link
    /// has been lost, [`OVERFLOWED`].
    stack: &'a mut [MaybeUninit<Link>],
    height: u32,
    next: Link,
}

/// No leaf has this index.
const OVERFLOWED: Link = Link::leaf(Link::MAX_LEAVES as u32);

impl<'a, N: Fn(u32) -> BvhNode, L: Lanes<Mask = bool>> BvhWalk<'a, N, L> {
    /// Starts at `root`. `node` loads an inner node.
    #[inline(always)]
    pub fn new<const DEPTH: usize>(
        probe: &Probe<L>,
        root: Link,
        node: N,
        stack: &'a mut Stack<DEPTH>,
    ) -> Self {
        stack.0[0].write(Link::NONE);
        Self {
            slabs: Slabs::new(probe),
            extent: Extent::new(probe),
            node,
            stack: &mut stack.0,
            height: 0,
            next: root,
        }
    }

    #[inline(always)]
    fn push(&mut self, link: Link) {
        let has_room = (self.height as usize) < self.stack.len() - 1;
        self.height += u32::from(has_room);
        let (place, link) = if has_room { (self.height, link) } else { (0, OVERFLOWED) };
        // SAFETY: `height` is only raised while it stays within the stack.
        unsafe { self.stack.get_unchecked_mut(place as usize).write(link) };
    }

    #[inline(always)]
    fn pop(&mut self) -> Link {
        // SAFETY: `height` only grows to an entry that exists and has just been written.
        let link = unsafe { self.stack.get_unchecked(self.height as usize).assume_init() };
        self.height = self.height.saturating_sub(1);
        link
    }
}

impl<N: Fn(u32) -> BvhNode, L: Lanes<Mask = bool>> Walk for BvhWalk<'_, N, L> {
    #[inline(always)]
    fn next_triangle(&mut self, reach: f32) -> Result<Option<u32>, StackFull> {
        while !self.next.is_leaf() {
            let [left, right] = (self.node)(self.next.index()).children;
            // Comparing boxes is three times cheaper, and mostly settles the way for a short probe.
            let (mut takes_left, mut takes_right) =
                (self.extent.touches(left.bounds()), self.extent.touches(right.bounds()));
            if takes_left & takes_right {
                let reach = self.extent.low[0].splat(reach);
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
            OVERFLOWED => Err(StackFull),
            Link::NONE => Ok(None),
            _ => Ok(Some(leaf.index())),
        }
    }
}
