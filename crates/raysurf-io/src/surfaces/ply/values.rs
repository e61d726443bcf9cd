//! The numbers after a PLY header, as words or as bytes.

use std::io::{ErrorKind, Read};

use super::header::Number;
use crate::{coordinates, words};

pub(super) trait Values {
    fn coordinate(&mut self, name: &str, number: Number) -> Result<f64, String>;
    fn integer(&mut self, what: &str, number: Number) -> Result<i64, String>;
    fn skip(&mut self, number: Number) -> Result<(), String>;
}

/// The words of one row.
pub(super) struct Text<I>(pub(super) I);

impl<'a, I: Iterator<Item = &'a [u8]>> Values for Text<I> {
    fn coordinate(&mut self, name: &str, _: Number) -> Result<f64, String> {
        coordinates::parse(name, self.0.next().unwrap_or_default())
    }

    fn integer(&mut self, what: &str, number: Number) -> Result<i64, String> {
        match number {
            Number::F32 | Number::F64 => whole(what, self.coordinate(what, number)?),
            _ => words::integer(what, self.0.next().unwrap_or_default()),
        }
    }

    fn skip(&mut self, _: Number) -> Result<(), String> {
        self.0
            .next()
            .map(drop)
            .ok_or_else(|| "the row has fewer values than the header says".into())
    }
}

pub(super) struct Binary<R> {
    pub(super) file: R,
    pub(super) big_endian: bool,
}

impl<R: Read> Binary<R> {
    /// Reads the next number as an `f64`. Integers beyond 2^53 are rounded, which is harmless
    /// because they are too large to be indices anyway.
    #[inline]
    fn next(&mut self, number: Number) -> Result<f64, String> {
        let bits = match number.size() {
            1 => self.bits::<1>(),
            2 => self.bits::<2>(),
            4 => self.bits::<4>(),
            _ => self.bits::<8>(),
        }?;
        let spare = 64 - 8 * number.size();
        Ok(match number {
            Number::Signed(_) => ((bits << spare).cast_signed() >> spare) as f64,
            Number::Unsigned(_) => bits as f64,
            Number::F32 => f32::from_bits(bits as u32).into(),
            Number::F64 => f64::from_bits(bits),
        })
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

impl<R: Read> Values for Binary<R> {
    fn coordinate(&mut self, name: &str, number: Number) -> Result<f64, String> {
        coordinates::check(name, self.next(number)?)
    }

    fn integer(&mut self, what: &str, number: Number) -> Result<i64, String> {
        whole(what, self.next(number)?)
    }

    fn skip(&mut self, number: Number) -> Result<(), String> {
        self.next(number).map(drop)
    }
}

fn whole(what: &str, value: f64) -> Result<i64, String> {
    let whole = Some(value as i64).filter(|&whole| whole as f64 == value);
    whole.ok_or_else(|| format!("{what} is {value:e}, which is not a usable whole number"))
}
