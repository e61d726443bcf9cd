//! Segments in chunks, whatever their format.

use std::path::Path;

use crate::precision::Spread;
use crate::rows::{Rows, fraction};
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
    source: Source,
    next: u64,
    spread: Spread,
}

#[derive(Debug)]
enum Source {
    Binary(binary::Segments),
    Rows(Rows<6>),
}

impl From<binary::Segments> for SegmentReader {
    fn from(segments: binary::Segments) -> Self {
        Self {
            next: segments.position(),
            source: Source::Binary(segments),
            spread: Spread::default(),
        }
    }
}

impl SegmentReader {
    /// Opens a table or a NumPy array, which may be a pipe, packed by gzip, or `-` for standard input;
    /// or a folder with `rayFrom_f32` and `rayTo_f32`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, &TableOptions::default())
    }

    /// Like [`open`](Self::open), with options for a text table.
    pub fn open_with(path: impl AsRef<Path>, options: &TableOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        if path.is_dir() {
            options.refuse_columns(path)?;
            let (starts, ends) = (path.join(binary::STARTS), path.join(binary::ENDS));
            return binary::Segments::open(&starts, &ends).map(Self::from);
        }
        Ok(Self {
            source: Source::Rows(Rows::open(path, COLUMNS, options)?),
            next: 0,
            spread: Spread::default(),
        })
    }

    /// What the user should know about how the file is read: a line each, without its name. More may
    /// come as it is read.
    pub fn notices(&self) -> Vec<String> {
        let of_table = match &self.source {
            Source::Binary(_) => Vec::new(),
            Source::Rows(rows) => rows.notices(),
        };
        of_table.into_iter().chain(self.spread.notice()).collect()
    }

    /// The names of the kept columns.
    pub fn kept_names(&self) -> &[String] {
        match &self.source {
            Source::Binary(_) => &[],
            Source::Rows(rows) => rows.kept_names(),
        }
    }

    /// Refills `chunk` with up to `limit` more segments. False when none were left.
    pub fn read(&mut self, chunk: &mut SegmentChunk, limit: usize) -> Result<bool, Error> {
        let limit = limit.max(1);
        match &mut self.source {
            Source::Binary(files) => {
                chunk.kept.reset(0);
                files.read(chunk.starts.reuse_f32(), chunk.ends.reuse_f32(), limit)?;
            }
            Source::Rows(rows) => {
                rows.read(&mut [&mut chunk.starts, &mut chunk.ends], &mut chunk.kept, limit)?;
            }
        }
        self.spread.add(&chunk.starts);
        self.spread.add(&chunk.ends);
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
        match &self.source {
            Source::Binary(files) => Some(fraction(files.position(), files.count())),
            Source::Rows(rows) => rows.fraction_read(),
        }
    }

    /// Goes back to the first segment, which fails on a pipe.
    pub fn rewind(&mut self) -> Result<(), Error> {
        self.next = 0;
        match &mut self.source {
            Source::Binary(files) => files.rewind(),
            Source::Rows(rows) => rows.rewind(),
        }
    }
}
