//! Reads segments in chunks, whatever their format.

use std::path::Path;

use crate::rows::RowReader;
use crate::{Coordinates, Error, Kept, TableOptions, binary};

const COLUMNS: [&str; 6] = ["x0", "y0", "z0", "x1", "y1", "z1"];

/// Consecutive segments of a file, with valid coordinates.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SegmentChunk {
    /// The index in the file of the first segment here.
    pub first: u64,
    /// Where each segment starts.
    pub starts: Coordinates,
    /// Where each segment ends.
    pub ends: Coordinates,
    /// Each segment's kept fields.
    pub kept: Kept,
}

/// Reads a file of segments of any length in bounded memory.
#[derive(Debug)]
pub struct SegmentReader {
    rows: RowReader<2>,
}

impl From<binary::Segments> for SegmentReader {
    fn from(segments: binary::Segments) -> Self {
        let position = segments.position();
        let mut rows = RowReader::new(segments);
        rows.position = position;
        Self { rows }
    }
}

impl SegmentReader {
    /// Opens a table or a NumPy array, which may be a pipe, packed by gzip, or `-` for standard input;
    /// or a folder with `rayFrom_f32` and `rayTo_f32`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, &TableOptions::default())
    }

    /// Works like [`open`](Self::open), with options for a text table.
    pub fn open_with(path: impl AsRef<Path>, options: &TableOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        if path.is_dir() {
            options.refuse_columns(path)?;
            let (starts, ends) = (path.join(binary::STARTS), path.join(binary::ENDS));
            return binary::Segments::open(&starts, &ends).map(Self::from);
        }
        RowReader::open(path, COLUMNS, options).map(|rows| Self { rows })
    }

    /// What the user should know about how the file is read. Each notice is one line, without the
    /// file's name. More may come as the file is read.
    pub fn notices(&self) -> Vec<String> {
        self.rows.notices()
    }

    /// The names of the kept columns.
    pub fn kept_names(&self) -> &[String] {
        &self.rows.kept_names
    }

    /// Refills `chunk` with up to `limit` more segments. Returns false if none were left.
    pub fn read(&mut self, chunk: &mut SegmentChunk, limit: usize) -> Result<bool, Error> {
        chunk.first = self.rows.position;
        self.rows.read([&mut chunk.starts, &mut chunk.ends], &mut chunk.kept, limit)
    }

    /// The number of segments read so far.
    pub fn position(&self) -> u64 {
        self.rows.position
    }

    /// The share of the file that has been read, from 0 to 1. It is unknown for a pipe.
    pub fn fraction_read(&self) -> Option<f64> {
        self.rows.source.fraction_read()
    }

    /// Goes back to the first segment. This fails on a pipe.
    pub fn rewind(&mut self) -> Result<(), Error> {
        self.rows.rewind()
    }
}
