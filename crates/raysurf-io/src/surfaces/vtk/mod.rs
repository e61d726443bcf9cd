//! VTK's polygonal data and unstructured grids, in the legacy format and in XML.

mod legacy;
mod xml;
mod xml_arrays;

use super::builder::MeshBuilder;
use super::defects::{Defect, Defects};
use super::polygon;
use super::scanner::Scanner;
use super::source::Source;
use crate::lines::END_MARK;
use crate::memory::{TryGrow, check_room};
use crate::mesh::{check_index, whole};
use crate::number_type::NumberType;
use crate::{Error, Mesh, Place, words};

const OTHER_DATA: &str = "is not read; save the result of ParaView's or PyVista's Extract Surface";
// VTK's types of cell. Those below the triangle are points and lines.
const TRIANGLE: i64 = 5;
const STRIP: i64 = 6;
const POLYGON: i64 = 7;
const PIXEL: i64 = 8;
const QUAD: i64 = 9;

pub(super) fn is_vtk(head: &[u8]) -> bool {
    let head = as_utf_8(head.into());
    let text = without_bom(&head).trim_ascii_start();
    let is_xml = text.starts_with(b"<") && memchr::memmem::find(text, b"<VTKFile").is_some();
    let start = text.iter().filter(|byte| !byte.is_ascii_whitespace()).take(12);
    is_xml || start.map(u8::to_ascii_lowercase).eq(*b"#vtkdatafile")
}

fn without_bom(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)
}

pub(super) fn read(source: &Source, defects: &mut Defects) -> Result<Mesh, Error> {
    let mut bytes = as_utf_8(source.read_whole()?);
    if has_marks_in_text(without_bom(&bytes)) {
        bytes = Scanner::open(source, true, defects)?.without_marks()?;
    }
    let bytes = without_bom(&bytes);
    let start = header_start(bytes);
    let strays = filled_lines(&bytes[..start]).count() as u64;
    defects.note_at(Defect::StrayLine, strays, || {
        Some(place(bytes, bytes.len() - bytes.trim_ascii_start().len()))
    });
    let mut data = Data { defects: std::mem::take(defects), ..Data::default() };
    data.is_single = true;
    if bytes[start..].starts_with(b"<") {
        // The XML parser may copy the text into a string that grows.
        let text = memchr::memmem::find(bytes, b"<AppendedData").unwrap_or(bytes.len());
        check_room(2 * text).map_err(|problem| source.error(problem))?;
        xml::read(bytes, start, &mut data).map_err(|problem| source.error(problem))?;
    } else {
        legacy::read(bytes, start, &source.path, &mut data)?;
    }
    if let count @ 1.. = data.other_cells {
        data.mesh.notices.push(format!(
            "{count} solid or curved cells were skipped; ParaView's Extract Surface gives their faces"
        ));
    }
    *defects = data.defects;
    data.mesh.finish_as(data.is_single).map_err(|problem| source.error(problem))
}

/// Each line that is not blank, without the spaces around it.
fn filled_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = text.split(|&byte| byte == b'\n' || byte == b'\r');
    lines.map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
}

/// Where the header starts, which may be after stray lines. It is 0 if there is none.
fn header_start(bytes: &[u8]) -> usize {
    let is_header = |line: &[u8]| line.starts_with(b"<") || is_vtk(line);
    let first = filled_lines(bytes).find(|line| is_header(line) || words::may_be_geometry(line));
    first
        .filter(|line| is_header(line))
        .map_or(0, |line| line.as_ptr().addr() - bytes.as_ptr().addr())
}

/// The line of the byte `at`.
fn place(bytes: &[u8], at: usize) -> Place {
    let end = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    Place::Line(1 + memchr::memchr_iter(end, &bytes[..at]).count() as u64)
}

/// Whether the file has zero bytes or an end-of-file mark, and no binary data that they may be part of.
fn has_marks_in_text(bytes: &[u8]) -> bool {
    let Some(first) = memchr::memchr2(0, END_MARK, bytes) else { return false };
    let start = header_start(bytes);
    if bytes[start..].starts_with(b"<") {
        // The XML reader deals with marks at the end itself, since its lines may be of any length.
        let is_within = bytes[first..].contains(&b'<');
        return is_within && memchr::memmem::find(bytes, b"<AppendedData").is_none();
    }
    legacy::is_text(&bytes[start..])
}

fn as_utf_8(bytes: Vec<u8>) -> Vec<u8> {
    match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, _)) if encoding != encoding_rs::UTF_8 => {
            encoding.decode(&bytes).0.as_bytes().into()
        }
        _ => bytes,
    }
}

#[derive(Default)]
struct Array {
    values: Vec<f64>,
    /// Whether the values are of the type `float`, and their text has no digit that f32 cannot
    /// hold.
    are_single: bool,
    are_whole: bool,
}

impl Array {
    fn new(kind: NumberType) -> Self {
        let are_whole = !matches!(kind, NumberType::F32 | NumberType::F64);
        Self { values: Vec::new(), are_single: kind == NumberType::F32, are_whole }
    }

    /// Appends a value. Returns true if the array is of integers and `word` has one written as a
    /// decimal.
    #[inline]
    fn push_word(&mut self, word: &[u8]) -> Result<bool, String> {
        let value = words::number("a value", word)?;
        self.are_single = self.are_single && is_printed_single(word, value);
        self.values.try_push(value)?;
        Ok(self.are_whole && word.iter().any(|byte| b".eE".contains(byte)) && value.fract() == 0.0)
    }
}

/// Reads a count, which may be written as a decimal.
fn count(
    what: &str,
    word: &[u8],
    defects: &mut Defects,
    place: impl FnOnce() -> Option<Place>,
) -> Result<usize, String> {
    let count = words::integer(what, word).or_else(|problem| {
        defects.note_at(Defect::DecimalInteger, 1, place);
        words::decimal_integer(word).ok_or(problem)
    })?;
    usize::try_from(count).map_err(|_| format!("{what} is negative"))
}

/// Whether the f32 nearest to `value` gives `word` when it is printed with as many digits.
fn is_printed_single(word: &[u8], value: f64) -> bool {
    let mut halves = word.splitn(2, |byte| matches!(byte, b'e' | b'E'));
    let decimals = halves.next().unwrap_or_default().splitn(2, |&byte| byte == b'.').nth(1);
    let exponent = halves.next().and_then(|digits| words::integer("", digits).ok()).unwrap_or(0);
    let last_place = (exponent - decimals.map_or(0, <[u8]>::len) as i64).clamp(-400, 400);
    let error = (value - f64::from(value as f32)).abs();
    error.is_nan() || error <= 0.500_001 * 10f64.powi(last_place as i32)
}

/// Each cell's corners, one cell after another, and where each ends among those.
#[derive(Default)]
struct Cells {
    connectivity: Vec<f64>,
    ends: Vec<f64>,
}

#[derive(Default)]
struct Data {
    mesh: MeshBuilder,
    defects: Defects,
    /// The first vertex of the piece that is being read.
    first_vertex: usize,
    other_cells: usize,
    /// Whether all the points so far are in f32.
    is_single: bool,
}

impl Data {
    fn add_points(&mut self, points: &Array) -> Result<(), String> {
        self.first_vertex = self.mesh.vertices.len();
        self.is_single &= points.are_single || points.values.is_empty();
        for (row, &point) in (0..).zip(points.values.as_chunks().0) {
            self.defects.place = Some(Place::Row(row));
            self.defects.add_vertex(&mut self.mesh.vertices, point)?;
        }
        Ok(())
    }

    /// Adds the faces of `cells`. `types` has VTK's type for each cell.
    fn add_cells(&mut self, cells: &Cells, types: impl Iterator<Item = i64>) -> Result<(), String> {
        let mut start = 0;
        for (row, (&end, kind)) in (0..).zip(cells.ends.iter().zip(types)) {
            self.defects.place = Some(Place::Row(row));
            let end = usize::try_from(whole("an offset", end)?).unwrap_or(usize::MAX);
            let cell =
                cells.connectivity.get(start..end).ok_or("the offsets do not fit the cells")?;
            self.add_cell(kind, cell).map_err(|problem| format!("cell {row}: {problem}"))?;
            start = end;
        }
        match start == cells.connectivity.len() {
            true => Ok(()),
            false => Err("there are corners after the last cell".into()),
        }
    }

    fn add_cell(&mut self, kind: i64, cell: &[f64]) -> Result<(), String> {
        if !(TRIANGLE..=QUAD).contains(&kind) {
            self.other_cells += usize::from(kind > QUAD);
            return Ok(());
        }
        let count = self.mesh.vertices.len() - self.first_vertex;
        let index = |&value: &f64| {
            check_index(whole("a vertex index", value)?, count)
                .map(|index| self.first_vertex as u32 + index)
        };
        let mut corners = cell.iter().map(index).collect::<Result<Vec<_>, _>>()?;
        if kind == STRIP && corners.len() >= 3 {
            return polygon::split_strip(&corners, &mut self.mesh.triangles);
        }
        if kind == PIXEL && corners.len() == 4 {
            corners.swap(2, 3);
        }
        self.mesh.add_face(&corners, &mut self.defects)
    }
}
