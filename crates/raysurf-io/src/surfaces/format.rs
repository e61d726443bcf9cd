//! Tells a surface's format from its first bytes or its extension.

use std::io::Read;
use std::path::Path;

use super::{off, open_binary, ply, stl};
use crate::lines::Lines;
use crate::{Error, words};

const HEAD_BYTES: u64 = 64 << 10;
/// How many lines that settle nothing may come before one that does.
const HEAD_LINES: usize = 200;

/// The starts of files that people mistake for a readable surface, and what to do about them.
const FOREIGN: [(&[u8], &str); 5] = [
    (b"AutoCAD Binary DXF", "this is a binary DXF, so save it as an ASCII DXF"),
    (b"AC10", "this is a DWG drawing, so save it as an ASCII DXF"),
    (b"PK\x03\x04", "this is a ZIP archive, so unpack or convert it"),
    (b"\x1f\x8b\x08", "this is compressed by gzip, so unpack it"),
    (b"version https://git-lfs", "this is a Git LFS pointer, so run `git lfs pull`"),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Obj,
    Stl,
    Ply,
    Off,
    TSurf,
    Dxf,
}

impl Format {
    const ALL: [Self; 6] = [Self::Obj, Self::Stl, Self::Ply, Self::Off, Self::TSurf, Self::Dxf];

    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Obj => &["obj"],
            Self::Stl => &["stl"],
            Self::Ply => &["ply"],
            Self::Off => &["off"],
            Self::TSurf => &["ts", "tsurf", "mx", "gocad"],
            Self::Dxf => &["dxf"],
        }
    }

    pub(super) fn of_extension(path: &Path) -> Option<Self> {
        let extension = crate::extension(path);
        Self::ALL.into_iter().find(|format| format.extensions().contains(&extension.as_str()))
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Obj => "OBJ",
            Self::Stl => "STL",
            Self::Ply => "PLY",
            Self::Off => "OFF",
            Self::TSurf => "GOCAD TSurf",
            Self::Dxf => "DXF",
        }
    }
}

/// What [`Mesh::read`](crate::Mesh::read) takes, as words for a help text.
pub fn surface_formats() -> String {
    let [others @ .., last] = Format::ALL.map(Format::name);
    format!("{} or {last}, or a folder with vertices_f32 and triangles_i32", others.join(", "))
}

/// Whether `path` has the extension of one of the [`surface_formats`].
pub fn has_surface_extension(path: &Path) -> bool {
    Format::of_extension(path).is_some()
}

pub(super) fn unsupported(path: &Path, advice: &str) -> Error {
    let formats = format!("give {}", surface_formats());
    let advice = if advice.is_empty() { &formats } else { advice };
    Error::invalid(path, format!("unsupported surface format: {advice}"))
}

/// The start of a file. That of a pipe is empty, because a pipe can be read only once.
#[derive(Default)]
pub(super) struct Head {
    bytes: Vec<u8>,
    file_size: u64,
}

impl Head {
    pub(super) fn read(path: &Path) -> Result<Self, Error> {
        if !path.is_file() {
            return Ok(Self::default());
        }
        let (file, file_size) = open_binary(path)?;
        let mut bytes = Vec::new();
        let read = file.take(HEAD_BYTES).read_to_end(&mut bytes);
        match read.map_err(|cause| Error::io(path, "read", cause))? {
            0 => Err(Error::invalid(path, "the file is empty, so it has no faces")),
            _ => Ok(Self { bytes, file_size }),
        }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Text has no zero bytes, unless it is UTF-16 or UTF-32.
    pub(super) fn is_binary(&self) -> bool {
        let is_wide = matches!(
            self.bytes[..],
            [0xff, 0xfe, ..]
                | [0xfe, 0xff, ..]
                | [1..=127, 0, 1..=127, 0, ..]
                | [0, 1..=127, 0, 1..=127, ..]
        );
        stl::size_fits(&self.bytes, self.file_size) || self.bytes.contains(&0) && !is_wide
    }

    /// The format that the content shows beyond doubt.
    pub(super) fn format(&self, path: &Path) -> Result<Option<Format>, Error> {
        // Binary STL comes first, because its header is free text and may look like the start of
        // any other format.
        if stl::size_fits(&self.bytes, self.file_size) {
            return Ok(Some(Format::Stl));
        }
        if let Some((_, advice)) = FOREIGN.iter().find(|(start, _)| self.bytes.starts_with(start)) {
            return Err(unsupported(path, advice));
        }
        if ply::is_binary(&self.bytes) {
            return Ok(Some(Format::Ply));
        }
        if self.bytes.is_empty() || self.is_binary() {
            return Ok(None);
        }
        // A fault in the text is for the reader to report, if the extension names one.
        Ok(text_format(Lines::open(path)?).unwrap_or(None))
    }
}

fn text_format(mut lines: Lines) -> Result<Option<Format>, Error> {
    let mut buffer = words::Keyword::default();
    let mut after_zero = false;
    for _ in 0..HEAD_LINES {
        if !words::advance(&mut lines)? {
            break;
        }
        let line = words::uncommented(lines.text());
        let first = words::capitals(words::split(line).next().unwrap_or_default(), &mut buffer);
        let format = match first {
            b"PLY" => Some(Format::Ply),
            b"GOCAD" => Some(Format::TSurf),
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
            lines.advance()?;
        }
    }
    Ok(None)
}
