//! The third layer, which turns the triangles that a traversal finds into an answer. Each query has
//! its logic in one file, which the CPU and the GPU both run.
//!
//! A [`Query`] is about the crossings of a segment, and a [`PointQuery`] is about the triangles around
//! a point.

mod all;
mod any;
mod contains;
mod count;
mod first;
mod nearest;
mod point;
mod segment;
mod winding;

pub use crate::internal::crossing::{Crossing, LastResort, Predicates, settle};
pub use crate::internal::filtered_predicates::FilteredPredicates;
pub use crate::internal::nearest::{ClosestFeature, PointPredicates};
pub use all::All;
pub use any::Any;
pub use contains::Contains;
pub use count::Count;
pub use first::First;
pub use nearest::NearestTriangle;
pub use point::PointQuery;
pub use segment::{Query, Reports, STOP, decide};
pub use winding::Winding;

/// The two kinds of traversal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keeps {
    /// Only the best triangle matters. Near boxes come first, and each find shortens the search.
    Best,
    /// Every triangle matters.
    Every,
}
