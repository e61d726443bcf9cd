//! The point of the triangles that is nearest to a given one.
//!
//! A [`Ball`] bounds each triangle's distance in f32. Those that may be the nearest wait in a
//! [`Candidates`]. A [`ClosestTriangle`] then decides among them in f64, and exactly where that is unsure.

mod ball;
mod candidates;
mod closest_triangle;
mod face;
mod foot;
mod measure;

pub use ball::{Ball, DistanceBounds};
pub use candidates::Candidates;
pub use closest_triangle::{ClosestFeature, ClosestTriangle};
pub use measure::{DISTANCE_ACCURACY, Nearest};
