//! Reads a text table whose columns have roles: a hole's name, and numbers of which some may be empty.

use std::io;
use std::path::Path;

use super::fields::{self, Field, Records};
use super::layout::text_of;
use super::row_parser::{RowParser, refuse_totals};
use super::{TableKind, header};
use crate::error::quoted;
use crate::message::Message;
use crate::stream::Stream;
use crate::{Error, RecordChunk, TableOptions, npy, table_file};

/// What programs write for a value that is not there.
pub(super) const BLANKS: [&[u8]; 7] = [b"", b"-", b"na", b"n/a", b"#n/a", b"nan", b"null"];

/// Reads a text table of drillholes or blocks, in all the forms that a table of points may have.
#[derive(Debug)]
pub struct RecordReader {
    pub(super) records: Records,
    pub(super) parser: RowParser,
    roles: RoleColumns,
    pub(crate) notice: Option<Message>,
}

impl RecordReader {
    /// Opens a file or a pipe, and finds its columns.
    pub fn open(
        path: impl AsRef<Path>,
        kind: TableKind,
        options: &TableOptions,
    ) -> Result<Self, Error> {
        let stream = Stream::open(path.as_ref())?;
        if stream.start().starts_with(npy::MAGIC) {
            let problem = "the file is a NumPy array, where a text table is expected";
            return Err(Error::invalid(path.as_ref(), problem));
        }
        let hints: &[&str] = match kind {
            TableKind::Collars => &["collar"],
            TableKind::Surveys => &["survey"],
            TableKind::Samples => &["sample", "assay"],
            TableKind::Blocks => &["block"],
        };
        let start = |lines| Self::start(Records::new(lines), kind, options);
        let (reader, notice) = table_file::open(stream, options, hints, start)?;
        Ok(Self { notice, ..reader })
    }

    /// Reads up to the first row.
    fn start(mut records: Records, kind: TableKind, options: &TableOptions) -> Result<Self, Error> {
        let (mut layout, found) = header::find_role_columns(&mut records, kind, options)?;
        let has_holes = kind != TableKind::Blocks;
        let mut row_waiting = options.header == Some(false);
        while !row_waiting && records.advance()? {
            let numbers = &layout.coordinates[usize::from(has_holes)..];
            row_waiting = !records.to_line().is_subheading(layout.separator, numbers);
        }
        layout.keep_unnamed(&mut records)?;
        let mut names = layout.names.clone().into_iter().flatten();
        let column = |at: &Option<usize>| {
            at.map(|at| (at, names.next().unwrap_or_else(|| format!("column {}", at + 1))))
        };
        let roles = RoleColumns { kind, columns: found.iter().map(column).collect() };
        let parser = RowParser { has_holes, ..RowParser::new(layout, row_waiting, options) };
        Ok(Self { records, parser, roles, notice: None })
    }

    /// What the user should know besides the [`columns`](Self::columns). Each notice is one line,
    /// without the file's name.
    pub fn notices(&self) -> Vec<String> {
        self.notice.iter().map(Message::to_string).collect()
    }

    /// Each role that the table has, and the name of its column.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let columns = self.roles.kind.roles().iter().zip(&self.roles.columns);
        columns.filter_map(|(&role, column)| Some((role, column.as_ref()?.1.as_str())))
    }

    /// The index of a role's column, if the table has one.
    fn column_of(&self, role: &str) -> Option<usize> {
        let at = self.roles.kind.roles().iter().position(|&known| known == role)?;
        Some(self.roles.columns[at].as_ref()?.0)
    }

    /// The names of the kept columns.
    pub fn kept_names(&self) -> &[String] {
        &self.parser.layout.kept_names
    }

    /// Refills `chunk` with up to `limit` more rows. Returns false if none were left.
    pub fn read(&mut self, chunk: &mut RecordChunk, limit: usize) -> Result<bool, Error> {
        chunk.first = self.parser.rows;
        chunk.holes.reset(1);
        chunk.kept.reset(self.kept_names().len());
        chunk.numbers.clear();
        chunk.lines.clear();
        while chunk.len() < limit.max(1)
            && chunk.kept.has_room(limit.max(1))
            && self.parser.next_row(&mut self.records, |parser, record, line| {
                self.roles.parse(parser, record, line, chunk)
            })?
        {
            chunk.reserve_row().map_err(|_| self.out_of_memory())?;
        }
        Ok(!chunk.is_empty())
    }

    pub(super) fn out_of_memory(&self) -> Error {
        Error::io(self.records.lines.path(), "hold the table", io::ErrorKind::OutOfMemory.into())
    }

    /// The share of the file that has been read, from 0 to 1. It is unknown for a pipe.
    pub fn fraction_read(&self) -> Option<f64> {
        self.records.lines.fraction_read()
    }
}

/// Returns the place of a role's column among the kept ones, if it is kept.
pub fn kept_place(reader: &RecordReader, role: &str) -> Option<usize> {
    let column = reader.column_of(role)?;
    reader.parser.layout.kept.iter().position(|&kept| kept == column)
}

/// Puts the name of a row's hole before a problem with that row, unless the name is empty.
pub(super) fn with_hole(hole: &[u8], problem: Message) -> Message {
    match hole {
        [] => problem,
        _ => Message::from(format!("hole {}: ", quoted(hole))) + problem,
    }
}

#[derive(Debug)]
struct RoleColumns {
    kind: TableKind,
    /// The index and name of each role's column, if it has one.
    columns: Vec<Option<(usize, String)>>,
}

impl RoleColumns {
    /// Appends a row to `chunk`, and returns its number of fields. An error names the row's hole.
    fn parse(
        &self,
        parser: &mut RowParser,
        record: &[u8],
        line: u64,
        chunk: &mut RecordChunk,
    ) -> Result<usize, Message> {
        let fields = fields::split(record, parser.layout.separator)?;
        refuse_totals(fields[0].bytes)?;
        self.push(parser, &fields, line, chunk).map(|()| fields.len()).map_err(|problem| {
            let column = self.columns[0].as_ref().filter(|_| parser.has_holes);
            let hole = column.and_then(|(at, _)| fields.get(*at));
            with_hole(hole.map_or(&[], |hole| hole.bytes), problem)
        })
    }

    fn push(
        &self,
        parser: &mut RowParser,
        fields: &[Field],
        line: u64,
        chunk: &mut RecordChunk,
    ) -> Result<(), Message> {
        let has_surplus = fields::filled_width(fields) > *parser.layout.width.end();
        parser.layout.check_width(fields.len(), has_surplus)?;

        let mut numbers = [f64::NAN; RecordChunk::NUMBERS];
        let mut hole = None;
        let mut slots = numbers.iter_mut();
        for (at, (&role, column)) in self.kind.roles().iter().zip(&self.columns).enumerate() {
            let slot = if role == "hole" { None } else { slots.next() };
            let Some((column, name)) = column else { continue };
            let field = fields[*column];
            // A station may have no reading, and a standard among the samples has no depths.
            let may_be_blank = matches!(self.kind, TableKind::Surveys | TableKind::Samples)
                || (at >= self.kind.required() && self.kind != TableKind::Blocks);
            match slot {
                None if field.bytes.is_empty() => return Err(format!("{name} is missing").into()),
                None => hole = Some(text_of(name, field)?),
                Some(_)
                    if may_be_blank
                        && BLANKS.iter().any(|blank| field.bytes.eq_ignore_ascii_case(blank)) => {}
                Some(slot) => {
                    *slot = parser.number_format.parse_quickly(name, field.bytes, line)?
                }
            }
        }
        parser.layout.keep(fields, &mut chunk.kept)?;
        chunk.holes.push(&hole.unwrap_or_default());
        chunk.numbers.push(numbers);
        chunk.lines.push(line);
        Ok(())
    }
}
