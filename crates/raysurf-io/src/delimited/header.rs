//! Finds where a table starts, what separates its fields and which columns are wanted.
//!
//! The search looks at each line once and reads no further than the first row, so it works on a
//! pipe.

use super::fields::{self, Field, Records, SEPARATORS, UNCLOSED, filled_width};
use super::layout::Layout;
use super::line::{Line, LineProblem};
use super::names::{self, Mismatch};
use super::numbers::is_number;
use super::row_parser::RowParser;
use super::{TableKind, choices};
use crate::message::{Message, Setting};
use crate::{Error, Place, TableOptions};

/// The most lines with text in them that may stand above the first row.
const MOST_LINES: usize = 100;
const LONGEST_HEADER: usize = 1 << 20;

/// Finds the columns of the `wanted` coordinates, and returns a parser for the rows.
pub(super) fn find_coordinates(
    records: &mut Records,
    wanted: &[&str],
    options: &TableOptions,
) -> Result<RowParser, Error> {
    let path = records.lines.path().to_owned();
    let failure =
        |(line, problem): LineProblem| Error::invalid(&path, problem).at(Place::Line(line));
    let numbers = options.columns.iter().map(|choice| choices::numbered(choice)).collect();
    let mut search = HeaderSearch {
        wanted,
        options,
        numbers,
        separators: SEPARATORS.into(),
        above: Vec::new(),
        nearest: None,
    };
    let mut found: Option<Layout> = None;
    for _ in 0..MOST_LINES {
        if !records.advance()? {
            break;
        }
        let line = whole_line(records)?;
        if let Some(layout) = &found {
            if line.is_subheading(layout.separator, &layout.coordinates) {
                continue;
            }
            // A title may have been mistaken for the header, so a second header replaces the first.
            match search.named(&line) {
                Ok(Some(layout)) if !line.has_numbers(layout.separator) => found = Some(layout),
                _ => {
                    return Ok(RowParser::new(found.expect("the header was found"), true, options));
                }
            }
        } else if let Some(separator) = declared_separator(&line.text) {
            search.separators = vec![separator];
        } else if line.text.len() > LONGEST_HEADER {
            return Err(failure((
                line.number,
                "the line is too long to be a header or a first row".into(),
            )));
        } else if let Some(layout) = search.named(&line).map_err(failure)? {
            found = Some(layout);
        } else if let Some((layout, is_row)) = search.unnamed(&line).map_err(failure)? {
            if is_row {
                return Ok(RowParser::new(layout, true, options));
            }
            found = Some(layout);
        } else {
            search.above.push(line);
        }
    }
    let layout = found.ok_or_else(|| failure(search.no_header_error()))?;
    Ok(RowParser::new(layout, false, options))
}

/// Finds the column of each of the roles of `kind`. It stops at the header, or at the first row if the
/// options say that there is no header.
pub(super) fn find_role_columns(
    records: &mut Records,
    kind: TableKind,
    options: &TableOptions,
) -> Result<(Layout, Vec<Option<usize>>), Error> {
    let path = records.lines.path().to_owned();
    let failure =
        |(line, problem): LineProblem| Error::invalid(&path, problem).at(Place::Line(line));
    let is_header = options.header != Some(false);
    let mut separators = SEPARATORS.to_vec();
    let mut nearest: Option<(usize, LineProblem)> = None;
    for _ in 0..MOST_LINES {
        if !records.advance()? || records.text().len() > LONGEST_HEADER {
            break;
        }
        let line = whole_line(records)?;
        if let Some(separator) = declared_separator(&line.text) {
            separators = vec![separator];
            continue;
        }
        for &separator in &separators {
            let Some(header) = line.names(separator) else { continue };
            match kind.columns(&header, &options.columns) {
                Ok(found) => {
                    let columns: Vec<_> = found.iter().copied().flatten().collect();
                    if options.header.is_none() && line.has_numbers(separator) {
                        return Err(failure(line.header_in_doubt()));
                    }
                    let layout = Layout::new(&line, is_header, separator, columns, options);
                    return Ok((layout.map_err(failure)?, found));
                }
                Err(Mismatch::Ambiguous(why)) => return Err(failure((line.number, why))),
                Err(Mismatch::Missing { found, name })
                    if nearest.as_ref().is_none_or(|(most, _)| found > *most) =>
                {
                    let why = Message::from(format!("no column {name} in {}", line.quoted()));
                    let why = why + line.encoding_advice() + kind.advice();
                    nearest = Some((found, (line.number, why)));
                }
                Err(_) => {}
            }
        }
    }
    let required = kind.roles()[..kind.required()].join(",");
    let no_header = Message::from(format!("the file has no header; expected {required}"));
    Err(failure(nearest.map_or((1, no_header + kind.advice()), |(_, problem)| problem)))
}

/// Returns the current record, with the further lines that a quoted name runs over.
fn whole_line(records: &mut Records) -> Result<Line, Error> {
    let has_open_quote = |text: &[u8]| {
        memchr::memchr_iter(b'"', text).count() % 2 == 1
            && b",;\t"
                .iter()
                .any(|&separator| fields::split(text, separator).err() == Some(UNCLOSED))
    };
    while has_open_quote(records.text()) && records.extend()? {}
    Ok(records.to_line())
}

/// Reads Excel's `sep=;`.
fn declared_separator(text: &[u8]) -> Option<u8> {
    match text.strip_prefix(b"\"").unwrap_or(text).split_at_checked(4)? {
        (start, [separator, ..]) if start.eq_ignore_ascii_case(b"sep=") => Some(*separator),
        _ => None,
    }
}

struct HeaderSearch<'a> {
    wanted: &'a [&'a str],
    options: &'a TableOptions,
    /// The indices of the chosen columns, unless one is chosen by name.
    numbers: Option<Vec<usize>>,
    separators: Vec<u8>,
    /// The lines that were passed over.
    above: Vec<Line>,
    /// The line that came nearest to being the header, as its number of wanted columns and the
    /// error that names a missing one.
    nearest: Option<(usize, LineProblem)>,
}

impl HeaderSearch<'_> {
    /// Returns the layout, if `line` has the names of the coordinates.
    fn named(&mut self, line: &Line) -> Result<Option<Layout>, LineProblem> {
        let choices = &self.options.columns;
        if !choices.is_empty() && self.numbers.is_some() {
            return Ok(None);
        }
        for separator in self.separators.clone() {
            let Some(header) = line.names(separator) else { continue };
            let columns = match choices[..] {
                [] => names::recognise(&header, self.wanted, true, Setting::Columns.into()),
                _ => choices::choose(&header, choices),
            };
            match columns {
                Ok(columns) => {
                    let notice = (choices.is_empty() && names::is_a_choice(&header, &columns))
                        .then(|| {
                            let taken: Vec<_> = columns
                                .iter()
                                .map(|&at| header[at].escape_debug().to_string())
                                .collect();
                            let (wanted, taken) = (self.wanted.join(","), taken.join(","));
                            let taken = Message::from(format!("{wanted} are taken from {taken}; "));
                            taken + Setting::Columns + " chooses others"
                        });
                    let layout = Layout::new(line, true, separator, columns, self.options)?;
                    return Ok(Some(Layout { notice, ..layout }));
                }
                Err(Mismatch::Ambiguous(problem)) => return Err((line.number, problem)),
                Err(Mismatch::Missing { found, name }) => {
                    if found > self.nearest.as_ref().map_or(0, |nearest| nearest.0) {
                        self.nearest = Some((found, self.lacks(line, &name)));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Returns the layout, if `line` is a row whose coordinates can be found without names. The
    /// flag is true if the line counts as a row, and false if it is the header.
    fn unnamed(&mut self, line: &Line) -> Result<Option<(Layout, bool)>, LineProblem> {
        let Some(chosen) = &self.numbers else { return Ok(None) };
        let is_chosen = !chosen.is_empty();
        let columns = if is_chosen { chosen.clone() } else { (0..self.wanted.len()).collect() };
        let row = self.separators.iter().find_map(|&separator| {
            let row = fields::split(&line.text, separator).ok()?;
            let has_number = |&at: &usize| row.get(at).is_some_and(|field| is_number(field.bytes));
            let fits = is_chosen || filled_width(&row) == columns.len();
            (fits && !line.is_comment() && columns.iter().all(has_number))
                .then_some((separator, row))
        });
        let Some((separator, row)) = row else { return Ok(None) };

        let mut header = None;
        for (at, above) in self.above.iter().enumerate() {
            if above.is_subheading(separator, &columns) {
                continue;
            }
            if above.is_header_of(&row, separator, &columns) {
                header = Some(at);
            } else if !above.is_comment() && (header.is_some() || above.has_numbers(separator)) {
                let text = above.quoted();
                let problem =
                    format!("{text} is neither a header nor a row like line {}", line.number);
                return Err((above.number, problem.into()));
            }
        }
        if let Some(at) = header.filter(|_| is_chosen) {
            let layout = Layout::new(&self.above[at], true, separator, columns, self.options)?;
            return Ok(Some((layout, true)));
        }
        if header.is_some() || self.nearest.as_ref().is_some_and(|nearest| nearest.0 > 1) {
            self.above.drain(..header.unwrap_or(0));
            return Err(self.no_header_error());
        }
        if self.options.header.is_none() && counts_from_zero(&row) {
            return Err(line.header_in_doubt());
        }
        let is_header = self.options.header == Some(true);
        Ok(Some((Layout::new(line, is_header, separator, columns, self.options)?, !is_header)))
    }

    fn lacks(&self, line: &Line, name: &str) -> LineProblem {
        let text = line.quoted();
        let wanted = self.wanted.join(",");
        let problem =
            format!("no column {name} in {text}; give the names or numbers of {wanted} with ");
        (line.number, Message::from(problem) + Setting::Columns + line.encoding_advice())
    }

    fn no_header_error(&mut self) -> LineProblem {
        // The error should quote the header and not a title, so look for a line without numbers
        // that is followed by one with numbers.
        let has_numbers = |line: &Line| self.separators.iter().any(|&at| line.has_numbers(at));
        let header =
            self.above.windows(2).find(|two| !has_numbers(&two[0]) && has_numbers(&two[1]));
        let header = header.map(|two| &two[0]).or(self.above.first());
        match (self.nearest.take(), header, &self.options.columns[..]) {
            (Some((_, problem)), ..) => problem,
            (_, None, _) => {
                (1, format!("the file is empty; expected {}", self.wanted.join(",")).into())
            }
            (_, Some(first), []) => self.lacks(first, self.wanted[0]),
            (_, Some(first), choices) if self.numbers.is_some() => (
                first.number,
                format!("no row has numbers in columns {}", choices.join(",")).into(),
            ),
            (_, Some(first), choices) => self.lacks(first, &choices[0]),
        }
    }
}

/// Whether this is the header that pandas gives to unnamed columns, with or without its index.
fn counts_from_zero(row: &[Field]) -> bool {
    let filled = row.iter().filter(|field| !field.bytes.is_empty());
    filled.enumerate().all(|(at, field)| field.bytes == at.to_string().as_bytes())
}
