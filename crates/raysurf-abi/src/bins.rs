//! The job that orders segments by place, in one pass.

use crate::{Array, Coordinates, DIGITS};
use glam::DVec3;

/// There is a bin for each value of a digit, so that the sort's scan serves the bins too.
pub const BINS: u32 = DIGITS;
/// The segments that one block bins.
pub const BIN_TILE: u32 = 2048;

/// A grid of bins, which are columns through a scene's thinnest side.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct BinGrid {
    /// The grid lies along these two axes, and each other field has a number for both.
    pub axes: [u32; 2],
    pub origin: [f64; 2],
    /// This is the origin in f32.
    pub single_origin: [f32; 2],
    /// The number of bins for each unit of length.
    pub density: [f32; 2],
    /// The highest bin. A point beyond the grid takes the nearest bin.
    pub last: [u32; 2],
}

impl BinGrid {
    /// Lays [`BINS`] bins over a box, as nearly square as powers of two allow.
    pub fn over([min, max]: [DVec3; 2]) -> Self {
        let size = max - min;
        let mut axes = [0, 1, 2];
        axes.sort_unstable_by(|&a, &b| size[b].total_cmp(&size[a]));
        let axes = [axes[0], axes[1]];
        let mut counts = [1, 1];
        let width = |side: usize, counts: [u32; 2]| size[axes[side]] / f64::from(counts[side]);
        while counts[0] * counts[1] < BINS {
            counts[usize::from(width(1, counts) > width(0, counts))] *= 2;
        }
        // A side that is too narrow to divide still gets a bin as wide as the others.
        let least_width = width(0, counts) / 2.0;
        Self {
            axes: axes.map(|axis| axis as u32),
            origin: axes.map(|axis| min[axis]),
            single_origin: axes.map(|axis| min[axis] as f32),
            density: [0, 1].map(|side| width(side, counts).max(least_width).recip() as f32),
            last: counts.map(|count| count - 1),
        }
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct BinSegments {
    pub grid: BinGrid,
    /// Each segment has two points.
    pub ends: Coordinates,
    /// Each segment gets its bin, plus [`BINS`] times its rank among its tile's segments in that bin.
    pub ranks: Array<u32>,
    /// Each bin counts its segments, from zero. The array is aligned to 16 bytes.
    pub totals: Array<u32>,
    /// Each tile gets a row with the place of its segments within each bin.
    pub offsets: Array<u32>,
    /// This gets the segments, bin by bin.
    pub order: Array<u32>,
    pub count: u32,
    /// This is 1 to bin any segments, and 0 to keep their order unless a sample shows a gain.
    pub is_forced: u32,
}
