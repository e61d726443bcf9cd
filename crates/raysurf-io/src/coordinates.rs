//! Points in the precision of their file, and the values that a coordinate may take.

use crate::error::quoted;

/// The largest magnitude of a coordinate that the readers accept.
pub const MAX_MAGNITUDE: f64 = 1e18;

/// Points in the precision that their file has.
#[derive(Clone, Debug, PartialEq)]
pub enum Coordinates {
    /// Points from a file of single-precision numbers.
    F32(Vec<[f32; 3]>),
    /// Points from text, or from a file of double-precision numbers.
    F64(Vec<[f64; 3]>),
}

impl Default for Coordinates {
    fn default() -> Self {
        Self::F64(Vec::new())
    }
}

impl Coordinates {
    /// The number of points.
    pub fn len(&self) -> usize {
        match self {
            Self::F32(points) => points.len(),
            Self::F64(points) => points.len(),
        }
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns `f32` storage for a reader to overwrite. Any `f64` storage is dropped.
    pub(crate) fn reuse_f32(&mut self) -> &mut Vec<[f32; 3]> {
        if let Self::F64(_) = self {
            *self = Self::F32(Vec::new());
        }
        let Self::F32(points) = self else { unreachable!("just replaced") };
        points
    }

    /// Returns `f64` storage for a reader to overwrite. Any `f32` storage is dropped.
    pub(crate) fn reuse_f64(&mut self) -> &mut Vec<[f64; 3]> {
        if let Self::F32(_) = self {
            *self = Self::default();
        }
        let Self::F64(points) = self else { unreachable!("just replaced") };
        points
    }
}

pub(crate) const AXES: [&str; 3] = ["x", "y", "z"];

/// Returns `value` if it is valid, or says what is wrong with the coordinate called `name`.
#[inline]
pub(crate) fn check(name: &str, value: f64) -> Result<f64, String> {
    if value.abs() <= MAX_MAGNITUDE {
        Ok(value)
    } else {
        Err(format!("{name} is {value:e}, but must be finite and within ±{MAX_MAGNITUDE:e}"))
    }
}

/// Checks each coordinate of `point`.
#[inline]
pub(crate) fn check_point([x, y, z]: [f64; 3]) -> Result<[f64; 3], String> {
    Ok([check(AXES[0], x)?, check(AXES[1], y)?, check(AXES[2], z)?])
}

/// Reads `text` as the nearest `f64`, and checks it.
#[inline]
pub(crate) fn parse(name: &str, text: &[u8]) -> Result<f64, String> {
    check(name, parse_unchecked(name, text)?)
}

/// Reads any number, and takes what Windows prints for one that is not finite as NaN.
#[inline]
pub(crate) fn parse_unchecked(name: &str, text: &[u8]) -> Result<f64, String> {
    match fast_float2::parse(text) {
        Ok(value) => Ok(value),
        Err(_) if is_windows_nan(text) => Ok(f64::NAN),
        Err(_) if text.is_empty() => Err(format!("{name} is missing")),
        Err(_) => Err(format!("{name} is {}, which is not a number like -1234.5", quoted(text))),
    }
}

/// Whether `text` is what Windows prints for a number that is not finite, such as `-1.#IND00`,
/// `1.#INF` or `-nan(ind)`. With few digits these become `1.#J` or `1.$`.
pub(crate) fn is_windows_nan(text: &[u8]) -> bool {
    let unsigned = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
    let starts = |start: &[u8]| {
        unsigned.get(..start.len()).is_some_and(|prefix| prefix.eq_ignore_ascii_case(start))
    };
    matches!(unsigned, [b'1', b'.', b'#', b'I' | b'J' | b'Q' | b'R' | b'S' | b'T', ..] | b"1.$")
        || [&b"nan("[..], b"1.#ind", b"1.#inf", b"1.#qnan", b"1.#snan"].into_iter().any(starts)
}
