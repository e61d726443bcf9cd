//! Exact queries of segments and points against a triangle surface, without `std` or an allocator.
//!
//! This is the geometry of the `raysurf` crate, which adds batches, threads, vector instructions and
//! GPUs. Use it alone on an embedded target, or for a few queries. Build a [`Bvh`] over your
//! triangles, and ask it about one segment or point at a time:
//!
//! ```
#![doc = include_str!("../examples/pyramid.rs")]
//! ```
//!
//! Every yes or no, count, index and order is the one that real-number arithmetic gives on your
//! coordinates, so there is no tolerance to set. A segment meets a triangle if they have a point in
//! common, ends and edges included, and the segment does not lie in the triangle's plane.
#![no_std]

mod bvh;
mod error;
#[doc(hidden)]
pub mod internal;
mod location;
mod nearest_point;
mod released;
mod side;

pub use bvh::{Bvh, Hit};
pub use error::{InputError, TreeFault};
pub use glam;
#[doc(inline)]
pub use internal::BvhNode;

pub use location::Location;
pub use nearest_point::Nearest;
pub use released::*;
pub use side::Side;

/// The largest magnitude that a coordinate may have. The error bounds hold up to here.
pub const MAX_MAGNITUDE: f64 = 1e18;
