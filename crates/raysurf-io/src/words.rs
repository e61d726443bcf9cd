//! The words of a line in a text mesh format.

use crate::coordinates::{self, AXES};
use crate::error::quoted;

/// The length of `line` before any `#` comment. The `#` that Windows prints within a NaN starts no
/// comment.
#[inline]
pub(crate) fn before_comment(line: &[u8]) -> usize {
    let is_comment = |&at: &usize| {
        let start = at.saturating_sub(2);
        !(line[start..at] == *b"1." && coordinates::is_windows_nan(&line[start..]))
    };
    memchr::memchr_iter(b'#', line).find(is_comment).unwrap_or(line.len())
}

/// The part of `line` before any comment, trimmed.
pub(crate) fn uncommented(line: &[u8]) -> &[u8] {
    line[..before_comment(line)].trim_ascii()
}

pub(crate) fn split(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(|&byte| is_space(byte)).filter(|word| !word.is_empty())
}

/// Whether `byte` is white space as C defines it, which includes the vertical tab.
#[inline]
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// A buffer that holds the longest keyword of any format.
pub(crate) type Keyword = [u8; 24];

/// Returns `word` in capitals, to match against keywords. The result is empty if the word is longer
/// than any of them.
#[inline]
pub(crate) fn capitals<'a>(word: &[u8], buffer: &'a mut Keyword) -> &'a [u8] {
    let Some(buffer) = buffer.get_mut(..word.len()) else { return &[] };
    buffer.iter_mut().zip(word).for_each(|(to, from)| *to = from.to_ascii_uppercase());
    buffer
}

/// Reads a number, which may not be finite.
#[inline]
pub(crate) fn number(name: &str, word: &[u8]) -> Result<f64, String> {
    coordinates::parse_unchecked(name, word)
        .or_else(|problem| if is_overflow(word) { Ok(f64::NAN) } else { Err(problem) })
}

/// Whether `word` is the stars with which Fortran fills a field if its number does not fit.
fn is_overflow(word: &[u8]) -> bool {
    word.len() > 2 && word.iter().all(|&byte| byte == b'*')
}

/// Reads the next three words as numbers, which may not be finite.
pub(crate) fn point<'a>(words: &mut impl Iterator<Item = &'a [u8]>) -> Result<[f64; 3], String> {
    let mut next = |axis: usize| number(AXES[axis], words.next().unwrap_or_default());
    Ok([next(0)?, next(1)?, next(2)?])
}

/// Reads a point, and passes over any numbers after it, such as a weight, a normal or a colour.
pub(crate) fn vertex<'a>(mut words: impl Iterator<Item = &'a [u8]>) -> Result<[f64; 3], String> {
    let vertex = point(&mut words)?;
    only_numbers(words).map(|()| vertex)
}

pub(crate) fn is_number(word: &[u8]) -> bool {
    fast_float2::parse::<f64, _>(word).is_ok()
        || coordinates::is_windows_nan(word)
        || is_overflow(word)
}

/// Checks that only numbers are left, since anything else would mean that the line was misread.
pub(crate) fn only_numbers<'a>(mut words: impl Iterator<Item = &'a [u8]>) -> Result<(), String> {
    match words.find(|word| !is_number(word)) {
        Some(word) => Err(format!("{} is not a number", quoted(word))),
        None => Ok(()),
    }
}

/// Whether `word` is a number, or starts as one does.
pub(crate) fn is_numeric(word: &[u8]) -> bool {
    matches!(word, [b'0'..=b'9', ..] | [b'-' | b'+' | b'.', b'0'..=b'9' | b'.', ..])
        || is_number(word)
}

/// Whether a line that is no statement could be what is left of a vertex or a face: it is not text,
/// has three numbers in a row or two at its end, or is one.
pub(crate) fn may_be_geometry(line: &[u8]) -> bool {
    // A no-break space of Latin-1 is not valid in UTF-8, so it arrives as the replacement.
    let is_gap = |sign: char| sign.is_whitespace() || matches!(sign, ',' | ';' | '\u{fffd}');
    let text = String::from_utf8_lossy(line);
    let words = text.split(is_gap).filter(|word| !word.is_empty());
    let are_numeric: Vec<_> = words.map(|word| is_numeric(word.as_bytes())).collect();
    line.iter().any(|&byte| byte < b' ' && !is_space(byte))
        || matches!(are_numeric[..], [true] | [.., true, true])
        || are_numeric.windows(3).any(|three| three == [true; 3])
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

/// Reads a whole number that is written like `3.0`.
pub(crate) fn decimal_integer(word: &[u8]) -> Option<i64> {
    let value: f64 = fast_float2::parse(word).ok()?;
    (value.fract() == 0.0 && value.abs() < 1e15).then_some(value as i64)
}
