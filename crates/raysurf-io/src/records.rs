//! The tables of drillholes and blocks, in chunks.

use std::path::Path;

use crate::delimited::RoleReader;
use crate::message::Message;
use crate::stream::Stream;
use crate::{Error, Kept, TableKind, TableOptions, npy, rows};

/// Consecutive rows of such a table.
#[derive(Clone, Debug, Default)]
pub struct RecordChunk {
    pub(crate) first: u64,
    pub(crate) holes: Kept,
    pub(crate) numbers: Vec<[f64; Self::NUMBERS]>,
    pub(crate) lines: Vec<u64>,
    pub(crate) kept: Kept,
}

impl RecordChunk {
    /// The most roles with numbers that a table has.
    pub(crate) const NUMBERS: usize = 6;

    /// The index in the file of the first row here.
    pub fn first(&self) -> u64 {
        self.first
    }

    /// How many rows there are.
    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// A row's hole, as the text that it is in the file.
    pub fn hole(&self, row: usize) -> &str {
        self.holes.row(row).next().unwrap_or_default()
    }

    /// A row's numbers for the first `N` of the [roles](TableKind::roles) other than `hole`. NaN
    /// stands for an empty cell or a missing column.
    pub fn numbers<const N: usize>(&self, row: usize) -> [f64; N] {
        std::array::from_fn(|at| self.numbers[row].get(at).copied().unwrap_or(f64::NAN))
    }

    /// The line on which a row starts, from 1.
    pub fn line(&self, row: usize) -> u64 {
        self.lines[row]
    }

    /// The rows' kept fields.
    pub fn kept(&self) -> &Kept {
        &self.kept
    }
}

/// Reads a text table of drillholes or blocks, in all the forms that a table of points may have.
#[derive(Debug)]
pub struct RecordReader {
    kind: TableKind,
    rows: RoleReader,
    next: u64,
    pub(crate) notice: Option<Message>,
}

impl RecordReader {
    /// Opens a file or a pipe, and finds its columns.
    pub fn open(
        path: impl AsRef<Path>,
        kind: TableKind,
        options: &TableOptions,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let stream = Stream::open(path)?;
        if stream.start().starts_with(npy::MAGIC) {
            return Err(Error::invalid(
                path,
                "the file is a NumPy array, where a text table is expected",
            ));
        }
        let hints: &[&str] = match kind {
            TableKind::Collars => &["collar"],
            TableKind::Surveys => &["survey"],
            TableKind::Samples => &["sample", "assay"],
            TableKind::Blocks => &["block"],
        };
        let start = |lines| RoleReader::new(lines, kind, options);
        let (rows, notice) = rows::open_table(stream, options, hints, start)?;
        Ok(Self { kind, rows, next: 0, notice })
    }

    /// What the user should know besides the [`columns`](Self::columns): a line each, without the file's name.
    pub fn notices(&self) -> Vec<String> {
        self.notice.iter().map(Message::to_string).collect()
    }

    /// Each role that the table has, and the name of its column.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let names = self.kind.roles().iter().zip(self.rows.column_names());
        names.filter_map(|(&role, name)| Some((role, name?)))
    }

    /// The names of the kept columns.
    pub fn kept_names(&self) -> &[String] {
        self.rows.kept_names()
    }

    /// Refills `chunk` with up to `limit` more rows. False when none were left.
    pub fn read(&mut self, chunk: &mut RecordChunk, limit: usize) -> Result<bool, Error> {
        chunk.first = self.next;
        chunk.holes.reset(1);
        chunk.kept.reset(self.kept_names().len());
        chunk.numbers.clear();
        chunk.lines.clear();
        while chunk.len() < limit.max(1)
            && chunk.kept.bytes() / rows::KEPT_BYTES_PER_ROW < limit.max(1)
            && self.rows.next_row(chunk)?
        {}
        self.next += chunk.len() as u64;
        Ok(!chunk.is_empty())
    }

    /// How much has been read, from 0 to 1. Unknown for a pipe.
    pub fn fraction_read(&self) -> Option<f64> {
        let lines = self.rows.lines();
        Some(rows::fraction(lines.position(), lines.size()?))
    }
}
