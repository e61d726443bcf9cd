//! Points in the precision of their file, and the values that a coordinate may take.

use crate::error::quoted;

/// The largest magnitude of a coordinate that the readers accept.
pub const MAX_MAGNITUDE: f64 = 1e18;

/// Points in the precision that their file has.
#[derive(Clone, Debug, PartialEq)]
pub enum Coordinates {
    /// From a file of single-precision numbers.
    F32(Vec<[f32; 3]>),
    /// From text, or a file of double-precision numbers.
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

    /// The `f32` storage for a reader to overwrite; `f64` storage is dropped.
    pub(crate) fn reuse_f32(&mut self) -> &mut Vec<[f32; 3]> {
        if let Self::F64(_) = self {
            *self = Self::F32(Vec::new());
        }
        let Self::F32(points) = self else { unreachable!("just replaced") };
        points
    }

    /// The `f64` storage for a reader to overwrite; `f32` storage is dropped.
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

/// Reads `text` as the nearest `f64`, and checks it.
#[inline]
pub(crate) fn parse(name: &str, text: &[u8]) -> Result<f64, String> {
    match fast_float2::parse(text) {
        Ok(value) => check(name, value),
        Err(_) if text.is_empty() => Err(format!("{name} is missing")),
        Err(_) => Err(format!("{name} is {}, which is not a number like -1234.5", quoted(text))),
    }
}
