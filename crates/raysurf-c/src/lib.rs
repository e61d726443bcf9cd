//! raysurf's library for C, C++ and Fortran. `include/raysurf.h` documents every exported item.
//!
//! # Safety
//!
//! Every unsafe function here asks of its caller what the header asks of a C program. A pointer is null,
//! or it points to as many values as the header says. A handle comes from this library, and is live.

mod answers;
mod float_mode;
#[cfg(test)]
mod header_tests;
mod hits;
mod lists;
mod options;
mod point_queries;
mod pointers;
mod points;
mod status;
mod surface;
mod volumes;

use std::ffi::c_char;

#[unsafe(no_mangle)]
extern "C" fn raysurf_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
