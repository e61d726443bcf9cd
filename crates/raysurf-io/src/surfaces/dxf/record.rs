//! A DXF file as records: a name under group code 0, and the groups up to the next name.

use crate::coordinates::{self, AXES};
use crate::error::quoted;
use crate::memory::TryGrow;
use crate::surfaces::defects::{Defect, Defects};
use crate::surfaces::scanner::Scanner;
use crate::{Error, words};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    Face,
    Polyline,
    Vertex,
    Mesh,
    Insert,
    Block,
    EndOfBlock,
    Section,
    EndOfSection,
    EndOfFile,
    /// An entity that may have an area, but no faces that can be read. This is the notice for it.
    Unread(&'static str),
    #[default]
    Other,
}

impl Kind {
    pub(super) fn has_faces(self) -> bool {
        matches!(self, Self::Face | Self::Mesh | Self::Polyline)
    }

    fn named(name: &[u8]) -> Self {
        match words::capitals(name, &mut words::Keyword::default()) {
            b"3DFACE" => Self::Face,
            b"POLYLINE" => Self::Polyline,
            b"VERTEX" => Self::Vertex,
            b"MESH" => Self::Mesh,
            b"INSERT" => Self::Insert,
            b"BLOCK" => Self::Block,
            b"ENDBLK" => Self::EndOfBlock,
            b"SECTION" => Self::Section,
            b"ENDSEC" => Self::EndOfSection,
            b"EOF" => Self::EndOfFile,
            b"SOLID" | b"TRACE" => Self::Unread("flat fills (SOLID, TRACE) were skipped"),
            b"ACAD_PROXY_ENTITY" | b"AECC_TIN_SURFACE" | b"AECC_GRID_SURFACE" => Self::Unread(
                "proxy entities and Civil 3D surfaces were skipped; explode them into 3DFACEs",
            ),
            name if matches!(name, b"3DSOLID" | b"BODY" | b"REGION")
                || name.ends_with(b"SURFACE") =>
            {
                Self::Unread(
                    "3DSOLID, BODY, REGION and SURFACE entities were skipped; convert them to meshes",
                )
            }
            _ => Self::Other,
        }
    }
}

/// A problem, and its line.
pub(super) type Fault = (u64, String);

/// The groups that matter to a surface.
#[derive(Default)]
pub(super) struct Record {
    pub(super) kind: Kind,
    pub(super) line: u64,
    /// The value of code 2, in capitals.
    pub(super) name: Vec<u8>,
    /// The value of code 8.
    pub(super) layer: Vec<u8>,
    pub(super) in_paper_space: bool,
    /// The real numbers with their codes, in the file's order. They need not be finite.
    pub(super) reals: Vec<(u8, f64)>,
    pub(super) integers: Vec<(u8, i64)>,
    /// The error for the first value that is not a number, with its line. It is reported only if
    /// the record is used.
    pub(super) fault: Option<Fault>,
}

impl Record {
    pub(super) fn real(&self, code: u8) -> Option<f64> {
        self.reals.iter().find(|group| group.0 == code).map(|group| group.1)
    }

    pub(super) fn has_integer(&self, code: u8) -> bool {
        self.integers.iter().any(|group| group.0 == code)
    }

    /// The integer with this code, or 0 if it is missing.
    pub(super) fn integer(&self, code: u8) -> i64 {
        self.integers.iter().find(|group| group.0 == code).map_or(0, |group| group.1)
    }

    /// The point whose x has `code`, if there is one. Its z may be left out.
    pub(super) fn point(&self, code: u8) -> Result<Option<[f64; 3]>, String> {
        match [code, code + 10, code + 20].map(|code| self.real(code)) {
            [Some(x), Some(y), z] => Ok(Some([x, y, z.unwrap_or(0.0)])),
            [None, None, None] => Ok(None),
            _ => Err(format!("a point lacks group code {code} or {}", code + 10)),
        }
    }

    pub(super) fn required_point(&self, code: u8) -> Result<[f64; 3], String> {
        self.point(code)?.ok_or_else(|| format!("the entity lacks the point of group code {code}"))
    }

    pub(super) fn has_bad_value(&self) -> bool {
        self.fault.is_some()
            || self.reals.iter().any(|&(_, value)| coordinates::check("", value).is_err())
    }

    /// Parses a record that uses all its numbers. It is a fault if one of them is bad.
    pub(super) fn parse<T>(&self, parse: fn(&Self) -> Result<T, String>) -> Result<T, Fault> {
        self.fault.clone().map_or(Ok(()), Err)?;
        self.check().and_then(|()| parse(self)).map_err(|problem| (self.line, problem))
    }

    fn check(&self) -> Result<(), String> {
        let name = |code: u8| if code < 40 { AXES[usize::from(code) / 10 - 1] } else { "a value" };
        self.reals
            .iter()
            .try_for_each(|&(code, value)| coordinates::check(name(code), value).map(drop))
    }

    fn take(&mut self, code: i64, value: &[u8], defects: &mut Defects) -> Result<(), String> {
        let mut real = |name| -> Result<(), String> {
            Ok(self.reals.try_push((code as u8, words::number(name, value)?))?)
        };
        match code {
            10..=13 | 20..=23 | 30..=33 => real(AXES[code as usize / 10 - 1])?,
            41..=45 | 50 | 210 | 220 | 230 if self.kind == Kind::Insert => real("the value")?,
            70..=74 | 90..=95 => {
                self.integers.try_push((code as u8, defects.integer("the value", value)?))?
            }
            2 => self.name = value.to_ascii_uppercase(),
            8 => self.layer.extend_from_slice(value),
            67 => self.in_paper_space = value == b"1",
            _ => {}
        }
        Ok(())
    }
}

pub(super) struct Records<'a, 'b> {
    pub(super) text: &'a mut Scanner<'b>,
    /// The kind and line of the record whose name has been read.
    next: (Kind, u64),
    /// Whether the current line is a group code that is yet to be read.
    is_at_code: bool,
    /// Whether the file has ended without `EOF`, perhaps within the latest record.
    pub(super) is_cut: bool,
}

impl<'a, 'b> Records<'a, 'b> {
    pub(super) fn new(text: &'a mut Scanner<'b>) -> Result<Self, Error> {
        // An entity's name must not be skipped as a stray line. It shows that the file has lost its
        // start.
        text.skip_strays(|line| Kind::named(line) != Kind::Other)?;
        let is_at_code = !text.rest().is_empty();
        Ok(Self { text, next: (Kind::Other, 1), is_at_code, is_cut: false })
    }

    /// Replaces `record` with the next one. Returns false at the `EOF` record.
    pub(super) fn read(&mut self, record: &mut Record) -> Result<bool, Error> {
        (record.kind, record.line) = self.next;
        if record.kind == Kind::EndOfFile {
            return self.check_rest().map(|()| false);
        }
        record.in_paper_space = false;
        record.name.clear();
        record.layer.clear();
        record.reals.clear();
        record.integers.clear();
        record.fault = None;
        while let Some(code) = self.group()? {
            let Scanner { lines, defects, .. } = self.text;
            let value = lines.text().trim_ascii();
            if code == 0 {
                self.next = (Kind::named(value), lines.number());
                return Ok(true);
            }
            let is_wanted = match record.kind {
                Kind::Other | Kind::Unread(_) => false,
                // The header's variables follow the section's name, in the same record.
                Kind::Section => code == 2 && record.name.is_empty(),
                _ => true,
            };
            if is_wanted && let Err(problem) = record.take(code, value, defects) {
                record.fault.get_or_insert((lines.number(), problem));
            }
        }
        self.is_cut = true;
        self.next.0 = Kind::EndOfFile;
        Ok(true)
    }

    /// Reads a group's code, and moves to the line of its value. Returns `None` if the file ends
    /// first.
    #[inline]
    fn group(&mut self) -> Result<Option<i64>, Error> {
        let text = &mut *self.text;
        if !std::mem::take(&mut self.is_at_code) && !text.advance_to_content()? {
            return Ok(None);
        }
        let code = words::integer("", text.lines.text().trim_ascii()).map_err(|_| {
            text.error(format!("{} is not a DXF group code", quoted(text.lines.text())))
        })?;
        Ok(text.advance()?.then_some(code))
    }

    /// Refuses a drawing after `EOF`, since its faces would be lost.
    fn check_rest(&mut self) -> Result<(), Error> {
        while self.text.advance_to_content()? {
            let kind = Kind::named(self.text.lines.text().trim_ascii());
            if kind.has_faces() || matches!(kind, Kind::Section | Kind::Vertex | Kind::Insert) {
                let problem = "another drawing follows EOF; give it as a file of its own";
                return Err(self.text.error(problem));
            }
            self.text.defects.note(Defect::StrayLine);
        }
        Ok(())
    }
}
