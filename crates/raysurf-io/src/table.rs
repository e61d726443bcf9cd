//! Result tables, whatever their format.

use crate::{Error, Output, csv, npy};

/// The name and type of a column.
#[derive(Clone, Debug)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    choices: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Bool,
    Integer,
    Float,
    Choice,
    Text,
}

impl Column {
    fn new(name: &str, kind: Kind) -> Self {
        Self { name: name.into(), kind, choices: Vec::new() }
    }

    /// A column of [`Value::Bool`].
    pub fn bool(name: &str) -> Self {
        Self::new(name, Kind::Bool)
    }

    /// A column of [`Value::Integer`].
    pub fn integer(name: &str) -> Self {
        Self::new(name, Kind::Integer)
    }

    /// A column of [`Value::Float`].
    pub fn float(name: &str) -> Self {
        Self::new(name, Kind::Float)
    }

    /// A column of [`Value::Choice`]: text that is one of `choices`, and quicker to write for that.
    pub fn choice(name: &str, choices: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let choices = choices.into_iter().map(Into::into).collect();
        Self { choices, ..Self::new(name, Kind::Choice) }
    }

    /// A column of [`Value::Text`].
    pub fn text(name: &str) -> Self {
        Self::new(name, Kind::Text)
    }

    /// The column's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its bytes in a NumPy array, before any text widens it.
    fn width(&self) -> usize {
        match self.kind {
            Kind::Bool => 1,
            Kind::Integer | Kind::Float => 8,
            Kind::Choice | Kind::Text => {
                let lengths = self.choices.iter().map(|choice| choice.chars().count());
                lengths.fold(1, usize::max) * size_of::<char>()
            }
        }
    }

    fn encoded_choices(&self, format: Format) -> Vec<Vec<u8>> {
        let width = self.width();
        let encode = |choice: &String| {
            let mut bytes = Vec::new();
            match format {
                Format::Csv => csv::push_text(choice, &mut bytes),
                Format::Npy => npy::push_text(choice, width, &mut bytes),
            }
            bytes
        };
        self.choices.iter().map(encode).collect()
    }
}

/// One cell of a table.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// 0 or 1 in CSV, `bool` in NumPy.
    Bool(bool),
    /// `int64` in NumPy.
    Integer(i64),
    /// `float64` in NumPy, and enough digits in CSV to read back the same.
    Float(f64),
    /// The column's choice with this index, written as text.
    Choice(usize),
    /// Unicode in NumPy. In CSV, what a spreadsheet would run as a formula gets a `'` before it.
    Text(&'a str),
}

impl Value<'_> {
    #[inline]
    fn kind(&self) -> Kind {
        match self {
            Self::Bool(_) => Kind::Bool,
            Self::Integer(_) => Kind::Integer,
            Self::Float(_) => Kind::Float,
            Self::Choice(_) => Kind::Choice,
            Self::Text(_) => Kind::Text,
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
    /// Each column's choices as the format has them.
    choices: Vec<Vec<Vec<u8>>>,
    widths: Vec<usize>,
    spool: Option<npy::Spool>,
    pending: Vec<u8>,
    rows: u64,
}

impl TableWriter {
    /// Starts a table, whose columns have distinct names. Nothing is written yet.
    pub fn new(mut output: Output, columns: &[Column]) -> Result<Self, Error> {
        let widths: Vec<_> = columns.iter().map(Column::width).collect();
        let (format, spool, pending) = if crate::extension(output.name()) != "npy" {
            (Format::Csv, None, csv::header(columns))
        } else if columns.iter().any(|column| column.kind == Kind::Text) {
            (Format::Npy, Some(npy::Spool::new()?), Vec::new())
        } else {
            // The number of rows comes first in the file.
            output.hold_back()?;
            (Format::Npy, None, npy::header(columns, &widths, 0))
        };
        let choices = columns.iter().map(|column| column.encoded_choices(format)).collect();
        Ok(Self {
            output,
            format,
            columns: columns.into(),
            choices,
            widths,
            spool,
            pending,
            rows: 0,
        })
    }

    /// Adds a row.
    ///
    /// # Panics
    /// If the values do not match the columns in number and type, or a choice does not exist.
    #[inline]
    pub fn push(&mut self, row: &[Value]) -> Result<(), Error> {
        assert!(row.iter().map(Value::kind).eq(self.columns.iter().map(|column| column.kind)));
        match self.format {
            Format::Csv => csv::push_row(row, &self.choices, &mut self.pending),
            Format::Npy => npy::push_row(row, &self.choices, &mut self.widths, &mut self.pending),
        }
        self.rows += 1;
        if self.pending.len() >= Output::BUFFER { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), Error> {
        match &mut self.spool {
            Some(spool) => spool.write(&self.pending)?,
            None => self.output.write(&self.pending)?,
        }
        self.pending.clear();
        Ok(())
    }

    /// Completes the table and commits its output.
    pub fn finish(mut self) -> Result<(), Error> {
        self.flush()?;
        let Self { mut output, columns, widths, rows, .. } = self;
        if let Some(spool) = self.spool {
            output.write(&npy::header(&columns, &widths, rows))?;
            spool.pad_into(&mut output, &columns, &widths, rows)?;
        } else if self.format == Format::Npy {
            output.overwrite_start(&npy::header(&columns, &widths, rows))?;
        }
        Output::commit([output])
    }
}
