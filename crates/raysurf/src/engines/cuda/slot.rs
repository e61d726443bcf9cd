//! A stream with the memory for one chunk, and the launches that trace the chunk.

use super::kernels::Kernels;
use super::memory::{Buffer, OwnedStream, Pinned};
use super::sizes::{COUNTERS, KERNEL_COUNTERS, Sizes};
use super::sort::{Scanner, Sorter};
use crate::engines::request::Rule;
use cust::error::CudaResult;
use raysurf_abi::{Array, Coordinates, Fill, LIST, Lists, Queue, Scene, Spill, Trace};
use raysurf_geom::internal::query::Keeps;

/// The most threads that work off the queue of unsure segments, which is mostly short. With their
/// many registers, these fill a GPU.
const F64_THREADS: u32 = 1 << 16;

/// The counter of the segments that are left for the host.
pub(super) const LEFT_FOR_HOST: usize = 2;
/// The counter that is `GatherSegments::bad_row`.
pub(super) const BAD_ROW: usize = 3;

/// The counters of `Trace::broad`, `Trace::taken` and `Lists::used`.
const BROAD: usize = COUNTERS;
const TAKEN: usize = COUNTERS + 1;
const LISTED: usize = COUNTERS + 2;

/// The same for every chunk of a query.
#[derive(Clone, Copy)]
pub(super) struct Tracer<'a> {
    pub kernels: &'a Kernels,
    pub scene: Scene,
    pub rule: &'static Rule,
    pub sorts: bool,
    /// As in [`Trace`].
    pub slack: f32,
    pub error: f64,
    /// For the nearest triangles, how far to look.
    pub radius: Option<f64>,
}

impl Tracer<'_> {
    fn kernel(&self, kind: &str) -> String {
        format!("{}_{kind}", self.rule.name)
    }

    fn is_wide(&self) -> bool {
        !self.scene.wide.nodes.0.is_null()
    }

    /// The kind of kernel that takes every segment.
    fn first_kind(&self) -> &'static str {
        match self.scene.cluster_count {
            0 if self.is_wide() => "narrow",
            0 => ["bvh", "kd", "none"][self.scene.layout as usize],
            _ => "f64",
        }
    }

    /// Whether segments with too many crossings for the stack get another launch. That has few
    /// threads, which without a tree would take longer than a display's watchdog allows.
    pub fn spills(&self) -> bool {
        self.rule.keeps == Keeps::Every && self.scene.layout != LIST && self.slack == 0.0
    }
}

/// Segments as the kernels take them.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub ends: Coordinates,
    pub skips: Array<u32>,
    pub order: Array<u32>,
    /// As in [`Trace`].
    pub places: Array<u32>,
    pub count: u32,
}

pub(super) struct Slot {
    /// First, so that it is dropped before the memory.
    pub stream: OwnedStream,
    /// Whether work may have been queued since the last [`wait`](Self::wait).
    pub is_busy: bool,
    /// For the segments going up, and then for what comes down.
    pub pinned: Pinned,
    pub ends: Buffer<u8>,
    pub counters: Buffer<u32>,
    /// Launches read one and write the other. The host's segments always end up in the first.
    queues: [Buffer<u32>; 2],
    broad: Buffer<u32>,
    list_starts: Buffer<u32>,
    list_words: Buffer<u32>,
    pub answers: Buffer<u32>,
    pub offsets: Buffer<u32>,
    pub triangles: Buffer<u32>,
    pub numbers: Buffer<f64>,
    spills: Buffer<Spill>,
    pub scanner: Scanner,
    sorter: Option<Sorter>,
}

impl Slot {
    pub fn new(sizes: Sizes) -> CudaResult<Self> {
        let slot = Self {
            stream: OwnedStream::new()?,
            is_busy: false,
            pinned: Pinned::new(sizes.pinned_bytes)?,
            ends: Buffer::new(sizes.end_bytes)?,
            counters: Buffer::new(COUNTERS + KERNEL_COUNTERS)?,
            queues: [Buffer::new(sizes.rows)?, Buffer::new(sizes.rows)?],
            broad: Buffer::new(sizes.rows)?,
            list_starts: Buffer::new(sizes.rows)?,
            list_words: Buffer::new(sizes.list_words())?,
            answers: Buffer::new(sizes.rows)?,
            offsets: Buffer::new(sizes.scanned)?,
            triangles: Buffer::new(sizes.triangles)?,
            numbers: Buffer::new(sizes.numbers)?,
            spills: Buffer::new(sizes.spills)?,
            scanner: Scanner::new(sizes.scanned)?,
            sorter: (sizes.sorted > 0).then(|| Sorter::new(sizes.sorted)).transpose()?,
        };
        if sizes.spills > 0 {
            // The kernels copy a crossing's padding with it, which checkers of memory would report.
            // SAFETY: the slot's buffers outlive its stream.
            unsafe { slot.spills.zero(sizes.spills, &slot.stream) }?;
        }
        Ok(slot)
    }

    /// Queues the zeroing of the counters, with which each piece of work starts.
    pub fn begin(&mut self) -> CudaResult<()> {
        self.is_busy = true;
        // SAFETY: the slot's buffers outlive its stream.
        unsafe { self.counters.zero(self.counters.len(), &self.stream) }
    }

    pub fn wait(&mut self) -> CudaResult<()> {
        self.stream.synchronize()?;
        self.is_busy = false;
        Ok(())
    }

    /// The segments that the kernels have left for the host.
    pub fn left_for_host(&self) -> Queue {
        self.queue(LEFT_FOR_HOST)
    }

    fn queue(&self, counter: usize) -> Queue {
        Queue { len: self.counters.array().skip(counter), rows: self.queues[counter % 2].array() }
    }

    /// The first `count` segments of the slot's own buffer, queued for sorting if that is wanted.
    ///
    /// # Safety
    ///
    /// Work that is already queued writes those segments, and the slot is sized for the query.
    pub unsafe fn own_chunk(
        &self,
        tracer: Tracer,
        count: u32,
        is_double: bool,
    ) -> CudaResult<Chunk> {
        let ends = Coordinates { numbers: self.ends.array(), are_double: is_double.into() };
        let order = match self.sorter.as_ref().filter(|_| tracer.sorts) {
            Some(sorter) => {
                // SAFETY: the sorter has room for the chunk, and both outlive the stream.
                unsafe { sorter.sort_segments(tracer.kernels, &self.stream, ends, count, None) }?
            }
            None => Array::NULL,
        };
        Ok(Chunk { ends, skips: Array::NULL, order, places: Array::NULL, count })
    }

    /// Queues the launches that write each segment's answer, or with a `fill` its triangles.
    ///
    /// # Safety
    ///
    /// [`begin`](Self::begin) came after the last trace, and the slot is sized for the query. The
    /// scene, the chunk and the fill's arrays live until the stream has been synchronised.
    pub unsafe fn trace(&self, tracer: Tracer, chunk: Chunk, fill: Option<Fill>) -> CudaResult<()> {
        let Tracer { kernels, scene, .. } = tracer;
        let counter = |index| self.counters.array().skip(index);
        let spills = if tracer.spills() { self.spills.len() as u32 } else { 0 };
        let first_queue = if spills > 0 { 0 } else { 1 };
        let no_fill = Fill { offsets: Array::NULL, triangles: Array::NULL, start: 0, end: 0 };
        let mut job = Trace {
            scene,
            ends: chunk.ends,
            places: chunk.places,
            skips: chunk.skips,
            order: chunk.order,
            queued: Queue { len: Array::NULL, rows: Array::NULL },
            left: self.queue(first_queue),
            broad: Queue { len: counter(BROAD), rows: self.broad.array() },
            taken: counter(TAKEN),
            lists: Lists {
                starts: self.list_starts.array(),
                words: self.list_words.array(),
                used: counter(LISTED),
                capacity: self.list_words.len() as u32,
            },
            answers: self.answers.array(),
            spills: Array::NULL,
            count: chunk.count,
            is_last: 0,
            slack: tracer.slack,
            error: tracer.error,
            radius: tracer.radius.unwrap_or_default(),
            fill: fill.unwrap_or(no_fill),
        };
        if tracer.radius.is_some() {
            job.left = self.left_for_host();
            // SAFETY: the queue has room for the whole chunk, and the caller answers for the rest.
            return unsafe { kernels.launch(&self.stream, tracer.rule.name, job.count, job) };
        }
        // SAFETY: each queue has room for the whole chunk, and the caller answers for the rest.
        unsafe {
            kernels.launch(&self.stream, &tracer.kernel(tracer.first_kind()), job.count, job)?;
            if tracer.is_wide() {
                job.count = chunk.count.min(kernels.resident_threads);
                kernels.launch(&self.stream, &tracer.kernel("broad"), job.count, job)?;
            }
        }
        for counter in first_queue + 1..=LEFT_FOR_HOST {
            job.queued = job.left;
            job.left = self.queue(counter);
            job.is_last = (counter == LEFT_FOR_HOST).into();
            job.count = chunk.count.div_ceil(4).min(F64_THREADS);
            if counter == LEFT_FOR_HOST && spills > 0 {
                job.spills = self.spills.array();
                job.count = job.count.min(spills);
            }
            // SAFETY: the launch before wrote the queue, and each thread that spills has a spill.
            unsafe { kernels.launch(&self.stream, &tracer.kernel("f64"), job.count, job) }?;
        }
        Ok(())
    }
}
