//! raysurf, through each kind of call.

use super::{Accelerator, Query, buffered};
use crate::answers::{Answer, FirstHit, Mode};
use crate::options::Peer;
use crate::workloads::Workload;
use anyhow::Result;
use raysurf::{Field, Hit, HitColumns, Point, Segments, Surface};

pub struct Raysurf<'a> {
    pub surface: Surface,
    pub workload: &'a Workload,
    /// One of the peers that are raysurf itself, or `None` for raysurf as it comes.
    pub variant: Option<Peer>,
}

impl Accelerator for Raysurf<'_> {
    fn query(&self, mode: Mode) -> Box<dyn Query + '_> {
        let Self { surface, workload, variant } = self;
        let segments = workload.segments();
        let length = segments.len();
        match (variant, mode) {
            (Some(Peer::Single), _) => match &workload.in_f64 {
                Some(original) => one_by_one(surface, &original.segments, mode),
                None => one_by_one(surface, &workload.in_f32.segments, mode),
            },
            (Some(Peer::Columns), Mode::First) => {
                let columns = HitColumns::new([Field::Triangle, Field::T]);
                Box::new(InColumns { surface, segments, columns })
            }
            (_, Mode::Any) => {
                buffered(length, move |out| Ok(surface.any_into(segments, out)?), Answer::Any)
            }
            (_, Mode::First) => {
                buffered(length, move |out| Ok(surface.first_into(segments, out)?), first_hit)
            }
            (_, Mode::Count) => {
                buffered(length, move |out| Ok(surface.count_into(segments, out)?), Answer::Count)
            }
        }
    }

    fn memory_bytes(&self) -> Option<usize> {
        Some(self.surface.memory_bytes())
    }
}

/// A query that makes one call for each segment.
fn one_by_one<'a, P: Point + Copy>(
    surface: &'a Surface,
    segments: &'a [[P; 2]],
    mode: Mode,
) -> Box<dyn Query + 'a> {
    fn each<'a, P: Copy, A: Copy + Default + 'a>(
        segments: &'a [[P; 2]],
        ask: impl Fn(P, P) -> Result<A, raysurf::Error> + 'a,
        to_answer: fn(A) -> Answer,
    ) -> Box<dyn Query + 'a> {
        let fill = move |out: &mut [A]| {
            for (place, &[start, end]) in out.iter_mut().zip(segments) {
                *place = ask(start, end)?;
            }
            Ok(())
        };
        buffered(segments.len(), fill, to_answer)
    }
    match mode {
        Mode::Any => each(segments, |start, end| surface.any_one(start, end), Answer::Any),
        // As the other libraries do, this keeps only the triangle and t.
        Mode::First => each(
            segments,
            |start, end| Ok(surface.first_one(start, end)?.map(triangle_and_t)),
            Answer::First,
        ),
        Mode::Count => each(segments, |start, end| surface.count_one(start, end), Answer::Count),
    }
}

/// First hits with only the fields that the other libraries store.
struct InColumns<'a> {
    surface: &'a Surface,
    segments: Segments<'a>,
    columns: HitColumns,
}

impl Query for InColumns<'_> {
    fn run(&mut self) -> Result<()> {
        self.columns.clear();
        Ok(self.surface.append_first(self.segments, &mut self.columns)?)
    }

    fn answers(&self) -> Vec<Answer> {
        let mut answers = vec![Answer::First(None); self.segments.len()];
        let triangles = self.columns.triangles().unwrap_or_default();
        let ts = self.columns.numbers(Field::T).unwrap_or_default();
        for ((&row, &triangle), &t) in self.columns.segments().iter().zip(triangles).zip(ts) {
            answers[row] = Answer::First(Some(FirstHit { triangle, t: t as f32 }));
        }
        answers
    }
}

fn first_hit(hit: Option<Hit>) -> Answer {
    Answer::First(hit.map(triangle_and_t))
}

#[inline]
fn triangle_and_t(hit: Hit) -> FirstHit {
    FirstHit { triangle: hit.triangle, t: hit.t as f32 }
}
