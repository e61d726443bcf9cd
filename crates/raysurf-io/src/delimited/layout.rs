//! A line at the top of a table, and the layout of the rows that follows from it.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::fields::{self, Field, filled_width};
use super::names;
use super::numbers::is_number;
use crate::error::quoted;
use crate::message::{Message, Setting};
use crate::{Kept, TableOptions};

fn name_the_encoding() -> Message {
    Message::from("give the file's code page with ") + Setting::Encoding + ", such as windows-1252"
}

/// A line's number, and what is wrong there.
pub(super) type Problem = (u64, Message);

/// A title, a header or a row.
pub(super) struct Line {
    pub(super) number: u64,
    pub(super) text: Vec<u8>,
}

impl Line {
    /// The text without a comment mark, since NumPy and CloudCompare write headers as comments.
    fn uncommented(&self) -> &[u8] {
        self.text.strip_prefix(b"#").or(self.text.strip_prefix(b"//")).unwrap_or(&self.text)
    }

    pub(super) fn is_comment(&self) -> bool {
        self.uncommented().len() < self.text.len()
    }

    /// Its fields as the names of columns.
    fn fields(&self, separator: u8) -> Vec<Field<'_>> {
        let mut fields = fields::split(self.uncommented(), separator).unwrap_or_default();
        if separator == b' ' && !fields.iter().all(|field| names::is_unit(field.bytes)) {
            // In `Easting (m)` the unit is no column.
            fields.retain(|field| !matches!(field.bytes, [b'(', .., b')'] | [b'[', .., b']']));
        }
        fields
    }

    /// The names of the columns, or `None` if the line cannot be a header with this separator.
    pub(super) fn names(&self, separator: u8) -> Option<Vec<String>> {
        let name =
            |field: Field| field.text().unwrap_or(String::from_utf8_lossy(field.bytes)).into();
        let names: Vec<String> = self.fields(separator).into_iter().map(name).collect();
        // Words with commas between them are not a header that spaces separate.
        let is_list = separator == b' ' && names.iter().any(|name| name.ends_with([',', ';']));
        (names.len() > 1 && !is_list).then_some(names)
    }

    /// Whether the line has enough numbers to be a damaged row. One number among words that spaces
    /// separate is not enough, since a title may have a year in it.
    pub(super) fn has_numbers(&self, separator: u8) -> bool {
        let numbers: Vec<_> = self.fields(separator).iter().map(|f| is_number(f.bytes)).collect();
        let starts_with_one = matches!(
            self.text.trim_ascii_start(),
            [b'0'..=b'9' | b'-', b'0'..=b'9' | b'.' | b',', ..]
        );
        starts_with_one
            || numbers.first() == Some(&true)
            || numbers.iter().filter(|&&is| is).count() > usize::from(separator == b' ')
    }

    /// Whether it only describes the columns: their units, or one of the rows that Vulcan adds.
    pub(super) fn is_subheading(&self, separator: u8, columns: &[usize]) -> bool {
        let fields = self.fields(separator);
        let is_label = |field: &Field| {
            matches!(
                field.bytes.to_ascii_lowercase().strip_prefix(b"variable "),
                Some([.., b':'] | b"descriptions" | b"types" | b"defaults")
            )
        };
        if fields.iter().any(is_label) {
            return true;
        }
        let is_blank = |field: &Field| matches!(field.bytes, b"" | b"-");
        let mut filled =
            columns.iter().flat_map(|&at| fields.get(at)).filter(|f| !is_blank(f)).peekable();
        match filled.peek() {
            Some(_) => filled.all(|field| names::is_unit(field.bytes)),
            // A line of units has nothing else. Dashes beside a hole's name are a row with missing
            // values.
            None => {
                !fields.is_empty()
                    && fields
                        .iter()
                        .all(|field| is_blank(field) || names::is_grade_unit(field.bytes))
            }
        }
    }

    /// The problem of a first line that could be the header or a row.
    pub(super) fn header_in_doubt(&self) -> Problem {
        let doubt = format!("{} may be a header or a row; give ", quoted(&self.text));
        (self.number, Message::from(doubt) + Setting::Header)
    }

    /// Whether it has names, whatever they are, above the coordinates of `row`.
    pub(super) fn is_header_of(&self, row: &[Field], separator: u8, columns: &[usize]) -> bool {
        let fields = self.fields(separator);
        let name = |at: usize| fields.get(at).map_or(&[][..], |field| field.bytes);
        (separator != b' ' || fields.len() == row.len())
            && columns.iter().all(|&at| !name(at).is_empty() && !is_number(name(at)))
            // One word repeated for every coordinate marks missing values in a row.
            && columns.iter().any(|&at| name(at) != name(columns[0]))
    }

    pub(super) fn encoding_advice(&self) -> Message {
        match str::from_utf8(&self.text) {
            Ok(_) => Message::default(),
            Err(_) => Message::from("; the line is not UTF-8, so ") + name_the_encoding(),
        }
    }
}

/// Where the wanted columns are in each row.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) separator: u8,
    /// The column of each coordinate.
    pub(super) coordinates: Vec<usize>,
    /// What messages call each coordinate, if the file names it.
    pub(super) names: Option<Vec<String>>,
    /// Says which columns were taken, if others could have been.
    pub(super) notice: Option<Message>,
    pub(super) kept: Vec<usize>,
    pub(super) kept_names: Vec<String>,
    /// How many fields a row has, without and with the empty ones at the end of the first line.
    pub(super) width: RangeInclusive<usize>,
}

impl Layout {
    /// Works out the layout from `line`, which is the header or else the first row.
    pub(super) fn new(
        line: &Line,
        is_header: bool,
        separator: u8,
        coordinates: Vec<usize>,
        options: &TableOptions,
    ) -> Result<Self, Problem> {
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
        let place = || format!("in {}", quoted(&line.text));
        let kept = names::kept(&header, &options.keep, filled_width(&fields), place)
            .map_err(|why| problem(why + line.encoding_advice()))?;
        if let Some(at) = kept.iter().find(|&&at| is_header && fields[at].text().is_none()) {
            let why = format!("the name of column {} is not UTF-8; ", at + 1);
            return Err(problem(Message::from(why) + name_the_encoding()));
        }
        let name = |&at: &usize| match header[at].as_str() {
            "" => format!("column_{}", at + 1),
            name => name.to_owned(),
        };
        let kept_names = kept.iter().map(name).collect();
        let needed = coordinates.iter().chain(&kept).map(|at| at + 1);
        let width = needed.fold(filled_width(&fields), usize::max)..=fields.len();
        Ok(Self { separator, coordinates, names, notice: None, kept, kept_names, width })
    }

    /// Checks a row's number of fields. It `has_surplus` if one beyond the header's has a value. The
    /// first row, if this is not it, may have ended in separators that the header lacks.
    #[inline]
    pub(super) fn check_width(
        &self,
        found: usize,
        has_surplus: bool,
        first_width: Option<usize>,
    ) -> Result<(), String> {
        let expected = *self.width.start();
        let is_padded = found > expected && first_width.is_none_or(|first| first == found);
        if !has_surplus && (self.width.contains(&found) || is_padded) {
            return Ok(());
        }
        let advice = match self.separator {
            b',' if found > expected => "; a number or a text with a comma needs quotes",
            _ => "",
        };
        Err(format!("expected {expected} fields, but found {found}{advice}"))
    }

    /// Appends a row's kept fields, or none if one is bad.
    pub(super) fn keep(&self, fields: &[Field], kept: &mut Kept) -> Result<(), Message> {
        for (&at, name) in self.kept.iter().zip(&self.kept_names) {
            text_of(name, fields[at])?;
        }
        self.kept.iter().flat_map(|&at| fields[at].text()).for_each(|text| kept.push(&text));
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
