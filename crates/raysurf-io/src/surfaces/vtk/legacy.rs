//! The legacy format: keywords with their arrays, as text or big-endian, up to version 5.1.

use std::iter::repeat;
use std::path::Path;

use super::{Array, Cells, Data, OTHER_DATA, POLYGON, STRIP};
use crate::error::quoted;
use crate::lines::END_MARK;
use crate::mesh::whole;
use crate::number_type::NumberType;
use crate::surfaces::blemishes::{Blemish, Blemishes};
use crate::{Error, Place, words};

const CUT_SHORT: &str = "the file ends within an array, so it is cut short";

pub(super) fn read(
    bytes: &[u8],
    path: &Path,
    data: &mut Data,
    blemishes: &mut Blemishes,
) -> Result<(), Error> {
    let mut file = File { bytes, at: 0, is_binary: false, blemishes };
    file.read(data).map_err(|problem| {
        let error = Error::invalid(path, problem);
        if file.is_binary { error } else { error.at(file.place()) }
    })
}

struct File<'a> {
    bytes: &'a [u8],
    at: usize,
    is_binary: bool,
    blemishes: &'a mut Blemishes,
}

impl<'a> File<'a> {
    fn read(&mut self, data: &mut Data) -> Result<(), String> {
        if !super::is_vtk(self.line()) {
            return Err("a VTK file must begin with \"# vtk DataFile\" or with XML".into());
        }
        let _title = self.line();
        self.is_binary = match &self.keyword()[..] {
            b"ASCII" => false,
            b"BINARY" => true,
            _ => return Err("the third line must be ASCII or BINARY".into()),
        };
        let (mut polygons, mut strips, mut cells, mut types) = Default::default();
        loop {
            match &self.keyword()[..] {
                b"DATASET" => match &self.keyword()[..] {
                    b"POLYDATA" | b"UNSTRUCTURED_GRID" => {}
                    other => return Err(format!("the data set {} {OTHER_DATA}", quoted(other))),
                },
                b"FIELD" => self.skip_field()?,
                b"METADATA" => self.skip_metadata(),
                b"POINTS" => {
                    let (count, kind) = (self.count()?, self.kind()?);
                    data.add_points(&self.array(count.saturating_mul(3), kind)?, self.blemishes)?;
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
                    self.blemishes.place = (!self.is_binary).then(|| self.place());
                    self.blemishes.note(if other[0] == 0 {
                        Blemish::Zeros
                    } else {
                        Blemish::EndMark
                    });
                }
                other => return Err(format!("{} is no keyword of a VTK file here", quoted(other))),
            }
        }
        let (cells, types): (Cells, Array) = (cells, types);
        if cells.ends.len() != types.values.len() {
            return Err("CELL_TYPES does not have a type for each cell".into());
        }
        data.add_cells(&polygons, repeat(POLYGON), self.blemishes)?;
        data.add_cells(&strips, repeat(STRIP), self.blemishes)?;
        data.add_cells(&cells, types.values.iter().map(|&kind| kind as i64), self.blemishes)
    }

    fn place(&self) -> Place {
        let before = &self.bytes[..self.at];
        let ends = |end: u8| memchr::memchr_iter(end, before).count() as u64;
        Place::Line(1 + ends(b'\n').max(ends(b'\r')))
    }

    fn is_at_end(&self) -> bool {
        self.bytes[self.at..].trim_ascii().is_empty()
    }

    /// The rest of the current line.
    fn line(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        self.at += rest.len().min(length + if rest[length..].starts_with(b"\r\n") { 2 } else { 1 });
        &rest[..length]
    }

    /// It is empty at the end of the file.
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
        usize::try_from(words::integer("a count", self.word())?)
            .map_err(|_| "a count is negative".into())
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
            array
                .values
                .extend(kind.values(self.take_bytes(count.saturating_mul(kind.size()))?, true));
            return Ok(array);
        }
        for _ in 0..count {
            match self.word() {
                [] => return Err(CUT_SHORT.into()),
                word => array.push_word(word)?,
            }
        }
        Ok(array)
    }

    fn cells(&mut self) -> Result<Cells, String> {
        let (count, size) = (self.count()?, self.count()?);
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
            let ends = offsets.get(1..).unwrap_or_default().into();
            return Ok(Cells { connectivity: self.array(size, kind)?.values, ends });
        }
        // Before version 5, each cell's corners follow their number.
        let values = self.array(size, NumberType::Signed(4))?.values;
        let (mut cells, mut rest) = (Cells::default(), &values[..]);
        while let [corners, after @ ..] = rest {
            let corners = usize::try_from(whole("a number of corners", *corners)?).ok();
            let own;
            (own, rest) = corners
                .and_then(|count| after.split_at_checked(count))
                .ok_or("a cell is incomplete")?;
            cells.connectivity.extend(own);
            cells.ends.push(cells.connectivity.len() as f64);
        }
        match cells.ends.len() {
            found if found == count => Ok(cells),
            found => Err(format!("the header claims {count} cells, but there are {found}")),
        }
    }

    /// It ends with a blank line.
    fn skip_metadata(&mut self) {
        self.line();
        while !self.line().trim_ascii().is_empty() {}
    }

    /// The arrays of the whole data set, which may come before its points.
    fn skip_field(&mut self) -> Result<(), String> {
        let _name = self.word();
        for _ in 0..self.count()? {
            let _name = self.word();
            let count = self.count()?.saturating_mul(self.count()?);
            if self.takes(b"string") || self.takes(b"utf8_string") {
                self.line();
                (0..count).try_for_each(|_| self.skip_string())?;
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

    fn skip_string(&mut self) -> Result<(), String> {
        let first = *self.bytes.get(self.at).ok_or(CUT_SHORT)?;
        if !self.is_binary {
            self.line();
            return Ok(());
        }
        // The top two bits tell how many bytes the length has.
        let length = self.take_bytes(8 >> (first >> 6))?;
        let bits = crate::number_type::bits(length, true) & (u64::MAX >> (66 - 8 * length.len()));
        self.take_bytes(bits.try_into().unwrap_or(usize::MAX)).map(drop)
    }
}
