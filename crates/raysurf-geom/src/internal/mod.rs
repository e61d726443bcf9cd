//! The parts that raysurf's engines are made of. They are for raysurf's own crates, and may change in
//! any release.
//!
//! An engine has three layers, each of which knows only those before it:
//!
//! 1. [`tree`] has boxes, Morton codes and the linear BVH.
//! 2. [`walk`] traverses a tree, and gives the triangles that a segment may cross.
//! 3. [`query`] turns those crossings into answers.
//!
//! A pair of segment and triangle passes through up to three stages, and leaves at the first that
//! is sure of it. Only the last stage is sure of every pair:
//!
//! 1. [`Shear`] tests it in f32, in the coordinates of a [`Frame`].
//! 2. [`Signs`] tests it in f64, on the caller's coordinates.
//! 3. [`Exact`], or another [`query::LastResort`], decides the rest.
//!
//! A [`Ray`] and a [`Middle`] have later stages of their own, and [`nearest`] has all three for
//! distances. A surface that is too wide for one frame is divided into [`cluster`]s.

pub mod axial;
pub mod axis_aligned;
pub mod cluster;
mod compensated;
mod crossing;
mod exact;
mod filtered_predicates;
pub mod fixed_point;
mod frame;
mod hit_filter;
mod lanes;
pub mod measure;
mod middle;
pub mod moller_trumbore;
pub mod nearest;
mod number;
pub mod parity;
pub mod query;
mod ray;
mod shear;
mod signs;
pub mod tree;
pub mod walk;
pub mod winding;

pub use crate::{MAX_MAGNITUDE, Side};
pub use exact::Exact;
pub use exact::integer_vector::ascent;
pub use frame::{Frame, Frame32, Probe};
pub use hit_filter::HitFilter;
pub use lanes::{Lanes, Roots};
pub use middle::Middle;
pub use ray::Ray;
pub use shear::{Projection, Shear, Span};
pub use signs::{Signs, Support, Verdict};
pub use tree::{Aabb, BvhNode, Child, Link, TreeFault, lbvh, morton, validate};
pub use walk::slabs::Slabs;

/// The relative error of one rounding to f32, written `u` in the derivations.
const ROUNDOFF_32: f32 = f32::EPSILON / 2.0;
/// The relative error of one rounding to f64.
const ROUNDOFF_64: f64 = f64::EPSILON / 2.0;

/// Two to the power `exponent`, which must be that of a normal f64.
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}
