//! The stack on which a walk keeps the branches that it has yet to visit.

use super::StackFull;
use crate::internal::Link;
use core::mem::MaybeUninit;

/// Room for a walk through a tree with fewer than `DEPTH` inner nodes on a path.
///
/// The stack is separate from the walk so that a compiler can keep the walk in registers. It is not
/// cleared, because on a GPU that would cost more than the walk does.
#[derive(Debug)]
pub struct Stack<const DEPTH: usize>([MaybeUninit<Link>; DEPTH]);

impl<const DEPTH: usize> Stack<DEPTH> {
    /// An empty stack.
    #[inline(always)]
    pub const fn new() -> Self {
        // The whole array is one constant, because Rust-CUDA turns a repeated one into a loop of
        // stores.
        const { Self([MaybeUninit::uninit(); DEPTH]) }
    }
}

impl<const DEPTH: usize> Default for Stack<DEPTH> {
    fn default() -> Self {
        Self::new()
    }
}

/// A [`Stack`] in use.
#[derive(Debug)]
pub(super) struct Pending<'a> {
    /// The entries up to `height` have been written. The lowest is [`Link::NONE`], or
    /// [`OVERFLOWED`] once a link has been lost.
    links: &'a mut [MaybeUninit<Link>],
    height: u32,
}

/// This link marks an overflow. No leaf has its index.
const OVERFLOWED: Link = Link::leaf(Link::MAX_LEAVES as u32);

impl<'a> Pending<'a> {
    #[inline(always)]
    pub fn new<const DEPTH: usize>(stack: &'a mut Stack<DEPTH>) -> Self {
        stack.0[0].write(Link::NONE);
        Self { links: &mut stack.0, height: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, link: Link) {
        let has_room = (self.height as usize) < self.links.len() - 1;
        self.height += u32::from(has_room);
        let (place, link) = if has_room { (self.height, link) } else { (0, OVERFLOWED) };
        // SAFETY: `height` is only raised while it stays within the stack.
        unsafe { self.links.get_unchecked_mut(place as usize).write(link) };
    }

    /// Takes the latest link. An empty stack gives one that [`triangle_of`] reads as the end.
    #[inline(always)]
    pub fn pop(&mut self) -> Link {
        // SAFETY: `height` only grows to an entry that exists and has just been written.
        let link = unsafe { self.links.get_unchecked(self.height as usize).assume_init() };
        self.height = self.height.saturating_sub(1);
        link
    }
}

/// What a walk returns on coming to a leaf.
#[inline(always)]
pub(super) fn triangle_of(leaf: Link) -> Result<Option<u32>, StackFull> {
    match leaf {
        OVERFLOWED => Err(StackFull),
        Link::NONE => Ok(None),
        _ => Ok(Some(leaf.index())),
    }
}
