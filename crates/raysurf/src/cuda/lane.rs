//! A stream with the memory for one chunk. While the device works in one lane, the host empties
//! and refills the other.

use super::abi::{Array, Fill, Scene, Trace, UNSURE};
use super::chunks::{self, Chunk, SEGMENT_BYTES, Uploaded};
use super::found::{Found, Mode};
use super::gpu::{Gpu, Outcome};
use super::memory::{Buffer, Pinned, Queue};
use super::sort::{Scanner, Sorter};
use crate::Segments;
use crate::cpu::runner::ranges;
use cust::error::CudaResult;
use std::ops::Range;

/// The most threads that work off the queue of unsure segments, which is mostly short. With their
/// many registers, these fill a GPU.
const CAREFUL_THREADS: u32 = 1 << 16;

/// The same for every chunk of a query.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub gpu: &'a Gpu,
    pub scene: Scene,
    pub mode: Mode,
    pub segments: Segments<'a>,
    pub uploaded: Option<&'a Uploaded>,
}

/// How a lane gets its segments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Feed {
    Streamed,
    StreamedAndSorted,
    Uploaded,
}

impl Feed {
    pub fn streamed(sorts: bool) -> Self {
        if sorts { Self::StreamedAndSorted } else { Self::Streamed }
    }

    fn segment_bytes(self) -> usize {
        if self == Self::Uploaded { 0 } else { SEGMENT_BYTES }
    }
}

pub(super) struct Lane {
    /// First, so that it is dropped before the memory.
    queue: Queue,
    pub capacity: usize,
    pub feed: Feed,
    /// For the segments going up, and then for what comes down.
    pinned: Pinned,
    ends: Buffer<u8>,
    unsure: Buffer<u32>,
    answers: Buffer<u32>,
    offsets: Buffer<u32>,
    triangles: Buffer<u32>,
    scanner: Scanner,
    sorter: Option<Sorter>,
}

/// A chunk whose answers are on their way.
pub(super) struct Started(Trace);

impl Lane {
    pub fn new(capacity: usize, feed: Feed) -> CudaResult<Self> {
        Ok(Self {
            queue: Queue::new()?,
            capacity,
            feed,
            pinned: Pinned::new(capacity * feed.segment_bytes().max(4))?,
            ends: Buffer::new(capacity * feed.segment_bytes())?,
            unsure: Buffer::new(1 + capacity)?,
            answers: Buffer::new(capacity)?,
            offsets: Buffer::new(capacity)?,
            triangles: Buffer::new(capacity)?,
            scanner: Scanner::new(capacity)?,
            sorter: (feed == Feed::StreamedAndSorted).then(|| Sorter::new(capacity)).transpose()?,
        })
    }

    /// What [`new`](Self::new) takes on the device.
    pub fn bytes(capacity: usize, feed: Feed) -> usize {
        let sorter = if feed == Feed::StreamedAndSorted { Sorter::bytes(capacity) } else { 0 };
        capacity * (feed.segment_bytes() + 4 * 4) + 4 + Scanner::bytes(capacity) + sorter
    }

    /// Queues the work for `rows`, which are within the capacity.
    ///
    /// # Safety
    ///
    /// Next the lane is given to [`finish`](Self::finish) or dropped. The task's scene and batch
    /// live until then.
    pub unsafe fn start(&mut self, task: Task, rows: Range<usize>) -> Outcome<Started> {
        let stream = &self.queue.0;
        // SAFETY: the lane's own memory outlives its queue, and the caller answers for the rest.
        unsafe {
            let Chunk { ends, order, count } = match task.uploaded {
                Some(batch) => batch.chunk(rows),
                None => {
                    let mut chunk =
                        chunks::send(task.segments, rows, &mut self.pinned, &self.ends, stream)?;
                    if let Some(sorter) = &self.sorter {
                        chunk.order = sorter.sort_segments(
                            task.gpu,
                            stream,
                            chunk.ends,
                            chunk.count,
                            None,
                        )?;
                    }
                    chunk
                }
            };
            let job = Trace {
                scene: task.scene,
                ends,
                order,
                queue: self.unsure.array(),
                answers: self.answers.array(),
                count,
                names_triangles: (task.mode == Mode::All).into(),
                fill: Fill { offsets: Array::NULL, triangles: Array::NULL, start: 0, end: 0 },
            };
            self.trace(task, job)?;
            self.pinned.fetch(&self.answers, count as usize, stream)?;
            if task.mode == Mode::All {
                self.scanner.scan(task.gpu, stream, job.answers, self.offsets.array(), count)?;
            }
            Ok(Started(job))
        }
    }

    /// Waits for a chunk, and appends its results.
    ///
    /// # Safety
    ///
    /// The chunk was started in this lane with this task. After an error, the lane is dropped.
    pub unsafe fn finish(
        &mut self,
        task: Task,
        Started(job): Started,
        found: &mut Found,
    ) -> CudaResult<()> {
        self.queue.0.synchronize()?;
        let answers = self.pinned.items::<u32>(job.count as usize);
        found.answers.extend_from_slice(answers);
        if task.mode != Mode::All {
            return Ok(());
        }
        // However many hits there are, they pass through the same buffer, a window at a time.
        let total =
            answers.iter().filter(|&&count| count != UNSURE).map(|&count| count as usize).sum();
        for window in ranges(0..total, self.capacity) {
            let (offsets, triangles) = (self.offsets.array(), self.triangles.array());
            let fill =
                Fill { offsets, triangles, start: window.start as u32, end: window.end as u32 };
            // SAFETY: `start` left the counts and offsets, and the window fits the buffer.
            unsafe {
                self.trace(task, Trace { fill, ..job })?;
                self.pinned.fetch(&self.triangles, window.len(), &self.queue.0)?;
            }
            self.queue.0.synchronize()?;
            found.triangles.extend_from_slice(self.pinned.items(window.len()));
        }
        Ok(())
    }

    /// # Safety
    ///
    /// That of [`Gpu::launch`].
    unsafe fn trace(&self, task: Task, job: Trace) -> CudaResult<()> {
        let ([quick, careful], stream) = (&task.mode.kernels(task.scene.layout), &self.queue.0);
        // SAFETY: as above.
        unsafe {
            self.unsure.zero(1, stream)?;
            task.gpu.launch(stream, quick, job.count, job)?;
            task.gpu.launch(stream, careful, job.count.div_ceil(4).min(CAREFUL_THREADS), job)
        }
    }
}
