//! The queries, a file for each: the methods with which users ask it. Its rule is in
//! `raysurf_geom::internal::query`, and the engines run that without knowing the query.

mod advance;
mod all;
mod any;
mod contains;
mod count;
mod first;
mod nearest;
mod pieces;
mod polylines;

pub use advance::Advanced;
pub(crate) use contains::WINDING;
pub use pieces::{Piece, Pieces};
pub use polylines::Polylines;
