//! Reads points in chunks, whatever their format.

use std::path::Path;

use crate::coordinates::AXES;
use crate::rows::RowReader;
use crate::{Coordinates, Error, Kept, TableOptions};

/// Consecutive points of a file, with valid coordinates.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PointChunk {
    /// The index in the file of the first point here.
    pub first: u64,
    /// The points.
    pub points: Coordinates,
    /// Each point's kept fields.
    pub kept: Kept,
}

/// Reads a file of points of any length in bounded memory.
#[derive(Debug)]
pub struct PointReader {
    rows: RowReader<1>,
}

impl PointReader {
    /// Opens a table or a NumPy array, which may be a pipe, packed by gzip, or `-` for standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, &TableOptions::default())
    }

    /// Works like [`open`](Self::open), with options for a text table.
    pub fn open_with(path: impl AsRef<Path>, options: &TableOptions) -> Result<Self, Error> {
        RowReader::open(path.as_ref(), AXES, options).map(|rows| Self { rows })
    }

    /// Refills `chunk` with up to `limit` more points. Returns false if none were left.
    pub fn read(&mut self, chunk: &mut PointChunk, limit: usize) -> Result<bool, Error> {
        chunk.first = self.rows.position;
        self.rows.read([&mut chunk.points], &mut chunk.kept, limit)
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

    /// The share of the file that has been read, from 0 to 1. It is unknown for a pipe.
    pub fn fraction_read(&self) -> Option<f64> {
        self.rows.source.fraction_read()
    }

    /// Goes back to the first point. This fails on a pipe.
    pub fn rewind(&mut self) -> Result<(), Error> {
        self.rows.rewind()
    }
}
