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

pub mod axial;
mod bvh;
pub mod cluster;
mod compensated;
mod crossing;
mod exact;
mod frame;
mod lanes;
mod later_stages;
pub mod level;
mod location;
pub mod measure;
mod middle;
pub mod moller_trumbore;
pub mod nearest;
mod number;
pub mod parity;
pub mod query;
mod ray;
mod shear;
mod side;
mod signs;
pub mod tree;
pub mod walk;
pub mod winding;

pub use bvh::{Bvh, Hit, InputError};
pub use exact::Exact;
pub use frame::{Frame, Frame32, Probe};
pub use glam;
pub use lanes::{Lanes, Roots};
pub use middle::Middle;
pub use ray::Ray;
pub use shear::{Projection, Shear, Span};
pub use side::Side;
pub use signs::{Signs, Support, Verdict};
pub use tree::{Aabb, BvhNode, Child, Link, TreeFault, lbvh, morton, validate};
pub use walk::slabs::Slabs;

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
