//! What the readers of points and of segments share, whatever the file's format.

use std::fmt::Debug;
use std::path::Path;

use crate::message::Message;
use crate::precision::Float32Bounds;
use crate::stream::Stream;
use crate::{Coordinates, Error, Kept, TableOptions, delimited, npy, table_file};

/// A file whose rows have `P` points each.
pub(crate) trait RowSource<const P: usize>: Debug + Send + Sync {
    /// Refills `points` with up to `limit` more rows, and appends the rows' kept fields to `kept`.
    fn read_rows(
        &mut self,
        points: [&mut Coordinates; P],
        kept: &mut Kept,
        limit: usize,
    ) -> Result<(), Error>;

    /// The share of the file that has been read, from 0 to 1. It is unknown for a pipe.
    fn fraction_read(&self) -> Option<f64>;

    fn rewind(&mut self) -> Result<(), Error>;
}

/// Reads a [`RowSource`] in chunks, counts its rows and gathers its notices.
#[derive(Debug)]
pub(crate) struct RowReader<const P: usize> {
    pub(crate) source: Box<dyn RowSource<P>>,
    pub(crate) position: u64,
    pub(crate) kept_names: Vec<String>,
    notices: Vec<Message>,
    bounds: Float32Bounds,
}

impl<const P: usize> RowReader<P> {
    pub(crate) fn new(source: impl RowSource<P> + 'static) -> Self {
        let (kept_names, notices, bounds) = Default::default();
        Self { source: Box::new(source), position: 0, kept_names, notices, bounds }
    }

    /// Opens `path` and tells the format from its content, since a pipe has no extension. `names`
    /// has a name for each coordinate of the `P` points.
    pub(crate) fn open<const N: usize>(
        path: &Path,
        names: [&'static str; N],
        options: &TableOptions,
    ) -> Result<Self, Error> {
        let stream = Stream::open(path)?;
        if stream.start().starts_with(npy::MAGIC) {
            options.refuse_columns(path)?;
            return npy::Reader::new(stream, names).map(Self::new);
        }
        let start = |lines| delimited::CoordinateReader::new(lines, names, options);
        let (table, sheet_notice) = table_file::open(stream, options, &[], start)?;
        let layout = table.layout();
        let notices = sheet_notice.into_iter().chain(layout.notice.clone()).collect();
        Ok(Self { notices, kept_names: layout.kept_names.clone(), ..Self::new(table) })
    }

    /// Refills `points` and `kept` with up to `limit` more rows. Returns false if none were left.
    pub(crate) fn read(
        &mut self,
        mut points: [&mut Coordinates; P],
        kept: &mut Kept,
        limit: usize,
    ) -> Result<bool, Error> {
        kept.reset(self.kept_names.len());
        self.source.read_rows(points.each_mut().map(|list| &mut **list), kept, limit.max(1))?;
        points.iter().for_each(|list| self.bounds.add(list));
        self.position += points[0].len() as u64;
        Ok(!points[0].is_empty())
    }

    pub(crate) fn notices(&self) -> Vec<String> {
        self.notices.iter().map(Message::to_string).chain(self.bounds.notice()).collect()
    }

    pub(crate) fn rewind(&mut self) -> Result<(), Error> {
        self.position = 0;
        self.source.rewind()
    }
}

pub(crate) fn fraction(done: u64, total: u64) -> f64 {
    if done < total { done as f64 / total as f64 } else { 1.0 }
}
