//! The columns and cells of a result table.

/// The name and type of a column.
#[derive(Clone, Debug)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) kind: ColumnKind,
    pub(crate) choices: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ColumnKind {
    Bool,
    Integer,
    Float,
    Choice,
    Text,
}

impl Column {
    fn new(name: &str, kind: ColumnKind) -> Self {
        Self { name: name.into(), kind, choices: Vec::new() }
    }

    /// A column of [`Value::Bool`].
    pub fn bool(name: &str) -> Self {
        Self::new(name, ColumnKind::Bool)
    }

    /// A column of [`Value::Integer`].
    pub fn integer(name: &str) -> Self {
        Self::new(name, ColumnKind::Integer)
    }

    /// A column of [`Value::Float`].
    pub fn float(name: &str) -> Self {
        Self::new(name, ColumnKind::Float)
    }

    /// A column of [`Value::Choice`]. Each cell is one of `choices`, which is quicker to write than
    /// free text.
    pub fn choice(name: &str, choices: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let choices = choices.into_iter().map(Into::into).collect();
        Self { choices, ..Self::new(name, ColumnKind::Choice) }
    }

    /// A column of [`Value::Text`].
    pub fn text(name: &str) -> Self {
        Self::new(name, ColumnKind::Text)
    }

    /// The column's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The column's width in bytes in a NumPy array, before any text widens it.
    pub(crate) fn width(&self) -> usize {
        match self.kind {
            ColumnKind::Bool => 1,
            ColumnKind::Integer | ColumnKind::Float => 8,
            ColumnKind::Choice | ColumnKind::Text => {
                let lengths = self.choices.iter().map(|choice| choice.chars().count());
                lengths.fold(1, usize::max) * size_of::<char>()
            }
        }
    }
}

/// One cell of a table.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A truth value, which is 0 or 1 in CSV and `bool` in NumPy.
    Bool(bool),
    /// A whole number, which is `int64` in NumPy.
    Integer(i64),
    /// A number, which is `float64` in NumPy. In CSV it has enough digits to read back the same.
    Float(f64),
    /// A missing float, which is an empty cell in CSV and NaN in NumPy.
    Missing,
    /// The column's choice with this index, written as text.
    Choice(usize),
    /// Free text, which is Unicode in NumPy. In CSV, what a spreadsheet would run as a formula gets
    /// a `'` before it.
    Text(&'a str),
    /// A missing index in a column of integers, which is an empty cell in CSV and -1 in NumPy.
    MissingIndex,
}

impl Value<'_> {
    #[inline]
    pub(crate) fn kind(&self) -> ColumnKind {
        match self {
            Self::Bool(_) => ColumnKind::Bool,
            Self::Integer(_) | Self::MissingIndex => ColumnKind::Integer,
            Self::Float(_) | Self::Missing => ColumnKind::Float,
            Self::Choice(_) => ColumnKind::Choice,
            Self::Text(_) => ColumnKind::Text,
        }
    }
}
