//! The point of the triangles that is nearest to a given one.
//!
//! A [`Ball`] bounds each triangle's distance in f32. Those that may be the nearest wait in a
//! [`Shortlist`]. A [`Contest`] then decides among them in f64, and exactly where that is unsure.

mod ball;
mod contest;
mod face;
mod foot;
mod measure;
mod shortlist;

pub use ball::{Ball, DistanceBounds};
pub use contest::{Contest, Foot};
pub use measure::{DISTANCE_ACCURACY, Nearest};
pub use shortlist::Shortlist;
