//! Text tables of coordinates, as people and spreadsheets save them.

mod choices;
mod coordinates;
mod fields;
mod grade_reader;
mod grades;
mod gslib;
mod header;
mod kinds;
mod layout;
mod line;
mod name_words;
mod names;
mod numbers;
mod roles;
mod row_parser;

pub use choices::find_kept;
pub(crate) use coordinates::CoordinateReader;
pub use grade_reader::GradeReader;
pub use grades::{GradeParser, find_grades, numbers_or_text};
pub use kinds::{TableKind, find_roles};
pub use roles::{RecordReader, kept_place};
