//! The words of a line in a text mesh format.

use crate::coordinates::{self, AXES};
use crate::error::quoted;
use crate::{Error, lines::Lines};

/// Moves to the next line that has more than a comment.
pub(crate) fn advance(lines: &mut Lines) -> Result<bool, Error> {
    while lines.advance()? {
        if !matches!(lines.text().trim_ascii_start(), [] | [b'#', ..]) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The part of `line` before any `#` comment, trimmed.
pub(crate) fn uncommented(line: &[u8]) -> &[u8] {
    line[..memchr::memchr(b'#', line).unwrap_or(line.len())].trim_ascii()
}

pub(crate) fn split(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// A buffer that holds the longest keyword of any format.
pub(crate) type Keyword = [u8; 24];

/// `word` in capitals, to match against keywords. It is empty if longer than any of them.
#[inline]
pub(crate) fn capitals<'a>(word: &[u8], buffer: &'a mut Keyword) -> &'a [u8] {
    let Some(buffer) = buffer.get_mut(..word.len()) else { return &[] };
    buffer.iter_mut().zip(word).for_each(|(to, from)| *to = from.to_ascii_uppercase());
    buffer
}

/// Reads the next three words as coordinates.
pub(crate) fn point<'a>(words: &mut impl Iterator<Item = &'a [u8]>) -> Result<[f64; 3], String> {
    let mut next = |axis: usize| coordinates::parse(AXES[axis], words.next().unwrap_or_default());
    Ok([next(0)?, next(1)?, next(2)?])
}

/// Reads three coordinates. Numbers after them (a weight, a normal, a colour) are passed over.
pub(crate) fn vertex<'a>(mut words: impl Iterator<Item = &'a [u8]>) -> Result<[f64; 3], String> {
    let vertex = point(&mut words)?;
    only_numbers(words).map(|()| vertex)
}

/// Checks that only numbers are left, since anything else would mean that the line was misread.
pub(crate) fn only_numbers<'a>(mut words: impl Iterator<Item = &'a [u8]>) -> Result<(), String> {
    match words.find(|word| fast_float2::parse::<f64, _>(word).is_err()) {
        Some(word) => Err(format!("{} is not a number", quoted(word))),
        None => Ok(()),
    }
}

#[inline]
pub(crate) fn integer(what: &str, word: &[u8]) -> Result<i64, String> {
    let (sign, digits) = match word {
        [] => return Err(format!("{what} is missing")),
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    // Eighteen digits cannot overflow.
    if !(1..=18).contains(&digits.len()) || !digits.iter().all(u8::is_ascii_digit) {
        return Err(format!("{what} is {}, which is not a usable whole number", quoted(word)));
    }
    Ok(sign * digits.iter().fold(0, |value, digit| 10 * value + i64::from(digit - b'0')))
}
