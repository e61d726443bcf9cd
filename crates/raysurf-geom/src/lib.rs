//! The geometry of raysurf: exact queries of segments against triangles. It needs neither `std` nor
//! an allocator, so the same code runs on a CPU and in a GPU kernel.
//!
//! [`Bvh`] is all that it takes to use this crate alone:
//!
//! ```
#![doc = include_str!("../examples/pyramid.rs")]
//! ```
//!
//! # The parts
//!
//! Engines are made of three layers, each of which knows only those before it:
//!
//! 1. [`tree`]: boxes, Morton codes and the linear BVH;
//! 2. [`walk`]: a segment's way through a tree, which gives the triangles that it may cross;
//! 3. [`query`]: the rules that turn those crossings into answers.
//!
//! A pair of segment and triangle passes through up to three stages, and leaves at the first that
//! is sure of it. Only the last is sure of every pair:
//!
//! 1. [`Shear`], in f32 and in the coordinates of a [`Frame`];
//! 2. [`Signs`], in f64 and on the caller's coordinates;
//! 3. [`Exact`], or another [`query::LastResort`].
//!
//! A [`Ray`] and a [`Middle`] have later stages of their own, and [`nearest`] has all three for
//! distances. A surface that is too wide for one frame is divided into [`cluster`]s.
#![no_std]

mod bvh;
#[doc(hidden)]
pub mod internal;
mod location;
mod released;
mod side;

pub use bvh::{Bvh, Hit, InputError};
pub use glam;
pub use internal::BvhNode;
pub use internal::nearest::Nearest;
pub use location::Location;
pub use released::*;
pub use side::Side;

/// The largest magnitude of a coordinate for which the error bounds of this crate hold.
pub const MAX_MAGNITUDE: f64 = 1e18;
