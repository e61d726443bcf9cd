//! Drillholes: from their tables to curved traces, and from those to what they meet.

mod clearance;
mod composites;
mod contacts;
mod desurvey;
mod diagnostics;
mod directions;
mod join;
mod queries;
mod tables;
mod thickness;
mod trace;

pub use clearance::HoleClearance;
pub use composites::{Composite, Compositing, MeanGrade, ShortLast};
pub use contacts::SamplePart;
pub use queries::{Interval, Pierce, SampleTag};
pub use tables::{Collar, Down, HoleTables};
pub use trace::Trace;

use crate::Problem;
use raysurf::internal::Bounds;
use std::ops::Range;

/// Holes whose traces are known, in the order of their collars. [`HoleTables::desurvey`] makes them.
#[derive(Clone, Debug)]
pub struct Holes {
    holes: Vec<Hole>,
    samples: Vec<Sample>,
    down: Option<Down>,
    /// Whether `down` was taken from the dips, since the caller gave none.
    is_down_guessed: bool,
    warnings: Vec<Problem>,
}

#[derive(Clone, Debug)]
struct Hole {
    name: String,
    collar_row: usize,
    trace: Trace,
    /// The hole's length, or the end of its deepest sample if that is deeper.
    sampled_length: f64,
    /// Without dips, the hole points down whatever their sign means.
    has_dips: bool,
}

#[derive(Clone, Copy, Debug)]
struct Sample {
    /// The hole is `None` if the sample has no collar or no depths.
    hole: Option<u32>,
    from: f64,
    to: f64,
}

impl Holes {
    /// Returns the number of holes. A repeated collar counts once.
    pub fn len(&self) -> usize {
        self.holes.len()
    }

    /// Whether there are no holes.
    pub fn is_empty(&self) -> bool {
        self.holes.is_empty()
    }

    /// A hole's name.
    pub fn name(&self, hole: usize) -> &str {
        &self.holes[hole].name
    }

    /// The row of a hole's collar.
    pub fn collar_row(&self, hole: usize) -> usize {
        self.holes[hole].collar_row
    }

    /// A hole's course.
    pub fn trace(&self, hole: usize) -> &Trace {
        &self.holes[hole].trace
    }

    /// The lowest and the highest corner of the box around all traces, if there are any.
    pub fn bounds(&self) -> Option<[[f64; 3]; 2]> {
        let mut bounds = Bounds::EMPTY;
        self.holes.iter().flat_map(|hole| hole.trace.points()).for_each(|point| bounds.add(point));
        (!bounds.is_empty()).then_some(bounds.0)
    }

    /// The sign of a dip that was taken to be down. It is `None` if none was given and no dip has a sign.
    pub fn down(&self) -> Option<Down> {
        self.down
    }

    /// The doubtful rows and what was done about them, in the order of the tables and their rows.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// Whether there are holes, and none of them reaches past its collar.
    pub(crate) fn lack_lengths(&self) -> bool {
        !self.is_empty() && self.holes.iter().all(|hole| hole.sampled_length == 0.0)
    }

    pub(crate) fn guessed_down(&self) -> Option<Down> {
        self.down.filter(|_| self.is_down_guessed)
    }

    /// The holes as the other sign of the dips would make them, without their samples.
    pub(crate) fn upside_down(&self) -> Self {
        let flip = |hole: &Hole| match hole.has_dips {
            true => Hole { trace: hole.trace.upside_down(), ..hole.clone() },
            false => hole.clone(),
        };
        let holes = self.holes.iter().map(flip).collect();
        Self { holes, samples: Vec::new(), warnings: Vec::new(), ..*self }
    }

    /// The from and to of each row of the sample table.
    pub(crate) fn sample_depths(&self) -> impl Iterator<Item = [f64; 2]> {
        self.samples.iter().map(|sample| [sample.from, sample.to])
    }
}

impl Hole {
    /// The chords stray from the trace by this much, so depths that are closer cannot be told apart.
    fn accuracy(&self) -> f64 {
        trace::CHORD_TOLERANCE * self.sampled_length
    }
}

/// Finds one hole's rows among `rows`, which come by hole.
fn rows_of_hole<T>(rows: &[T], hole: usize, hole_of: fn(&T) -> usize) -> Range<usize> {
    let start = |hole| rows.partition_point(|row| hole_of(row) < hole);
    start(hole)..start(hole + 1)
}

fn of_hole<T>(rows: &[T], hole: usize, hole_of: fn(&T) -> usize) -> &[T] {
    &rows[rows_of_hole(rows, hole, hole_of)]
}
