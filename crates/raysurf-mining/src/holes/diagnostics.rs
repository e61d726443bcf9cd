//! Collects the warnings and makes the errors of one hole.

use crate::error::WarningKind;
use crate::{Error, Problem, Table};
use raysurf::MAX_MAGNITUDE;
use std::fmt::Display;

/// A hole's name, and the list that takes its warnings.
pub(super) struct Diagnostics<'a> {
    pub name: &'a str,
    pub warnings: &'a mut Vec<Problem>,
}

impl Diagnostics<'_> {
    pub fn warn(&mut self, kind: WarningKind, table: Table, row: usize, what: impl Display) {
        let problem = Problem::new(table, row, self.name, what);
        self.warnings.push(Problem { kind: Some(kind), ..problem });
    }

    pub fn fail<T>(&self, table: Table, row: usize, what: impl Display) -> Result<T, Error> {
        Err(Error::Hole(Problem::new(table, row, self.name, what)))
    }
}

pub(super) fn is_depth(value: f64) -> bool {
    (0.0..=MAX_MAGNITUDE).contains(&value)
}
