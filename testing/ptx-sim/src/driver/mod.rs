//! The exported calls. `cuda.h` documents each, with what its pointers must be.
#![allow(missing_docs, non_snake_case, clippy::missing_safety_doc)]

mod allocations;
mod context;
mod control;
mod copies;
mod devices;
mod entry;
mod exports;
mod fork;
mod jit_log;
mod launches;
mod machine;
mod pointers;
mod settings;
mod streams;
mod tapes;
mod tasks;

pub use crate::error::{Error, Status};
pub use exports::*;

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

/// A context, stream, event, module or function. C sees a pointer.
pub type Handle = usize;

/// Where a call puts a result.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// The first of `count` handles that have never been used. Low values name default streams.
fn new_handles(count: usize) -> Handle {
    static NEXT: AtomicUsize = AtomicUsize::new(0x1000);
    NEXT.fetch_add(count, Relaxed)
}

/// Computes a result only if there is a place for it.
fn write_out<T>(out: Out<T>, compute: impl FnOnce() -> Result<T, Error>) -> Status {
    let out = out.ok_or(Error::INVALID_VALUE)?;
    out.write(compute()?);
    Ok(())
}

fn require(holds: bool, error: Error) -> Status {
    if holds { Ok(()) } else { Err(error) }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("a panic in a driver call ends the process")
}

/// Borrows a C string as UTF-8.
///
/// # Safety
///
/// `text` must be null or a C string that lasts for `'a`.
unsafe fn string<'a>(text: *const c_char) -> Result<&'a str, Error> {
    require(!text.is_null(), Error::INVALID_VALUE)?;
    // SAFETY: null was refused above, so by this function's contract `text` is a C string that
    // lasts for `'a`.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| Error::INVALID_VALUE)
}
