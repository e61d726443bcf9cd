//! Result tables, whatever their format.

use crate::{Error, Output, csv, npy};

/// The name and type of a column. A name is ASCII letters, digits and underscores.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Bool,
    Integer,
    Float,
}

impl Column {
    /// A column of [`Value::Bool`].
    pub const fn bool(name: &'static str) -> Self {
        Self { name, kind: Kind::Bool }
    }

    /// A column of [`Value::Integer`].
    pub const fn integer(name: &'static str) -> Self {
        Self { name, kind: Kind::Integer }
    }

    /// A column of [`Value::Float`].
    pub const fn float(name: &'static str) -> Self {
        Self { name, kind: Kind::Float }
    }
}

/// One cell of a table.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value {
    /// 0 or 1 in CSV, `bool` in NumPy.
    Bool(bool),
    /// `int64` in NumPy.
    Integer(i64),
    /// `float64` in NumPy, and enough digits in CSV to read back the same.
    Float(f64),
}

impl Value {
    fn kind(&self) -> Kind {
        match self {
            Self::Bool(_) => Kind::Bool,
            Self::Integer(_) => Kind::Integer,
            Self::Float(_) => Kind::Float,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Format {
    Csv,
    Npy,
}

/// Writes a table row by row: as a NumPy array to a name that ends in `.npy`, and else as CSV.
#[derive(Debug)]
pub struct TableWriter {
    output: Output,
    format: Format,
    columns: Vec<Column>,
    pending: Vec<u8>,
    rows: u64,
}

impl TableWriter {
    /// Starts a table. Nothing is written yet.
    pub fn new(mut output: Output, columns: &[Column]) -> Result<Self, Error> {
        let (format, pending) = if crate::extension(output.name()) == "npy" {
            // The number of rows comes first in the file.
            output.hold_back()?;
            (Format::Npy, npy::header(columns, 0))
        } else {
            (Format::Csv, csv::header(columns))
        };
        Ok(Self { output, format, columns: columns.into(), pending, rows: 0 })
    }

    /// Adds a row.
    ///
    /// # Panics
    /// If the values do not match the columns in number and type.
    #[inline]
    pub fn push(&mut self, row: &[Value]) -> Result<(), Error> {
        assert!(row.iter().map(Value::kind).eq(self.columns.iter().map(|column| column.kind)));
        match self.format {
            Format::Csv => csv::push_row(row, &mut self.pending),
            Format::Npy => npy::push_row(row, &mut self.pending),
        }
        self.rows += 1;
        if self.pending.len() >= Output::BUFFER {
            self.output.write(&self.pending)?;
            self.pending.clear();
        }
        Ok(())
    }

    /// Completes the table and commits its output.
    pub fn finish(mut self) -> Result<(), Error> {
        self.output.write(&self.pending)?;
        if self.format == Format::Npy {
            self.output.overwrite_start(&npy::header(&self.columns, self.rows))?;
        }
        Output::commit([self.output])
    }
}
