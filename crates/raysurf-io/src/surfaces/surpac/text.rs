//! Surpac's text files, whose records are lines of fields with commas between them.

use super::{GOES_ON, NO_END, Surface};
use crate::surfaces::text::Text;
use crate::{Error, coordinates, words};

fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte == b',').map(<[u8]>::trim_ascii)
}

/// Gives `take` each line that is left, up to the one for which it returns true.
fn each_record(
    text: &mut Text,
    mut take: impl FnMut(&mut Text) -> Result<bool, String>,
) -> Result<(), Error> {
    while text.advance_to_content()? {
        if take(text).map_err(|problem| text.error(problem))? {
            return if text.advance_to_content()? { Err(text.error(GOES_ON)) } else { Ok(()) };
        }
    }
    Err(text.error(NO_END))
}

/// A title and an axis, and then a string's number, y, x and z in each record.
pub(super) fn strings(text: &mut Text, surface: &mut Surface) -> Result<(), Error> {
    let has_axis = text.advance()? && text.advance_to_content()?;
    // To pass over a point here would shift every record's number.
    if has_axis && fields(text.lines.text()).next() != Some(b"0") {
        return Err(text.error("the line after the title must be the axis, which begins with 0"));
    }
    each_record(text, |Text { lines, blemishes, .. }| {
        let mut fields = fields(lines.text());
        let string = blemishes.integer("the string's number", fields.next().unwrap_or_default())?;
        if string == 0 && fields.any(|field| field.eq_ignore_ascii_case(b"END")) {
            return Ok(true);
        }
        let mut next = |name| coordinates::parse_unchecked(name, fields.next().unwrap_or_default());
        let point = if string == 0 { [0.0; 3] } else { [next("y")?, next("x")?, next("z")?] };
        surface.add_record(string, point, blemishes).map(|()| false)
    })
}

/// A title and the boundary's strings, and then the objects, each with its triangles.
pub(super) fn triangles(text: &mut Text, surface: &mut Surface) -> Result<(), Error> {
    let mut is_in_object = false;
    text.advance()?;
    each_record(text, |Text { lines, blemishes, .. }| {
        let mut fields = fields(lines.text());
        let first = fields.next().unwrap_or_default();
        let mut next = |what| blemishes.integer(what, fields.next().unwrap_or_default());
        match words::capitals(first, &mut words::Keyword::default()) {
            b"END" => return Ok(true),
            b"OBJECT" => surface.begin_object(next("the object's number")?),
            b"TRISOLATION" => is_in_object = true,
            _ if is_in_object => {
                words::integer("the triangle's number", first)?;
                surface.add_triangle([next("a corner")?, next("a corner")?, next("a corner")?])?;
            }
            _ => {}
        }
        Ok(false)
    })
}
