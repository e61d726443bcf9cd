//! What raysurf's host and its kernels agree on. Each kernel takes one of these structs.
//!
//! This is not an interface for other crates: it changes with the kernels, in any release.
#![no_std]
// A field has a comment where its name and type do not say it all.
#![allow(missing_docs)]

mod access;
pub mod wide;

use bytemuck::{Pod, Zeroable};
use raysurf_geom::internal::cluster::Cluster;
use raysurf_geom::internal::walk::KdNode;
use raysurf_geom::internal::{Aabb, BvhNode, Frame, Frame32, Link};
use wide::{WideLinks, WideNode, WideTree};

/// The threads of a warp.
pub const WARP: u32 = 32;
/// The threads of a block, for every kernel.
pub const BLOCK: u32 = 128;
/// The items that one warp takes in a scan or a sorting pass.
pub const TILE: u32 = 1024;
/// The bits of a key that one sorting pass orders by.
pub const DIGIT_BITS: u32 = 8;
/// The values of such a digit.
pub const DIGITS: u32 = 1 << DIGIT_BITS;

/// The answer for a segment that the device leaves to the host.
pub const UNSURE: u32 = u32::MAX;
/// Set in an answer that is right, but whose hits the host has to measure. [`UNSURE`] has it too.
pub const UNMEASURED: u32 = 1 << 31;

/// The numbers of a hit: t, distance, x, y, z, u, v, the side's sign, and the normal.
pub const NUMBERS: usize = 11;

/// Room in global memory for the crossings of a segment that has too many for a thread's stack.
pub type Spill = [[u32; 4]; 128];

/// An array in device memory, or null.
#[repr(transparent)]
pub struct Array<T>(pub *mut T);

impl<T> Clone for Array<T> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<T> Copy for Array<T> {}

/// Points in the caller's precision, three numbers each.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Coordinates {
    /// Aligned to 16 bytes.
    pub numbers: Array<u8>,
    /// 1 for f64, 0 for f32.
    pub are_double: u32,
}

/// A triangle in local coordinates, a vector for each axis so that a thread can load the axes in
/// the order that its segment needs. Each vector ends with the upper face of the triangle's box.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct PackedTriangle(pub [[f32; 4]; 3]);

/// A box that atomics can grow from all zeros: the negated lower and then the upper faces, as
/// integers that are ordered like the floats.
pub type AtomicBox = [u32; 6];

/// For `pack_triangles`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PackTriangles {
    pub frame: Frame,
    /// Three for each triangle.
    pub corners: Coordinates,
    pub packed: Array<PackedTriangle>,
    pub centres: Centres,
}

/// For `centre_segments`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CentreSegments {
    /// Two for each segment.
    pub ends: Coordinates,
    pub centres: Centres,
}

/// The points to sort by.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Centres {
    /// Null if nothing is to be sorted.
    pub points: Array<[f32; 3]>,
    /// Around the things whose centres they are.
    pub bounds: Array<AtomicBox>,
    pub count: u32,
}

/// Morton codes, each with the index of what it belongs to.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Keyed {
    pub codes: Array<u64>,
    pub indices: Array<u32>,
}

/// For `encode_centres`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct EncodeCentres {
    pub centres: Centres,
    pub keyed: Keyed,
}

/// For `count_digits` and `scatter_digits`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct SortPass {
    pub from: Keyed,
    pub to: Keyed,
    /// By digit and then by tile: counts, which a scan turns into positions.
    pub table: Array<u32>,
    pub count: u32,
    /// The digit's lowest bit.
    pub shift: u32,
}

/// For `scan_tiles` and `offset_tiles`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Scan {
    /// [`UNSURE`] counts as 0, and the flag [`UNMEASURED`] is left out.
    pub values: Array<u32>,
    /// A larger value counts as this.
    pub most: u32,
    /// The sum of the values before each. May be `values` itself.
    pub sums: Array<u32>,
    /// One for each tile.
    pub totals: Array<u32>,
    pub count: u32,
}

/// For `build_tree`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct BuildTree {
    pub sorted: Keyed,
    pub packed: Array<PackedTriangle>,
    pub nodes: Array<BvhNode>,
    /// How many children have come to each node; zero at the start.
    pub arrivals: Array<u32>,
    pub root: Array<Link>,
    pub count: u32,
}

/// For `link_parents`, `refit_tree` and `sum_areas`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct RefitTree {
    pub packed: Array<PackedTriangle>,
    pub nodes: Array<BvhNode>,
    /// For each triangle and then each node: twice its parent's index, plus its side in that.
    pub parents: Array<u32>,
    /// As in [`BuildTree`].
    pub arrivals: Array<u32>,
    /// For each warp of nodes: the half areas of the root, of other nodes and of triangles.
    pub areas: Array<[f32; 3]>,
    pub root: Link,
    /// Of triangles, which are two at least.
    pub count: u32,
}

/// For `collapse_level`, which makes the wide nodes from `start` up to `end`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CollapseLevel {
    pub binary: Array<BvhNode>,
    /// Of the binary tree. It is not a leaf.
    pub root: Link,
    /// For each wide node but the root: the binary node that it stands for.
    pub sources: Array<u32>,
    pub nodes: Array<WideNode>,
    pub links: Array<WideLinks>,
    /// One word, zero before the first level: how many nodes have been made children.
    pub made: Array<u32>,
    pub start: u32,
    pub end: u32,
}

/// A surface on the device.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Scene {
    pub frame: Frame,
    /// The same frame, if `has_frame_32` is 1.
    pub frame_32: Frame32,
    pub has_frame_32: u32,
    /// [`BVH`], [`KD`] or [`LIST`].
    pub layout: u32,
    /// Of a BVH.
    pub root: Link,
    /// Of triangles.
    pub count: u32,
    /// 0 for a surface with one tree. Otherwise the clusters have the BVHs' frames and roots.
    pub cluster_count: u32,
    pub clusters: Array<Cluster>,
    pub nodes: Array<BvhNode>,
    /// The same BVH, collapsed.
    pub wide: WideTree,
    pub kd_nodes: Array<KdNode>,
    /// Of a kd-tree's nodes, or a list's triangles. Aligned to 8 bytes.
    pub boxes: Array<Aabb>,
    pub references: Array<u32>,
    pub packed: Array<PackedTriangle>,
    pub corners: Coordinates,
    /// Each triangle's part in a winding number. It may be null for any other query.
    pub facings: Array<i8>,
}

pub const BVH: u32 = 0;
pub const KD: u32 = 1;
pub const LIST: u32 = 2;

/// Segments that one kernel leaves for the next kernel, or for the host.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Queue {
    /// One word, which is zero at the start.
    pub len: Array<u32>,
    /// The segments' indices, in no order.
    pub rows: Array<u32>,
}

/// Lists of triangles that spare a later kernel its traversal: those that f32 was unsure of, and
/// then a segment's hits.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Lists {
    /// For each segment that is queued for f64 or has hits to report: where its list starts, or
    /// [`NO_LIST`].
    pub starts: Array<u32>,
    /// Each list's length, and then its triangles.
    pub words: Array<u32>,
    /// One word, zero at the start: how many have been asked for.
    pub used: Array<u32>,
    pub capacity: u32,
}

pub const NO_LIST: u32 = u32::MAX;

/// For the traversal kernels. A query's kernel for each layout has only the f32 stage. It queues the
/// segments that it is unsure of for the query's `f64` kernel, which has the second stage too.
/// Only that kernel knows clusters.
///
/// A wide tree has two kernels in f32. The `narrow` one queues the segments whose boxes are too
/// large to stand for them, and the `broad` one takes those.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Trace {
    pub scene: Scene,
    pub ends: Coordinates,
    /// If the ends have been moved into `order`: each segment's place among them. Otherwise null.
    pub places: Array<u32>,
    /// The triangle that each segment ignores, or null.
    pub skips: Array<u32>,
    /// The order in which threads take the segments, or null for their own.
    pub order: Array<u32>,
    /// The segments for an `f64` kernel. If its arrays are null, that kernel takes them all.
    pub queued: Queue,
    /// Where this launch puts those that it cannot answer.
    pub left: Queue,
    /// The segments for a `broad` kernel.
    pub broad: Queue,
    /// One word, zero at the start: how many of those have been taken.
    pub taken: Array<u32>,
    pub lists: Lists,
    /// For each segment: the answer of the query's rule, or [`UNSURE`].
    pub answers: Array<u32>,
    /// One for each thread of an `f64` kernel, or null to keep crossings on the stack.
    pub spills: Array<Spill>,
    /// Of threads. In the f32 kernels but `broad`, that is also the number of segments.
    pub count: u32,
    /// 1 if no kernel takes up what this one leaves, so that it has to write [`UNSURE`].
    pub is_last: u32,
    /// Added to each probe's. If it is not 0, the segments only stand in for others, of which f64
    /// can tell nothing.
    pub slack: f32,
    /// The same in the caller's units.
    pub error: f64,
    /// For `nearest`: how far from each start to look.
    pub radius: f64,
    pub fill: Fill,
}

/// Has a query that reports every hit write triangles, after an earlier launch has counted them.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Fill {
    /// The position of each segment's first hit among all, or null for no fill.
    pub offsets: Array<u32>,
    /// For the hits from position `start` up to `end`.
    pub triangles: Array<u32>,
    pub start: u32,
    pub end: u32,
}

/// For `measure_hits`. Any array of results may be null, if it is not wanted.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Measure {
    pub ends: Coordinates,
    /// As in [`Trace`].
    pub places: Array<u32>,
    pub corners: Coordinates,
    /// As `first` or `all` gave them. Each segment that is left gets the flag [`UNMEASURED`].
    pub answers: Array<u32>,
    /// The position of each segment's first hit in the results, or null for the segment's own index.
    pub offsets: Array<u32>,
    /// Each hit's segment, counted from `first_row`.
    pub segments: Array<u64>,
    /// Each hit's triangle. With `lists`, a fill has written these.
    pub triangles: Array<u32>,
    pub numbers: [Array<f64>; NUMBERS],
    /// For the segments with a hit that f64 cannot measure, and those that had the flag before.
    pub left: Queue,
    pub first_row: u64,
    pub count: u32,
    /// 1 for the answers of `all`, 0 for those of `first`.
    pub lists: u32,
}

/// Points in a caller's array on the device, however it is laid out.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Strided {
    /// The x of the first point.
    pub first: Array<u8>,
    /// The bytes from one point to the next.
    pub row_stride: i64,
    /// The bytes from one coordinate of a point to the next.
    pub axis_stride: i64,
    /// 1 for f64, 0 for f32.
    pub are_double: u32,
}

/// For `gather_segments`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct GatherSegments {
    pub starts: Strided,
    /// If this is null, each segment goes straight up from its start, at least as far as `top`.
    pub ends: Strided,
    pub top: f64,
    /// The rows to take, or null for the first `count`.
    pub rows: Array<u32>,
    pub gathered: Coordinates,
    /// One word, zero at the start: the complement of the lowest row with a bad coordinate.
    pub bad_row: Array<u32>,
    pub count: u32,
}

/// For `move_segments`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct MoveSegments {
    pub from: Coordinates,
    /// In the same precision.
    pub to: Array<u8>,
    /// The segment for each place.
    pub order: Array<u32>,
    /// Gets the place of each segment.
    pub places: Array<u32>,
    pub count: u32,
}

/// For `move_items`, which gathers, scatters and narrows.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct MoveItems {
    pub from: Items,
    pub to: Items,
    pub count: u32,
}

/// One side of [`MoveItems`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Items {
    pub bytes: Array<u8>,
    /// The index of each item that is moved, or null for the first ones in order.
    pub indices: Array<u32>,
    /// Of an item: 4 or 8, and in a target 1 too.
    pub size: u32,
}
