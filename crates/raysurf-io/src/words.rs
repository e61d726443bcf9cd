//! The words of a line in a text mesh format.

use crate::coordinates::{self, AXES};
use crate::error::quoted;

/// The part of `line` before any `#` comment, trimmed.
pub(crate) fn uncommented(line: &[u8]) -> &[u8] {
    line[..memchr::memchr(b'#', line).unwrap_or(line.len())].trim_ascii()
}

pub(crate) fn split(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Reads three coordinates. Numbers after them (a weight, a normal, a colour) are passed over.
pub(crate) fn vertex<'a>(mut words: impl Iterator<Item = &'a [u8]>) -> Result<[f64; 3], String> {
    let mut next = |axis: usize| coordinates::parse(AXES[axis], words.next().unwrap_or_default());
    let vertex = [next(0)?, next(1)?, next(2)?];
    only_numbers(words).map(|()| vertex)
}

/// Anything but numbers at the end of a line would mean that it has been misunderstood.
pub(crate) fn only_numbers<'a>(mut words: impl Iterator<Item = &'a [u8]>) -> Result<(), String> {
    match words.find(|word| fast_float2::parse::<f64, _>(word).is_err()) {
        Some(word) => Err(format!("{} is not a number", quoted(word))),
        None => Ok(()),
    }
}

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
