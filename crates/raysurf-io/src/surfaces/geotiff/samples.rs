//! Turns the bytes of a row of a TIFF's block into numbers.

use crate::number_type::{self, NumberType};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum SampleType {
    Plain(NumberType),
    Half,
    /// An unsigned integer of this many bits, which do not fill whole bytes.
    Packed(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Predictor {
    None,
    /// Each sample is stored as its difference from the one before.
    Horizontal,
    /// The row has the first byte of each sample, then each second byte, and so on. Each byte is
    /// stored as its difference from the one before.
    FloatingPoint,
}

pub(super) struct Samples {
    pub(super) kind: SampleType,
    pub(super) bits: usize,
    predictor: Predictor,
    is_big_endian: bool,
}

impl Samples {
    /// Takes the values of the tags SampleFormat, BitsPerSample and Predictor.
    pub(super) fn new(
        format: u32,
        bits: u32,
        predictor: u32,
        is_big_endian: bool,
    ) -> Result<Self, String> {
        let bits = bits as usize;
        let kind = match (format, bits) {
            (1 | 4, 8 | 16 | 32 | 64) => SampleType::Plain(NumberType::Unsigned(bits / 8)),
            (2, 8 | 16 | 32 | 64) => SampleType::Plain(NumberType::Signed(bits / 8)),
            (3, 16) => SampleType::Half,
            (3, 32) => SampleType::Plain(NumberType::F32),
            (3, 64) => SampleType::Plain(NumberType::F64),
            (1, 1..32) if bits != 24 && predictor == 1 => SampleType::Packed(bits),
            _ => return Err(format!("its cells are an unusual type of number, of {bits} bits")),
        };
        let predictor = match (predictor, format) {
            (1, _) => Predictor::None,
            (2, _) => Predictor::Horizontal,
            (3, 3) => Predictor::FloatingPoint,
            _ => return Err(format!("the predictor {predictor} does not suit its cells")),
        };
        Ok(Self { kind, bits, predictor, is_big_endian })
    }

    /// The first `count` values of `row`, which this may change.
    pub(super) fn values(&self, row: &mut [u8], count: usize) -> impl Iterator<Item = f64> {
        if self.predictor == Predictor::FloatingPoint {
            (1..row.len()).for_each(|at| row[at] = row[at].wrapping_add(row[at - 1]));
        }
        let (size, mut previous) = (self.bits / 8, 0u64);
        (0..count).map(move |at| {
            let mut bits = match (self.kind, self.predictor) {
                (SampleType::Packed(width), _) => {
                    let (start, end) = (at * width, (at + 1) * width);
                    let around = number_type::bits(&row[start / 8..end.div_ceil(8)], true);
                    around >> (end.next_multiple_of(8) - end)
                }
                (_, Predictor::FloatingPoint) => {
                    let bytes = row[at..].iter().step_by(row.len() / size);
                    bytes.fold(0, |bits, &byte| bits << 8 | u64::from(byte))
                }
                _ => number_type::bits(&row[at * size..][..size], self.is_big_endian),
            };
            if self.predictor == Predictor::Horizontal {
                bits = bits.wrapping_add(previous);
                previous = bits;
            }
            bits &= u64::MAX >> (64 - self.bits);
            match self.kind {
                SampleType::Plain(kind) => kind.value(bits),
                SampleType::Half => half::f16::from_bits(bits as u16).to_f64(),
                SampleType::Packed(_) => bits as f64,
            }
        })
    }
}
