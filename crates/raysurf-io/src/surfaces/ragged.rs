//! Tells a file whose line ends mean nothing from one by rows in which a value is on the wrong line.

use super::blemishes::Blemish;
use super::text::Text;
use crate::Place;

/// How the rows of a file that is read in a free layout lie on its lines.
#[derive(Default)]
pub(super) struct RowTally {
    rows: u64,
    lines: u64,
    /// The rows that have one line to themselves.
    tidy: u64,
    /// Those that have several lines and share one, and where the first of them starts.
    ragged: u64,
    first_ragged: Option<Place>,
    is_within_line: bool,
    /// Where the current row starts, among the lines with words and in the file.
    start: (u64, Option<Place>),
}

impl RowTally {
    /// `text` is at the row's first word.
    #[inline]
    pub(super) fn begin_row(&mut self, text: &Text) {
        self.start = (text.filled_lines, text.blemishes.place);
    }

    #[inline]
    pub(super) fn end_row(&mut self, text: &Text) {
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

    /// Ragged rows are a blemish if the file is otherwise laid out by rows.
    pub(super) fn finish(self, text: &mut Text) {
        if self.lines == self.rows || 2 * self.tidy > self.rows {
            text.blemishes.note_at(Blemish::RaggedRow, self.ragged, || self.first_ragged);
        }
    }
}
