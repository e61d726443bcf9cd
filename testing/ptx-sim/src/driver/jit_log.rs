//! The error log that a host can ask for when it loads a module.

use crate::error::Fault;
use std::ffi::c_void;
use std::slice;

const ERROR_LOG_BUFFER: u32 = 5;
const ERROR_LOG_BUFFER_SIZE_BYTES: u32 = 6;

/// Writes the fault as one line, or an empty log for none, and sets the size option to its length.
///
/// # Safety
///
/// `options` and `values` must be null or have `count` entries, and a buffer among them must have
/// the size that they give.
pub unsafe fn write(count: u32, options: *mut c_void, values: *mut c_void, fault: Option<&Fault>) {
    if count == 0 || options.is_null() || values.is_null() {
        return;
    }
    // SAFETY: there are `count` options, each a `CUjit_option`.
    let options = unsafe { slice::from_raw_parts(options.cast::<u32>(), count as usize) };
    // SAFETY: there are `count` values, each the size of a pointer, which the driver may change.
    let values = unsafe { slice::from_raw_parts_mut(values.cast::<*mut u8>(), count as usize) };
    let place = |wanted| options.iter().position(|&option| option == wanted);
    let Some((buffer, size)) = place(ERROR_LOG_BUFFER).zip(place(ERROR_LOG_BUFFER_SIZE_BYTES))
    else {
        return;
    };
    // The size is an `unsigned int` in a pointer's place, so the upper bits mean nothing.
    let buffer = values[buffer];
    let capacity = values[size].addr() as u32 as usize;
    if buffer.is_null() || capacity == 0 {
        return;
    }
    let line = fault.map_or_else(String::new, |fault| format!("ptx-sim: {}", fault.message));
    let mut log = line.replace(['\r', '\n'], " ").into_bytes();
    log.truncate(capacity - 1);
    values[size] = std::ptr::without_provenance_mut(log.len());
    log.push(0);
    // SAFETY: the buffer has `capacity` bytes, and the log has no more.
    unsafe { buffer.copy_from(log.as_ptr(), log.len()) };
}
