//! Reads a text table whose columns have roles: a hole's name, and numbers of which some may be empty.

use super::fields::{self, Field, Records, SEPARATORS};
use super::header::{LONGEST_HEADER, MOST_LINES, declared_separator, has_open_quote};
use super::layout::{Layout, Line, Problem, text_of};
use super::names::Mismatch;
use super::numbers::{Notation, is_number};
use super::row_parser::{Progress, RowParser};
use super::{TableKind, is_remark, refuse_totals};
use crate::error::quoted;
use crate::lines::Lines;
use crate::message::Message;
use crate::{Error, Place, RecordChunk, TableOptions};

/// What programs write for a value that is not there.
const BLANKS: [&[u8]; 7] = [b"", b"-", b"na", b"n/a", b"#n/a", b"nan", b"null"];

#[derive(Debug)]
pub(crate) struct RoleReader {
    records: Records,
    rows: Rows,
    /// The current record is a row that has yet to be returned.
    row_waiting: bool,
}

#[derive(Debug)]
struct Rows {
    kind: TableKind,
    layout: Layout,
    /// For each role, its column and that one's name.
    columns: Vec<Option<(usize, String)>>,
    notation: Notation,
    first_width: Option<usize>,
    count: u64,
}

impl RoleReader {
    pub(crate) fn new(
        lines: Lines,
        kind: TableKind,
        options: &TableOptions,
    ) -> Result<Self, Error> {
        let mut records = Records::new(lines);
        let (layout, found) = find_header(&mut records, kind, options)?;
        let mut row_waiting = options.header == Some(false);
        while !row_waiting && records.advance()? {
            let line = Line { number: records.line, text: records.text().into() };
            let numbers = &layout.coordinates[usize::from(kind.roles()[0] == "hole")..];
            row_waiting = !line.is_subheading(layout.separator, numbers);
        }
        let mut names = layout.names.clone().into_iter().flatten();
        let column = |at: &Option<usize>| {
            at.map(|at| (at, names.next().unwrap_or_else(|| format!("column {}", at + 1))))
        };
        let columns = found.iter().map(column).collect();
        let notation = Notation::new(options.decimal, layout.separator);
        let rows = Rows { kind, layout, columns, notation, first_width: None, count: 0 };
        Ok(Self { records, rows, row_waiting })
    }

    pub(crate) fn lines(&self) -> &Lines {
        &self.records.lines
    }

    pub(crate) fn column_names(&self) -> impl Iterator<Item = Option<&str>> {
        self.rows.columns.iter().map(|column| column.as_ref().map(|(_, name)| name.as_str()))
    }

    pub(crate) fn kept_names(&self) -> &[String] {
        &self.rows.layout.kept_names
    }

    /// Appends the next row, if there is one.
    pub(crate) fn next_row(&mut self, chunk: &mut RecordChunk) -> Result<bool, Error> {
        let row = self.rows.next_row(
            &mut self.records,
            &mut self.row_waiting,
            |rows, record, line| rows.parse(record, line, chunk),
        )?;
        Ok(row.is_some())
    }
}

impl RowParser for Rows {
    fn progress(&mut self) -> Progress<'_> {
        Progress { layout: &self.layout, notation: &mut self.notation, rows: self.count }
    }

    /// A hole may be called `# 3`, so a line with a number where a row has one is a bad row.
    fn is_remark(&self, record: &[u8]) -> bool {
        let Layout { separator, coordinates, .. } = &self.layout;
        let fields = fields::split(record, *separator).unwrap_or_default();
        let has_number =
            coordinates.iter().flat_map(|&at| fields.get(at)).any(|field| is_number(field.bytes));
        is_remark(record) && !(has_number && *separator != b' ' && self.kind != TableKind::Blocks)
    }
}

impl Rows {
    /// An error leaves `chunk` as it was.
    fn parse(&mut self, record: &[u8], line: u64, chunk: &mut RecordChunk) -> Result<(), Message> {
        let fields = fields::split(record, self.layout.separator)?;
        refuse_totals(fields[0].bytes)?;
        self.push(&fields, line, chunk).map_err(|problem| {
            let column = self.columns[0].as_ref().filter(|_| self.kind != TableKind::Blocks);
            match column.and_then(|(at, _)| fields.get(*at)).filter(|field| !field.bytes.is_empty())
            {
                Some(hole) => Message::from(format!("hole {}: ", quoted(hole.bytes))) + problem,
                None => problem,
            }
        })
    }

    fn push(
        &mut self,
        fields: &[Field],
        line: u64,
        chunk: &mut RecordChunk,
    ) -> Result<(), Message> {
        let has_surplus = fields::filled_width(fields) > *self.layout.width.end();
        self.layout.check_width(fields.len(), has_surplus, self.first_width)?;

        let mut numbers = [f64::NAN; RecordChunk::NUMBERS];
        let mut hole = None;
        let mut places = numbers.iter_mut();
        for (at, (&role, column)) in self.kind.roles().iter().zip(&self.columns).enumerate() {
            let place = if role == "hole" { None } else { places.next() };
            let Some((column, name)) = column else { continue };
            let field = fields[*column];
            // A vertical hole has no azimuth, and a standard among the samples has no depths.
            let may_be_blank = matches!(role, "azimuth" | "from" | "to")
                || (at >= self.kind.required() && self.kind != TableKind::Blocks);
            match place {
                None if field.bytes.is_empty() => return Err(format!("{name} is missing").into()),
                None => hole = Some(text_of(name, field)?),
                Some(_)
                    if may_be_blank
                        && BLANKS.iter().any(|blank| field.bytes.eq_ignore_ascii_case(blank)) => {}
                Some(place) => *place = self.notation.parse_quickly(name, field.bytes, line)?,
            }
        }
        self.layout.keep(fields, &mut chunk.kept)?;
        chunk.holes.push(&hole.unwrap_or_default());
        chunk.numbers.push(numbers);
        chunk.lines.push(line);
        self.first_width.get_or_insert(fields.len());
        self.count += 1;
        Ok(())
    }
}

/// Stops at the header, or at the first row if the options say that there is none.
fn find_header(
    records: &mut Records,
    kind: TableKind,
    options: &TableOptions,
) -> Result<(Layout, Vec<Option<usize>>), Error> {
    let path = records.lines.path().to_owned();
    let failure = |(line, problem): Problem| Error::invalid(&path, problem).at(Place::Line(line));
    let is_header = options.header != Some(false);
    let mut separators = SEPARATORS.to_vec();
    let mut nearest: Option<(usize, Problem)> = None;
    for _ in 0..MOST_LINES {
        if !records.advance()? || records.text().len() > LONGEST_HEADER {
            break;
        }
        while has_open_quote(records.text()) && records.extend()? {}
        let line = Line { number: records.line, text: records.text().into() };
        if let Some(separator) = declared_separator(&line.text) {
            separators = vec![separator];
            continue;
        }
        for &separator in &separators {
            let Some(header) = line.names(separator) else { continue };
            match kind.columns(&header, &options.columns) {
                Ok(found) => {
                    let columns: Vec<_> = found.iter().copied().flatten().collect();
                    if options.header.is_none() && line.has_numbers(separator) {
                        return Err(failure(line.header_in_doubt()));
                    }
                    let layout = Layout::new(&line, is_header, separator, columns, options);
                    return Ok((layout.map_err(failure)?, found));
                }
                Err(Mismatch::Ambiguous(why)) => return Err(failure((line.number, why))),
                Err(Mismatch::Missing { found, name })
                    if nearest.as_ref().is_none_or(|(most, _)| found > *most) =>
                {
                    let why = Message::from(format!("no column {name} in {}", quoted(&line.text)));
                    let why = why + line.encoding_advice() + kind.advice();
                    nearest = Some((found, (line.number, why)));
                }
                Err(_) => {}
            }
        }
    }
    let required = kind.roles()[..kind.required()].join(",");
    let no_header = Message::from(format!("the file has no header; expected {required}"));
    Err(failure(nearest.map_or((1, no_header + kind.advice()), |(_, problem)| problem)))
}
