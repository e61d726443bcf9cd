//! Goes from one row of a table to the next, whatever its columns hold.

use super::fields::{self, Field, Records, UNCLOSED};
use super::layout::Layout;
use super::numbers::{NumberFormat, is_number};
use crate::error::quoted;
use crate::message::Message;
use crate::{Error, Place, TableOptions};

/// How spreadsheets label a row of sums, whose numbers would pass for coordinates.
const TOTALS: [&[u8]; 7] =
    [b"total", b"totals", b"total:", b"subtotal", b"grand total", b"sum", b"summe"];

/// Refuses a row whose first field is `label`, if that marks a row of sums.
#[inline]
pub(super) fn refuse_totals(label: &[u8]) -> Result<(), String> {
    match TOTALS.iter().any(|total| label.eq_ignore_ascii_case(total)) {
        true => Err(format!("{} marks a row of sums; remove it", quoted(label))),
        false => Ok(()),
    }
}

/// What is known of a table so far.
#[derive(Debug)]
pub(super) struct RowParser {
    pub(super) layout: Layout,
    pub(super) number_format: NumberFormat,
    /// Whether the current record is a row that has yet to be parsed.
    pub(super) row_waiting: bool,
    /// Whether a column has the names of drillholes.
    pub(super) has_holes: bool,
    /// The number of rows so far.
    pub(super) rows: u64,
}

impl RowParser {
    pub(super) fn new(layout: Layout, row_waiting: bool, options: &TableOptions) -> Self {
        let number_format = NumberFormat::new(options.decimal, layout.separator);
        Self { layout, number_format, row_waiting, has_holes: false, rows: 0 }
    }

    /// Calls `parse` for the next row, and passes over comments. Returns false if no row is left.
    ///
    /// `parse` gets the row's text and line, and returns its number of fields. If it fails, it must
    /// leave nothing behind, since it may be called for the same row again.
    #[inline]
    pub(super) fn next_row(
        &mut self,
        records: &mut Records,
        mut parse: impl FnMut(&mut Self, &[u8], u64) -> Result<usize, Message>,
    ) -> Result<bool, Error> {
        while std::mem::take(&mut self.row_waiting) || records.advance()? {
            let problem = loop {
                match parse(self, records.text(), records.line) {
                    Ok(width) => {
                        self.layout.first_width.get_or_insert(width);
                        self.rows += 1;
                        return Ok(true);
                    }
                    Err(problem) if problem.is(UNCLOSED) && records.extend()? => {}
                    Err(problem) => {
                        // The decimal mark may have been guessed wrongly from an earlier field.
                        let (fields, line) = (self.wanted_fields(records.text()), records.line);
                        let format = &mut self.number_format;
                        if !fields.iter().any(|field| format.reconsider(field.bytes, line)) {
                            break problem;
                        }
                    }
                }
            };
            if problem.is(UNCLOSED) || !self.is_comment(records.text()) {
                let place = Place::Record { row: self.rows, line: records.line };
                return Err(Error::invalid(records.lines.path(), problem).at(place));
            }
        }
        self.number_format.conclude().map_err(|why| Error::invalid(records.lines.path(), why))?;
        Ok(false)
    }

    fn wanted_fields<'a>(&self, record: &'a [u8]) -> Vec<Field<'a>> {
        let fields = fields::split(record, self.layout.separator).unwrap_or_default();
        self.layout.coordinates.iter().flat_map(|&at| fields.get(at).copied()).collect()
    }

    /// Whether a record that is no valid row is a comment, or the fence around a table that was
    /// pasted from Markdown. A `#` without a space may start a hole's name, or a spreadsheet's #N/A.
    fn is_comment(&self, record: &[u8]) -> bool {
        // A hole may be called `# 3`, so a line with a number where a row has one is a bad row.
        let may_be_hole = self.has_holes
            && self.layout.separator != b' '
            && self.wanted_fields(record).iter().any(|field| is_number(field.bytes));
        matches!(record, b"#" | [b'#', b' ' | b'#', ..] | b"```") && !may_be_hole
    }
}
