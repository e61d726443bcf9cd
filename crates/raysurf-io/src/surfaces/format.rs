//! Tells a surface's format from its first bytes or its extension.

use std::io::Read;
use std::path::Path;

use super::defects::Defects;
use super::scanner::Scanner;
use super::source::{Source, unpacked_name};
use super::{foreign, off, ply, stl, vtk};
use crate::lines::END_MARK;
use crate::{Error, utf8, words};

pub(super) const OMF_MAGIC: &[u8] = b"\x84\x83\x82\x81";
const HEAD_BYTES: u64 = 64 << 10;
/// At most this many lines are searched for one that shows a text file's format.
const HEAD_LINES: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Obj,
    Stl,
    Ply,
    Off,
    TSurf,
    Dxf,
    Vtk,
    Surpac,
    Omf,
    EsriGrid,
    GeoTiff,
}

/// Each format with its name and its extensions, in the order in which help lists them.
const FORMATS: [(Format, &str, &[&str]); 11] = [
    (Format::Obj, "OBJ", &["obj"]),
    (Format::Stl, "STL", &["stl"]),
    (Format::Ply, "PLY", &["ply"]),
    (Format::Off, "OFF", &["off"]),
    (Format::TSurf, "GOCAD TSurf", &["ts", "tsurf", "mx", "gocad"]),
    (Format::Dxf, "DXF", &["dxf"]),
    (Format::Vtk, "VTK", &["vtk", "vtp", "vtu"]),
    (Format::Surpac, "Surpac DTM", &["dtm", "str"]),
    (Format::Omf, "OMF 1", &["omf"]),
    (Format::EsriGrid, "ESRI ASCII grid", &["asc"]),
    (Format::GeoTiff, "GeoTIFF", &["tif", "tiff"]),
];

impl Format {
    pub(super) fn of_extension(path: &Path) -> Option<Self> {
        let extension = crate::extension(&unpacked_name(path));
        FORMATS.iter().find(|(.., known)| known.contains(&extension.as_str())).map(|row| row.0)
    }

    pub(super) fn name(self) -> &'static str {
        FORMATS.iter().find(|row| row.0 == self).expect("every format is listed").1
    }
}

/// Lists the formats that [`Mesh::read`](crate::Mesh::read) takes, as words for a help text.
pub fn surface_formats() -> String {
    let [others @ .., last] = FORMATS.map(|(_, name, _)| name);
    format!("{} or {last}, or a folder with vertices_f32 and triangles_i32", others.join(", "))
}

/// The start of a file.
pub(super) struct Head {
    pub(super) bytes: Vec<u8>,
    file_size: u64,
}

impl Head {
    pub(super) fn read(source: &Source) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        let read = source.restart()?.take(HEAD_BYTES).read_to_end(&mut bytes);
        match read.map_err(|cause| source.cannot_read(cause))? {
            0 => Err(source.error("the file is empty, so it has no faces")),
            _ => Ok(Self { bytes, file_size: source.size }),
        }
    }

    /// Whether the file has zero bytes, and not because it is UTF-16 or UTF-32.
    fn has_zeros(&self) -> bool {
        self.bytes.contains(&0) && utf8::utf_16(&self.bytes).is_none()
    }

    /// Whether the file is binary. Text may be padded with zeros too, but then has lines and no
    /// other control codes.
    pub(super) fn is_binary(&self) -> bool {
        let is_code =
            |&byte: &u8| byte < b' ' && ![0, END_MARK].contains(&byte) && !words::is_space(byte);
        let has_lines = memchr::memchr2(b'\n', b'\r', &self.bytes).is_some();
        self.has_zeros() && (!has_lines || self.bytes.iter().any(is_code))
    }

    /// Whether a file that is known to be an STL is a binary one.
    pub(super) fn is_binary_stl(&self) -> bool {
        let has_vertex = || self.bytes.windows(6).any(|word| word.eq_ignore_ascii_case(b"vertex"));
        stl::size_fits(&self.bytes, self.file_size)
            || self.is_binary()
            || (self.has_zeros() && !has_vertex())
    }

    /// The format that the content shows beyond doubt.
    pub(super) fn format(&self, source: &Source) -> Result<Option<Format>, Error> {
        let name = &source.path;
        // Surpac's files have no magic number, and their zeros may pass for an STL's count of
        // facets.
        if Format::of_extension(name) == Some(Format::Surpac) && super::surpac::is_pair(name) {
            return Ok(None);
        }
        // Binary STL comes next, because its header is free text and may look like the start of
        // any other format.
        if stl::size_fits(&self.bytes, self.file_size) {
            return Ok(Some(Format::Stl));
        }
        if let Some(refusal) = foreign::by_start(name, &self.bytes) {
            return Err(refusal);
        }
        Ok(match &self.bytes[..] {
            [b'I', b'I', b'*' | b'+', 0, ..] | [b'M', b'M', 0, b'*' | b'+', ..] => {
                Some(Format::GeoTiff)
            }
            bytes if bytes.starts_with(OMF_MAGIC) => Some(Format::Omf),
            bytes if vtk::is_vtk(bytes) => Some(Format::Vtk),
            bytes if ply::is_binary(bytes) => Some(Format::Ply),
            // A Surpac file starts with its name, which may be any keyword.
            _ if self.is_binary() || Format::of_extension(name) == Some(Format::Surpac) => None,
            // If the text is damaged, the reader that the extension names will report that.
            _ => text_format(Scanner::open(source, true, &mut Defects::default())?).unwrap_or(None),
        })
    }
}

fn text_format(mut text: Scanner) -> Result<Option<Format>, Error> {
    let mut buffer = words::Keyword::default();
    let mut after_zero = false;
    for _ in 0..HEAD_LINES {
        if !text.advance_to_content()? {
            break;
        }
        let line = words::uncommented(text.lines.text());
        let first = words::capitals(words::split(line).next().unwrap_or_default(), &mut buffer);
        let format = match first {
            b"PLY" => Some(Format::Ply),
            b"GOCAD" => Some(Format::TSurf),
            b"NCOLS" | b"NROWS" => Some(Format::EsriGrid),
            b"SOLID" => Some(Format::Stl),
            b"SECTION" if after_zero => Some(Format::Dxf),
            b"V" if words::vertex(words::split(line).skip(1)).is_ok() => Some(Format::Obj),
            b"0" | b"O" | b"G" | b"S" | b"MTLLIB" | b"USEMTL" | b"VN" | b"VT" => None,
            b"999" => None,
            _ if off::without_keyword(first) != first => Some(Format::Off),
            _ => break,
        };
        if format.is_some() {
            return Ok(format);
        }
        after_zero = first == b"0";
        // A DXF comment has its text on the next line.
        if first == b"999" {
            text.advance()?;
        }
    }
    Ok(None)
}
