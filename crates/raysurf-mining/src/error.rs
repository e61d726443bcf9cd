//! The errors of this crate, and the problems of single rows.

use std::fmt;

/// The reason why a job has no result.
#[derive(Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A row of the holes' tables allows no answer.
    #[error("{0}")]
    Hole(Problem),
    /// Dips have both signs, and the caller has not said which is down. It names a row with the
    /// rarer sign.
    #[error("{0}")]
    MixedDips(Problem),
    /// A row has an azimuth without a dip, or a slanted dip without an azimuth. Often that is because
    /// the other's column was not recognised.
    #[error("{0}")]
    NoDirection(Problem),
    /// No hole has a length, so a table of what they meet would be empty. Often that is because
    /// the column of lengths was not recognised.
    #[error("no hole has a length, a sample or a station below its collar")]
    NoLengths,
    /// A block has no place or no size.
    #[error("blocks, row {row}: {problem}")]
    Block {
        /// The block's row.
        row: usize,
        /// The block's fault.
        problem: &'static str,
    },
    /// An argument makes no sense.
    #[error("{0}")]
    Setting(&'static str),
    /// A query failed.
    #[error(transparent)]
    Query(#[from] raysurf::Error),
}

/// One of the holes' tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Table {
    Collars,
    Surveys,
    Samples,
}

/// Something about a row that the user should know.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The table that has the row.
    pub table: Table,
    /// The row, from 0 in the order in which they were added.
    pub row: usize,
    /// The text of the problem. It starts with the hole's name.
    pub message: String,
    /// The kind of a warning. Only the first few warnings of each kind are shown.
    pub(crate) kind: Option<WarningKind>,
}

/// The kinds of warning that may come for many rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum WarningKind {
    RepeatedCollar,
    NoCollar,
    LetterCase,
    NoSurvey,
    NoDirection,
    NoLength,
    PastLength,
    Overlap,
    Reversal,
    Kink,
    CollarDirection,
}

impl Problem {
    pub(crate) fn new(table: Table, row: usize, hole: &str, what: impl fmt::Display) -> Self {
        Self { table, row, message: format!("hole {hole:?} {what}"), kind: None }
    }
}

impl Table {
    /// Returns the table's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Collars => "collars",
            Self::Surveys => "surveys",
            Self::Samples => "samples",
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}, row {}: {}", self.table.name(), self.row, self.message)
    }
}
