//! Reads numbers with either decimal mark, and with marks between thousands.

use super::fields;
use crate::DecimalMark::{self, Comma, Point};
use crate::coordinates;
use crate::error::quoted;
use crate::message::{Message, Setting};

/// What a file has shown so far of how it writes numbers.
#[derive(Clone, Debug, Default)]
pub(super) struct NumberFormat {
    mark: Option<DecimalMark>,
    /// Whether the other mark is known to separate thousands.
    has_groups: bool,
    /// This is set if semicolons separate the fields, since such files come from locales where
    /// 1.234 is a whole number.
    distrusts_points: bool,
    /// A value like 1,234 that was read as a fraction, until another value confirms the mark.
    doubt: Option<String>,
    /// The value that first showed the mark.
    evidence: Message,
    evidence_line: u64,
    plain: Vec<u8>,
}

impl NumberFormat {
    pub(super) fn new(mark: Option<DecimalMark>, separator: u8) -> Self {
        let evidence = mark.map(|mark| Setting::Decimal(mark).into()).unwrap_or_default();
        let (has_groups, distrusts_points) = (mark.is_some(), separator == b';');
        Self { mark, has_groups, distrusts_points, evidence, ..Self::default() }
    }

    /// Whether `number`, which an ordinary float parser accepts, has that value in this notation
    /// too.
    #[inline]
    fn is_plain(&self, number: &[u8]) -> bool {
        (self.mark == Some(Point) && self.doubt.is_none()) || !number.contains(&b'.')
    }

    /// Reads and checks the coordinate called `name`.
    fn parse(&mut self, name: &str, text: &[u8], line: u64) -> Result<f64, Message> {
        let [point, comma] = [Point, Comma].map(|mark| read(text, mark, &mut self.plain));
        let with = |mark| if mark == Point { point } else { comma };
        let number = match (point, comma) {
            (None, None) => return Ok(coordinates::parse(name, text)?),
            (Some(number), Some(_)) if !text.iter().any(|byte| b".,".contains(byte)) => number,
            (Some(_), Some(_)) => {
                let shown = if text.contains(&b'.') { Point } else { Comma };
                if self.mark.is_none() {
                    self.adopt(shown, text, line);
                    let is_in_doubt = shown == Comma || self.distrusts_points;
                    self.doubt = is_in_doubt.then(|| self.evidence.to_string());
                }
                let mark = self.mark.filter(|&mark| mark == shown || self.has_groups);
                mark.and_then(with)
                    .ok_or_else(|| ambiguous(&format!("{name}, {},", quoted(text))))?
            }
            (Some(number), None) | (None, Some(number)) => {
                let shown = if point.is_some() { Point } else { Comma };
                if self.mark.is_none() {
                    self.adopt(shown, text, line);
                } else if self.mark != Some(shown) {
                    let text = quoted(text);
                    let problem =
                        format!("{name} is {text}, whose decimal mark differs from that of ");
                    let remedy = "; correct it, or ";
                    return Err(Message::from(problem) + self.evidence.clone() + remedy + advice());
                }
                self.doubt = None;
                self.has_groups |= text.contains(if shown == Point { &b',' } else { &b'.' });
                number
            }
        };
        Ok(coordinates::check(name, number)?)
    }

    /// Works like [`parse`](Self::parse), with a shortcut for a plain number.
    #[inline]
    pub(super) fn parse_quickly(
        &mut self,
        name: &str,
        text: &[u8],
        line: u64,
    ) -> Result<f64, Message> {
        match fast_float2::parse(text) {
            Ok(value) if self.is_plain(text) => Ok(coordinates::check(name, value)?),
            _ => self.parse(name, text, line),
        }
    }

    /// Reads the first field of `text` as [`parse`](Self::parse) does, and returns what follows it as
    /// [`fields::first`] does. A plain number is read in a single pass.
    #[inline]
    pub(super) fn parse_first<'a>(
        &mut self,
        name: &str,
        text: &'a [u8],
        separator: u8,
        line: u64,
    ) -> Result<(f64, Option<&'a [u8]>), Message> {
        let text = fields::skip_padding(text, separator);
        if let Ok((value, end)) = fast_float2::parse_partial(text)
            && let Some(rest) = fields::after_field(&text[end..], separator)
            && self.is_plain(&text[..end])
        {
            return Ok((coordinates::check(name, value)?, rest));
        }
        let (field, rest) = fields::first(text, separator)?;
        Ok((self.parse(name, field.bytes, line)?, rest))
    }

    /// Drops a guess that was made on this `line`, if `text` from the same line shows that the mark
    /// separates thousands, as in `512.295;7.431.195`. Returns true if the line should be read
    /// again.
    pub(super) fn reconsider(&mut self, text: &[u8], line: u64) -> bool {
        let (other, guessed) = if self.mark == Some(Point) { (Comma, b'.') } else { (Point, b',') };
        let shows_groups = self.evidence_line == line
            && !self.has_groups
            && text.contains(&guessed)
            && [Point, Comma]
                .into_iter()
                .filter(|&mark| read(text, mark, &mut self.plain).is_some())
                .eq([other]);
        if shows_groups {
            self.adopt(other, text, line);
            self.has_groups = true;
            self.doubt = None;
        }
        shows_groups
    }

    /// Takes `mark` as the decimal mark, because of the value `text`.
    fn adopt(&mut self, mark: DecimalMark, text: &[u8], line: u64) {
        self.mark = Some(mark);
        self.evidence = format!("{} on line {line}", quoted(text)).into();
        self.evidence_line = line;
    }

    /// Fails if the whole file has left the mark in doubt.
    pub(super) fn conclude(&self) -> Result<(), Message> {
        self.doubt.as_deref().map_or(Ok(()), |value| Err(ambiguous(value)))
    }
}

fn advice() -> Message {
    Message::from("give ") + Setting::Decimal(Point) + " or " + Setting::Decimal(Comma)
}

fn ambiguous(value: &str) -> Message {
    Message::from(format!("{value} may have a decimal mark or a thousands mark; ")) + advice()
}

/// Whether `text` is a number in any notation.
pub(super) fn is_number(text: &[u8]) -> bool {
    [Point, Comma].into_iter().any(|mark| read(text, mark, &mut Vec::new()).is_some())
}

/// Reads `text` with that decimal mark. `plain` is a buffer for its spelling with a point and no
/// marks between thousands.
fn read(text: &[u8], mark: DecimalMark, plain: &mut Vec<u8>) -> Option<f64> {
    let (mark, other) = if mark == Point { (b'.', b',') } else { (b',', b'.') };
    plain.clear();
    let mut rest = match text {
        // The three bytes are Unicode's minus sign.
        [b'-', rest @ ..] | [0xe2, 0x88, 0x92, rest @ ..] => {
            plain.push(b'-');
            rest
        }
        _ => text,
    };
    for group in 0.. {
        let digits;
        (digits, rest) = rest.split_at(rest.iter().take_while(|b| b.is_ascii_digit()).count());
        plain.extend_from_slice(digits);
        if group > 0 && digits.len() != 3 {
            return None;
        }
        rest = match rest {
            [first, rest @ ..] if *first == other => rest,
            // Spaces and apostrophes separate thousands too, be they plain, no-break, thin, narrow
            // or curly.
            [b' ' | b'\'' | 0xa0, rest @ ..]
            | [0xc2, 0xa0, rest @ ..]
            | [0xe2, 0x80, 0x89 | 0xaf | 0x99, rest @ ..] => rest,
            _ => break,
        };
        if group == 0 && (!(1..=3).contains(&digits.len()) || digits[0] == b'0') {
            return None;
        }
    }
    if rest.contains(&other) {
        return None;
    }
    plain.extend(rest.iter().map(|&byte| if byte == mark { b'.' } else { byte }));
    // Fortran writes a double as 1.5D+02. Without the mark, `15D2` is more likely a name.
    if rest.first() == Some(&mark)
        && let Some(exponent) = plain.iter_mut().find(|byte| byte.eq_ignore_ascii_case(&b'd'))
    {
        *exponent = b'e';
    }
    fast_float2::parse(&plain).ok()
}
