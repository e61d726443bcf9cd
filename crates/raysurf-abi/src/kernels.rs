//! Every kernel, with the type of its job and the threads that the job needs. The host launches a
//! kernel only through these values, and the kernels' crate checks its entry points against them.

use crate::wide::WideTree;
use crate::*;

/// A kernel that takes a job of the type `J`.
pub struct Kernel<J> {
    /// The entry point's name is these two joined.
    name: [&'static str; 2],
    threads: fn(&J) -> u32,
}

impl<J> Kernel<J> {
    pub fn name(&self) -> [&'static str; 2] {
        self.name
    }

    pub fn threads(&self, job: &J) -> u32 {
        (self.threads)(job)
    }

    pub const fn is_named(&self, name: &str) -> bool {
        let (name, start, end) =
            (name.as_bytes(), self.name[0].as_bytes(), self.name[1].as_bytes());
        let mut is_equal = name.len() == start.len() + end.len();
        let mut at = 0;
        while is_equal && at < name.len() {
            is_equal = name[at] == if at < start.len() { start[at] } else { end[at - start.len()] };
            at += 1;
        }
        is_equal
    }
}

macro_rules! kernels {
    ($($name:ident($job:ident: $type:ty) => $threads:expr;)*) => {$(
        // The kernels' crate finds each constant by the name of its function.
        #[allow(non_upper_case_globals)]
        pub const $name: Kernel<$type> = Kernel { name: [stringify!($name), ""], threads: |$job| $threads };
    )*};
}

kernels! {
    pack_triangles(job: PackTriangles) => job.count;
    centre_segments(job: CentreSegments) => job.count;
    encode_centres(job: EncodeCentres) => job.first_pass.count;
    scan_digits(job: SortPass) => DIGITS * job.scanners;
    scatter_digits(job: SortPass) => job.tiles * BLOCK;
    scan_tiles(job: Scan) => job.count.div_ceil(TILE) * WARP;
    offset_tiles(job: Scan) => job.count;
    build_tree(job: BuildTree) => job.count;
    link_parents(job: RefitTree) => job.count - 1;
    refit_tree(job: RefitTree) => job.count;
    sum_areas(job: RefitTree) => job.count - 1;
    collapse_levels(job: CollapseLevels) => job.threads;
    make_entries(tree: WideTree) => tree.entries.count();
    measure_hits(job: Measure) => job.chunk.count.div_ceil(MEASURED_BY_A_WARP) * WARP;
    gather_segments(job: GatherSegments) => job.count;
    count_bins(job: BinSegments) => job.count.div_ceil(BIN_TILE) * BLOCK;
    fill_bins(job: BinSegments) => job.count.div_ceil(BIN_TILE) * BLOCK;
    move_segments(job: MoveSegments) => job.count;
    move_items(job: MoveItems) => job.count;
}

/// The kernels that each query of segments has. All but [`F64`](Self::F64) have only the f32 stage,
/// and queue the segments that they are unsure of.
#[derive(Clone, Copy)]
pub enum TraceKernel {
    /// Tests each segment's box against the wide tree, and queues the segments with a large box.
    Boxes,
    /// Takes the segments along an axis through the wide tree, and decides their edges and corners
    /// in integers.
    Axial,
    /// Takes the queued segments through the wide tree with slab tests.
    Slabs,
    /// Takes every segment through a binary BVH, as in the paper.
    Bvh,
    /// Takes every segment through any binary tree, or through a list of all triangles. The kd-tree
    /// and brute force use it.
    F32,
    /// Has the f64 stage too, for any binary tree. Only this kernel knows clusters.
    F64,
}

/// A kernel of the segment query with this `NAME`.
pub const fn trace(query: &'static str, kind: TraceKernel) -> Kernel<Trace> {
    let suffix = ["_boxes", "_axial", "_slabs", "_bvh", "_f32", "_f64"][kind as usize];
    Kernel { name: [query, suffix], threads: |job| job.threads }
}

/// The kernel of the point query with this `NAME`.
pub const fn search_points(query: &'static str) -> Kernel<SearchPoints> {
    Kernel { name: [query, ""], threads: |job| job.chunk.count }
}
