//! Tells, for millions of line segments, whether, where and how often each meets a triangle
//! surface. The answers are exact.
//!
//! ```
//! # fn main() -> Result<(), raysurf::Error> {
//! let surface = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]], &[[0, 1, 2]])?;
//! let hits = surface.first(&[[[1., 1., 3.], [1., 1., -1.]]])?;
//! assert_eq!(hits[0].unwrap().point, [1., 1., 0.]);
//! # Ok(()) }
//! ```
//!
//! # What the answers mean
//!
//! Each yes or no, count, triangle index and order is that of real-number arithmetic on the
//! coordinates that you pass, whether f32 or f64. There is no tolerance to set.
//!
//! - A segment meets a triangle if the two have a point in common and the segment is not in the
//!   triangle's plane. Ends, edges and corners are included, and so are both sides. A triangle
//!   without area and a segment without length meet nothing.
//! - The *hits* of a segment are its distinct meeting points, from its start onwards. A point that
//!   several triangles share is one hit, and has the lowest of their indices.
//! - No bit of a result depends on the engine, tree, instruction set, threads or order of a batch.

mod batch;
mod builder;
#[cfg(feature = "cuda")]
mod cuda_driver;
mod engines;
mod error;
mod exact_ray;
mod fields;
mod flaws;
mod grid;
mod hit;
mod hit_columns;
mod hit_options;
mod indices;
mod input;
#[doc(hidden)]
pub mod internal;
mod lists;
#[cfg(feature = "io")]
mod load;
mod memory;
mod mesh;
mod mesh_frame;
#[cfg(feature = "mint")]
mod mint_input;
mod names;
#[cfg(feature = "cuda")]
mod on_device;
mod outline;
mod overlap_warning;
mod predicates;
#[cfg(feature = "cuda")]
mod ptx;
mod queries;
mod rays;
mod rotation;
mod rounding;
mod signs;
mod solid;
mod surface;
mod sweep;
mod topology;
mod trees;
mod view;
mod volumes;
mod workers;

pub use batch::Batch;
pub use builder::{Engine, InstructionSet, SurfaceBuilder, Tree};
#[cfg(feature = "cuda")]
#[doc(hidden)]
pub use engines::cuda::stopwatch::time_kernels;
pub use error::{Error, Input};
pub use fields::{Field, Fields};
pub use flaws::{Flaw, FlawKind, check};
pub use glam;
pub use grid::Grid;
pub use hit::{Hit, Hits};
pub use hit_columns::{HitColumns, OwnedColumns};
pub use hit_options::Ends;
pub use input::{Point, Points, Segments};
pub use lists::RowLists;
pub use outline::{Outline, TreeBox};
pub use queries::{Advanced, Clearance, Piece, Pieces, Polylines, Single};
pub use rays::Rays;
pub use raysurf_geom as geom;
pub use raysurf_geom::{Location, MAX_MAGNITUDE, Nearest, Side};
pub use rotation::Rotation;
pub use surface::Surface;
pub use topology::{Gap, Topology};
pub use trees::TreeUpdate;
pub use view::{InsideRule, View};
pub use volumes::{Step, VolumePiece, VolumePieces, Volumes};

/// The machine's GPUs, and queries on data that is already on one. This needs the feature `cuda`.
#[cfg(feature = "cuda")]
pub mod gpu {
    pub use crate::cuda_driver::is_inherited;
    pub use crate::engines::cuda::{
        DeviceArray, DeviceHits, DeviceInfo, DevicePoints, DeviceSegments, devices, release,
    };
    pub use crate::on_device::OnDevice;
    pub use crate::ptx::least_capability;
    pub use cust;
}
