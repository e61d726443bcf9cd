//! How the arrays are laid out. The host only computes addresses, and the kernels read and write.
//!
//! # Safety
//!
//! Each unsafe method here must run on the device, and be given an index that the array has.
#![allow(unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]

use crate::{Array, Coordinates, PackedTriangle, Strided, Trace};
use glam::{DVec3, Vec3};
use raysurf_geom::internal::{Aabb, Frame, axis_aligned};

impl<T> Array<T> {
    pub const NULL: Self = Self(core::ptr::null_mut());

    pub fn at_address(address: u64) -> Self {
        Self(core::ptr::without_provenance_mut(address as usize))
    }

    /// The array without its first `items` items.
    pub fn skip(self, items: usize) -> Self {
        Self(self.0.wrapping_add(items))
    }

    pub fn bytes(self) -> Array<u8> {
        Array(self.0.cast())
    }

    #[inline(always)]
    pub unsafe fn at(self, index: u32) -> *mut T {
        self.0.add(index as usize)
    }

    #[inline(always)]
    pub unsafe fn get(self, index: u32) -> T {
        self.at(index).read()
    }

    #[inline(always)]
    pub unsafe fn set(self, index: u32, value: T) {
        self.at(index).write(value);
    }

    /// Writes `value`, unless the array is null because nobody wants it.
    #[inline(always)]
    pub unsafe fn offer(self, index: u32, value: T) {
        if !self.0.is_null() {
            self.set(index, value);
        }
    }
}

impl Array<u32> {
    /// The index in place `place`. A null array stands for the indices in order.
    #[inline(always)]
    pub unsafe fn index_at(self, place: u32) -> u32 {
        if self.0.is_null() { place } else { self.get(place) }
    }
}

/// A segment in f32, aligned so that it takes three loads.
#[repr(C, align(8))]
struct SingleSegment([Vec3; 2]);

/// The same in f64.
#[repr(C, align(16))]
struct DoubleSegment([DVec3; 2]);

impl Coordinates {
    /// The points of item `index`, where each item has `N`.
    #[inline(always)]
    pub unsafe fn points<const N: usize>(self, index: u32) -> [DVec3; N] {
        if self.are_double != 0 {
            return Array(self.numbers.0.cast::<[DVec3; N]>()).get(index);
        }
        let singles = Array(self.numbers.0.cast::<[Vec3; N]>()).get(index);
        let mut points = [DVec3::ZERO; N];
        for (point, single) in points.iter_mut().zip(&singles) {
            *point = single.as_dvec3();
        }
        points
    }

    /// Segment `index`, in either precision.
    #[inline(always)]
    pub unsafe fn segment(self, index: u32) -> [DVec3; 2] {
        if self.are_double != 0 {
            return Array(self.numbers.0.cast::<DoubleSegment>()).get(index).0;
        }
        let [start, end] = self.single_segment(index);
        [start.as_dvec3(), end.as_dvec3()]
    }

    /// Segment `index`, which must be in f32.
    #[inline(always)]
    pub unsafe fn single_segment(self, index: u32) -> [Vec3; 2] {
        Array(self.numbers.0.cast::<SingleSegment>()).get(index).0
    }
}

impl Trace {
    /// A segment's start and end.
    #[inline(always)]
    pub unsafe fn segment(&self, segment: u32) -> [DVec3; 2] {
        self.ends.segment(self.places.index_at(segment))
    }
}

impl Strided {
    #[inline(always)]
    pub unsafe fn point(self, row: u32) -> DVec3 {
        let coordinate = |axis: i64| {
            let offset = i64::from(row) * self.row_stride + axis * self.axis_stride;
            let address = self.first.0.offset(offset as isize);
            match self.are_double {
                0 => address.cast::<f32>().read().into(),
                _ => address.cast::<f64>().read(),
            }
        };
        DVec3::new(coordinate(0), coordinate(1), coordinate(2))
    }
}

impl PackedTriangle {
    #[inline(always)]
    pub fn new(frame: &Frame, corners @ [a, b, c]: [DVec3; 3]) -> Self {
        let [a, b, c] = [frame.point(a), frame.point(b), frame.point(c)];
        let max = axis_aligned::bounds(frame, corners).max;
        Self([[a.x, b.x, c.x, max.x], [a.y, b.y, c.y, max.y], [a.z, b.z, c.z, max.z]])
    }

    #[inline(always)]
    pub fn bounds(&self) -> Aabb {
        let [x, y, z] = self.0;
        let point = |index: usize| Vec3::new(x[index], y[index], z[index]);
        Aabb { min: point(0).min(point(1)).min(point(2)), max: point(3) }
    }
}
