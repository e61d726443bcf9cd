//! What raysurf's host and its kernels agree on. Each kernel takes one struct, its job, and
//! [`kernels`] says which.
//!
//! This is not an interface for other crates: it changes with the kernels, in any release.
//!
//! # Safety
//!
//! The host only computes addresses. Each unsafe method of this crate must run on the device, and be
//! given an index that its array has.
#![no_std]
// A field has a comment where its name and type do not say it all.
#![allow(missing_docs, unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]

mod array;
mod bins;
mod build;
pub mod kernels;
mod scene;
mod search;
mod sort;
mod transfer;
pub mod wide;

pub use array::*;
pub use bins::*;
pub use build::*;
pub use scene::*;
pub use search::*;
pub use sort::*;
pub use transfer::*;

/// The threads of a warp.
pub const WARP: u32 = 32;
/// The threads of a block, for every kernel.
pub const BLOCK: u32 = 128;
