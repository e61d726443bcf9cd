//! The caller's coordinates. Packed points are used in place, and others are copied part by part.

use crate::status::{LibraryResult, Result, fail};
use raysurf::Error;
use std::borrow::Cow;
use std::ffi::c_void;
use std::ops::Range;

pub const F32: i32 = 1;
pub const F64: i32 = 2;

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Points {
    data: *const c_void,
    count: usize,
    stride: isize,
    axis_stride: isize,
    precision: i32,
}

#[unsafe(no_mangle)]
extern "C" fn raysurf_points_f32(data: *const f32, count: usize, stride: isize) -> Points {
    Points { data: data.cast(), count, stride, axis_stride: 4, precision: F32 }
}

#[unsafe(no_mangle)]
extern "C" fn raysurf_points_f64(data: *const f64, count: usize, stride: isize) -> Points {
    Points { data: data.cast(), count, stride, axis_stride: 8, precision: F64 }
}

impl Points {
    /// Checks all that can be checked without reading a coordinate.
    pub unsafe fn check(self, name: &str) -> Result<CheckedPoints> {
        let Self { data, count, stride, axis_stride, precision } = self;
        let width = match precision {
            F32 => 4,
            F64 => 8,
            _ => {
                let known = "RAYSURF_F32 or RAYSURF_F64";
                // This is how the Fortran module marks an array of the wrong shape.
                let hint = if precision == 0 {
                    "; in Fortran, check that the array is (3, n)"
                } else {
                    ""
                };
                return fail!(
                    ERROR_ARGUMENT,
                    "{name}.precision must be {known}, not {precision}{hint}"
                );
            }
        };
        let [row_bytes, axis_bytes] = [stride, axis_stride].map(isize::unsigned_abs);
        // A repeated point counts as a byte for each row, so that a negative count is caught too.
        let span = count as u128 * row_bytes.max(1) as u128 + 2 * axis_bytes as u128;
        if count == 0 {
            Ok(CheckedPoints(self))
        } else if data.is_null() {
            fail!(ERROR_NULL_POINTER, "{name}.data is a null pointer")
        } else if axis_bytes < width || (1..width).contains(&row_bytes) {
            let strides = format!("the strides {stride} and {axis_stride}");
            fail!(ERROR_ARGUMENT, "{name}: {strides} make coordinates overlap; give them in bytes")
        } else if span > isize::MAX as u128 {
            fail!(
                ERROR_ARGUMENT,
                "{name}: {count} rows are more than any memory holds; check the count"
            )
        } else {
            Ok(CheckedPoints(self))
        }
    }
}

/// Points that may be read until the exported function returns.
pub struct CheckedPoints(Points);

impl CheckedPoints {
    pub fn len(&self) -> usize {
        self.0.count
    }

    pub fn all(&self) -> LibraryResult<Coordinates<'_>> {
        self.part(0..self.len())
    }

    pub fn part(&self, rows: Range<usize>) -> LibraryResult<Coordinates<'_>> {
        Ok(match self.0.precision {
            F32 => Coordinates::F32(self.read(rows)?),
            _ => Coordinates::F64(self.read(rows)?),
        })
    }

    fn read<T: Copy>(&self, rows: Range<usize>) -> LibraryResult<Cow<'_, [[T; 3]]>> {
        let Points { data, count, stride, axis_stride, .. } = self.0;
        assert!(rows.end <= count);
        let address = |row: usize, axis: isize| {
            data.wrapping_byte_offset(row as isize * stride + axis * axis_stride).cast::<T>()
        };
        let width = size_of::<T>() as isize;
        let is_packed = (stride, axis_stride) == (3 * width, width);
        if is_packed && !rows.is_empty() && address(0, 0).is_aligned() {
            let first = address(rows.start, 0).cast();
            // SAFETY: the caller has promised these rows, and they are laid out as an array.
            return Ok(Cow::Borrowed(unsafe { std::slice::from_raw_parts(first, rows.len()) }));
        }
        let mut copy = Vec::new();
        copy.try_reserve_exact(rows.len()).map_err(|_| Error::OutOfMemory { rows: rows.len() })?;
        // SAFETY: the caller has promised a coordinate at each of these addresses.
        let coordinate = |row, axis| unsafe { address(row, axis).read_unaligned() };
        copy.extend(rows.map(|row| [coordinate(row, 0), coordinate(row, 1), coordinate(row, 2)]));
        Ok(Cow::Owned(copy))
    }
}

/// Packed points, in the precision that they came in.
pub enum Coordinates<'a> {
    F32(Cow<'a, [[f32; 3]]>),
    F64(Cow<'a, [[f64; 3]]>),
}

impl<'a> From<&'a Coordinates<'_>> for raysurf::Points<'a> {
    fn from(coordinates: &'a Coordinates<'_>) -> Self {
        match coordinates {
            Coordinates::F32(points) => points[..].into(),
            Coordinates::F64(points) => points[..].into(),
        }
    }
}

/// Checks the starts and the ends of a batch of segments.
pub unsafe fn check_pairs(starts: Points, ends: Points) -> Result<[CheckedPoints; 2]> {
    // SAFETY: the caller has promised the coordinates that both structs describe.
    let [starts, ends] = unsafe { [starts.check("starts")?, ends.check("ends")?] };
    if starts.len() != ends.len() {
        return Err(Error::UnequalLengths { starts: starts.len(), ends: ends.len() }.into());
    }
    Ok([starts, ends])
}
