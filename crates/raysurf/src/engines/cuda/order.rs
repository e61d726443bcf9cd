//! The order in which a chunk's segments go through the tree, and the launches that bin them.

use super::kernels::Kernels;
use super::memory::Buffer;
use super::pipeline::Search;
use super::scene::Scene;
use crate::mesh::Mesh;
use cust::error::CudaResult;
use cust::stream::Stream;
use raysurf_abi::{
    Array, BIN_TILE, BINS, BinGrid, BinSegments, Coordinates, PackedTriangle, WARP, kernels,
};

/// Bins help only if a chunk reads the same parts of the tree more than once. A short segment reads
/// about 300 bytes that are not in the cache, so a chunk reads the tree twice over if it has one
/// segment for this many bytes of the tree.
const TREE_BYTES_FOR_A_SEGMENT: usize = 128;

/// No order changes an answer, or its place among the answers.
#[derive(Clone, Copy, Default)]
pub(super) enum Order {
    #[default]
    Given,
    /// A chunk of `least_len` segments or more is binned if there is memory for that, and if a sample
    /// of the segments shows a gain.
    BinnedIfUseful {
        grid: BinGrid,
        least_len: usize,
    },
    Binned(BinGrid),
    /// This is the paper's sort by Morton code.
    Sorted,
}

impl Order {
    /// With `sort_segments`, the user has asked for an order by place.
    pub fn choose(
        kernels: &Kernels,
        mesh: &Mesh,
        scene: &Scene,
        search: Search,
        sort_segments: bool,
    ) -> Self {
        let (Some(wide), Search::Segments { .. }) = (&scene.wide, search) else {
            return if sort_segments { Self::Sorted } else { Self::Given };
        };
        let grid = || BinGrid::over(mesh.bounds.unwrap_or_default());
        let tree_bytes = wide.bytes() + mesh.len() * size_of::<PackedTriangle>();
        if sort_segments {
            Self::Binned(grid())
        } else if tree_bytes > kernels.l2_bytes {
            Self::BinnedIfUseful { grid: grid(), least_len: tree_bytes / TREE_BYTES_FOR_A_SEGMENT }
        } else {
            Self::Given
        }
    }

    /// The order for a chunk of `len` segments.
    pub fn for_len(self, len: usize) -> Self {
        match self {
            // One warp takes such a chunk in any order, so it needs no memory for ordering.
            _ if len <= WARP as usize => Self::Given,
            Self::BinnedIfUseful { least_len, .. } if len < least_len => Self::Given,
            _ => self,
        }
    }
}

/// The memory for binning segments. It has the totals, then the tiles' offsets, and then the order.
pub(super) struct Binner {
    words: Buffer<u32>,
    capacity: usize,
}

impl Binner {
    pub fn new(capacity: usize) -> CudaResult<Self> {
        Ok(Self { words: Buffer::new(Self::bytes(capacity) / 4)?, capacity })
    }

    pub fn bytes(capacity: usize) -> usize {
        if capacity == 0 { 0 } else { 4 * (counter_words(capacity) + capacity) }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// The job that bins `count` segments, and overwrites as many words of `scratch`.
    pub fn job(
        &self,
        grid: BinGrid,
        ends: Coordinates,
        count: u32,
        scratch: Array<u32>,
    ) -> BinSegments {
        let totals = self.words.array();
        let (offsets, order) =
            (totals.skip(BINS as usize), totals.skip(counter_words(self.capacity)));
        BinSegments { grid, ends, ranks: scratch, totals, offsets, order, count, is_forced: 0 }
    }

    /// Queues a [`job`](Self::job), and returns where the order will be.
    ///
    /// # Safety
    ///
    /// The job's count is within the capacity, its segments and its scratch. They and the binner live
    /// until the stream has been synchronised.
    pub unsafe fn bin(
        &self,
        kernels: &Kernels,
        stream: &Stream,
        job: BinSegments,
    ) -> CudaResult<Array<u32>> {
        // SAFETY: each launch reads what came before it, in arrays that have room for the count.
        unsafe {
            self.words.zero(BINS as usize, stream)?;
            kernels.launch(stream, kernels::count_bins, job)?;
            kernels.launch(stream, kernels::fill_bins, job)?;
        }
        Ok(job.order)
    }
}

fn counter_words(capacity: usize) -> usize {
    BINS as usize * (1 + capacity.div_ceil(BIN_TILE as usize))
}
