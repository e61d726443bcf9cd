//! Reads surfaces, segments and points for raysurf, and writes its result tables, polylines and blocks.
//!
//! Readers keep the file's precision and check every value, so an [`Error`] can name the file and
//! the line or row. Segments arrive in chunks, and an [`Output`] appears whole or not at all.
//!
//! The features `geotiff`, `omf` and `xlsx` add those formats. They are off by default, because
//! their readers need more crates.
//!
//! ```no_run
//! use raysurf_io::{Mesh, SegmentChunk, SegmentReader};
//!
//! let mesh = Mesh::read("fault.obj")?;
//! let mut reader = SegmentReader::open("holes.csv")?;
//! let mut chunk = SegmentChunk::default();
//! while reader.read(&mut chunk, 100_000)? {
//!     println!("{} segments against {} triangles", chunk.starts.len(), mesh.triangles.len());
//! }
//! # Ok::<(), raysurf_io::Error>(())
//! ```

pub mod binary;
mod column;
mod compressed;
mod coordinates;
mod csv;
mod decimals;
mod delimited;
mod error;
#[doc(hidden)]
pub mod internal;
mod kept;
mod lines;
mod memory;
mod mesh;
mod message;
mod naming;
mod npy;
mod number_type;
mod options;
mod output;
mod parts;
mod points;
mod polylines;
mod precision;
mod records;
mod rows;
mod segments;
mod stream;
mod surfaces;
mod table;
mod table_file;
mod temporary;
mod utf8;
mod vtk_xml;
mod vtu;
mod words;
#[cfg(feature = "xlsx")]
mod workbook;

pub use column::{Column, Value};
pub use coordinates::{Coordinates, MAX_MAGNITUDE};
pub use delimited::{RecordReader, TableKind};
pub use error::{Error, Place};
pub use kept::Kept;
pub use mesh::Mesh;
pub use options::{DecimalMark, Encoding, MeshOptions, TableOptions};
pub use output::Output;
#[doc(hidden)]
pub use output::{abandon_outputs, abandon_outputs_at_once};
pub use points::{PointChunk, PointReader};
pub use polylines::PolylineWriter;
pub use records::RecordChunk;
pub use segments::{SegmentChunk, SegmentReader};
#[doc(hidden)]
pub use surfaces::surface_formats;
pub use table::TableWriter;
pub use vtu::BlockWriter;

/// The extension of `path` in lower case. It is empty if there is none.
fn extension(path: &std::path::Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}
