//! A stream with the memory for one chunk.

use super::memory::{Buffer, OwnedStream, Pinned};
use super::order::Binner;
use super::sizes::{COUNTERS, KERNEL_COUNTERS, Sizes};
use super::sort::{MortonSorter, PrefixSum};
use cust::error::CudaResult;
use raysurf_abi::{Array, Chunk, Optional, Queue, Scene, Spill, Trace, TriangleLists};

/// The counter of the segments that are left for the host.
pub(super) const LEFT_FOR_HOST: usize = 2;
/// The counter that is `GatherSegments::bad_row`.
pub(super) const BAD_ROW: usize = 3;

/// The counters of `Trace::for_slabs`, `Trace::taken`, `TriangleLists::used` and `Trace::has_axial`.
const FOR_SLABS: usize = COUNTERS;
const TAKEN: usize = COUNTERS + 1;
const LISTED: usize = COUNTERS + 2;
const HAS_AXIAL: usize = COUNTERS + 3;

pub(super) struct Workspace {
    /// The stream comes first, so that it is dropped before the memory.
    pub stream: OwnedStream,
    /// Work may have been queued since the last [`wait`](Self::wait).
    pub is_busy: bool,
    /// The pinned memory holds first the segments to upload, and then the results that come back.
    pub pinned: Pinned,
    pub ends: Buffer<u8>,
    pub counters: Buffer<u32>,
    /// A launch reads one queue and writes the other. The host's segments always end up in the first.
    queues: [Buffer<u32>; 2],
    for_slabs: Buffer<u32>,
    list_starts: Buffer<u32>,
    list_words: Buffer<u32>,
    pub answers: Buffer<u32>,
    pub offsets: Buffer<u32>,
    pub triangles: Buffer<u32>,
    pub numbers: Buffer<f64>,
    pub spills: Buffer<Spill>,
    pub prefix_sum: PrefixSum,
    pub sorter: Option<MortonSorter>,
    pub binner: Binner,
}

impl Workspace {
    pub fn new(sizes: Sizes) -> CudaResult<Self> {
        let workspace = Self {
            stream: OwnedStream::new()?,
            is_busy: false,
            pinned: Pinned::new(sizes.pinned_bytes)?,
            ends: Buffer::new(sizes.end_bytes)?,
            counters: Buffer::new(COUNTERS + KERNEL_COUNTERS)?,
            queues: [Buffer::new(sizes.rows)?, Buffer::new(sizes.rows)?],
            for_slabs: Buffer::new(sizes.rows)?,
            list_starts: Buffer::new(sizes.rows)?,
            list_words: Buffer::new(sizes.list_words())?,
            answers: Buffer::new(sizes.rows)?,
            offsets: Buffer::new(sizes.scanned)?,
            triangles: Buffer::new(sizes.triangles)?,
            numbers: Buffer::new(sizes.numbers)?,
            spills: Buffer::new(sizes.spills)?,
            prefix_sum: PrefixSum::new(sizes.scanned)?,
            sorter: (sizes.sorted > 0).then(|| MortonSorter::new(sizes.sorted)).transpose()?,
            binner: Binner::new(sizes.binned)?,
        };
        if sizes.spills > 0 {
            // The kernels copy a crossing's padding with it, which checkers of memory would report.
            // SAFETY: the workspace's buffers outlive its stream.
            unsafe { workspace.spills.zero(sizes.spills, &workspace.stream) }?;
        }
        Ok(workspace)
    }

    /// Queues the zeroing of the counters, with which each piece of work starts.
    pub fn begin(&mut self) -> CudaResult<()> {
        self.is_busy = true;
        // SAFETY: the workspace's buffers outlive its stream.
        unsafe { self.counters.zero(self.counters.len(), &self.stream) }
    }

    pub fn wait(&mut self) -> CudaResult<()> {
        self.stream.synchronize()?;
        self.is_busy = false;
        Ok(())
    }

    /// A word for each row, which is free until the query's first kernel.
    pub fn scratch(&self) -> Array<u32> {
        self.for_slabs.array()
    }

    /// The segments that the kernels have left for the host.
    pub fn left_for_host(&self) -> Queue {
        self.queue(LEFT_FOR_HOST)
    }

    /// The queue whose length is in this counter.
    pub fn queue(&self, counter: usize) -> Queue {
        Queue { len: self.counters.array().skip(counter), rows: self.queues[counter % 2].array() }
    }

    /// The job of a segment query's first kernel, which leaves its unsure segments in `queue`.
    pub fn trace_job(&self, scene: Scene, chunk: Chunk, queue: usize) -> Trace {
        let counter = |index| self.counters.array().skip(index);
        Trace {
            scene,
            chunk,
            queued: Optional::None,
            left: self.queue(queue),
            for_slabs: Queue { len: counter(FOR_SLABS), rows: self.for_slabs.array() },
            taken: counter(TAKEN),
            has_axial: counter(HAS_AXIAL),
            lists: TriangleLists {
                starts: self.list_starts.array(),
                words: self.list_words.array(),
                used: counter(LISTED),
                capacity: self.list_words.len() as u32,
            },
            answers: self.answers.array(),
            spills: None,
            threads: chunk.count,
            is_last: 0,
            slack: 0.0,
            error: 0.0,
            fill: Optional::None,
        }
    }
}
