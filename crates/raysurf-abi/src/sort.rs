//! The jobs that sort triangles or segments by Morton code, and the prefix sum that sorting needs.

use crate::{Array, Coordinates};

/// The items that one warp takes in a scan or a sorting pass.
pub const TILE: u32 = 1024;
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
    pub keys: SortKeys,
    pub count: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct SortPass {
    pub from: SortKeys,
    pub to: SortKeys,
    /// The table has a count for each digit and tile, which a scan turns into a position.
    pub table: Array<u32>,
    pub count: u32,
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
