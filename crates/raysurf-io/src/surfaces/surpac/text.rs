//! Surpac's text files, whose records are lines of fields with commas between them.

use super::{Dtm, GOES_ON, NO_END};
use crate::error::quoted;
use crate::surfaces::defects::Defect;
use crate::surfaces::scanner::Scanner;
use crate::{Error, words};

fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte == b',').map(<[u8]>::trim_ascii)
}

/// Gives `take` each line that is left, up to the one for which it returns true.
fn each_record(
    text: &mut Scanner,
    mut take: impl FnMut(&mut Scanner) -> Result<bool, String>,
) -> Result<(), Error> {
    while text.advance_to_content()? {
        if take(text).map_err(|problem| text.error(problem))? {
            return if text.goes_on()? { Err(text.error(GOES_ON)) } else { Ok(()) };
        }
    }
    Err(text.error(NO_END))
}

/// Reads a string file. It has a title and an axis, and then records of a string's number, y, x and
/// z.
pub(super) fn strings(text: &mut Scanner, surface: &mut Dtm) -> Result<(), Error> {
    let is_axis = |line: &[u8]| fields(line).next() == Some(b"0");
    let has_axis = text.advance()? && text.skip_strays(is_axis)?;
    text.skip(usize::MAX);
    // Skipping a point in the axis's place would shift every record's number.
    if has_axis && !is_axis(text.lines.text()) {
        return Err(text.error("the line after the title must be the axis, which begins with 0"));
    }
    each_record(text, |Scanner { lines, defects, .. }| {
        let mut fields = fields(lines.text());
        let string = defects.integer("the string's number", fields.next().unwrap_or_default())?;
        if string == 0 && fields.any(|field| field.eq_ignore_ascii_case(b"END")) {
            return Ok(true);
        }
        let mut next = |name| words::number(name, fields.next().unwrap_or_default());
        let point = if string == 0 { [0.0; 3] } else { [next("y")?, next("x")?, next("z")?] };
        surface.add_record(string, point, defects).map(|()| false)
    })
}

/// Reads a DTM. It has a title and the outline's strings, and then the objects, each with its
/// triangles.
pub(super) fn triangles(text: &mut Scanner, surface: &mut Dtm) -> Result<(), Error> {
    let (mut is_past_outline, mut is_in_trisolation) = (false, false);
    text.advance()?;
    each_record(text, |Scanner { lines, defects, .. }| {
        let line = lines.text();
        let mut fields = fields(line);
        let first = fields.next().unwrap_or_default();
        let mut next = |what| defects.integer(what, fields.next().unwrap_or_default());
        match words::capitals(first, &mut words::Keyword::default()) {
            b"END" => return Ok(true),
            b"OBJECT" => {
                surface.begin_object(next("the object's number")?);
                is_past_outline = true;
            }
            b"TRISOLATION" => is_in_trisolation = true,
            _ if !words::is_number(first) && !words::may_be_geometry(line) => {
                defects.note(Defect::StrayLine);
            }
            _ if is_in_trisolation => {
                let corners = [next("a corner")?, next("a corner")?, next("a corner")?];
                let number = defects.integer("the triangle's number", first)?;
                surface.add_triangle(number, corners, defects)?;
            }
            _ => {
                let (string, point) = outline_record(line)
                    .filter(|_| !is_past_outline)
                    .ok_or_else(|| format!("{} is outside any TRISOLATION", quoted(line)))?;
                surface.outline.add(string, point);
                is_past_outline = string == 0 && fields.any(|end| end.eq_ignore_ascii_case(b"END"));
                return Ok(false);
            }
        }
        // Only a triangle's three neighbours may be left.
        match fields.filter(|field| words::is_numeric(field)).count() {
            0..=3 => Ok(false),
            _ => Err("the line goes on with what may be another triangle".into()),
        }
    })
}

/// Parses a string's number and a point, unless `line` is a triangle's seven whole numbers.
fn outline_record(line: &[u8]) -> Option<(i64, [f64; 3])> {
    let integers = fields(line).take_while(|field| words::integer("", field).is_ok()).count();
    let mut numbers = fields(line).map(|field| words::number("", field).ok());
    let string = numbers.next()?? as i64;
    let point = [(); 3].map(|()| numbers.next().flatten().unwrap_or(f64::NAN));
    (string == 0 || integers < 7).then_some((string, point))
}
