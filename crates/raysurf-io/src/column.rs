//! The columns and cells of a result table.

/// The name and type of a column.
#[derive(Clone, Debug)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    pub(crate) choices: Vec<String>,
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
    pub(crate) fn width(&self) -> usize {
        match self.kind {
            Kind::Bool => 1,
            Kind::Integer | Kind::Float => 8,
            Kind::Choice | Kind::Text => {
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
    /// 0 or 1 in CSV, `bool` in NumPy.
    Bool(bool),
    /// `int64` in NumPy.
    Integer(i64),
    /// `float64` in NumPy, and enough digits in CSV to read back the same.
    Float(f64),
    /// In a column of floats: an empty cell in CSV, and NaN in NumPy.
    Missing,
    /// The column's choice with this index, written as text.
    Choice(usize),
    /// Unicode in NumPy. In CSV, what a spreadsheet would run as a formula gets a `'` before it.
    Text(&'a str),
}

impl Value<'_> {
    #[inline]
    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Bool(_) => Kind::Bool,
            Self::Integer(_) => Kind::Integer,
            Self::Float(_) | Self::Missing => Kind::Float,
            Self::Choice(_) => Kind::Choice,
            Self::Text(_) => Kind::Text,
        }
    }
}
