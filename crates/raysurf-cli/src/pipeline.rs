//! Reads, queries and writes chunks at the same time, in order and in bounded memory.
//!
//! Each pair of neighbouring stages passes a fixed set of buffers back and forth. A stage that
//! stops drops its channels, which stops the others.

use std::ops::Range;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::ScopedJoinHandle;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::answers::{Answers, BUFFERS};
use crate::overlap::Overlap;
use crate::progress::Progress;
use crate::source::{Chunk, Source};
use crate::surfaces::Surfaces;

/// The time that each stage spent working. Stages overlap, so the sum may exceed the run's time.
#[derive(Default)]
pub(crate) struct Timings {
    pub(crate) read: Duration,
    pub(crate) build: Duration,
    pub(crate) query: Duration,
    pub(crate) write: Duration,
}

impl Timings {
    /// Prints the line that `--timings` asks for.
    pub(crate) fn report(&self) {
        let [read, build, query, write] =
            [self.read, self.build, self.query, self.write].map(|time| time.as_secs_f64());
        crate::process::report(format_args!(
            r#"{{"read_s":{read},"build_s":{build},"query_s":{query},"write_s":{write}}}"#
        ));
    }
}

/// Adds the time that `work` takes to `total`.
pub(crate) fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *total += started.elapsed();
    result
}

/// The answers for part of a chunk.
pub(crate) struct Answered<A, K> {
    /// The index in the input of the chunk's first row.
    pub(crate) first: u64,
    /// Which of the chunk's rows are answered.
    pub(crate) rows: Range<usize>,
    /// The answers of each surface.
    pub(crate) answers: Vec<A>,
    /// The kept columns of the whole chunk.
    pub(crate) kept: K,
}

/// One end of a loop of buffers between two stages.
struct Link<T> {
    give: Sender<T>,
    take: Receiver<T>,
}

/// The end that fills the buffers, and the end that empties them.
fn link<T>(buffer: impl Fn() -> T) -> (Link<T>, Link<T>) {
    let ((give_full, take_full), (give_empty, take_empty)) = (channel(), channel());
    for _ in 0..BUFFERS {
        give_empty.send(buffer()).expect("the receiver is alive");
    }
    (Link { give: give_full, take: take_empty }, Link { give: give_empty, take: take_full })
}

/// Surfaces and the rows to send through them.
pub(crate) struct Job<'a, S> {
    pub(crate) surfaces: &'a Surfaces,
    pub(crate) source: &'a mut S,
    pub(crate) show_progress: bool,
    pub(crate) timings: &'a mut Timings,
}

impl<S: Source> Job<'_, S> {
    /// Calls `write` with each batch of answers, and gives what was seen of the input's extent.
    /// Each surface's answers start as a copy of `blank`.
    pub(crate) fn run<A: Answers<S::Chunk>>(
        self,
        blank: A,
        mut write: impl FnMut(&Answered<A, <S::Chunk as Chunk>::Kept>) -> Result<()> + Send,
    ) -> Result<Overlap> {
        let Self { surfaces, source, show_progress, timings } = self;
        let all = surfaces.all();
        // A chunk goes with the share of the input up to its end.
        let (to_query, questions) = link::<(S::Chunk, Option<f64>)>(Default::default);
        let (to_write, answers) = link(|| Answered {
            first: 0,
            rows: 0..0,
            answers: vec![blank.clone(); all.len()],
            kept: <S::Chunk as Chunk>::Kept::default(),
        });
        let mut overlap = Overlap::new();

        let read_all = || -> Result<()> {
            let link = to_query;
            while let Ok((mut chunk, _)) = link.take.recv()
                && timed(&mut timings.read, || source.read(&mut chunk, A::chunk_len(surfaces)))?
            {
                overlap.observe(&chunk, all);
                if link.give.send((chunk, source.fraction_read())).is_err() {
                    break;
                }
            }
            Ok(())
        };
        let query_all = || -> Result<()> {
            let questions = questions;
            let to_write = to_write;
            let mut progress = Progress::new(A::ACTIVITY, show_progress).counting(S::ROWS);
            for (chunk, fraction) in &questions.take {
                let query = &mut timings.query;
                let (prepared, parts) =
                    timed(query, || A::plan(surfaces, &chunk, A::chunk_len(surfaces)))?;
                for rows in parts {
                    let Ok(mut batch) = to_write.take.recv() else { return Ok(()) };
                    let answers = &mut batch.answers;
                    let prepared = prepared.as_ref();
                    timed(query, || A::fill(answers, surfaces, &chunk, prepared, rows.clone()))?;
                    batch.first = chunk.first();
                    batch.rows = rows;
                    batch.kept.clone_from(chunk.kept());
                    let _ = to_write.give.send(batch);
                }
                drop(prepared);
                progress.update(chunk.first() + chunk.len() as u64, fraction);
                let _ = questions.give.send((chunk, None));
            }
            Ok(())
        };
        let write_all = || -> Result<()> {
            let link = answers;
            for batch in &link.take {
                timed(&mut timings.write, || write(&batch))?;
                let _ = link.give.send(batch);
            }
            Ok(())
        };

        std::thread::scope(|scope| {
            let (reading, writing) = (scope.spawn(read_all), scope.spawn(write_all));
            query_all().and(join(reading)).and(join(writing))
        })?;
        surfaces.report_notices();
        Ok(overlap)
    }
}

fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
