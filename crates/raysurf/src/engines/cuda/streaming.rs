//! Streams a batch from the host through two slots. While the device works on the chunk in one, the
//! host empties and refills the other.

use super::delivery::Downloaded;
use super::driver::Outcome;
use super::scene::longest_launch;
use super::sizes::{COUNTERS, Needs, SLOTS, WINDOW};
use super::slot::{Chunk, LEFT_FOR_HOST, Slot, Tracer};
use super::slots::{Lease, Slots};
use super::staging::segment_bytes;
use super::uploaded::Uploaded;
use crate::Error;
use crate::engines::cpu::Runner;
use crate::engines::cpu::runner::ranges;
use crate::engines::source::Source;
use crate::mesh::Mesh;
use raysurf_abi::{Array, Fill, Measure, NUMBERS, UNMEASURED, UNSURE};
use raysurf_geom::internal::query::Reports;
use std::collections::VecDeque;
use std::ops::Range;

/// Enough threads to fill any GPU several times.
const LONGEST_CHUNK: usize = 1 << 20;
/// A batch is not halved for the two slots if that leaves less than this.
const LEAST_HALF: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Streaming<'a> {
    pub tracer: Tracer<'a>,
    pub mesh: &'a Mesh,
    pub source: Source<'a>,
    /// The same segments, if they are on the device already.
    pub uploaded: Option<&'a Uploaded>,
    /// Which numbers the device measures for each first hit. With `None` it only finds triangles.
    pub measured: Option<[bool; NUMBERS]>,
    pub runner: &'a Runner,
}

/// Takes what was found for some rows.
pub(super) type Deliver<'a> = dyn FnMut(Range<usize>, Downloaded<'_>) -> Result<(), Error> + 'a;

impl Streaming<'_> {
    /// Gives `deliver` the results of all rows, in order. The slots may take `budget` bytes.
    ///
    /// # Safety
    ///
    /// The tracer's scene is on the device, and its context is current.
    pub unsafe fn run(
        mut self,
        slots: &mut Slots,
        budget: usize,
        deliver: &mut Deliver,
    ) -> Outcome {
        if self.source.len() == 0 {
            return Ok(());
        }
        if let Some(error) = self.source.error(self.mesh) {
            self.tracer.error = error;
            self.tracer.slack = self.mesh.frame.slack(error).max(f32::MIN_POSITIVE);
        }
        if let Source::Around(_, radius) = self.source {
            self.tracer.radius = Some(radius);
        }
        let mut lease = self.lease(slots, budget)?;
        let mut chunks = ranges(0..self.source.len(), lease.chunk_len).enumerate();
        let mut started = VecDeque::new();
        loop {
            if started.len() < lease.count
                && let Some((number, rows)) = chunks.next()
            {
                let index = number % lease.count;
                // SAFETY: the slot is sized for this query, and the lease waits for its work.
                let chunk = unsafe { self.start(lease.slot(index)?, rows.clone()) }?;
                started.push_back((index, rows.start, chunk));
            } else if let Some((index, first_row, chunk)) = started.pop_front() {
                // SAFETY: this is the slot that the chunk was started in.
                unsafe { self.finish(lease.slot(index)?, chunk, first_row, deliver) }?;
            } else {
                return Ok(());
            }
        }
    }

    /// Also forgets an uploaded batch whose chunks are too long, which is then streamed like any other.
    fn lease<'a>(&mut self, slots: &'a mut Slots, budget: usize) -> Outcome<Lease<'a>> {
        let longest = longest_launch(&self.tracer.scene);
        if let Some(&Uploaded { chunk_len, .. }) = self.uploaded
            && (chunk_len > longest
                || slots.lease(self.needs(), (SLOTS, chunk_len), budget)?.chunk_len < chunk_len)
        {
            self.uploaded = None;
        }
        let len = self.source.len();
        let halved = len.div_ceil(SLOTS).max(LEAST_HALF).min(len).min(LONGEST_CHUNK).min(longest);
        let wanted = self.uploaded.map_or(halved, |batch| batch.chunk_len);
        let lease = slots.lease(self.needs(), (SLOTS, wanted), budget)?;
        // Another program may have taken memory between the two leases.
        if self.uploaded.is_some() && lease.chunk_len < wanted {
            return Err(Error::OutOfDeviceMemory.into());
        }
        Ok(lease)
    }

    fn needs(&self) -> Needs {
        let Tracer { rule, sorts, .. } = self.tracer;
        let is_sent = self.uploaded.is_none();
        Needs {
            segment_bytes: if is_sent { self.source.row_bytes(self.mesh) } else { 0 },
            sorts: sorts && is_sent,
            scans: rule.reports == Reports::EveryHit,
            spills: self.tracer.spills(),
            is_on_host: true,
            numbers: self.number_count(),
        }
    }

    fn number_count(&self) -> usize {
        self.measured.iter().flatten().filter(|&&is_wanted| is_wanted).count()
    }

    /// Stages `rows`, and queues their work up to the download of the first window.
    ///
    /// # Safety
    ///
    /// The slot is idle and sized for this query. The scene and the uploaded batch live until its
    /// stream has been synchronised.
    unsafe fn start(&self, slot: &mut Slot, rows: Range<usize>) -> Outcome<Chunk> {
        let count = rows.len() as u32;
        let is_double = self.source.is_double(self.mesh);
        slot.begin()?;
        // SAFETY: the slot's memory outlives its stream, and the host does not touch the pinned
        // memory again until `finish` has waited. The caller answers for the rest.
        unsafe {
            let chunk = match self.uploaded {
                Some(batch) => batch.chunk(rows),
                None => {
                    let bytes = rows.len() * self.source.row_bytes(self.mesh);
                    self.source.stage(
                        self.mesh,
                        rows.start,
                        &mut slot.pinned.bytes()[..bytes],
                        self.runner,
                    )?;
                    slot.pinned.send(&slot.ends, bytes, &slot.stream)?;
                    let mut chunk = slot.own_chunk(self.tracer, count, is_double)?;
                    if self.source.skips().is_some() {
                        let after_ends =
                            slot.ends.array().skip(rows.len() * segment_bytes(is_double));
                        chunk.skips = Array(after_ends.0.cast());
                    }
                    chunk
                }
            };
            slot.trace(self.tracer, chunk, None)?;
            if self.tracer.rule.reports == Reports::EveryHit {
                let answers = slot.answers.array();
                let offsets = slot.offsets.array();
                slot.scanner.scan(
                    self.tracer.kernels,
                    &slot.stream,
                    (answers, u32::MAX),
                    offsets,
                    count,
                )?;
            }
            self.fetch(slot, chunk, 0..WINDOW.min(count as usize))?;
            Ok(chunk)
        }
    }

    /// Queues the measuring and the download of some rows of a traced chunk. The pinned memory gets
    /// the counters, the answers and then each column of numbers.
    ///
    /// # Safety
    ///
    /// The chunk was traced in this slot, and the window is no longer than [`WINDOW`]. The host does
    /// not touch the pinned memory until it has waited.
    unsafe fn fetch(&self, slot: &mut Slot, chunk: Chunk, window: Range<usize>) -> Outcome {
        let len = window.len();
        let numbers = self.number_count();
        let answers = slot.answers.array().skip(window.start);
        slot.is_busy = true;
        if let Some(wanted) = self.measured.filter(|_| numbers > 0) {
            let mut columns = (0..).map(|column| slot.numbers.array().skip(column * len));
            let Chunk { mut ends, mut places, .. } = chunk;
            if places.0.is_null() {
                ends.numbers =
                    ends.numbers.skip(window.start * segment_bytes(ends.are_double != 0));
            } else {
                places = places.skip(window.start);
            }
            let job = Measure {
                ends,
                places,
                corners: self.tracer.scene.corners,
                answers,
                offsets: Array::NULL,
                segments: Array::NULL,
                triangles: Array::NULL,
                numbers: wanted.map(|is_wanted| {
                    is_wanted.then(|| columns.next()).flatten().unwrap_or(Array::NULL)
                }),
                left: slot.left_for_host(),
                first_row: 0,
                count: len as u32,
                lists: 0,
            };
            // SAFETY: each column has a place for each row, and no row is queued twice.
            unsafe { self.tracer.kernels.launch(&slot.stream, "measure_hits", job.count, job) }?;
        }
        // SAFETY: `Needs::sizes` has made room for these on both sides.
        unsafe {
            slot.pinned.fetch(0, slot.counters.array(), COUNTERS, &slot.stream)?;
            slot.pinned.fetch(4 * COUNTERS, answers, len, &slot.stream)?;
            slot.pinned.fetch(
                after_answers(len),
                slot.numbers.array(),
                numbers * len,
                &slot.stream,
            )?;
        }
        Ok(())
    }

    /// Waits for a chunk, and delivers its results a window at a time.
    ///
    /// # Safety
    ///
    /// [`start`](Self::start) returned the chunk for this slot.
    unsafe fn finish(
        &self,
        slot: &mut Slot,
        chunk: Chunk,
        first_row: usize,
        deliver: &mut Deliver,
    ) -> Outcome {
        let mut first_hit = 0;
        for window in ranges(0..chunk.count as usize, WINDOW) {
            let len = window.len();
            if window.start > 0 {
                // SAFETY: the chunk is still in the slot, and the wait follows at once.
                unsafe { self.fetch(slot, chunk, window.clone()) }?;
            }
            slot.wait()?;
            self.check_answers(slot.pinned.items(4 * COUNTERS, len))?;
            let mut triangles = Vec::new();
            if self.tracer.rule.reports == Reports::EveryHit {
                // SAFETY: `start` has left the chunk's counts and offsets in the slot.
                triangles = unsafe { self.list_triangles(slot, chunk, len, first_hit) }?;
                first_hit += triangles.len();
                expect_possible(triangles.iter().all(|&index| index < self.tracer.scene.count))?;
            }
            let (words, numbers) = slot.pinned.bytes().split_at_mut(after_answers(len));
            let (counters, answers) =
                bytemuck::cast_slice_mut::<u8, u32>(words).split_at_mut(COUNTERS);
            let numbers = bytemuck::cast_slice_mut(&mut numbers[..8 * self.number_count() * len]);
            let mut columns = numbers.chunks_mut(len);
            let found = Downloaded {
                answers: &mut answers[..len],
                // A fill starts the counters anew.
                may_have_left: self.tracer.rule.reports == Reports::EveryHit
                    || counters[LEFT_FOR_HOST] > 0,
                triangles,
                numbers: self.measured.map(|wanted| {
                    wanted.map(|is_wanted| {
                        is_wanted.then(|| columns.next()).flatten().unwrap_or_default()
                    })
                }),
            };
            deliver(first_row + window.start..first_row + window.end, found)?;
        }
        Ok(())
    }

    /// The host uses some answers as indices, so a faulty device must not get those past it.
    fn check_answers(&self, answers: &[u32]) -> Result<(), Error> {
        if self.tracer.rule.reports == Reports::Nothing && self.tracer.radius.is_none() {
            return Ok(());
        }
        let greatest = self.tracer.scene.count;
        let has_flag = self.tracer.rule.reports == Reports::OneHit && self.number_count() > 0;
        let is_possible = |answer: u32| {
            let is_flagged = has_flag & (answer.wrapping_sub(UNMEASURED + 1) < greatest);
            (answer <= greatest) | (answer == UNSURE) | is_flagged
        };
        expect_possible(answers.iter().fold(true, |all, &answer| all & is_possible(answer)))
    }

    /// The triangles of the `rows` segments whose counts are in the pinned memory. However many
    /// there are, they pass through the same buffer.
    ///
    /// # Safety
    ///
    /// The slot is idle, and has the chunk's counts and their offsets, among which these segments'
    /// hits start at `first_hit`.
    unsafe fn list_triangles(
        &self,
        slot: &mut Slot,
        chunk: Chunk,
        rows: usize,
        first_hit: usize,
    ) -> Outcome<Vec<u32>> {
        let counts = slot.pinned.items::<u32>(4 * COUNTERS, rows).iter();
        let total = counts.filter(|&&count| count != UNSURE).map(|&count| count as usize).sum();
        let most_hits =
            slot.triangles.len().min((slot.pinned.bytes().len() - after_answers(rows)) / 4);
        let mut triangles = Vec::with_capacity(total);
        for hits in ranges(first_hit..first_hit + total, most_hits) {
            let fill = Fill {
                offsets: slot.offsets.array(),
                triangles: slot.triangles.array(),
                start: hits.start as u32,
                end: hits.end as u32,
            };
            slot.begin()?;
            // SAFETY: these hits fit both buffers, and the host waits before it reads them.
            unsafe {
                slot.trace(self.tracer, chunk, Some(fill))?;
                slot.pinned.fetch(after_answers(rows), fill.triangles, hits.len(), &slot.stream)?;
            }
            slot.wait()?;
            triangles.extend_from_slice(slot.pinned.items(after_answers(rows), hits.len()));
        }
        Ok(triangles)
    }
}

/// The offset in pinned memory, aligned for f64, of what follows the answers of `rows` rows.
fn after_answers(rows: usize) -> usize {
    4 * (COUNTERS + rows.next_multiple_of(2))
}

fn expect_possible(is_possible: bool) -> Result<(), Error> {
    let reason = || "it gave an answer that cannot be right".to_owned();
    if is_possible { Ok(()) } else { Err(Error::DeviceFailed { reason: reason() }) }
}
