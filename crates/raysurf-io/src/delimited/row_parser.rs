//! The way from one row to the next, which is the same whatever a row holds.

use super::fields::{Records, UNCLOSED};
use super::is_remark;
use super::layout::Layout;
use super::numbers::Notation;
use crate::message::Message;
use crate::{Error, Place};

/// What a parser knows of its table so far.
pub(super) struct Progress<'a> {
    pub layout: &'a Layout,
    pub notation: &'a mut Notation,
    pub rows: u64,
}

pub(super) trait RowParser {
    fn progress(&mut self) -> Progress<'_>;

    /// Whether a record that is no valid row may be passed over.
    fn is_remark(&self, record: &[u8]) -> bool {
        is_remark(record)
    }

    /// Gives what `parse` makes of the next row's text and line, and passes over remarks. With
    /// `row_waiting`, the current record is that row.
    #[inline]
    fn next_row<T>(
        &mut self,
        records: &mut Records,
        row_waiting: &mut bool,
        mut parse: impl FnMut(&mut Self, &[u8], u64) -> Result<T, Message>,
    ) -> Result<Option<T>, Error> {
        while std::mem::take(row_waiting) || records.advance()? {
            let problem = loop {
                match parse(self, records.text(), records.line) {
                    Ok(row) => return Ok(Some(row)),
                    Err(problem) if problem.is(UNCLOSED) && records.extend()? => {}
                    Err(problem) => {
                        let Progress { layout, notation, .. } = self.progress();
                        if !notation.reconsider_row(layout, records.text(), records.line) {
                            break problem;
                        }
                    }
                }
            };
            if problem.is(UNCLOSED) || !self.is_remark(records.text()) {
                let place = Place::Record { row: self.progress().rows, line: records.line };
                return Err(Error::invalid(records.lines.path(), problem).at(place));
            }
        }
        let conclusion = self.progress().notation.conclude();
        conclusion.map_err(|why| Error::invalid(records.lines.path(), why))?;
        Ok(None)
    }
}
