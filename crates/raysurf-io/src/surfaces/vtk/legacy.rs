//! The legacy format: keywords with their arrays, as text or big-endian, up to version 5.1.

use std::iter::repeat;
use std::path::Path;

use super::{Array, Cells, Data, OTHER_DATA, POLYGON, STRIP};
use crate::error::quoted;
use crate::lines::END_MARK;
use crate::memory::{TryGrow, try_collect};
use crate::mesh::whole;
use crate::number_type::NumberType;
use crate::surfaces::defects::Defect;
use crate::{Error, Place, words};

const CUT_SHORT: &str = "the file ends within an array, so it is cut short";
/// The sections that bear on the faces.
const SECTIONS: [&[u8]; 5] = [b"POINTS", b"POLYGONS", b"TRIANGLE_STRIPS", b"CELLS", b"CELL_TYPES"];

pub(super) fn read(bytes: &[u8], start: usize, path: &Path, data: &mut Data) -> Result<(), Error> {
    let mut file = Parser::new(bytes, start, data);
    file.read().map_err(|problem| Error::invalid(path, problem).at(file.place()()))
}

/// Whether the header says `ASCII`.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    let mut data = Data::default();
    let mut file = Parser::new(bytes, 0, &mut data);
    file.header().is_ok() && !file.is_binary
}

struct Parser<'a> {
    bytes: &'a [u8],
    at: usize,
    is_binary: bool,
    /// The number of components in the latest array.
    components: usize,
    data: &'a mut Data,
}

impl<'a> Parser<'a> {
    fn new(bytes: &'a [u8], at: usize, data: &'a mut Data) -> Self {
        Self { bytes, at, is_binary: false, components: 1, data }
    }

    fn header(&mut self) -> Result<(), String> {
        if !super::is_vtk(self.line()) {
            return Err("a VTK file must begin with \"# vtk DataFile\" or with XML".into());
        }
        let _title = self.line();
        self.is_binary = match &self.keyword()[..] {
            b"ASCII" => false,
            b"BINARY" => true,
            _ => return Err("the third line must be ASCII or BINARY".into()),
        };
        Ok(())
    }

    fn read(&mut self) -> Result<(), String> {
        self.header()?;
        let mut sections = Vec::new();
        let (mut polygons, mut strips, mut cells, mut types) = Default::default();
        loop {
            let keyword = self.keyword();
            if sections.contains(&keyword) {
                return Err(format!("the file has {} twice", quoted(&keyword)));
            } else if SECTIONS.contains(&&keyword[..]) {
                sections.push(keyword.clone());
            }
            match &keyword[..] {
                b"DATASET" => match &self.keyword()[..] {
                    b"POLYDATA" | b"UNSTRUCTURED_GRID" => {}
                    other => return Err(format!("the data set {} {OTHER_DATA}", quoted(other))),
                },
                b"FIELD" => self.skip_field()?,
                b"METADATA" => self.skip_metadata(),
                b"POINTS" => {
                    let (count, kind) = (self.count()?, self.kind()?);
                    self.components = 3;
                    let points = self.array(count.saturating_mul(3), kind)?;
                    self.data.add_points(&points)?;
                }
                b"VERTICES" | b"LINES" => _ = self.cells()?,
                b"POLYGONS" => polygons = self.cells()?,
                b"TRIANGLE_STRIPS" => strips = self.cells()?,
                b"CELLS" => cells = self.cells()?,
                b"CELL_TYPES" => {
                    let count = self.count()?;
                    types = self.array(count, NumberType::Signed(4))?;
                }
                // The geometry is complete.
                b"" | b"POINT_DATA" | b"CELL_DATA" => break,
                other
                    if other.iter().all(|byte| [0, END_MARK].contains(byte))
                        && self.is_at_end() =>
                {
                    let mark = if other[0] == 0 { Defect::Zeros } else { Defect::EndMark };
                    self.note(mark);
                }
                other => self.skip_stray(other)?,
            }
        }
        let (cells, types): (Cells, Array) = (cells, types);
        if cells.ends.len() != types.values.len() {
            return Err("CELL_TYPES does not have a type for each cell".into());
        }
        self.data.add_cells(&polygons, repeat(POLYGON))?;
        self.data.add_cells(&strips, repeat(STRIP))?;
        self.data.add_cells(&cells, types.values.iter().map(|&kind| kind as i64))
    }

    /// Returns a function that finds the current line. Binary data has no lines.
    fn place(&self) -> impl FnOnce() -> Option<Place> + use<'a> {
        let Self { bytes, at, is_binary, .. } = *self;
        move || (!is_binary).then(|| super::place(bytes, at))
    }

    /// Notes a defect at the current line.
    fn note(&mut self, defect: Defect) {
        let place = self.place();
        self.data.defects.note_at(defect, 1, place);
    }

    /// Skips the line that starts with `keyword`, which has just been read.
    fn skip_stray(&mut self, keyword: &[u8]) -> Result<(), String> {
        let (start, place) = (self.at - keyword.len(), self.place());
        let before = self.bytes[..start].iter().rfind(|byte| !b" \t".contains(byte));
        // The file may be cut within the name of a section.
        let is_cut = SECTIONS.iter().any(|section| section.starts_with(keyword));
        self.at = start;
        if is_cut || !matches!(before, Some(b'\n' | b'\r')) || words::may_be_geometry(self.line()) {
            self.at = start;
            return Err(format!(
                "{} is not a keyword that a VTK file can have here",
                quoted(keyword)
            ));
        }
        self.data.defects.note_at(Defect::StrayLine, 1, place);
        Ok(())
    }

    fn is_at_end(&self) -> bool {
        self.bytes[self.at..].trim_ascii().is_empty()
    }

    /// The rest of the current line.
    fn line(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        self.at += length
            + match rest[length..] {
                [] => 0,
                [b'\r', b'\n', ..] => 2,
                [b'\r', b'\r', b'\n', ..] => 3,
                _ => 1,
            };
        &rest[..length]
    }

    /// Reads the next word, which is empty at the end of the file.
    #[inline]
    fn word(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let start = rest.iter().take_while(|&&byte| words::is_space(byte)).count();
        let length = rest[start..].iter().take_while(|&&byte| !words::is_space(byte)).count();
        self.at += start + length;
        &rest[start..][..length]
    }

    fn keyword(&mut self) -> Vec<u8> {
        self.word().to_ascii_uppercase()
    }

    /// Reads the next word only if it is `keyword`.
    fn takes(&mut self, keyword: &[u8]) -> bool {
        let before = self.at;
        let is_there = self.word().eq_ignore_ascii_case(keyword);
        self.at = if is_there { self.at } else { before };
        is_there
    }

    fn count(&mut self) -> Result<usize, String> {
        let word = self.word();
        let place = self.place();
        super::count("a count", word, &mut self.data.defects, place)
    }

    fn kind(&mut self) -> Result<NumberType, String> {
        Ok(match &self.keyword()[..] {
            b"FLOAT" => NumberType::F32,
            b"DOUBLE" => NumberType::F64,
            b"CHAR" | b"SIGNED_CHAR" | b"VTKTYPEINT8" => NumberType::Signed(1),
            b"UNSIGNED_CHAR" | b"VTKTYPEUINT8" => NumberType::Unsigned(1),
            b"SHORT" | b"VTKTYPEINT16" => NumberType::Signed(2),
            b"UNSIGNED_SHORT" | b"VTKTYPEUINT16" => NumberType::Unsigned(2),
            b"INT" | b"VTKIDTYPE" | b"VTKTYPEINT32" => NumberType::Signed(4),
            b"UNSIGNED_INT" | b"VTKTYPEUINT32" => NumberType::Unsigned(4),
            b"LONG" | b"VTKTYPEINT64" => NumberType::Signed(8),
            b"UNSIGNED_LONG" | b"VTKTYPEUINT64" => NumberType::Unsigned(8),
            other => return Err(format!("{} is not a type of number in VTK", quoted(other))),
        })
    }

    fn take_bytes(&mut self, count: usize) -> Result<&'a [u8], String> {
        let bytes = self.bytes[self.at..].get(..count).ok_or(CUT_SHORT)?;
        self.at += count;
        Ok(bytes)
    }

    fn array(&mut self, count: usize, kind: NumberType) -> Result<Array, String> {
        let mut array = Array::new(kind);
        if self.is_binary {
            self.line();
            let bytes = self.take_bytes(count.saturating_mul(kind.size()))?;
            array.values.try_extend(kind.values(bytes, true))?;
            return Ok(array);
        }
        for _ in 0..count {
            let word = self.word();
            if word.is_empty() {
                return Err(CUT_SHORT.into());
            } else if array.push_word(word)? {
                self.note(Defect::DecimalInteger);
            }
        }
        Ok(array)
    }

    fn cells(&mut self) -> Result<Cells, String> {
        let (count, size) = (self.count()?, self.count()?);
        self.components = 1;
        if self.takes(b"OFFSETS") {
            let kind = self.kind()?;
            let offsets = self.array(count, kind)?.values;
            if self.takes(b"METADATA") {
                self.skip_metadata();
            }
            if !self.takes(b"CONNECTIVITY") || offsets.first().is_some_and(|&first| first != 0.0) {
                return Err("OFFSETS must start at 0, and CONNECTIVITY must follow".into());
            }
            let kind = self.kind()?;
            let ends = try_collect(offsets.into_iter().skip(1))?;
            return Ok(Cells { connectivity: self.array(size, kind)?.values, ends });
        }
        // Before version 5, each cell's corners follow their number.
        let values = self.array(size, NumberType::Signed(4))?.values;
        let (mut cells, mut rest) = (Cells::default(), &values[..]);
        while let [corners, after @ ..] = rest {
            let corners = usize::try_from(whole("a number of corners", *corners)?).ok();
            let split = corners.and_then(|count| after.split_at_checked(count));
            let (cell, others) = split.ok_or("a cell is incomplete")?;
            rest = others;
            cells.connectivity.try_extend(cell.iter().copied())?;
            cells.ends.try_push(cells.connectivity.len() as f64)?;
        }
        match cells.ends.len() {
            found if found == count => Ok(cells),
            found => Err(format!("the header claims {count} cells, but there are {found}")),
        }
    }

    /// Skips a METADATA section. It ends with a blank line, but a component without a name is a
    /// blank line too.
    fn skip_metadata(&mut self) {
        self.line();
        loop {
            let start = self.at;
            match &self.line().trim_ascii().to_ascii_uppercase()[..] {
                b"" => return,
                b"COMPONENT_NAMES" => {
                    // Each line takes a byte at least.
                    for _ in 0..self.components.min(self.bytes.len() - self.at) {
                        self.line();
                    }
                }
                // The blank line has been lost.
                line if words::split(line).next().is_some_and(|word| SECTIONS.contains(&word))
                    && words::split(line).nth(1).is_some_and(words::is_numeric) =>
                {
                    self.at = start;
                    return self.note(Defect::Unclosed);
                }
                _ => {}
            }
        }
    }

    /// Skips the arrays of the whole data set, which may come before its points.
    fn skip_field(&mut self) -> Result<(), String> {
        let _name = self.word();
        for _ in 0..self.count()? {
            if self.word() == b"NULL_ARRAY" {
                continue;
            }
            self.components = self.count()?;
            let count = self.components.saturating_mul(self.count()?);
            if self.takes(b"string") || self.takes(b"utf8_string") {
                self.line();
                (0..count).try_for_each(|_| self.skip_string(self.is_binary))?;
            } else if self.takes(b"variant") {
                // Even a binary file has each variant as a line of text.
                self.line();
                (0..count).try_for_each(|_| self.skip_string(false))?;
            } else if self.takes(b"bit") {
                let values = if self.is_binary { count.div_ceil(8) } else { count };
                self.array(values, NumberType::Unsigned(1))?;
            } else {
                let kind = self.kind()?;
                self.array(count, kind)?;
            }
            if self.takes(b"METADATA") {
                self.skip_metadata();
            }
        }
        Ok(())
    }

    fn skip_string(&mut self, is_binary: bool) -> Result<(), String> {
        let first = *self.bytes.get(self.at).ok_or(CUT_SHORT)?;
        if !is_binary {
            self.line();
            return Ok(());
        }
        // The top two bits tell how many bytes the length has.
        let length = self.take_bytes(8 >> (first >> 6))?;
        let bits = crate::number_type::bits(length, true) & (u64::MAX >> (66 - 8 * length.len()));
        self.take_bytes(bits.try_into().unwrap_or(usize::MAX)).map(drop)
    }
}
