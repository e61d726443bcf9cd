//! Batches for the peers, which take one ray or a few at a time.

use super::{Accelerator, Query, buffered};
use crate::answers::{Answer, FirstHit, Mode};
use crate::workloads::Segment;

/// The origin and direction of the ray that covers a segment as its `t` goes from 0 to 1.
#[inline]
pub fn ray(&[start, end]: &Segment) -> [[f32; 3]; 2] {
    [start, [end[0] - start[0], end[1] - start[1], end[2] - start[2]]]
}

/// A peer's three queries.
pub trait Tracer: Sync {
    fn any(&self, segment: &Segment) -> bool;
    fn first(&self, segment: &Segment) -> Option<FirstHit>;
    fn count(&self, segment: &Segment) -> u32;
}

/// A peer's three queries for many segments at once, each writing one result for each segment.
pub trait BatchTracer: Sync {
    fn any(&self, segments: &[Segment], results: &mut [bool]);
    fn first(&self, segments: &[Segment], results: &mut [Option<FirstHit>]);
    fn count(&self, segments: &[Segment], results: &mut [u32]);
}

impl<T: Tracer> BatchTracer for T {
    fn any(&self, segments: &[Segment], results: &mut [bool]) {
        trace_each(|segment| Tracer::any(self, segment), segments, results);
    }

    fn first(&self, segments: &[Segment], results: &mut [Option<FirstHit>]) {
        trace_each(|segment| Tracer::first(self, segment), segments, results);
    }

    fn count(&self, segments: &[Segment], results: &mut [u32]) {
        trace_each(|segment| Tracer::count(self, segment), segments, results);
    }
}

fn trace_each<R>(trace: impl Fn(&Segment) -> R, segments: &[Segment], results: &mut [R]) {
    for (segment, result) in segments.iter().zip(results) {
        *result = trace(segment);
    }
}

/// Runs a peer over the segments, with an equal share on each thread.
pub struct Threaded<'a> {
    pub tracer: Box<dyn BatchTracer + 'a>,
    pub segments: &'a [Segment],
    pub threads: usize,
}

impl Accelerator for Threaded<'_> {
    fn query(&self, mode: Mode) -> Box<dyn Query + '_> {
        match mode {
            Mode::Any => self.query_with(BatchTracer::any, Answer::Any),
            Mode::First => self.query_with(BatchTracer::first, Answer::First),
            Mode::Count => self.query_with(BatchTracer::count, Answer::Count),
        }
    }
}

impl<'a> Threaded<'a> {
    fn query_with<R: Copy + Default + Send + 'a>(
        &self,
        trace: fn(&(dyn BatchTracer + 'a), &[Segment], &mut [R]),
        to_answer: fn(R) -> Answer,
    ) -> Box<dyn Query + '_> {
        let share = self.segments.len().div_ceil(self.threads).max(1);
        let fill = move |results: &mut [R]| {
            let mut parts = self.segments.chunks(share).zip(results.chunks_mut(share));
            let run = move |(segments, results)| trace(&*self.tracer, segments, results);
            std::thread::scope(|scope| {
                let for_this_thread = parts.next();
                for part in parts {
                    scope.spawn(move || run(part));
                }
                for_this_thread.map(run)
            });
            Ok(())
        };
        buffered(self.segments.len(), fill, to_answer)
    }
}
