//! Rows of `N` coordinates from a text table or a NumPy array.

use std::path::Path;

use crate::lines::Lines;
use crate::message::Message;
use crate::stream::{Stream, Text};
use crate::{Coordinates, Error, Kept, TableOptions, delimited, npy};

/// A chunk ends early once its kept text averages more than this for each row that was asked for.
pub(crate) const KEPT_BYTES_PER_ROW: usize = 64;

#[derive(Debug)]
pub(crate) enum Rows<const N: usize> {
    Array(Box<npy::Reader<N>>),
    /// With the notice about its sheet, if it has one.
    Table(Box<delimited::Reader<N>>, Option<Message>),
}

impl<const N: usize> Rows<N> {
    /// Opens `path` and tells the format from its content, since a pipe has no extension.
    pub(crate) fn open(
        path: &Path,
        names: [&'static str; N],
        options: &TableOptions,
    ) -> Result<Self, Error> {
        let stream = Stream::open(path)?;
        if stream.start().starts_with(npy::MAGIC) {
            options.refuse_columns(path)?;
            return Ok(Self::Array(npy::Reader::new(stream, names)?.into()));
        }
        let start = |lines| delimited::Reader::new(lines, names, options);
        let (table, notice) = open_table(stream, options, &[], start)?;
        Ok(Self::Table(table.into(), notice))
    }

    pub(crate) fn notices(&self) -> Vec<String> {
        match self {
            Self::Array(_) => Vec::new(),
            Self::Table(table, sheet) => {
                sheet.iter().chain(table.notice()).map(Message::to_string).collect()
            }
        }
    }

    /// Reads up to `limit` more rows. A row has one point for each of `lists`, which are refilled.
    pub(crate) fn read(
        &mut self,
        lists: &mut [&mut Coordinates],
        kept: &mut Kept,
        limit: usize,
    ) -> Result<(), Error> {
        kept.reset(self.kept_names().len());
        let table = match self {
            Self::Array(array) => return array.read(lists, limit),
            Self::Table(table, _) => table,
        };
        let mut lists: Vec<_> = lists.iter_mut().map(|list| list.reuse_f64()).collect();
        lists.iter_mut().for_each(|list| list.clear());
        while lists[0].len() < limit
            && kept.bytes() / KEPT_BYTES_PER_ROW < limit
            && let Some(row) = table.next_row(kept)?
        {
            lists.iter_mut().zip(row.as_chunks().0).for_each(|(list, &point)| list.push(point));
        }
        Ok(())
    }

    pub(crate) fn kept_names(&self) -> &[String] {
        match self {
            Self::Array(_) => &[],
            Self::Table(table, _) => table.kept_names(),
        }
    }

    pub(crate) fn fraction_read(&self) -> Option<f64> {
        let (done, total) = match self {
            Self::Array(array) => array.progress()?,
            Self::Table(table, _) => (table.lines().position(), table.lines().size()?),
        };
        Some(fraction(done, total))
    }

    pub(crate) fn rewind(&mut self) -> Result<(), Error> {
        match self {
            Self::Array(array) => array.rewind(),
            Self::Table(table, _) => table.rewind(),
        }
    }
}

/// Gives `start` the lines of a table, or says what else the file is. With a workbook there may be a
/// notice too, and `hints` are words in the name of a likely sheet.
pub(crate) fn open_table<T>(
    stream: Stream,
    options: &TableOptions,
    hints: &[&str],
    start: impl Fn(Lines) -> Result<T, Error>,
) -> Result<(T, Option<Message>), Error> {
    let path = stream.path.clone();
    let problem = match stream.start() {
        #[cfg(feature = "xlsx")]
        [b'P', b'K', 3, 4, ..] => return crate::workbook::open(stream, options, hints, start),
        #[cfg(not(feature = "xlsx"))]
        [b'P', b'K', 3, 4, ..] => {
            let _ = hints;
            "the file is a workbook or an archive; save the table as CSV, or use raysurf-io's feature `xlsx`"
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "the file is an old or locked workbook; save the table as .xlsx or CSV"
        }
        [b'P', b'A', b'R', b'1', 0x15, ..] => {
            "the file is Parquet; save the table as CSV, or the array as .npy"
        }
        [0x1f, 0x8b, ..]
        | [0xfd, b'7', b'z', ..]
        | [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
            "the file is compressed, and not just once by gzip; unpack it, or pipe it to -"
        }
        _ if crate::extension(&path) == "npy" => "the file does not start as a NumPy array does",
        _ => {
            let text = Text::new(stream, options.encoding.map(|encoding| encoding.0));
            match text.and_then(|text| start(Lines::new(text))) {
                Err(_) if crate::surfaces::has_extension(&path) => {
                    "the file is a surface, where a table or an array is expected; \
                     give the surfaces first, and the segments or points last"
                }
                table => return table.map(|table| (table, None)),
            }
        }
    };
    Err(Error::invalid(&path, problem))
}

pub(crate) fn fraction(done: u64, total: u64) -> f64 {
    if done < total { done as f64 / total as f64 } else { 1.0 }
}
