//! Text tables of coordinates, as people and spreadsheets save them.

mod fields;
mod gslib;
mod header;
mod kinds;
mod layout;
mod names;
mod numbers;
mod roles;
mod row_parser;

use fields::Records;
use layout::Layout;
use numbers::Notation;
use row_parser::{Progress, RowParser};

pub use kinds::{TableKind, find_roles};
pub use names::find_kept;
pub(crate) use roles::RoleReader;

use crate::error::quoted;
use crate::lines::Lines;
use crate::message::{Message, Setting};
use crate::{Error, Kept, TableOptions, coordinates};

/// How spreadsheets label a row of sums, whose numbers would pass for coordinates.
const TOTALS: [&[u8]; 7] =
    [b"total", b"totals", b"total:", b"subtotal", b"grand total", b"sum", b"summe"];

/// Reads `N` columns of coordinates and the kept ones, and passes over the others.
#[derive(Debug)]
pub(crate) struct Reader<const N: usize> {
    records: Records,
    wanted: [&'static str; N],
    options: TableOptions,
    rows: Rows<N>,
    /// The current record is a row that has yet to be returned.
    row_waiting: bool,
}

impl<const N: usize> Reader<N> {
    pub(crate) fn new(
        lines: Lines,
        wanted: [&'static str; N],
        options: &TableOptions,
    ) -> Result<Self, Error> {
        if ![0, N].contains(&options.columns.len()) {
            let needs = format!(" needs {N} columns, for {}", wanted.join(","));
            return Err(Error::invalid(lines.path(), Message::from(Setting::Columns) + needs));
        }
        let mut records = Records::new(lines);
        let (layout, row_waiting) = header::find(&mut records, &wanted, options)?;
        let rows = Rows::new(layout, wanted, options);
        Ok(Self { records, wanted, options: options.clone(), rows, row_waiting })
    }

    pub(crate) fn lines(&self) -> &Lines {
        &self.records.lines
    }

    pub(crate) fn kept_names(&self) -> &[String] {
        &self.rows.layout.kept_names
    }

    pub(crate) fn notice(&self) -> Option<&Message> {
        self.rows.layout.notice.as_ref()
    }

    pub(crate) fn rewind(&mut self) -> Result<(), Error> {
        self.records.lines.rewind()?;
        let (layout, row_waiting) = header::find(&mut self.records, &self.wanted, &self.options)?;
        self.rows = Rows::new(layout, self.wanted, &self.options);
        self.row_waiting = row_waiting;
        Ok(())
    }

    /// Gives the next row's coordinates, and appends its kept fields.
    #[inline]
    pub(crate) fn next_row(&mut self, kept: &mut Kept) -> Result<Option<[f64; N]>, Error> {
        self.rows.next_row(&mut self.records, &mut self.row_waiting, |rows, record, line| {
            rows.parse(record, line, kept)
        })
    }
}

/// A comment, or the fence around a table that was pasted from Markdown. A `#` without a space may
/// start a hole's name, or a spreadsheet's #N/A.
fn is_remark(text: &[u8]) -> bool {
    matches!(text, b"#" | [b'#', b' ' | b'#', ..] | b"```")
}

/// `label` is a row's first field.
#[inline]
fn refuse_totals(label: &[u8]) -> Result<(), String> {
    match TOTALS.iter().any(|total| label.eq_ignore_ascii_case(total)) {
        true => Err(format!("{} marks a row of sums; remove it", quoted(label))),
        false => Ok(()),
    }
}

/// Turns records into rows.
#[derive(Debug)]
struct Rows<const N: usize> {
    layout: Layout,
    names: [String; N],
    /// For each column of the file, the first coordinate that it holds.
    slots: Vec<Option<usize>>,
    /// For each coordinate, the first with the same column: vertical holes share their x and y.
    sources: [usize; N],
    notation: Notation,
    /// The number of fields in the first row, which may end in separators that the header lacks.
    first_width: Option<usize>,
    count: u64,
}

impl<const N: usize> RowParser for Rows<N> {
    fn progress(&mut self) -> Progress<'_> {
        Progress { layout: &self.layout, notation: &mut self.notation, rows: self.count }
    }
}

impl<const N: usize> Rows<N> {
    fn new(layout: Layout, wanted: [&str; N], options: &TableOptions) -> Self {
        let slot = |column| layout.coordinates.iter().position(|&at| at == column);
        let name = |at: usize| layout.names.as_ref().map_or(wanted[at], |names| &names[at]);
        Self {
            names: std::array::from_fn(|at| name(at).replace(char::is_control, " ")),
            slots: (0..*layout.width.end()).map(slot).collect(),
            sources: std::array::from_fn(|at| slot(layout.coordinates[at]).unwrap_or(at)),
            notation: Notation::new(options.decimal, layout.separator),
            first_width: None,
            count: 0,
            layout,
        }
    }

    #[inline]
    fn parse(&mut self, record: &[u8], line: u64, kept: &mut Kept) -> Result<[f64; N], Message> {
        let mut values = [0.0; N];
        let mut rest = Some(record);
        let mut found = 0;
        let mut has_surplus = false;
        while let Some(text) = rest {
            if let Some(&Some(slot)) = self.slots.get(found) {
                (values[slot], rest) = self.number(slot, text, line)?;
            } else {
                let field;
                (field, rest) = fields::first(text, self.layout.separator)?;
                if found == 0 {
                    refuse_totals(field.bytes)?;
                }
                has_surplus |= found >= self.slots.len() && !field.bytes.is_empty();
            }
            found += 1;
        }
        self.layout.check_width(found, has_surplus, self.first_width)?;
        if !self.layout.kept.is_empty() {
            self.layout.keep(&fields::split(record, self.layout.separator)?, kept)?;
        }
        self.first_width.get_or_insert(found);
        self.count += 1;
        Ok(self.sources.map(|slot| values[slot]))
    }

    /// Like [`fields::first`], for a coordinate. A bare number is read in a single pass.
    #[inline]
    fn number<'a>(
        &mut self,
        slot: usize,
        text: &'a [u8],
        line: u64,
    ) -> Result<(f64, Option<&'a [u8]>), Message> {
        let name = &self.names[slot];
        let separator = self.layout.separator;
        let text = fields::skip_padding(text, separator);
        if let Ok((value, end)) = fast_float2::parse_partial(text)
            && let Some(rest) = fields::after_field(&text[end..], separator)
            && self.notation.is_plain(&text[..end])
        {
            return Ok((coordinates::check(name, value)?, rest));
        }
        let (field, rest) = fields::first(text, separator)?;
        Ok((self.notation.parse(name, field.bytes, line)?, rest))
    }
}
