//! What the commands and the Python package share: whole jobs, whose results are typed columns and
//! typed warnings. It may change in any release.

mod blocks;
mod holes;
mod row_warnings;
mod warning;

pub use crate::blocks::significant;
pub use crate::memory::check_room;
pub use blocks::{
    BlockJob, BlockPlan, BlockRows, BlockSettings, Density, ReportSettings, ReportTable,
};
pub use holes::{Grade, HoleJob, HoleMode, HoleResults, add_row};
pub use row_warnings::{RowWarning, length_advice};
pub use warning::{Setting, Warning};

use std::borrow::Cow;

/// A column of a result table, and its name.
pub type Column<'a> = (String, Values<'a>);

/// The values of a column, one for each row.
#[derive(Debug)]
pub enum Values<'a> {
    /// Row numbers.
    Indices(Vec<u64>),
    /// Floats, in which NaN stands for an empty cell.
    Numbers(Cow<'a, [f64]>),
    /// A few names, and each row's index among them. `None` stands for an empty cell.
    Names(&'a [&'a str], Cow<'a, [Option<u32>]>),
    /// The name of each row's hole, given as its row in the collar table.
    Holes(Vec<usize>),
}
