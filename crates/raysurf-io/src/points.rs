//! Points in chunks, whatever their format.

use std::path::Path;

use crate::coordinates::AXES;
use crate::rows::Rows;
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
    rows: Rows<3>,
    next: u64,
}

impl PointReader {
    /// Opens a text table or a NumPy array, which may be a pipe.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, &TableOptions::default())
    }

    /// Like [`open`](Self::open), with options for a text table.
    pub fn open_with(path: impl AsRef<Path>, options: &TableOptions) -> Result<Self, Error> {
        Ok(Self { rows: Rows::open(path.as_ref(), AXES, options)?, next: 0 })
    }

    /// Refills `chunk` with up to `limit` more points. False when none were left.
    pub fn read(&mut self, chunk: &mut PointChunk, limit: usize) -> Result<bool, Error> {
        self.rows.read(&mut [&mut chunk.points], &mut chunk.kept, limit.max(1))?;
        chunk.first = self.next;
        self.next += chunk.points.len() as u64;
        Ok(!chunk.points.is_empty())
    }

    /// The names of the kept columns.
    pub fn kept_names(&self) -> &[String] {
        self.rows.kept_names()
    }

    /// How much has been read, from 0 to 1. Unknown for a pipe.
    pub fn fraction_read(&self) -> Option<f64> {
        self.rows.fraction_read()
    }

    /// Goes back to the first point, which it cannot on a pipe.
    pub fn rewind(&mut self) -> Result<(), Error> {
        self.next = 0;
        self.rows.rewind()
    }
}
