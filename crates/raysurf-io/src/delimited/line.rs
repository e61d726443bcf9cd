//! Tells what a line at the top of a table is: a title, a header, a line of units or a row.

use super::fields::{self, Field};
use super::names;
use super::numbers::is_number;
use crate::error::quoted;
use crate::message::{Message, Setting};

pub(super) fn name_the_encoding() -> Message {
    Message::from("give the file's code page with ") + Setting::Encoding + ", such as windows-1252"
}

/// The number of a line, and what is wrong there.
pub(super) type LineProblem = (u64, Message);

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

    /// Quotes the line for a message. Its own quotes are left out, since they would need escapes.
    pub(super) fn quoted(&self) -> String {
        quoted(&Vec::from_iter(self.text.iter().copied().filter(|&byte| byte != b'"')))
    }

    pub(super) fn is_comment(&self) -> bool {
        self.uncommented().len() < self.text.len()
    }

    /// Splits the line into fields, as if it were a header.
    pub(super) fn fields(&self, separator: u8) -> Vec<Field<'_>> {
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

    /// Whether the line only describes the columns, as a row of units does, or one of the rows that
    /// Vulcan adds.
    pub(super) fn is_subheading(&self, separator: u8, columns: &[usize]) -> bool {
        let fields = self.fields(separator);
        let wanted = || columns.iter().flat_map(|&at| fields.get(at));
        // Elsewhere than in a column of numbers, a label may be a row's own text, such as a remark.
        let has_label = fields.first().is_some_and(|first| vulcan_label(first).is_some())
            || fields
                .iter()
                .filter_map(vulcan_label)
                .any(|label| matches!(&label[..], b"descriptions" | b"types" | b"defaults"));
        if wanted().any(|field| vulcan_label(field).is_some())
            || (has_label && !wanted().any(|field| is_number(field.bytes)))
        {
            return true;
        }
        let is_blank = |field: &Field| matches!(field.bytes, b"" | b"-");
        let mut filled = wanted().filter(|f| !is_blank(f)).peekable();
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
    pub(super) fn header_in_doubt(&self) -> LineProblem {
        let doubt = format!("{} may be a header or a row; give ", self.quoted());
        (self.number, Message::from(doubt) + Setting::Header)
    }

    /// Whether the line has names, whatever they are, above the coordinates of `row`.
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

/// Returns `types` for `Variable types:`, with which Vulcan labels a row under its header.
fn vulcan_label(field: &Field) -> Option<Vec<u8>> {
    match field.bytes.to_ascii_lowercase().strip_prefix(b"variable ")? {
        [label @ .., b':'] | label @ (b"descriptions" | b"types" | b"defaults") => {
            Some(label.into())
        }
        _ => None,
    }
}
