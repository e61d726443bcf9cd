//! Checks of the caller's pointers. `name` is always the parameter's name in the header.

use crate::status::{LibraryResult, Result, fail};
use std::ops::Range;
use std::ptr::NonNull;

#[inline]
pub unsafe fn borrow<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    // SAFETY: `start_of` has ruled out null, and the caller has promised that any other pointer is valid.
    Ok(unsafe { start_of(pointer, 1, name)?.as_ref() })
}

/// Borrows a handle that the calling thread has to itself.
pub unsafe fn borrow_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    // SAFETY: the pointer is valid as in `borrow`, and no other thread is using the handle.
    Ok(unsafe { start_of(pointer, 1, name)?.as_mut() })
}

pub unsafe fn slice<'a, T>(pointer: *const T, len: usize, name: &str) -> Result<&'a [T]> {
    // SAFETY: the array is empty, or it is not null and the caller has promised its `len` values.
    Ok(unsafe { NonNull::slice_from_raw_parts(start_of(pointer, len, name)?, len).as_ref() })
}

/// Checks that an array of `len` values is not null, misaligned or impossibly long.
#[inline]
fn start_of<T>(pointer: *const T, len: usize, name: &str) -> Result<NonNull<T>> {
    match NonNull::new(pointer.cast_mut()) {
        _ if len == 0 => Ok(NonNull::dangling()),
        None => fail!(ERROR_NULL_POINTER, "{name} is a null pointer"),
        Some(_) if len > isize::MAX as usize / size_of::<T>() => {
            fail!(
                ERROR_ARGUMENT,
                "{name}: {len} rows are more than any memory holds; check the count"
            )
        }
        Some(start) if !start.is_aligned() => {
            fail!(ERROR_ARGUMENT, "{name} is not aligned for its type")
        }
        Some(start) => Ok(start),
    }
}

/// Fails if a row has an index below `least`.
pub fn expect_at_least<const N: usize>(least: i32, rows: &[[i32; N]], name: &str) -> Result {
    match rows.as_flattened().iter().enumerate().find(|&(_, &index)| index < least) {
        Some((at, index)) => {
            let row = at / N;
            fail!(
                ERROR_INDEX,
                "{name}, row {row}: index {index} is out of range; the least is {least}"
            )
        }
        None => Ok(()),
    }
}

/// The caller's array for answers. It cannot be a slice, because it may be uninitialised, and may
/// overlap the input.
pub struct Output<T> {
    start: NonNull<T>,
    len: usize,
}

impl<T> Output<T> {
    #[inline]
    pub unsafe fn new(pointer: *mut T, len: usize, name: &str) -> Result<Self> {
        Ok(Self { start: start_of(pointer, len, name)?, len })
    }

    /// Writes as many of `values` as fit, from `first_row` on.
    #[inline]
    pub fn write(&self, first_row: usize, values: impl IntoIterator<Item = T>) {
        for (row, value) in (first_row..self.len).zip(values) {
            // SAFETY: the row is one of those that `new` was promised.
            unsafe { self.start.add(row).write(value) };
        }
    }

    /// Fills the array part by part, so that the answers in Rust's form take little memory. `query`
    /// answers some rows, and `part_len` tells how many rows the engine prefers.
    pub fn fill<A: Clone + Default>(
        &self,
        part_len: impl Fn() -> Option<usize>,
        query: impl Fn(Range<usize>, &mut [A]) -> LibraryResult,
        convert: impl Fn(&A) -> T,
    ) -> Result {
        let mut answers = Vec::new();
        in_parts(self.len, part_len, |rows| {
            answers.resize(rows.len(), A::default());
            query(rows.clone(), &mut answers)?;
            self.write(rows.start, answers.iter().map(&convert));
            Ok(())
        })
    }
}

/// Runs `work` on the parts of a batch. An empty batch has one part, so that its options are checked.
pub fn in_parts(
    len: usize,
    part_len: impl Fn() -> Option<usize>,
    mut work: impl FnMut(Range<usize>) -> LibraryResult,
) -> Result {
    // This many rows keep every core busy, and their copies and answers take only a few megabytes.
    const LEAST_PART_LEN: usize = 1 << 16;
    let mut start = 0;
    loop {
        let end = start + part_len().unwrap_or(0).max(LEAST_PART_LEN).min(len - start);
        work(start..end).map_err(|error| error.after_rows(start))?;
        if end == len {
            return Ok(());
        }
        start = end;
    }
}

#[inline]
pub unsafe fn write_one<T>(place: *mut T, name: &str, value: T) -> Result {
    // SAFETY: the caller has promised that `place` is null or has room for one value.
    unsafe { Output::new(place, 1, name) }?.write(0, [value]);
    Ok(())
}

/// Gives the caller a handle to what `make` makes, or a null pointer if that fails.
pub unsafe fn create<T>(
    place: *mut *mut T,
    name: &str,
    make: impl FnOnce() -> Result<T>,
) -> Result {
    // SAFETY: the caller has promised that `place` is null or has room for one value.
    let place = unsafe { Output::new(place, 1, name) }?;
    place.write(0, [std::ptr::null_mut()]);
    place.write(0, [Box::into_raw(Box::new(make()?))]);
    Ok(())
}

/// Frees a handle from [`create`].
pub unsafe fn free<T>(handle: *mut T) {
    crate::status::guard(|| {
        // SAFETY: the handle is a box, which the caller gives up.
        drop(NonNull::new(handle).map(|handle| unsafe { Box::from_raw(handle.as_ptr()) }));
        Ok(())
    });
}
