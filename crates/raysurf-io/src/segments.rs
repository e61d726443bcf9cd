//! Segments in chunks, whatever their format.

use std::path::Path;

use crate::lines::Lines;
use crate::{Coordinates, Error, binary, csv};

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
}

/// Reads a file of segments of any length in bounded memory.
#[derive(Debug)]
pub struct SegmentReader {
    source: Source,
    next: u64,
}

#[derive(Debug)]
enum Source {
    Binary(binary::Segments),
    Csv(csv::Reader<6>),
}

impl From<binary::Segments> for SegmentReader {
    fn from(segments: binary::Segments) -> Self {
        Self { next: segments.position(), source: Source::Binary(segments) }
    }
}

impl SegmentReader {
    /// Opens a CSV file or pipe, or a folder with `rayFrom_f32` and `rayTo_f32`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if path.is_dir() {
            let (starts, ends) = (path.join(binary::STARTS), path.join(binary::ENDS));
            return binary::Segments::open(&starts, &ends).map(Self::from);
        }
        Ok(Self { source: Source::Csv(csv::Reader::new(Lines::open(path)?, COLUMNS)?), next: 0 })
    }

    /// Refills `chunk` with up to `limit` more segments. False when none were left.
    pub fn read(&mut self, chunk: &mut SegmentChunk, limit: usize) -> Result<bool, Error> {
        let limit = limit.max(1);
        match &mut self.source {
            Source::Binary(files) => {
                files.read(chunk.starts.reuse_f32(), chunk.ends.reuse_f32(), limit)?;
            }
            Source::Csv(table) => {
                let (starts, ends) = (chunk.starts.reuse_f64(), chunk.ends.reuse_f64());
                starts.clear();
                ends.clear();
                while starts.len() < limit
                    && let Some([x0, y0, z0, x1, y1, z1]) = table.next_row()?
                {
                    starts.push([x0, y0, z0]);
                    ends.push([x1, y1, z1]);
                }
            }
        }
        chunk.first = self.next;
        self.next += chunk.starts.len() as u64;
        Ok(!chunk.starts.is_empty())
    }

    /// The number of segments read so far.
    pub fn position(&self) -> u64 {
        self.next
    }

    /// How much has been read, from 0 to 1. Unknown for a pipe.
    pub fn fraction_read(&self) -> Option<f64> {
        let (done, total) = match &self.source {
            Source::Binary(files) => (files.position(), files.count()),
            Source::Csv(table) => (table.lines().position(), table.lines().size()?),
        };
        Some(if done < total { done as f64 / total as f64 } else { 1.0 })
    }

    /// Whether [`rewind`](Self::rewind) can work, which it cannot on a pipe.
    pub fn can_rewind(&self) -> bool {
        self.fraction_read().is_some()
    }

    /// Goes back to the first segment.
    pub fn rewind(&mut self) -> Result<(), Error> {
        self.next = 0;
        match &mut self.source {
            Source::Binary(files) => files.rewind(),
            Source::Csv(table) => table.rewind(),
        }
    }
}
