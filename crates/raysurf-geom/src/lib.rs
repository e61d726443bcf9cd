//! The geometry of raysurf: boxes, Morton codes, a linear BVH and segment–triangle tests whose
//! errors are bounded. It needs neither `std` nor an allocator, so the same code runs on a CPU
//! and in a GPU kernel.
//!
//! A pair of segment and triangle passes through up to three stages, and leaves at the first that
//! is sure of it:
//!
//! 1. [`Shear`], in f32 and in the coordinates of a [`Frame`];
//! 2. [`Signs`], in f64 and on the caller's coordinates;
//! 3. a [`query::LastResort`], which the caller supplies. The `raysurf` crate has an exact one.
//!
//! # Example
//!
//! This builds a tree and queries it with this crate alone.
//!
//! ```
#![doc = include_str!("../examples/pyramid.rs")]
//! ```
#![no_std]

mod aabb;
mod axial;
mod frame;
mod lanes;
pub mod lbvh;
pub mod measure;
pub mod moller_trumbore;
pub mod morton;
mod node;
pub mod parity;
pub mod query;
mod shear;
mod signs;
mod slabs;
mod validate;
pub mod walk;

pub use aabb::Aabb;
pub use frame::{Frame, Frame32, Probe};
pub use glam;
pub use lanes::Lanes;
pub use node::{BvhNode, Child, Link};
pub use shear::{Projection, Shear, Span};
pub use signs::{Signs, Support, Verdict};
pub use slabs::Slabs;
pub use validate::{TreeFault, validate};

/// The largest magnitude of a coordinate for which the error bounds of this crate hold.
pub const MAX_MAGNITUDE: f64 = 1e18;

/// The relative error of one rounding to f32, written `u` in the derivations.
const ROUNDOFF_32: f32 = f32::EPSILON / 2.0;
/// The relative error of one rounding to f64.
const ROUNDOFF_64: f64 = f64::EPSILON / 2.0;

/// Two to the power `exponent`, which must be that of a normal f64.
const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}
