//! Arrays in device memory, and the types that say what a missing one means.

use core::ptr::NonNull;
use glam::{DVec3, Vec3};

/// An array in device memory. An `Option<Array<T>>` is a pointer that may be null, so it has the same
/// layout for the host's compiler and the device's.
#[repr(transparent)]
pub struct Array<T>(NonNull<T>);

impl<T> Clone for Array<T> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<T> Copy for Array<T> {}

impl<T> Array<T> {
    pub const EMPTY: Self = Self(NonNull::dangling());

    /// The driver gives the address 0 to an array without items.
    pub fn at_address(address: u64) -> Self {
        NonNull::new(core::ptr::without_provenance_mut(address as usize)).map_or(Self::EMPTY, Self)
    }

    #[inline(always)]
    pub unsafe fn starting_at(first: *mut T) -> Self {
        Self(NonNull::new_unchecked(first))
    }

    pub fn address(self) -> u64 {
        self.0.addr().get() as u64
    }

    /// The array without its first `items` items.
    pub fn skip(self, items: usize) -> Self {
        Self::at_address(self.address() + (items * size_of::<T>()) as u64)
    }

    #[inline(always)]
    pub fn cast<U>(self) -> Array<U> {
        Array(self.0.cast())
    }

    #[inline(always)]
    pub unsafe fn at(self, index: u32) -> *mut T {
        self.0.as_ptr().add(index as usize)
    }

    #[inline(always)]
    pub unsafe fn get(self, index: u32) -> T {
        self.at(index).read()
    }

    #[inline(always)]
    pub unsafe fn set(self, index: u32, value: T) {
        self.at(index).write(value);
    }
}

/// An `Option` for a struct of arrays. Rust promises no layout for its own `Option` of a struct.
#[derive(Clone, Copy)]
#[repr(C, u32)]
pub enum Optional<T> {
    None,
    Some(T),
}

impl<T> Optional<T> {
    #[inline(always)]
    pub fn get(self) -> Option<T> {
        if let Self::Some(value) = self { Some(value) } else { None }
    }
}

impl<T> From<Option<T>> for Optional<T> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::None, Self::Some)
    }
}

/// A table that maps each place to an index. Without an array, every place maps to itself.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct IndexMap(pub Option<Array<u32>>);

impl IndexMap {
    pub const IDENTITY: Self = Self(None);

    #[inline(always)]
    pub unsafe fn get(self, place: u32) -> u32 {
        match self.0 {
            Some(indices) => indices.get(place),
            None => place,
        }
    }
}

impl From<Array<u32>> for IndexMap {
    #[inline(always)]
    fn from(indices: Array<u32>) -> Self {
        Self(Some(indices))
    }
}

/// Points in the caller's precision, with three numbers each.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Coordinates {
    /// The array is aligned to 16 bytes.
    pub numbers: Array<u8>,
    /// This is 1 for f64, and 0 for f32.
    pub are_double: u32,
}

/// A segment in f32, which is aligned so that it takes three loads.
#[repr(C, align(8))]
struct SingleSegment([Vec3; 2]);

/// A segment in f64, which is aligned for the same reason.
#[repr(C, align(16))]
struct DoubleSegment([DVec3; 2]);

impl Coordinates {
    /// Loads the points of item `index`, where each item has `N` points.
    #[inline(always)]
    pub unsafe fn points<const N: usize>(self, index: u32) -> [DVec3; N] {
        if self.are_double != 0 {
            return self.numbers.cast::<[DVec3; N]>().get(index);
        }
        let singles = self.numbers.cast::<[Vec3; N]>().get(index);
        let mut points = [DVec3::ZERO; N];
        for (point, single) in points.iter_mut().zip(&singles) {
            *point = single.as_dvec3();
        }
        points
    }

    /// Loads the bits of one coordinate, without converting them. Points are counted through all items.
    #[inline(always)]
    pub unsafe fn bits(self, point: u64, axis: u32) -> u64 {
        let index = 3 * point as usize + axis as usize;
        match self.are_double {
            0 => self.numbers.cast::<u32>().at(0).add(index).read().into(),
            _ => self.numbers.cast::<u64>().at(0).add(index).read(),
        }
    }

    /// Loads a segment in either precision.
    #[inline(always)]
    pub unsafe fn segment(self, index: u32) -> [DVec3; 2] {
        if self.are_double != 0 {
            return self.numbers.cast::<DoubleSegment>().get(index).0;
        }
        let [start, end] = self.single_segment(index);
        [start.as_dvec3(), end.as_dvec3()]
    }

    /// Loads a segment that is known to be in f32.
    #[inline(always)]
    pub unsafe fn single_segment(self, index: u32) -> [Vec3; 2] {
        self.numbers.cast::<SingleSegment>().get(index).0
    }
}
