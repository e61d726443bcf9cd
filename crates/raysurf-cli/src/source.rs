//! Where the rows of a job come from: a file of segments or points, or a grid.

use raysurf_io::{Column, Coordinates, Error, PointChunk, PointReader, Value};
use raysurf_io::{SegmentChunk, SegmentReader};

use crate::extent::Extent;

/// Consecutive rows of the input.
pub(crate) trait Chunk: Default + Send {
    /// What the writer needs for the kept columns.
    type Kept: Kept;

    fn first(&self) -> u64;
    fn len(&self) -> usize;
    fn kept(&self) -> &Self::Kept;
    /// Grows `extent` to hold these rows.
    fn measure(&self, extent: &mut Extent);
}

/// The kept columns of a chunk.
pub(crate) trait Kept: Clone + Default + Send {
    /// Appends the values of the chunk's row at `index`.
    fn append_to<'a>(&'a self, index: usize, row: &mut Vec<Value<'a>>);
}

impl Kept for raysurf_io::Kept {
    #[inline]
    fn append_to<'a>(&'a self, index: usize, row: &mut Vec<Value<'a>>) {
        row.extend(self.row(index).map(Value::Text));
    }
}

pub(crate) trait Source: Send {
    type Chunk: Chunk;
    /// What its rows are, in the plural.
    const ROWS: &str;
    /// Whether a row can turn out to be bad.
    const CAN_FAIL: bool = true;

    /// Refills `chunk` with up to `limit` more rows. False when none were left.
    fn read(&mut self, chunk: &mut Self::Chunk, limit: usize) -> Result<bool, Error>;
    /// Unknown for a pipe, which cannot rewind either.
    fn fraction_read(&self) -> Option<f64>;
    fn rewind(&mut self) -> Result<(), Error>;
    /// The kept columns, each with the name that `rename` makes of its own.
    fn kept_columns(&self, rename: impl FnMut(&str) -> String) -> Vec<Column>;

    /// What its reader has had to say so far.
    fn notices(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The two readers have the same methods, and their chunks differ only in their lists of points.
macro_rules! file_source {
    ($reader:ty, $chunk:ty, $rows:literal, $first:ident $(, $second:ident)?) => {
        impl Chunk for $chunk {
            type Kept = raysurf_io::Kept;

            fn first(&self) -> u64 {
                self.first
            }

            fn len(&self) -> usize {
                self.$first.len()
            }

            fn kept(&self) -> &Self::Kept {
                &self.kept
            }

            fn measure(&self, extent: &mut Extent) {
                measure(&self.$first, extent);
                $(measure(&self.$second, extent);)?
            }
        }

        impl Source for $reader {
            type Chunk = $chunk;
            const ROWS: &str = $rows;

            fn read(&mut self, chunk: &mut $chunk, limit: usize) -> Result<bool, Error> {
                self.read(chunk, limit)
            }

            fn fraction_read(&self) -> Option<f64> {
                Self::fraction_read(self)
            }

            fn notices(&self) -> Vec<String> {
                self.notices()
            }

            fn rewind(&mut self) -> Result<(), Error> {
                self.rewind()
            }

            fn kept_columns(&self, mut rename: impl FnMut(&str) -> String) -> Vec<Column> {
                self.kept_names().iter().map(|name| Column::text(&rename(name))).collect()
            }
        }
    };
}
file_source!(SegmentReader, SegmentChunk, "segments", starts, ends);
file_source!(PointReader, PointChunk, "points", points);

fn measure(coordinates: &Coordinates, extent: &mut Extent) {
    match coordinates {
        Coordinates::F32(points) => points.iter().for_each(|at| extent.add(at.map(f64::from))),
        Coordinates::F64(points) => points.iter().for_each(|&at| extent.add(at)),
    }
}
