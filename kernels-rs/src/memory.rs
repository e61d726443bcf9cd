//! Which item a thread has, and how it reaches it.

use crate::abi::{Array, BLOCK, Coordinates, Queue, WARP};
use crate::gpu;
use glam::{DVec3, Vec3};

/// This thread's number in the grid.
#[inline(always)]
pub unsafe fn thread() -> u32 {
    gpu::block_index() * BLOCK + gpu::thread_index()
}

/// This thread's warp in the grid, and its lane in that.
#[inline(always)]
pub unsafe fn warp_and_lane() -> (u32, u32) {
    (thread() / WARP, gpu::thread_index() % WARP)
}

impl<T> Array<T> {
    #[inline(always)]
    pub(crate) unsafe fn at(self, index: u32) -> *mut T {
        self.0.add(index as usize)
    }

    #[inline(always)]
    pub(crate) unsafe fn get(self, index: u32) -> T {
        self.at(index).read()
    }

    #[inline(always)]
    pub(crate) unsafe fn set(self, index: u32, value: T) {
        self.at(index).write(value);
    }

    /// Writes `value`, unless the array is null because nobody wants it.
    #[inline(always)]
    pub(crate) unsafe fn offer(self, index: u32, value: T) {
        if !self.0.is_null() {
            self.set(index, value);
        }
    }
}

impl Array<u32> {
    /// The index in place `place`. A null array stands for the indices in order.
    #[inline(always)]
    pub(crate) unsafe fn index_at(self, place: u32) -> u32 {
        if self.0.is_null() { place } else { self.get(place) }
    }
}

impl Queue {
    #[inline(always)]
    pub(crate) unsafe fn push(self, segment: u32) {
        self.rows.set(gpu::increment(self.len.0), segment);
    }
}

/// A segment in f32, aligned so that it takes three loads.
#[repr(C, align(8))]
struct SingleSegment([Vec3; 2]);

impl Coordinates {
    /// The points of item `index`, where each item has `N`.
    #[inline(always)]
    pub(crate) unsafe fn points<const N: usize>(self, index: u32) -> [DVec3; N] {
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

    /// Segment `index`, which must be in f32.
    #[inline(always)]
    pub(crate) unsafe fn single_segment(self, index: u32) -> [Vec3; 2] {
        Array(self.numbers.0.cast::<SingleSegment>()).get(index).0
    }
}
