//! Brings the results of a chunk back to the host, a window of rows at a time.

use super::delivery::Downloaded;
use super::pipeline::Search;
use super::sizes::{COUNTERS, WINDOW};
use super::staging::segment_bytes;
use super::streaming::{Deliver, Streaming};
use super::workspace::{LEFT_FOR_HOST, Workspace};
use crate::Error;
use crate::cuda_driver::Outcome;
use crate::engines::cpu::runner::ranges;
use raysurf_abi::{Chunk, Fill, IndexMap, Measure, UNMEASURED, UNSURE, kernels};
use raysurf_geom::internal::query::Reports;
use std::ops::Range;

impl Streaming<'_> {
    /// Queues the measuring and the download of some rows of a traced chunk. The pinned memory gets
    /// the counters, the answers and then each column of numbers.
    ///
    /// # Safety
    ///
    /// The chunk was traced in this workspace, and the window is no longer than [`WINDOW`]. The host
    /// does not touch the pinned memory until it has waited.
    pub unsafe fn fetch(
        &self,
        workspace: &mut Workspace,
        chunk: Chunk,
        window: Range<usize>,
    ) -> Outcome {
        let len = window.len();
        let numbers = self.number_count();
        let answers = workspace.answers.array().skip(window.start);
        workspace.is_busy = true;
        if let Some(wanted) = self.measured.filter(|_| numbers > 0) {
            let mut columns = (0..).map(|column| workspace.numbers.array().skip(column * len));
            let mut chunk = Chunk { count: len as u32, ..chunk };
            match &mut chunk.places.0 {
                Some(places) => *places = places.skip(window.start),
                None => {
                    chunk.ends.numbers = chunk
                        .ends
                        .numbers
                        .skip(window.start * segment_bytes(chunk.ends.are_double != 0))
                }
            }
            let job = Measure {
                chunk,
                corners: self.pipeline.scene.corners,
                answers,
                offsets: IndexMap::IDENTITY,
                listed: None,
                segments: None,
                triangles: None,
                numbers: wanted.map(|is_wanted| is_wanted.then(|| columns.next()).flatten()),
                left: workspace.left_for_host(),
                first_row: 0,
            };
            // SAFETY: each column has a place for each row, and no row is queued twice.
            unsafe { self.pipeline.kernels.launch(&workspace.stream, kernels::measure_hits, job) }?;
        }
        // SAFETY: `MemoryUse::sizes` has made room for these on both sides.
        unsafe {
            workspace.pinned.fetch(0, workspace.counters.array(), COUNTERS, &workspace.stream)?;
            workspace.pinned.fetch(4 * COUNTERS, answers, len, &workspace.stream)?;
            workspace.pinned.fetch(
                after_answers(len),
                workspace.numbers.array(),
                numbers * len,
                &workspace.stream,
            )?;
        }
        Ok(())
    }

    /// Waits for a chunk, and delivers its results a window at a time.
    ///
    /// # Safety
    ///
    /// The chunk was started in this workspace.
    pub unsafe fn finish(
        &self,
        workspace: &mut Workspace,
        chunk: Chunk,
        first_row: usize,
        deliver: &mut Deliver,
    ) -> Outcome {
        let mut first_hit = 0;
        for window in ranges(0..chunk.count as usize, WINDOW) {
            let len = window.len();
            if window.start > 0 {
                // SAFETY: the chunk is still in the workspace, and the wait follows at once.
                unsafe { self.fetch(workspace, chunk, window.clone()) }?;
            }
            workspace.wait()?;
            self.check_answers(workspace.pinned.items(4 * COUNTERS, len))?;
            let mut triangles = Vec::new();
            if self.pipeline.reports() == Reports::EveryHit {
                // SAFETY: `start` has left the chunk's counts and offsets in the workspace.
                triangles = unsafe { self.list_triangles(workspace, chunk, len, first_hit) }?;
                first_hit += triangles.len();
                expect_possible(triangles.iter().all(|&index| index < self.pipeline.scene.count))?;
            }
            let (words, numbers) = workspace.pinned.bytes().split_at_mut(after_answers(len));
            let (counters, answers) =
                bytemuck::cast_slice_mut::<u8, u32>(words).split_at_mut(COUNTERS);
            let numbers = bytemuck::cast_slice_mut(&mut numbers[..8 * self.number_count() * len]);
            let mut columns = numbers.chunks_mut(len);
            let found = Downloaded {
                answers: &mut answers[..len],
                // A fill starts the counters anew.
                may_have_left: self.pipeline.reports() == Reports::EveryHit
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
        let has_indices = match self.pipeline.search {
            Search::Segments { query, .. } => query.reports != Reports::Nothing,
            Search::Points { query, .. } => query.names_triangle,
        };
        if !has_indices {
            return Ok(());
        }
        let greatest = self.pipeline.scene.count;
        let has_flag = self.pipeline.reports() == Reports::OneHit && self.number_count() > 0;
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
    /// The workspace is idle, and has the chunk's counts and their offsets, among which these segments'
    /// hits start at `first_hit`.
    unsafe fn list_triangles(
        &self,
        workspace: &mut Workspace,
        chunk: Chunk,
        rows: usize,
        first_hit: usize,
    ) -> Outcome<Vec<u32>> {
        let counts = workspace.pinned.items::<u32>(4 * COUNTERS, rows).iter();
        let total = counts.filter(|&&count| count != UNSURE).map(|&count| count as usize).sum();
        let most_hits = workspace
            .triangles
            .len()
            .min((workspace.pinned.bytes().len() - after_answers(rows)) / 4);
        let mut triangles = Vec::with_capacity(total);
        for hits in ranges(first_hit..first_hit + total, most_hits) {
            let fill = Fill {
                offsets: workspace.offsets.array(),
                triangles: workspace.triangles.array(),
                start: hits.start as u32,
                end: hits.end as u32,
            };
            workspace.begin()?;
            // SAFETY: these hits fit both buffers, and the host waits before it reads them.
            unsafe {
                self.pipeline.run(workspace, chunk, Some(fill))?;
                workspace.pinned.fetch(
                    after_answers(rows),
                    fill.triangles,
                    hits.len(),
                    &workspace.stream,
                )?;
            }
            workspace.wait()?;
            triangles.extend_from_slice(workspace.pinned.items(after_answers(rows), hits.len()));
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
