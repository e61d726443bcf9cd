//! The numbers after a PLY header, as words or as bytes.

use std::io::{ErrorKind, Read};

use crate::mesh::whole;
use crate::number_type::NumberType;
use crate::surfaces::defects::Defects;
use crate::surfaces::scanner::Scanner;

pub(super) trait Values {
    /// Reads a coordinate, which need not be finite.
    fn coordinate(&mut self, name: &str, number: NumberType) -> Result<f64, String>;
    fn integer(&mut self, what: &str, number: NumberType) -> Result<i64, String>;
    fn skip(&mut self, number: NumberType) -> Result<(), String>;
    /// Whether the row's line shows that the row has no more values.
    fn is_at_line_end(&self) -> bool;
    fn defects(&mut self) -> &mut Defects;
}

impl Values for Scanner<'_> {
    fn coordinate(&mut self, name: &str, _: NumberType) -> Result<f64, String> {
        self.number(name)
    }

    fn integer(&mut self, what: &str, number: NumberType) -> Result<i64, String> {
        match number {
            NumberType::F32 | NumberType::F64 => whole(what, self.number(what)?),
            _ => Scanner::integer(self, what),
        }
    }

    fn skip(&mut self, _: NumberType) -> Result<(), String> {
        match self.word()? {
            [] => Err("the row has fewer values than the header says".into()),
            _ => Ok(()),
        }
    }

    fn is_at_line_end(&self) -> bool {
        self.is_by_rows && self.rest().is_empty() && self.lines.has_ending()
    }

    fn defects(&mut self) -> &mut Defects {
        self.defects
    }
}

pub(super) struct Binary<'a, R> {
    pub(super) file: R,
    pub(super) big_endian: bool,
    pub(super) defects: &'a mut Defects,
}

impl<R: Read> Binary<'_, R> {
    /// Integers beyond 2^53 are rounded, which is harmless because they are too large to be indices.
    #[inline]
    fn next(&mut self, number: NumberType) -> Result<f64, String> {
        let bits = match number.size() {
            1 => self.bits::<1>(),
            2 => self.bits::<2>(),
            4 => self.bits::<4>(),
            _ => self.bits::<8>(),
        };
        bits.map(|bits| number.value(bits))
    }

    #[inline]
    fn bits<const SIZE: usize>(&mut self) -> Result<u64, String> {
        let mut bytes = [0; 8];
        self.file.read_exact(&mut bytes[..SIZE]).map_err(|cause| match cause.kind() {
            ErrorKind::UnexpectedEof => "the file ends here, so it is cut short".into(),
            _ => format!("cannot read: {cause}"),
        })?;
        if self.big_endian {
            bytes[..SIZE].reverse();
        }
        Ok(u64::from_le_bytes(bytes))
    }
}

impl<R: Read> Values for Binary<'_, R> {
    fn coordinate(&mut self, _: &str, number: NumberType) -> Result<f64, String> {
        self.next(number)
    }

    fn integer(&mut self, what: &str, number: NumberType) -> Result<i64, String> {
        whole(what, self.next(number)?)
    }

    fn skip(&mut self, number: NumberType) -> Result<(), String> {
        self.next(number).map(drop)
    }

    fn is_at_line_end(&self) -> bool {
        false
    }

    fn defects(&mut self) -> &mut Defects {
        self.defects
    }
}
