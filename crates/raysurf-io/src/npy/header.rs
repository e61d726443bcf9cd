//! The header of an array of coordinates.

use std::io::Read;

use super::MAGIC;
use crate::error::quoted;
use crate::number_type::{self, NumberType};

/// The longest header that is read. NumPy itself reads no more than 10,000 bytes unless told to.
const LONGEST: u64 = 1 << 16;

#[derive(Debug)]
pub(super) struct ArrayHeader {
    /// The number of bytes before the first number.
    pub(super) offset: u64,
    pub(super) kind: NumberType,
    pub(super) is_big_endian: bool,
    pub(super) is_fortran: bool,
    pub(super) shape: Vec<u64>,
}

impl ArrayHeader {
    pub(super) fn read(file: &mut impl Read) -> Result<Self, String> {
        let mut read = |count: usize| {
            let mut bytes = vec![0; count];
            let result = file.read_exact(&mut bytes);
            result.map(|()| bytes).map_err(|cause| format!("cannot read the header: {cause}"))
        };
        let width = match read(MAGIC.len() + 2)?[MAGIC.len()] {
            1 => 2,
            2 | 3 => 4,
            version => {
                return Err(format!("version {version} of the .npy format is not supported"));
            }
        };
        let length = number_type::bits(&read(width)?, false);
        if length > LONGEST {
            return Err(format!("the header claims to be {length} bytes long"));
        }
        let bytes = read(length as usize)?;
        let text = String::from_utf8_lossy(&bytes).replace('"', "'").replace(' ', "");
        let damaged = || format!("the header is damaged: {}", quoted(&bytes));
        let after = |key| text.split_once(key).map(|(_, rest)| rest).ok_or_else(damaged);

        let dtype = after("'descr':")?.strip_prefix('\'').and_then(|rest| rest.split('\'').next());
        let Some((kind, is_big_endian)) = dtype.and_then(NumberType::of_numpy) else {
            let dtype = dtype.map_or("named fields".into(), |name| quoted(name.as_bytes()));
            return Err(format!(
                "the array has {dtype}; save a plain one of integers, float32 or float64"
            ));
        };
        let is_fortran = match after("'fortran_order':")? {
            order if order.starts_with("True") => true,
            order if order.starts_with("False") => false,
            _ => return Err(damaged()),
        };
        let (shape, _) = after("'shape':(")?.split_once(')').ok_or_else(damaged)?;
        // Python 2 wrote an L after a long integer.
        let shape = shape.split_terminator(',').map(|length| length.trim_end_matches('L').parse());
        let shape = shape.collect::<Result<_, _>>().map_err(|_| damaged())?;
        let offset = (MAGIC.len() + 2 + width + bytes.len()) as u64;
        Ok(Self { offset, kind, is_big_endian, is_fortran, shape })
    }
}
