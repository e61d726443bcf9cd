//! The layout of a table's rows, which follows from its header or its first row.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::choices;
use super::fields::{self, Field, Records, filled_width};
use super::line::{Line, LineProblem, name_the_encoding};
use crate::error::quoted;
use crate::message::{Message, Setting};
use crate::{Error, Kept, TableOptions};

/// Where the wanted columns are in each row.
#[derive(Debug)]
pub(crate) struct Layout {
    pub(super) separator: u8,
    /// The column of each coordinate.
    pub(super) coordinates: Vec<usize>,
    /// The name of each coordinate in messages, if the file names it.
    pub(super) names: Option<Vec<String>>,
    /// The notice that says which columns were taken, if others could have been.
    pub(crate) notice: Option<Message>,
    /// The name of every column, which is empty if the table has no header.
    pub(super) header: Vec<String>,
    pub(super) kept: Vec<usize>,
    pub(crate) kept_names: Vec<String>,
    /// If all columns are kept, these are the last ones, which have neither a name nor so far a value.
    pub(super) empty: Vec<usize>,
    /// How many fields a row has, without and with the empty ones at the end of the first line.
    pub(super) width: RangeInclusive<usize>,
    /// The number of fields in the first row, which may end in separators that the header lacks.
    pub(super) first_width: Option<usize>,
}

impl Layout {
    /// Works out the layout from `line`, which is the header or else the first row.
    pub(super) fn new(
        line: &Line,
        is_header: bool,
        separator: u8,
        coordinates: Vec<usize>,
        options: &TableOptions,
    ) -> Result<Self, LineProblem> {
        let row = || fields::split(&line.text, separator).unwrap_or_default();
        let fields = if is_header { line.fields(separator) } else { row() };
        if coordinates.iter().any(|&at| at >= fields.len()) {
            return Err((line.number, "the header has too few columns".into()));
        }
        let header = line.names(separator).filter(|_| is_header);
        let names =
            header.as_ref().map(|all| coordinates.iter().map(|&at| all[at].clone()).collect());
        let header = header.unwrap_or_else(|| vec![String::new(); fields.len()]);
        let problem = |problem| (line.number, problem);

        // Only a segment's two ends may share a column.
        if coordinates.chunks_exact(3).any(|at| at[0] == at[1] || at[1] == at[2] || at[0] == at[2])
        {
            let twice = Message::from(Setting::Columns) + " has the same column for two axes";
            return Err(problem(twice));
        }
        let sought_in = || format!("in {}", line.quoted());
        let kept = choices::kept(&header, &options.keep, filled_width(&fields), sought_in)
            .map_err(|why| problem(why + line.encoding_advice()))?;
        if let Some(at) = kept.iter().find(|&&at| is_header && fields[at].text().is_none()) {
            let why = format!("the name of column {} is not UTF-8; ", at + 1);
            return Err(problem(Message::from(why) + name_the_encoding()));
        }
        let least = coordinates.iter().map(|at| at + 1).fold(filled_width(&fields), usize::max);
        let keeps_all = choices::keeps_all(&header, &options.keep);
        let mut layout = Self {
            separator,
            coordinates,
            names,
            notice: None,
            header,
            kept: Vec::new(),
            kept_names: Vec::new(),
            empty: (filled_width(&fields)..fields.len()).filter(|_| keeps_all).collect(),
            width: least..=fields.len(),
            first_width: None,
        };
        kept.into_iter().for_each(|column| layout.keep_too(column));
        Ok(layout)
    }

    /// Adds a column to the kept ones.
    pub(super) fn keep_too(&mut self, column: usize) {
        self.kept.push(column);
        self.kept_names.push(self.name(column));
        self.width = (column + 1).max(*self.width.start())..=*self.width.end();
    }

    pub(super) fn name(&self, column: usize) -> String {
        match self.header[column].as_str() {
            "" => format!("column_{}", column + 1),
            name => name.to_owned(),
        }
    }

    /// If all columns are kept, adds those at the end that have values but no name. The others are
    /// only the separators with which some programs end each line.
    pub(super) fn keep_unnamed(&mut self, records: &mut Records) -> Result<(), Error> {
        if self.empty.is_empty() {
            return Ok(());
        }
        let mut has_value = vec![false; self.header.len()];
        records.look_ahead(self.separator, |fields| {
            has_value.iter_mut().zip(fields).for_each(|(has, it)| *has |= !it.bytes.is_empty());
        })?;
        for column in Vec::from_iter(self.empty.extract_if(.., |at| has_value[*at])) {
            self.kept.push(column);
            self.kept_names.push(self.name(column));
        }
        Ok(())
    }

    /// Checks a row's number of fields. A row `has_surplus` if it has a value beyond the header's
    /// last column.
    #[inline]
    pub(super) fn check_width(&self, found: usize, has_surplus: bool) -> Result<(), String> {
        let expected = *self.width.start();
        let is_padded = found > expected && self.first_width.is_none_or(|first| first == found);
        if !has_surplus && (self.width.contains(&found) || is_padded) {
            return Ok(());
        }
        let advice = match self.separator {
            b',' if found > expected => "; a number or a text with a comma needs quotes",
            _ => "",
        };
        Err(format!("expected {expected} fields, but found {found}{advice}"))
    }

    /// Appends a row's kept fields. If one is bad, none is appended.
    pub(super) fn keep(&self, fields: &[Field], kept: &mut Kept) -> Result<(), Message> {
        // A row may leave out the last columns if they have no name.
        let field = |at: usize| fields.get(at).copied().unwrap_or_default();
        if let Some(at) = self.empty.iter().find(|&&at| !field(at).bytes.is_empty()) {
            let problem = format!("column {} has a value but no name; name it to keep it", at + 1);
            return Err(problem.into());
        }
        for (&at, name) in self.kept.iter().zip(&self.kept_names) {
            text_of(name, field(at))?;
        }
        self.kept.iter().flat_map(|&at| field(at).text()).for_each(|text| kept.push(&text));
        Ok(())
    }
}

/// The text of the field in the column `name`.
pub(super) fn text_of<'a>(name: &str, field: Field<'a>) -> Result<Cow<'a, str>, Message> {
    field.text().ok_or_else(|| {
        let (name, text) = (name.escape_debug(), quoted(field.bytes));
        Message::from(format!("{name} is {text}, which cannot be decoded; ")) + name_the_encoding()
    })
}
