//! Where the rows of a job come from: a file of segments or points, or a grid.

use std::ops::Range;

use raysurf::internal::Bounds;
use raysurf::{Hit, Points, Surface};
use raysurf_io::{Coordinates, Error, PointChunk, PointReader, SegmentChunk, SegmentReader, Value};

use crate::output::{KeptColumn, kept_as_text};
use crate::pipeline::BUFFERS;
use crate::surfaces::Surfaces;

/// Consecutive rows of the input.
pub(crate) trait Chunk: Default + Send {
    /// What the writer needs for the kept columns.
    type Kept: Kept;

    fn first(&self) -> u64;
    fn len(&self) -> usize;
    fn kept(&self) -> &Self::Kept;
    /// Grows `bounds` to hold these rows.
    fn add_to_bounds(&self, bounds: &mut Bounds);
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
    /// What the source's rows are, in the plural.
    const ROWS: &str;
    /// The name of the table's first column, which has each row's index.
    const INDEX: &str;
    /// Whether the rows come from a file, so that one of them can turn out to be bad.
    const IS_FILE: bool = true;

    /// Returns the most rows in a chunk, if a row's answer from one surface takes `answer_bytes`. Chunks
    /// shrink as surfaces are added, so that together they take no more than one surface's hits would.
    fn chunk_len(&self, surfaces: &Surfaces, answer_bytes: usize) -> usize {
        const LONGEST_ON_CPU: usize = 1 << 17;
        // Each buffer holds a segment and its answers, and growth and scratch space take as much again.
        let bytes = |answers: usize| 2 * BUFFERS * (size_of::<[f64; 6]>() + answers);
        let with_hits = bytes(size_of::<Option<Hit>>());
        let longest = match surfaces.all().iter().filter_map(Surface::preferred_batch_len).max() {
            None => LONGEST_ON_CPU,
            // A GPU needs more rows at a time to be busy. A surface in parts goes through the GPU again
            // for each chunk, so the chunks may take as much memory as the surfaces do.
            Some(preferred) => {
                let surface_bytes: usize = surfaces.all().iter().map(Surface::memory_bytes).sum();
                (surface_bytes / with_hits).max(2 * LONGEST_ON_CPU).min(preferred)
            }
        };
        let budget = surfaces.affordable(longest * with_hits);
        (budget / bytes(surfaces.all().len() * answer_bytes)).clamp(1, longest)
    }

    /// Refills `chunk` with up to `limit` more rows. Returns false when none were left.
    fn read(&mut self, chunk: &mut Self::Chunk, limit: usize) -> Result<bool, Error>;
    /// Returns how much has been read. That is unknown for a pipe, which cannot rewind either.
    fn fraction_read(&self) -> Option<f64>;
    fn rewind(&mut self) -> Result<(), Error>;
    fn kept_columns(&self) -> Vec<KeptColumn<'_>>;

    /// Returns the reader's notices so far.
    fn notices(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The two readers have the same methods, and their chunks differ only in their lists of points.
macro_rules! file_source {
    ($reader:ty, $chunk:ty, $index:literal, $first:ident $(, $second:ident)?) => {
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

            fn add_to_bounds(&self, bounds: &mut Bounds) {
                add_to_bounds(&self.$first, bounds);
                $(add_to_bounds(&self.$second, bounds);)?
            }
        }

        impl Source for $reader {
            type Chunk = $chunk;
            const ROWS: &str = concat!($index, "s");
            const INDEX: &str = $index;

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

            fn kept_columns(&self) -> Vec<KeptColumn<'_>> {
                kept_as_text(self.kept_names())
            }
        }
    };
}
file_source!(SegmentReader, SegmentChunk, "segment", starts, ends);
file_source!(PointReader, PointChunk, "point", points);

/// Returns the library's view of some rows of `coordinates`.
pub(crate) fn points(coordinates: &Coordinates, rows: Range<usize>) -> Points<'_> {
    match coordinates {
        Coordinates::F32(points) => points[rows].into(),
        Coordinates::F64(points) => points[rows].into(),
    }
}

fn add_to_bounds(coordinates: &Coordinates, bounds: &mut Bounds) {
    match coordinates {
        Coordinates::F32(points) => points.iter().for_each(|at| bounds.add(at.map(f64::from))),
        Coordinates::F64(points) => points.iter().for_each(|&at| bounds.add(at)),
    }
}
