//! The header of a PLY file: its elements, and what each of their properties is to a surface.

use crate::error::quoted;
use crate::number_type::NumberType;
use crate::surfaces::check_claim;
use crate::surfaces::defects::{Defect, Defects};
use crate::words;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Storage {
    Text,
    LittleEndian,
    BigEndian,
}

fn number_type(name: &[u8]) -> Result<NumberType, String> {
    Ok(match name {
        b"char" | b"int8" => NumberType::Signed(1),
        b"uchar" | b"uint8" => NumberType::Unsigned(1),
        b"short" | b"int16" => NumberType::Signed(2),
        b"ushort" | b"uint16" => NumberType::Unsigned(2),
        b"int" | b"int32" => NumberType::Signed(4),
        b"uint" | b"uint32" => NumberType::Unsigned(4),
        b"int64" => NumberType::Signed(8),
        b"uint64" => NumberType::Unsigned(8),
        b"float" | b"float32" => NumberType::F32,
        b"double" | b"float64" => NumberType::F64,
        _ => return Err(format!("{} is not a PLY type", quoted(name))),
    })
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Coordinate(usize),
    Face,
    Strips,
    Other,
}

pub(super) struct Property {
    pub(super) role: Role,
    /// The type of a list's length.
    pub(super) length: Option<NumberType>,
    pub(super) number: NumberType,
}

pub(super) struct Element {
    pub(super) name: Vec<u8>,
    pub(super) rows: u64,
    pub(super) properties: Vec<Property>,
}

impl Element {
    fn add(
        &mut self,
        length: Option<&[u8]>,
        number: &[u8],
        name: &[u8],
        defects: &mut Defects,
    ) -> Result<(), String> {
        let mut role = match (&self.name[..], length, name) {
            (b"vertex", None, &[axis @ b'x'..=b'z']) => Role::Coordinate((axis - b'x').into()),
            (b"face", Some(_), b"vertex_index" | b"vertex_indices") => Role::Face,
            (b"tristrips", Some(_), b"vertex_index" | b"vertex_indices") => Role::Strips,
            _ => Role::Other,
        };
        if role != Role::Other && self.has(role) {
            if length.is_none() {
                return Err(format!("{} repeats an earlier property", quoted(name)));
            }
            defects.note(Defect::ExtraList);
            role = Role::Other;
        }
        let length = length.map(number_type).transpose()?;
        let number = number_type(number)?;
        self.properties.push(Property { role, length, number });
        Ok(())
    }

    fn has(&self, role: Role) -> bool {
        self.properties.iter().any(|property| property.role == role)
    }

    pub(super) fn is_vertex(&self) -> bool {
        self.name == b"vertex"
    }

    fn lacks(&self) -> Option<&'static str> {
        match &self.name[..] {
            _ if self.rows == 0 => None,
            b"vertex" if !(0..3).all(|axis| self.has(Role::Coordinate(axis))) => Some("x, y and z"),
            b"face" | b"tristrips" if !self.has(Role::Face) && !self.has(Role::Strips) => {
                Some("a list called vertex_indices")
            }
            _ => None,
        }
    }
}

#[derive(Default)]
pub(super) struct Header {
    started: bool,
    pub(super) encoding: Option<Storage>,
    pub(super) elements: Vec<Element>,
}

impl Header {
    /// Reads one line of the header. Returns true if it was the last.
    pub(super) fn line(&mut self, line: &[u8], defects: &mut Defects) -> Result<bool, String> {
        let lower = line.to_ascii_lowercase();
        match words::split(&lower).take(6).collect::<Vec<_>>()[..] {
            [] => {}
            [b"ply"] => self.started = true,
            [first, ..] if !self.started => {
                if matches!(first, b"format" | b"element") || words::may_be_geometry(line) {
                    return Err("a PLY file must begin with \"ply\"".into());
                }
                defects.note(Defect::StrayLine);
            }
            [b"format", b"ascii", ..] => self.encoding = Some(Storage::Text),
            [b"format", b"binary_little_endian", ..] => self.encoding = Some(Storage::LittleEndian),
            [b"format", b"binary_big_endian", ..] => self.encoding = Some(Storage::BigEndian),
            [b"element", name, rows] => {
                let rows = u64::try_from(defects.integer("the number of rows", rows)?)
                    .map_err(|_| "the number of rows is negative")?;
                self.elements.push(Element { name: name.into(), rows, properties: Vec::new() });
            }
            [b"property", b"list", length, number, name] => {
                self.last_element()?.add(Some(length), number, name, defects)?;
            }
            [b"property", number, name, ..] if number != b"list" => {
                self.last_element()?.add(None, number, name, defects)?
            }
            [b"end_header"] => return Ok(true),
            [b"format" | b"element" | b"property" | b"end_header", ..] => {
                return Err(format!("{} is not a valid line of a PLY header", quoted(line)));
            }
            [first, ..] if first.starts_with(b"comment") || first == b"obj_info" => {}
            _ => defects.note(Defect::StrayLine),
        }
        Ok(false)
    }

    fn last_element(&mut self) -> Result<&mut Element, &'static str> {
        self.elements.last_mut().ok_or("a property comes before any element")
    }

    /// Checks the finished header, also against the size of the file.
    pub(super) fn check(&self, file_size: Option<u64>) -> Result<(), String> {
        let encoding = self.encoding.ok_or("the header has no format line")?;
        if self.elements.iter().filter(|element| element.is_vertex()).count() > 1 {
            return Err("the header has more than one vertex element".into());
        }
        let least_bytes = |property: &Property| match encoding {
            Storage::Text if property.length.is_some() && property.role == Role::Other => 0,
            Storage::Text => 2,
            _ => property.length.unwrap_or(property.number).size() as u128,
        };
        let mut least = 0u128;
        for element in &self.elements {
            let name = quoted(&element.name);
            if let Some(properties) = element.lacks() {
                return Err(format!("the element {name} needs {properties}"));
            }
            let row: u128 = element.properties.iter().map(least_bytes).sum();
            least = least.saturating_add(row * u128::from(element.rows));
            check_claim(&format!("{} rows of {name}", element.rows), least, file_size)?;
        }
        Ok(())
    }

    pub(super) fn vertex_count(&self) -> u64 {
        self.elements.iter().find(|element| element.is_vertex()).map_or(0, |element| element.rows)
    }

    pub(super) fn is_single_precision(&self) -> bool {
        let mut properties = self.elements.iter().flat_map(|element| &element.properties);
        self.encoding != Some(Storage::Text)
            && properties
                .all(|p| p.number == NumberType::F32 || !matches!(p.role, Role::Coordinate(_)))
    }
}
