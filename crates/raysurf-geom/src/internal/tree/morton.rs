//! 64-bit Morton codes, which order points along a Z-curve so that neighbours sort together.

use crate::internal::Aabb;
use glam::Vec3;

/// The bits that a code keeps of each axis.
pub const BITS: u32 = 21;
const LAST_CELL: u32 = (1 << BITS) - 1;

/// Interleaves the low [`BITS`] bits of a cell's coordinates, with x in the lowest bit.
#[inline]
pub fn interleave([x, y, z]: [u32; 3]) -> u64 {
    spread(x) | spread(y) << 1 | spread(z) << 2
}

/// The code of `point` on a grid of cubic cells over `bounds`. A point outside takes the nearest
/// cell.
///
/// Cubes keep the curve from cutting a flat scene into thin layers.
#[inline]
pub fn encode(point: Vec3, bounds: Aabb) -> u64 {
    let side = (bounds.max - bounds.min).max_element();
    let cell = (point - bounds.min) / side * (1 << BITS) as f32;
    // The cast saturates, and turns the NaN of a box without extent into 0.
    let index = |coordinate: f32| (coordinate as u32).min(LAST_CELL);
    interleave([index(cell.x), index(cell.y), index(cell.z)])
}

/// Moves bit i to bit 3i.
#[inline]
fn spread(value: u32) -> u64 {
    let mut bits = u64::from(value & LAST_CELL);
    bits = (bits | bits << 32) & 0x001f_0000_0000_ffff;
    bits = (bits | bits << 16) & 0x001f_0000_ff00_00ff;
    bits = (bits | bits << 8) & 0x100f_00f0_0f00_f00f;
    bits = (bits | bits << 4) & 0x10c3_0c30_c30c_30c3;
    (bits | bits << 2) & 0x1249_2492_4924_9249
}
