//! Distances from a point to triangles, for the [point queries](crate::internal::query::PointQuery).
//!
//! A [`Ball`] bounds each triangle's distance in f32, and a [`FarPoint`] takes its place far outside
//! the scene. The triangles that may matter wait as [`Candidates`]. The [`PointPredicates`] then
//! decide among them in f64, and exactly where f64 is unsure.
//!
//! For a segment, [`SegmentDistanceTest`] bounds the distances and [`ClosestPair`] decides. No kernel runs those.

mod ball;
mod candidates;
mod face;
mod far_point;
mod feature;
mod measure;
mod pair;
mod predicates;
mod segment;
mod separation;

pub use ball::{Ball, DistanceBounds, DistanceTest};
pub use candidates::Candidates;
pub use far_point::FarPoint;
pub use feature::ClosestFeature;
pub use measure::DISTANCE_ACCURACY;
pub use predicates::{FilteredPointPredicates, PointPredicates};
pub use segment::ClosestPair;
pub use separation::SegmentDistanceTest;
