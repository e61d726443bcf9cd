//! A DXF file as records: a name under group code 0, and the groups up to the next name.

use crate::coordinates::{self, AXES};
use crate::error::quoted;
use crate::lines::Lines;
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
    EndOfFile,
    /// Something that may have an area, but not as faces that can be read.
    Unread(&'static str),
    #[default]
    Other,
}

impl Kind {
    fn named(name: &[u8]) -> Self {
        match words::capitals(name, &mut words::Keyword::default()) {
            b"3DFACE" => Self::Face,
            b"POLYLINE" => Self::Polyline,
            b"VERTEX" => Self::Vertex,
            b"MESH" => Self::Mesh,
            b"INSERT" => Self::Insert,
            b"BLOCK" => Self::Block,
            b"ENDBLK" => Self::EndOfBlock,
            b"EOF" => Self::EndOfFile,
            b"SOLID" | b"TRACE" => Self::Unread("flat fills (SOLID, TRACE) are passed over"),
            b"ACAD_PROXY_ENTITY" | b"AECC_TIN_SURFACE" | b"AECC_GRID_SURFACE" => Self::Unread(
                "proxy entities and Civil 3D surfaces are passed over: explode them into 3DFACEs",
            ),
            name if matches!(name, b"3DSOLID" | b"BODY" | b"REGION")
                || name.ends_with(b"SURFACE") =>
            {
                Self::Unread(
                    "3DSOLID, BODY, REGION and SURFACE entities are passed over: \
                     convert them to meshes",
                )
            }
            _ => Self::Other,
        }
    }
}

/// The groups that matter to a surface.
#[derive(Default)]
pub(super) struct Record {
    pub(super) kind: Kind,
    pub(super) line: u64,
    /// Code 2, in capitals.
    pub(super) name: Vec<u8>,
    /// Code 8.
    pub(super) layer: Vec<u8>,
    pub(super) in_paper_space: bool,
    /// The other numbers, with their codes, in the file's order.
    pub(super) reals: Vec<(u8, f64)>,
    pub(super) integers: Vec<(u8, i64)>,
}

impl Record {
    pub(super) fn real(&self, code: u8) -> Option<f64> {
        self.reals.iter().find(|group| group.0 == code).map(|group| group.1)
    }

    /// A missing integer is 0.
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

    fn take(&mut self, code: i64, value: &[u8]) -> Result<(), String> {
        let mut real =
            |name| coordinates::parse(name, value).map(|x| self.reals.push((code as u8, x)));
        match code {
            10..=13 | 20..=23 | 30..=33 => real(AXES[code as usize / 10 - 1])?,
            41..=45 | 50 | 210 | 220 | 230 if self.kind == Kind::Insert => real("the value")?,
            70..=74 | 90..=95 => {
                self.integers.push((code as u8, words::integer("the value", value)?))
            }
            2 => self.name = value.to_ascii_uppercase(),
            8 => self.layer.extend_from_slice(value),
            67 => self.in_paper_space = value == b"1",
            _ => {}
        }
        Ok(())
    }
}

pub(super) struct Records {
    pub(super) lines: Lines,
    /// The kind and line of the record whose name has been read.
    next: (Kind, u64),
}

impl Records {
    pub(super) fn new(lines: Lines) -> Self {
        Self { lines, next: (Kind::Other, 1) }
    }

    /// Replaces `record` with the next one. False at the `EOF` record.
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
        let is_wanted = !matches!(record.kind, Kind::Other | Kind::Unread(_));
        loop {
            let code = self.group()?;
            let value = self.lines.text().trim_ascii();
            if code == 0 {
                self.next = (Kind::named(value), self.lines.number());
                return Ok(true);
            }
            if is_wanted {
                record.take(code, value).map_err(|problem| self.lines.error(problem))?;
            }
        }
    }

    /// Reads a group's code, and moves to the line of its value.
    #[inline]
    fn group(&mut self) -> Result<i64, Error> {
        let lines = &mut self.lines;
        if words::advance(lines)? {
            let code = words::integer("", lines.text().trim_ascii()).map_err(|_| {
                lines.error(format!("{} is not a DXF group code", quoted(lines.text())))
            })?;
            if lines.advance()? {
                return Ok(code);
            }
        }
        Err(lines.error("the file ends before EOF, so it may be cut short"))
    }

    /// Checks what follows `EOF`: padding is allowed, but a second drawing would be lost.
    fn check_rest(&mut self) -> Result<(), Error> {
        while self.lines.advance()? {
            if self.lines.text().trim_ascii() == b"SECTION" {
                return Err(self
                    .lines
                    .error("another drawing follows EOF; give it as a file of its own"));
            }
        }
        Ok(())
    }
}
