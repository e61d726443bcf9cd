//! The types of number that binary files have.

/// A type of number. An integer type has its size in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NumberType {
    Signed(usize),
    Unsigned(usize),
    F32,
    F64,
}

impl NumberType {
    /// Parses NumPy's name for a type, such as `<f8`. The flag tells whether the type is
    /// big-endian.
    pub(crate) fn of_numpy(name: &str) -> Option<(Self, bool)> {
        let &[order @ (b'<' | b'>' | b'|'), kind, digit @ (b'1' | b'2' | b'4' | b'8')] =
            name.as_bytes()
        else {
            return None;
        };
        let number_type = match (kind, usize::from(digit - b'0')) {
            (b'f', 4) => Self::F32,
            (b'f', 8) => Self::F64,
            (b'i', size) => Self::Signed(size),
            (b'u', size) => Self::Unsigned(size),
            _ => return None,
        };
        Some((number_type, order == b'>'))
    }

    pub(crate) fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// The number whose bits these are. An integer beyond 2⁵³ is rounded.
    #[inline]
    pub(crate) fn value(self, bits: u64) -> f64 {
        let spare = 64 - 8 * self.size();
        match self {
            Self::Signed(_) => ((bits << spare).cast_signed() >> spare) as f64,
            Self::Unsigned(_) => bits as f64,
            Self::F32 => f32::from_bits(bits as u32).into(),
            Self::F64 => f64::from_bits(bits),
        }
    }

    /// Returns the [`value`](Self::value), unless it would be rounded.
    #[inline]
    pub(crate) fn exact_value(self, bits: u64) -> Option<f64> {
        Some(self.value(bits)).filter(|&value| match self {
            Self::Signed(8) => value as i128 == bits.cast_signed().into(),
            Self::Unsigned(8) => value as i128 == bits.into(),
            _ => true,
        })
    }

    /// Reads each number in `bytes`.
    pub(crate) fn values(self, bytes: &[u8], is_big_endian: bool) -> impl Iterator<Item = f64> {
        bytes.chunks_exact(self.size()).map(move |item| self.value(bits(item, is_big_endian)))
    }
}

/// Reads up to eight bytes as one unsigned integer.
#[inline]
pub(crate) fn bits(bytes: &[u8], is_big_endian: bool) -> u64 {
    let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
    if is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}
