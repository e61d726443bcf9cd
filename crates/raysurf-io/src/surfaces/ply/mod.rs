//! Stanford PLY, as text or in either byte order: the vertices, faces and triangle strips.

mod header;
mod values;

use std::io::{BufRead, Read};
use std::path::Path;

use super::polygon::{self, Splitter};
use super::{add_vertex, open_binary};
use crate::coordinates::AXES;
use crate::error::quoted;
use crate::lines::Lines;
use crate::mesh::check_index;
use crate::{Coordinates, Error, Mesh, Place, words};
use header::{Element, Encoding, Header, Number, Role};
use values::{Binary, Text, Values};

const LONGEST_BINARY_HEADER: u64 = 1 << 20;
const NO_END: &str = "the header has no end_header";
const GOES_ON: &str = "the file goes on after the rows that its header announces";

/// Whether `head` begins with the header of a binary PLY.
pub(super) fn is_binary(head: &[u8]) -> bool {
    let mut header = Header::default();
    for line in head.split(|&byte| byte == b'\n') {
        if header.line(line) != Ok(false) || header.encoding.is_some() {
            break;
        }
    }
    header.encoding.is_some_and(|encoding| encoding != Encoding::Text)
}

pub(super) fn read_text(mut lines: Lines) -> Result<Mesh, Error> {
    let mut header = Header::default();
    loop {
        if !words::advance(&mut lines)? {
            return Err(lines.error(NO_END));
        }
        if header.line(lines.text()).map_err(|problem| lines.error(problem))? {
            break;
        }
    }
    header.check(lines.size()).map_err(|problem| lines.error(problem))?;
    if header.encoding != Some(Encoding::Text) {
        return Err(lines.error("a binary PLY must be a regular file with a plain ASCII header"));
    }

    let mut body = Body::new(&header);
    for (element, row) in rows(&header) {
        if !words::advance(&mut lines)? {
            let rows = element.rows;
            let name = quoted(&element.name);
            return Err(lines.error(format!("the file ends after {row} of {rows} rows of {name}")));
        }
        let mut values = Text(words::split(lines.text()));
        body.row(element, &mut values).map_err(|problem| lines.error(problem))?;
        if values.0.next().is_some() {
            return Err(lines.error("the row has more values than the header says"));
        }
    }
    if words::advance(&mut lines)? {
        return Err(lines.error(GOES_ON));
    }
    body.finish(&header, lines.path())
}

pub(super) fn read_binary(path: &Path) -> Result<Mesh, Error> {
    let (mut file, size) = open_binary(path)?;
    let invalid = |problem: String| Error::invalid(path, problem);
    let cannot_read = |cause| Error::io(path, "read", cause);
    let mut header = Header::default();
    let mut lines = (1..).zip(file.by_ref().take(LONGEST_BINARY_HEADER).split(b'\n'));
    loop {
        let (number, line) = lines.next().ok_or_else(|| invalid(NO_END.into()))?;
        let is_last = header.line(&line.map_err(cannot_read)?);
        if is_last.map_err(|problem| invalid(problem).at(Place::Line(number)))? {
            break;
        }
    }
    header.check(Some(size)).map_err(invalid)?;

    let mut body = Body::new(&header);
    let mut values = Binary { file, big_endian: header.encoding == Some(Encoding::BigEndian) };
    for (element, row) in rows(&header) {
        body.row(element, &mut values).map_err(|problem| {
            invalid(format!("in {}, {problem}", quoted(&element.name))).at(Place::Row(row))
        })?;
    }
    for byte in values.file.bytes() {
        if !byte.map_err(cannot_read)?.is_ascii_whitespace() {
            return Err(invalid(GOES_ON.into()));
        }
    }
    body.finish(&header, path)
}

/// Every row of the body, with its element. Rows without properties are skipped: they take no
/// bytes, so a header could claim any number of them.
fn rows(header: &Header) -> impl Iterator<Item = (&Element, u64)> {
    let elements = header.elements.iter().filter(|element| !element.properties.is_empty());
    elements.flat_map(|element| (0..element.rows).map(move |row| (element, row)))
}

/// Faces are split at the end, because they may come before the vertices.
#[derive(Default)]
struct Body {
    vertex_count: usize,
    vertices: Vec<[f64; 3]>,
    corners: Vec<u32>,
    face_ends: Vec<usize>,
}

impl Body {
    fn new(header: &Header) -> Self {
        let vertex_count = header.vertex_count().try_into().unwrap_or(usize::MAX);
        Self { vertex_count, ..Self::default() }
    }

    fn row(&mut self, element: &Element, values: &mut impl Values) -> Result<(), String> {
        let mut vertex = [0.0; 3];
        for property in &element.properties {
            let number = property.number;
            let length = match property.length {
                Some(length) => usize::try_from(values.integer("the length of a list", length)?)
                    .map_err(|_| "the length of a list is negative")?,
                None => 1,
            };
            match property.role {
                Role::Coordinate(axis) => vertex[axis] = values.coordinate(AXES[axis], number)?,
                Role::Face => self.face(length, number, values)?,
                Role::Strips => self.strips(length, number, values)?,
                Role::Other => (0..length).try_for_each(|_| values.skip(number))?,
            }
        }
        if element.is_vertex() {
            add_vertex(&mut self.vertices, vertex)?;
        }
        Ok(())
    }

    fn face(&mut self, length: usize, of: Number, from: &mut impl Values) -> Result<(), String> {
        polygon::triangle_count(length)?;
        for _ in 0..length {
            self.corners.push(check_index(from.integer("a vertex index", of)?, self.vertex_count)?);
        }
        self.face_ends.push(self.corners.len());
        Ok(())
    }

    /// An index of -1 begins a new strip. Every second triangle is turned to keep the winding.
    fn strips(&mut self, length: usize, of: Number, from: &mut impl Values) -> Result<(), String> {
        let mut last = [0; 2];
        let mut seen = 0usize;
        for _ in 0..length {
            let index = from.integer("a vertex index", of)?;
            if index == -1 {
                seen = 0;
                continue;
            }
            let [a, b] = last;
            let c = check_index(index, self.vertex_count)?;
            if seen >= 2 {
                self.corners.extend(if seen.is_multiple_of(2) { [a, b, c] } else { [b, a, c] });
                self.face_ends.push(self.corners.len());
            }
            last = [b, c];
            seen += 1;
        }
        Ok(())
    }

    fn finish(self, header: &Header, path: &Path) -> Result<Mesh, Error> {
        let mut triangles = Vec::with_capacity(self.face_ends.len());
        let mut splitter = Splitter::default();
        let mut start = 0;
        for (face, &end) in self.face_ends.iter().enumerate() {
            splitter
                .split(&self.vertices, &self.corners[start..end], &mut triangles)
                .map_err(|problem| Error::invalid(path, format!("face {face}: {problem}")))?;
            start = end;
        }
        let vertices = if header.is_single_precision() {
            Coordinates::F32(self.vertices.iter().map(|point| point.map(|x| x as f32)).collect())
        } else {
            Coordinates::F64(self.vertices)
        };
        Ok(Mesh::new(vertices, triangles))
    }
}
