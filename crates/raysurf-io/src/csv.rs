//! Comma-separated text: coordinates in, result tables out.

use crate::error::quoted;
use crate::lines::Lines;
use crate::{Column, Error, Place, Value, coordinates};

/// How spreadsheets label a row of sums, whose numbers would pass for coordinates.
const TOTALS: [&[u8]; 5] = [b"total", b"totals", b"subtotal", b"grand total", b"sum"];

/// Reads `N` named columns of coordinates, and passes over the others.
#[derive(Debug)]
pub(crate) struct Reader<const N: usize> {
    lines: Lines,
    names: [&'static str; N],
    /// For each column of the file, which of `names` it holds.
    layout: Vec<Option<usize>>,
    /// There is no header, so the current line is a row that has yet to be returned.
    row_waiting: bool,
    row: u64,
}

impl<const N: usize> Reader<N> {
    pub(crate) fn new(lines: Lines, names: [&'static str; N]) -> Result<Self, Error> {
        let mut reader = Self { lines, names, layout: Vec::new(), row_waiting: false, row: 0 };
        reader.read_header()?;
        Ok(reader)
    }

    pub(crate) fn lines(&self) -> &Lines {
        &self.lines
    }

    pub(crate) fn rewind(&mut self) -> Result<(), Error> {
        self.lines.rewind()?;
        self.read_header()
    }

    fn read_header(&mut self) -> Result<(), Error> {
        if !self.advance()? {
            let problem = format!("the file is empty; expected {}", self.names.join(","));
            return Err(self.lines.error(problem));
        }
        let header = named_layout(self.lines.text(), &self.names);
        let header = header.map_err(|problem| self.lines.error(problem))?;
        (self.row, self.row_waiting) = (0, header.is_none());
        self.layout = header.unwrap_or_else(|| (0..N).map(Some).collect());
        Ok(())
    }

    /// Moves to the next line that has a value in it.
    fn advance(&mut self) -> Result<bool, Error> {
        while self.lines.advance()? {
            if self.lines.text().iter().any(|byte| !b", \t".contains(byte)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(crate) fn next_row(&mut self) -> Result<Option<[f64; N]>, Error> {
        if !std::mem::take(&mut self.row_waiting) && !self.advance()? {
            return Ok(None);
        }
        let place = Place::Record { row: self.row, line: self.lines.number() };
        self.row += 1;
        let row = self.parse_row();
        row.map(Some).map_err(|problem| Error::invalid(self.lines.path(), problem).at(place))
    }

    fn parse_row(&self) -> Result<[f64; N], String> {
        let mut values = [0.0; N];
        let mut rest = Some(self.lines.text());
        let mut found = 0;
        while let Some(text) = rest {
            let field;
            match self.layout.get(found) {
                Some(&Some(slot)) => (values[slot], rest) = split_number(self.names[slot], text)?,
                _ => {
                    (field, rest) = split_field(text)?;
                    if found == 0 && TOTALS.iter().any(|label| field.eq_ignore_ascii_case(label)) {
                        return Err(format!("{} marks a row of sums; remove it", quoted(field)));
                    }
                }
            }
            found += 1;
        }
        match self.layout.len() {
            expected if expected == found => Ok(values),
            expected => Err(format!("expected {expected} fields, but found {found}")),
        }
    }
}

/// Finds `names` in the first line. Gives nothing if that is a row of as many numbers.
fn named_layout(line: &[u8], names: &[&str]) -> Result<Option<Vec<Option<usize>>>, String> {
    // NumPy writes its header as a comment.
    let mut rest = Some(line.strip_prefix(b"#").unwrap_or(line));
    let mut fields = Vec::new();
    while let Some(text) = rest {
        let field;
        (field, rest) = split_field(text)?;
        fields.push(field);
    }
    let expected = names.join(",");
    let is_number = |field: &&[u8]| fast_float2::parse::<f64, _>(field).is_ok();
    if fields.len() == names.len() && fields.iter().all(is_number) {
        // This is the header that pandas gives to unnamed columns.
        if fields.iter().enumerate().all(|(at, field)| *field == at.to_string().as_bytes()) {
            return Err(format!(
                "{} may be a header or a row; start with {expected}",
                quoted(line)
            ));
        }
        return Ok(None);
    }
    let slot = |field: &&[u8]| names.iter().position(|n| field.eq_ignore_ascii_case(n.as_bytes()));
    let layout: Vec<_> = fields.iter().map(slot).collect();
    for (slot, name) in names.iter().enumerate() {
        match layout.iter().filter(|&&column| column == Some(slot)).count() {
            1 => {}
            0 => {
                return Err(format!(
                    "no column {name} in {}; expected a comma-separated header with {expected}",
                    quoted(line)
                ));
            }
            _ => return Err(format!("more than one column is called {name}")),
        }
    }
    Ok(Some(layout))
}

/// Like [`split_field`], for the coordinate `name`. A bare number is read in a single pass.
#[inline]
fn split_number<'a>(name: &str, text: &'a [u8]) -> Result<(f64, Option<&'a [u8]>), String> {
    if let Ok((value, end)) = fast_float2::parse_partial(text)
        && let None | Some(b',') = text.get(end)
    {
        return Ok((coordinates::check(name, value)?, text.get(end + 1..)));
    }
    let (field, rest) = split_field(text)?;
    Ok((coordinates::parse(name, field)?, rest))
}

/// The first field without its padding and quotes, and what follows its comma if it has one.
#[inline]
fn split_field(text: &[u8]) -> Result<(&[u8], Option<&[u8]>), &'static str> {
    let text = text.trim_ascii_start();
    let Some(inside) = text.strip_prefix(b"\"") else {
        let end = memchr::memchr(b',', text).unwrap_or(text.len());
        return Ok((text[..end].trim_ascii_end(), text.get(end + 1..)));
    };
    let mut end = 0;
    loop {
        end += memchr::memchr(b'"', &inside[end..]).ok_or("a quote is not closed on its line")?;
        if inside.get(end + 1) != Some(&b'"') {
            break;
        }
        end += 2;
    }
    match inside[end + 1..].trim_ascii_start() {
        [] => Ok((inside[..end].trim_ascii(), None)),
        [b',', rest @ ..] => Ok((inside[..end].trim_ascii(), Some(rest))),
        _ => Err("expected a comma after the closing quote"),
    }
}

pub(crate) fn header(columns: &[Column]) -> Vec<u8> {
    let names: Vec<_> = columns.iter().map(|column| column.name).collect();
    (names.join(",") + "\n").into_bytes()
}

/// Floats take the fewest digits that read back as the same value.
#[inline]
pub(crate) fn push_row(row: &[Value], bytes: &mut Vec<u8>) {
    let (mut integer, mut float) = (itoa::Buffer::new(), zmij::Buffer::new());
    for (at, value) in row.iter().enumerate() {
        let text = match *value {
            Value::Bool(value) => integer.format(u8::from(value)),
            Value::Integer(value) => integer.format(value),
            Value::Float(value) => float.format(value),
        };
        bytes.extend_from_slice(text.as_bytes());
        bytes.push(if at + 1 == row.len() { b'\n' } else { b',' });
    }
}
