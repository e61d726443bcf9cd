use crate::{Error, Problem, Table};
use raysurf::MAX_MAGNITUDE;
use std::fmt::Display;

/// Makes the problems of one hole.
pub(super) struct Report<'a> {
    pub name: &'a str,
    pub warnings: &'a mut Vec<Problem>,
}

impl Report<'_> {
    pub fn warn(&mut self, table: Table, row: usize, what: impl Display) {
        self.warnings.push(Problem::new(table, row, self.name, what));
    }

    pub fn fail<T>(&self, table: Table, row: usize, what: impl Display) -> Result<T, Error> {
        Err(Error::Hole(Problem::new(table, row, self.name, what)))
    }
}

pub(super) fn is_depth(value: f64) -> bool {
    (0.0..=MAX_MAGNITUDE).contains(&value)
}
