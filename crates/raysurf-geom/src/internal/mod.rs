//! The parts that raysurf's engines are made of. They are for raysurf's own crates, and may change in
//! any release.

pub mod axial;
pub mod axis_aligned;
pub mod cluster;
mod compensated;
mod crossing;
mod exact;
mod filtered_predicates;
mod frame;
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
pub use frame::{Frame, Frame32, Probe};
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
const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}
