//! Reads the grades of samples, in which laboratories and databases mix numbers with codes.

use super::choices::choose;
use super::names::Mismatch;
use super::numbers::{NumberFormat, is_number};
use super::roles::BLANKS;
use crate::error::quoted;
use crate::message::{Message, Setting};

/// Turns the cells of grades into numbers, with NaN for a missing grade.
#[derive(Debug)]
pub struct GradeParser {
    pub(super) format: NumberFormat,
    missing_texts: Vec<String>,
    missing_numbers: Vec<f64>,
}

impl GradeParser {
    /// Takes the codes for a missing grade. One that is a number also matches that number's other spellings.
    pub fn new(missing: &[String]) -> Self {
        let texts = Vec::from_iter(missing.iter().map(|code| code.trim().to_owned()));
        let numbers = texts.iter().filter_map(|code| code.replace('−', "-").parse().ok()).collect();
        Self { format: NumberFormat::default(), missing_texts: texts, missing_numbers: numbers }
    }

    /// Reads a cell of the grade `name`, which is on this `line` of its table.
    pub fn parse(&mut self, name: &str, text: &str, line: u64) -> Result<f64, Message> {
        let text = text.trim();
        let codes = self.missing_texts.iter().map(String::as_bytes);
        if codes.chain(BLANKS).any(|code| text.as_bytes().eq_ignore_ascii_case(code)) {
            return Ok(f64::NAN);
        }
        match self.format.parse_quickly(name, text.as_bytes(), line) {
            Ok(value) => Ok(self.unless_missing(value)),
            Err(problem) if is_number(text.as_bytes()) => Err(problem),
            Err(_) => {
                let such_as = if text.starts_with('<') { ", such as half the limit" } else { "" };
                let problem = format!(
                    "{name} is {}, which is not a number; replace it with one{such_as}, or leave it out with ",
                    quoted(text.as_bytes())
                );
                Err(Message::from(problem) + Setting::Missing(text.into()))
            }
        }
    }

    /// Returns a grade that is a number already, or NaN if it is one of the codes.
    pub fn unless_missing(&self, value: f64) -> f64 {
        if self.missing_numbers.contains(&value) { f64::NAN } else { value }
    }

    /// Fails if the cells have left the decimal mark in doubt.
    pub fn conclude(&self) -> Result<(), Message> {
        self.format.conclude()
    }
}

/// Finds the columns of `header` that `grades` names.
pub fn find_grades(header: &[String], grades: &[String]) -> Result<Vec<usize>, Message> {
    choose(header, grades).map_err(|mismatch| match mismatch {
        Mismatch::Missing { name, .. } => {
            format!("no column for the grade {name} among {}", header.join(", ")).into()
        }
        Mismatch::Ambiguous(why) => why,
    })
}

/// Returns a column as numbers, with NaN for a blank, unless it has text or names such as `007`.
pub fn numbers_or_text<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Vec<f64>> {
    let mut parser = GradeParser::new(&[]);
    let number = |text: &str| match text.as_bytes() {
        [b'0', b'0'..=b'9', ..] => None,
        _ => parser.parse("", text, 0).ok(),
    };
    cells.map(number).collect::<Option<_>>().filter(|_| parser.conclude().is_ok())
}
