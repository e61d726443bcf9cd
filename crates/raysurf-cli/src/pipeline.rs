//! Reads, queries and writes chunks at the same time, in order and in bounded memory.
//!
//! Each pair of neighbouring stages passes a fixed set of buffers back and forth. A stage that
//! stops drops its channels, which stops the others.

use std::ops::Range;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::ScopedJoinHandle;
use std::time::{Duration, Instant};

use anyhow::Result;
use raysurf::{Hit, Hits, Segments, Surface};
use raysurf_io::{SegmentChunk, SegmentReader};

use crate::engine;
use crate::progress::Progress;

const BUFFERS: usize = 2;
pub(crate) const LONGEST_CHUNK: u64 = 1 << 17;
/// A segment and a hit in each buffer, and as much again for growth and the library's scratch.
pub(crate) const BYTES_PER_SEGMENT: u64 =
    (2 * BUFFERS * (size_of::<[f64; 6]>() + size_of::<Option<Hit>>())) as u64;

/// The time that each stage spent working. Stages overlap, so the sum may exceed the run's time.
#[derive(Default)]
pub(crate) struct Timings {
    pub(crate) read: Duration,
    pub(crate) build: Duration,
    pub(crate) query: Duration,
    pub(crate) write: Duration,
}

/// Adds the time that `work` takes to `total`.
pub(crate) fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *total += started.elapsed();
    result
}

/// The answers of one mode for consecutive segments.
pub(crate) trait Answers: Default + Send {
    fn fill(&mut self, surface: &Surface, segments: Segments) -> Result<(), raysurf::Error>;

    /// Divides `chunk` into parts whose answers have at most `limit` entries, or one segment.
    fn parts(_: &Surface, chunk: &SegmentChunk, _limit: usize) -> Result<Vec<Range<usize>>> {
        Ok(std::iter::once(0..chunk.starts.len()).collect())
    }
}

impl Answers for Vec<bool> {
    fn fill(&mut self, surface: &Surface, segments: Segments) -> Result<(), raysurf::Error> {
        surface.any_into(segments, resized(self, segments))
    }
}

impl Answers for Vec<u32> {
    fn fill(&mut self, surface: &Surface, segments: Segments) -> Result<(), raysurf::Error> {
        surface.count_into(segments, resized(self, segments))
    }
}

impl Answers for Vec<Option<Hit>> {
    fn fill(&mut self, surface: &Surface, segments: Segments) -> Result<(), raysurf::Error> {
        surface.first_into(segments, resized(self, segments))
    }
}

fn resized<'a, T: Clone + Default>(answers: &'a mut Vec<T>, segments: Segments) -> &'a mut [T] {
    answers.resize(segments.len(), T::default());
    answers
}

impl Answers for Hits {
    fn fill(&mut self, surface: &Surface, segments: Segments) -> Result<(), raysurf::Error> {
        surface.all_into(segments, self)
    }

    /// Counts first, because earlier chunks say nothing about how many hits this one has.
    fn parts(surface: &Surface, chunk: &SegmentChunk, limit: usize) -> Result<Vec<Range<usize>>> {
        let counts = surface.count(engine::segments(chunk, 0..chunk.starts.len()))?;
        let mut parts: Vec<Range<usize>> = Vec::new();
        let mut hits = 0;
        for (at, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0) {
            hits += count as usize;
            match parts.last_mut() {
                Some(part) if hits <= limit => part.end = at + 1,
                _ => {
                    parts.push(at..at + 1);
                    hits = count as usize;
                }
            }
        }
        Ok(parts)
    }
}

/// One end of a loop of buffers between two stages.
struct Link<T> {
    give: Sender<T>,
    take: Receiver<T>,
}

/// The end that fills the buffers, and the end that empties them.
fn link<T: Default>() -> (Link<T>, Link<T>) {
    let ((give_full, take_full), (give_empty, take_empty)) = (channel(), channel());
    for _ in 0..BUFFERS {
        give_empty.send(T::default()).expect("the receiver is alive");
    }
    (Link { give: give_full, take: take_empty }, Link { give: give_empty, take: take_full })
}

/// A chunk, and the share of the input up to its end.
type Question = (SegmentChunk, Option<f64>);

/// A surface and the segments to send through it.
pub(crate) struct Job<'a> {
    pub(crate) surface: Surface,
    pub(crate) reader: &'a mut SegmentReader,
    pub(crate) chunk_len: usize,
    pub(crate) show_progress: bool,
    pub(crate) timings: &'a mut Timings,
}

impl Job<'_> {
    /// Calls `write` with each batch of answers and the index of its first segment.
    pub(crate) fn run<A: Answers>(
        self,
        mut write: impl FnMut(u64, &A) -> Result<()> + Send,
    ) -> Result<()> {
        let Self { surface, reader, chunk_len, show_progress, timings } = self;
        let (to_query, questions) = link::<Question>();
        let (to_write, answers) = link::<(u64, A)>();

        let read_all = || -> Result<()> {
            let link = to_query;
            while let Ok((mut chunk, _)) = link.take.recv()
                && timed(&mut timings.read, || reader.read(&mut chunk, chunk_len))?
                && link.give.send((chunk, reader.fraction_read())).is_ok()
            {}
            Ok(())
        };
        let query_all = || -> Result<()> {
            let (questions, to_write) = (questions, to_write);
            let mut progress = Progress::new("Intersecting", show_progress);
            for (chunk, fraction) in &questions.take {
                for part in timed(&mut timings.query, || A::parts(&surface, &chunk, chunk_len))? {
                    let Ok((_, mut batch)) = to_write.take.recv() else { return Ok(()) };
                    let first = chunk.first + part.start as u64;
                    let segments = engine::segments(&chunk, part);
                    timed(&mut timings.query, || batch.fill(&surface, segments))?;
                    let _ = to_write.give.send((first, batch));
                }
                progress.update(chunk.first + chunk.starts.len() as u64, fraction);
                let _ = questions.give.send((chunk, None));
            }
            Ok(())
        };
        let write_all = || -> Result<()> {
            let link = answers;
            for (first, batch) in &link.take {
                timed(&mut timings.write, || write(first, &batch))?;
                let _ = link.give.send((first, batch));
            }
            Ok(())
        };

        std::thread::scope(|scope| {
            let (reading, writing) = (scope.spawn(read_all), scope.spawn(write_all));
            query_all().and(join(reading)).and(join(writing))
        })
    }
}

fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

#[cfg(test)]
mod tests {
    use raysurf_io::Coordinates;

    use super::{Answers, Hits, SegmentChunk, Surface};

    #[test]
    fn parts_of_all_stay_within_the_limit() {
        let sheet = |z| [[0.0, 0.0, z], [1.0, 0.0, z], [0.0, 1.0, z]];
        let vertices: Vec<_> = (1..=9).map(f64::from).flat_map(sheet).collect();
        let triangles: Vec<_> = (0..9).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect();
        let surface = Surface::new(&vertices, &triangles).unwrap();

        let hits = [0.0, 2.0, 0.0, 3.0, 1.0, 9.0, 0.0, 5.0, 0.0];
        let mut chunk = SegmentChunk::default();
        chunk.starts = Coordinates::F64(vec![[0.2, 0.2, 0.0]; hits.len()]);
        chunk.ends = Coordinates::F64(hits.map(|z| [0.2, 0.2, z + 0.5]).into());
        assert_eq!(Hits::parts(&surface, &chunk, 5).unwrap(), [1..4, 4..5, 5..6, 7..8]);
    }
}
