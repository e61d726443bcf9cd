//! Batches for the peers, which take one ray or a few at a time.

use super::{Built, Query, buffered};
use crate::answers::{Answer, Mode, Nearest};
use crate::workloads::{Segment, Workload};

/// A segment as the points `origin + t * direction` for `t` from 0 to 1.
#[derive(Clone, Copy)]
pub struct Ray {
    pub origin: [f32; 3],
    pub direction: [f32; 3],
}

impl From<&Segment<f32>> for Ray {
    #[inline]
    fn from(&[origin, end]: &Segment<f32>) -> Self {
        Self { origin, direction: [end[0] - origin[0], end[1] - origin[1], end[2] - origin[2]] }
    }
}

/// A peer's three queries.
pub trait Tracer: Sync {
    fn any(&self, ray: Ray) -> bool;
    fn first(&self, ray: Ray) -> Option<Nearest>;
    fn count(&self, ray: Ray) -> u32;
}

/// A peer's three queries for many segments at once, each writing one result for each segment.
pub trait GroupTracer: Sync {
    fn any(&self, segments: &[Segment<f32>], results: &mut [bool]);
    fn first(&self, segments: &[Segment<f32>], results: &mut [Option<Nearest>]);
    fn count(&self, segments: &[Segment<f32>], results: &mut [u32]);
}

impl<T: Tracer> GroupTracer for T {
    fn any(&self, segments: &[Segment<f32>], results: &mut [bool]) {
        trace_each(|ray| Tracer::any(self, ray), segments, results);
    }

    fn first(&self, segments: &[Segment<f32>], results: &mut [Option<Nearest>]) {
        trace_each(|ray| Tracer::first(self, ray), segments, results);
    }

    fn count(&self, segments: &[Segment<f32>], results: &mut [u32]) {
        trace_each(|ray| Tracer::count(self, ray), segments, results);
    }
}

/// Runs `tracer` over the workload's segments, an equal share on each thread.
pub fn batched<'a>(
    tracer: impl GroupTracer + 'a,
    workload: &'a Workload,
    threads: usize,
) -> Box<dyn Built + 'a> {
    Box::new(Batched { tracer, segments: &workload.in_f32.segments, threads })
}

struct Batched<'a, T> {
    tracer: T,
    segments: &'a [Segment<f32>],
    threads: usize,
}

impl<T: GroupTracer> Built for Batched<'_, T> {
    fn query(&self, mode: Mode) -> Box<dyn Query + '_> {
        match mode {
            Mode::Any => self.query_with(T::any, Answer::Any),
            Mode::First => self.query_with(T::first, Answer::First),
            Mode::Count => self.query_with(T::count, Answer::Count),
        }
    }
}

impl<T: GroupTracer> Batched<'_, T> {
    fn query_with<'a, R: Copy + Default + Send + 'a>(
        &'a self,
        trace: impl Fn(&T, &[Segment<f32>], &mut [R]) + Copy + Send + 'a,
        to_answer: fn(R) -> Answer,
    ) -> Box<dyn Query + 'a> {
        let share = self.segments.len().div_ceil(self.threads).max(1);
        let fill = move |results: &mut [R]| {
            let mut parts = self.segments.chunks(share).zip(results.chunks_mut(share));
            let run = move |(segments, results)| trace(&self.tracer, segments, results);
            std::thread::scope(|scope| {
                let own = parts.next();
                for part in parts {
                    scope.spawn(move || run(part));
                }
                own.map(run)
            });
            Ok(())
        };
        buffered(self.segments.len(), fill, to_answer)
    }
}

fn trace_each<R>(trace: impl Fn(Ray) -> R, segments: &[Segment<f32>], results: &mut [R]) {
    for (segment, result) in segments.iter().zip(results) {
        *result = trace(segment.into());
    }
}
