//! Surpac's binary files. The header is lines of text. Each record after it is some big-endian
//! numbers, and a text that ends with a zero byte.

use super::{Dtm, GOES_ON, NO_END};
use crate::Place;
use crate::surfaces::defects::Defects;

/// These bytes stand between the header and the records.
const MARK: &[u8] = &[0; 5];
// The kinds of record in a DTM, after its boundary.
const OBJECT: i64 = 1;
const TRISOLATION: i64 = 2;
const TRIANGLE: i64 = 3;
const END: i64 = -1;

/// The records of a file that has this many lines of header, if it is binary.
pub(super) fn body(bytes: &[u8], header_lines: usize) -> Option<&[u8]> {
    bytes.splitn(header_lines + 1, |&byte| byte == b'\n').nth(header_lines)?.strip_prefix(MARK)
}

struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N], &'static str> {
        let (first, rest) = self.0.split_first_chunk().ok_or(NO_END)?;
        self.0 = rest;
        Ok(*first)
    }

    fn integer(&mut self) -> Result<i64, &'static str> {
        self.take().map(|bytes| i32::from_be_bytes(bytes).into())
    }

    fn text(&mut self) -> Result<&'a [u8], &'static str> {
        let (text, rest) = self.0.split_at(memchr::memchr(0, self.0).ok_or(NO_END)?);
        self.0 = &rest[1..];
        Ok(text)
    }

    /// Reads a string's number and a point, or `None` at the end of the strings.
    fn point(&mut self) -> Result<Option<(i64, [f64; 3])>, &'static str> {
        let string = self.integer()?;
        let point = [self.take()?, self.take()?, self.take()?].map(f64::from_be_bytes);
        let is_end = self.text()?.ends_with(b"END") && string == 0;
        Ok((!is_end).then_some((string, point)))
    }

    fn finish(self) -> Result<(), String> {
        let is_padding = self.0.iter().all(|byte| matches!(byte, 0 | 0xff | b'\r' | b'\n'));
        if is_padding { Ok(()) } else { Err(GOES_ON.into()) }
    }
}

pub(super) fn strings(
    bytes: &[u8],
    surface: &mut Dtm,
    defects: &mut Defects,
) -> Result<(), String> {
    let mut records = Cursor(body(bytes, 2).unwrap_or_default());
    while let Some((string, point)) = records.point()? {
        defects.place = Some(Place::Row(surface.records.len() as u64));
        surface.add_record(string, point, defects)?;
    }
    records.finish()
}

pub(super) fn triangles(
    bytes: &[u8],
    surface: &mut Dtm,
    defects: &mut Defects,
) -> Result<(), String> {
    let mut records = Cursor(body(bytes, 1).unwrap_or_default());
    while let Some((string, point)) = records.point()? {
        surface.outline.add(string, point);
    }
    loop {
        match (records.integer()?, records.integer()?) {
            (END, _) => return records.finish(),
            (OBJECT, number) => surface.begin_object(number),
            (TRISOLATION, _) => {}
            (TRIANGLE, number) => {
                let corners = [records.integer()?, records.integer()?, records.integer()?];
                defects.place = Some(Place::Row(surface.mesh.triangles.len() as u64));
                surface
                    .add_triangle(number, corners, defects)
                    .map_err(|problem| format!("triangle {number}: {problem}"))?;
                let _neighbours = records.take::<12>()?;
            }
            (kind, _) => {
                return Err(format!(
                    "a record is of the unknown kind {kind}; save the DTM as text"
                ));
            }
        }
        records.text()?;
    }
}
