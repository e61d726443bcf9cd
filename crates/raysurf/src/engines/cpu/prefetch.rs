//! Asks for memory before it is needed.

use crate::input::Rows;
use crate::mesh::Mesh;

const LINE: usize = 64;

/// Asks for the cache lines of `items[index]`, which need not exist.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    prefetch_bytes(items.as_ptr().wrapping_add(index).addr(), size_of::<T>());
}

/// Asks for the cache lines of so many `bytes` from the address `start` on.
#[inline(always)]
pub(super) fn prefetch_bytes(start: usize, bytes: usize) {
    for line in 0..bytes.div_ceil(LINE) {
        prefetch_line(start.wrapping_add(LINE * line));
    }
}

/// Asks for the corners of `triangles`. A test that does not find them in the cache waits twice,
/// for the indices and then for the vertices, while here the waits of many triangles overlap.
#[inline(always)]
pub(super) fn prefetch_corners(mesh: &Mesh, triangles: impl Iterator<Item = u32>) {
    for triangle in triangles {
        for vertex in mesh.triangles()[triangle as usize] {
            prefetch_vertex(mesh, vertex);
        }
    }
}

/// Asks for a vertex, which need not exist.
#[inline(always)]
pub(super) fn prefetch_vertex(mesh: &Mesh, vertex: u32) {
    let (start, size) = match mesh.vertices().rows {
        Rows::Single(all) => (all.as_ptr().addr(), size_of::<[f32; 3]>()),
        Rows::Double(all) => (all.as_ptr().addr(), size_of::<[f64; 3]>()),
    };
    prefetch_line(start.wrapping_add((vertex as usize).wrapping_mul(size) + size / 2));
}

#[inline(always)]
fn prefetch_line(_address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::without_provenance(_address));
    }
}

/// A range of the caller's memory that a loop fetches on the side. Fetching it at once would stall.
#[derive(Clone, Copy, Default)]
pub(super) struct Readahead {
    address: usize,
    /// The bytes that one step covers.
    bytes: usize,
}

impl Readahead {
    pub fn for_items<T>(items: &[T]) -> Self {
        Self { address: items.as_ptr().addr(), bytes: size_of_val(items) }
    }

    /// Spreads the range over `steps`. A step covers one cache line at most, so the end may be left.
    pub fn in_steps(self, steps: usize) -> Self {
        Self { bytes: (self.bytes / steps.max(1)).min(LINE), ..self }
    }

    /// Divides the range into equal `parts`, fetches the first, and keeps the others for later.
    #[inline(always)]
    pub fn fetch_share(&mut self, parts: usize) {
        let bytes = self.bytes / parts.max(1);
        (0..bytes).step_by(LINE).for_each(|offset| prefetch_line(self.address + offset));
        *self = Self { address: self.address + bytes, bytes: self.bytes - bytes };
    }

    pub fn is_empty(self) -> bool {
        self.bytes == 0
    }

    #[inline(always)]
    pub fn step(&mut self) {
        prefetch_line(self.address);
        self.address = self.address.wrapping_add(self.bytes);
    }
}
