//! Answers with any number of items for each row, in memory that the library owns.

use crate::answers::{Hit, Piece};
use crate::pointers;
use crate::status::{LibraryResult, Result};
use raysurf::Error;

#[repr(C)]
pub struct HitLists {
    count: usize,
    offsets: *const usize,
    hits: *const Hit,
}

#[repr(C)]
pub struct PieceLists {
    count: usize,
    offsets: *const usize,
    pieces: *const Piece,
}

/// The struct through which C reads a [`Lists`].
pub trait Header: Sized {
    type Item;
    fn new(count: usize, offsets: *const usize, items: *const Self::Item) -> Self;
}

impl Header for HitLists {
    type Item = Hit;
    fn new(count: usize, offsets: *const usize, hits: *const Hit) -> Self {
        Self { count, offsets, hits }
    }
}

impl Header for PieceLists {
    type Item = Piece;
    fn new(count: usize, offsets: *const usize, pieces: *const Piece) -> Self {
        Self { count, offsets, pieces }
    }
}

/// The items of all rows in turn. Row `i` has those from `offsets[i]` to `offsets[i + 1]`.
pub struct Lists<T> {
    offsets: Vec<usize>,
    items: Vec<T>,
}

impl<T> Lists<T> {
    /// Appends rows, each of which ends at its entry of `offsets[1..]` in `items`.
    pub fn append(
        &mut self,
        offsets: &[usize],
        items: impl ExactSizeIterator<Item = T>,
    ) -> LibraryResult {
        let before = self.items.len();
        let room = self.items.try_reserve(items.len()).and(self.offsets.try_reserve(offsets.len()));
        room.map_err(|_| Error::OutOfMemory { rows: before + items.len() })?;
        self.offsets.extend(offsets[1..].iter().map(|offset| before + offset));
        self.items.extend(items);
        Ok(())
    }
}

/// The header comes first, so that C's pointer to the header is also a pointer to the whole.
#[repr(C)]
struct Allocation<H: Header>(H, Lists<H::Item>);

/// Gives the caller the lists that `fill` makes.
pub unsafe fn create<H: Header>(
    place: *mut *mut H,
    fill: impl FnOnce(&mut Lists<H::Item>) -> Result,
) -> Result {
    let make = || {
        let mut lists = Lists { offsets: vec![0], items: Vec::new() };
        fill(&mut lists)?;
        let header = H::new(lists.offsets.len() - 1, lists.offsets.as_ptr(), lists.items.as_ptr());
        Ok(Allocation(header, lists))
    };
    // SAFETY: `place` is null or holds one pointer. A pointer to the allocation is one to its header.
    unsafe { pointers::create(place.cast(), "lists", make) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_hit_lists_free(lists: *mut HitLists) {
    // SAFETY: `create` has made these lists.
    unsafe { pointers::free(lists.cast::<Allocation<HitLists>>()) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_piece_lists_free(lists: *mut PieceLists) {
    // SAFETY: `create` has made these lists.
    unsafe { pointers::free(lists.cast::<Allocation<PieceLists>>()) }
}
