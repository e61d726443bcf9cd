//! The options with which a caller says how a file is read.

use std::path::Path;
use std::str::FromStr;

use crate::Error;
use crate::message::{Message, Setting};

/// How a surface's file is read.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MeshOptions {
    /// Whether to refuse a defect that would otherwise be passed over with a notice.
    pub strict: bool,
}

/// Settles what a text table leaves open. Errors name each field as the commands' option for it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TableOptions {
    /// The columns of the coordinates, each by its name or its number from 1. A
    /// [`RecordReader`](crate::RecordReader) also takes `ROLE=NAME`.
    pub columns: Vec<String>,
    /// Columns to read as text, given in the same way. `all` stands for every column, unless one has
    /// that name.
    pub keep: Vec<String>,
    /// The encoding of a file that is neither UTF-8 nor UTF-16.
    pub encoding: Option<Encoding>,
    /// The decimal mark. The other of the two may then separate thousands.
    pub decimal: Option<DecimalMark>,
    /// Whether a first row of numbers is the header.
    pub header: Option<bool>,
    /// The sheets of a workbook to look in. If the list is empty, all visible sheets are searched.
    pub sheets: Vec<String>,
}

impl TableOptions {
    /// Fails if columns are asked of a binary file, which has no choice of them.
    pub(crate) fn refuse_columns(&self, path: &Path) -> Result<(), Error> {
        if self.columns.is_empty() && self.keep.is_empty() {
            return Ok(());
        }
        let both = Message::from(Setting::Columns) + " and " + Setting::Keep;
        Err(Error::invalid(path, both + " need a text table, and this is binary"))
    }
}

/// What stands between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// A point, as in `1234.5`.
    Point,
    /// A comma, as in `1234,5`.
    Comma,
}

/// A text encoding, parsed from a name such as `windows-1252`, `cp1251`, `gbk` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let name = name.to_ascii_lowercase();
        // Windows and Python have names that the Encoding Standard lacks.
        let label = match name.as_str() {
            "cp874" => "windows-874",
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "latin-1" => "latin1",
            other => other,
        };
        let encoding = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        encoding.map(Self).ok_or("expected a name such as windows-1252, cp1251, gbk or shift_jis")
    }
}
