//! The jobs that sort triangles or segments by Morton code, and that of a prefix sum.

use crate::{Array, Coordinates};
use raysurf_geom::internal::morton;

/// The items that one warp takes in a scan.
pub const TILE: u32 = 1024;
/// The bits of a whole Morton code.
pub const CODE_BITS: u32 = 3 * morton::BITS;
/// The bits of a key that one sorting pass orders by.
pub const DIGIT_BITS: u32 = 8;
/// The number of values that such a digit can have.
pub const DIGITS: u32 = 1 << DIGIT_BITS;

/// A box that atomics can grow from all zeros. It has the negated lower faces and then the upper
/// ones, as integers that are ordered like the floats.
pub type AtomicBox = [u32; 6];

/// The points to sort by.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Centres {
    pub points: Array<[f32; 3]>,
    /// This one box holds the triangles or segments whose centres the points are.
    pub bounds: Array<AtomicBox>,
}

/// Morton codes, each with the index of its triangle or segment.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct SortKeys {
    pub codes: Array<u64>,
    pub indices: Array<u32>,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct CentreSegments {
    /// Each segment has two points.
    pub ends: Coordinates,
    pub centres: Centres,
    pub count: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct EncodeCentres {
    pub centres: Centres,
    /// The kernel writes the keys that this pass reads, and their counts.
    pub first_pass: SortPass,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct SortPass {
    pub from: SortKeys,
    pub to: SortKeys,
    /// Each digit has a row with the number of its keys in each tile. The scan clears the rows, and the
    /// scatter fills them for the next pass.
    pub counts: Array<u32>,
    /// Each digit has a row with the number of its keys before each tile.
    pub offsets: Array<u32>,
    /// Each digit has the number of all its keys. These three arrays are aligned to 16 bytes.
    pub totals: Array<u32>,
    pub count: u32,
    /// A tile has two to this power of keys, which is a block's threads at least.
    pub tile_bits: u32,
    pub tiles: u32,
    /// A row has an entry for each tile, and is padded to a multiple of four.
    pub row_len: u32,
    /// This many threads scan each row. It is a whole warp, or a power of two that covers the row with
    /// four entries for each thread.
    pub scanners: u32,
    /// The position of the digit's lowest bit.
    pub shift: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Scan {
    /// [`UNSURE`](crate::UNSURE) counts as 0, and the flag [`UNMEASURED`](crate::UNMEASURED) is ignored.
    pub values: Array<u32>,
    /// A larger value counts as this one.
    pub most: u32,
    /// Each place gets the sum of the values before it. This may be the same array as `values`.
    pub sums: Array<u32>,
    /// Each tile gets a total.
    pub totals: Array<u32>,
    pub count: u32,
}
