//! Tells a file whose line ends mean nothing from a file with a row on each line, in which a value
//! has slipped onto the wrong line.

use super::defects::Defect;
use super::scanner::Scanner;
use crate::Place;

/// Counts how the rows lie on the lines of a file that is read without regard to line ends.
#[derive(Default)]
pub(super) struct RowCounts {
    rows: u64,
    lines: u64,
    /// The number of rows that have one line to themselves.
    tidy: u64,
    /// The number of rows that span several lines and share one of them with another row.
    ragged: u64,
    first_ragged: Option<Place>,
    is_within_line: bool,
    /// Where the current row starts: as a count of the lines with words, and as a place in the
    /// file.
    start: (u64, Option<Place>),
}

impl RowCounts {
    /// Starts a row. `text` must be at the row's first word.
    #[inline]
    pub(super) fn begin_row(&mut self, text: &Scanner) {
        self.start = (text.filled_lines, text.defects.place);
    }

    #[inline]
    pub(super) fn end_row(&mut self, text: &Scanner) {
        if text.is_by_rows {
            return;
        }
        let (line_ends, ends_within_line) =
            (text.filled_lines - self.start.0, !text.rest().is_empty());
        let shares_line = self.is_within_line || ends_within_line;
        self.rows += 1;
        self.lines += line_ends + u64::from(!self.is_within_line);
        self.tidy += u64::from(line_ends == 0 && !shares_line);
        if line_ends > 0 && shares_line {
            self.ragged += 1;
            self.first_ragged = self.first_ragged.or(self.start.1);
        }
        self.is_within_line = ends_within_line;
    }

    /// Ragged rows are a defect if the file is otherwise laid out by rows.
    pub(super) fn finish(self, text: &mut Scanner) {
        if self.lines == self.rows || 2 * self.tidy > self.rows {
            text.defects.note_at(Defect::RaggedRow, self.ragged, || self.first_ragged);
        }
    }
}
