//! Composites: stretches of one length within each solid, with their samples' mean grades.

use super::{Holes, Sample, rows_of_hole};
use crate::Error;
use crate::memory::check_room;
use crate::solids::in_priority;
use raysurf::{InsideRule, Surface};

/// More composites than this come from a slip in their length, and would exhaust the memory.
const MOST_COMPOSITES: f64 = 1e8;

/// How to divide a stretch of a hole into composites.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Compositing {
    length: f64,
    short_last: ShortLast,
    min_length: f64,
}

/// What becomes of the last composite of a stretch if it is short.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShortLast {
    /// It stays as it is.
    #[default]
    Keep,
    /// It joins the composite above it. If it is the only one of its stretch, it stays.
    Merge,
    /// It is left out, even if it is the only one of its stretch.
    Drop,
}

/// A stretch of a hole within one solid, and its grades.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Composite {
    /// The hole's index.
    pub hole: usize,
    /// The depth at which the composite starts.
    pub from: f64,
    /// The depth at which the composite ends.
    pub to: f64,
    /// The solid's index. It is `None` only if no solids were given.
    pub domain: Option<usize>,
    /// The composite's midpoint.
    pub point: [f64; 3],
    /// The grades, in the order in which they were given.
    pub grades: Vec<MeanGrade>,
}

/// One grade of a composite.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MeanGrade {
    /// The mean by length over the samples that have a value, if any has.
    pub mean: Option<f64>,
    /// The length of those samples within the composite.
    pub length: f64,
}

impl Compositing {
    /// Makes composites of this length, and keeps a short last one.
    pub fn new(length: f64) -> Self {
        Self { length, short_last: ShortLast::Keep, min_length: length / 2.0 }
    }

    /// Says what becomes of a short last composite.
    #[must_use]
    pub fn with_short_last(self, short_last: ShortLast) -> Self {
        Self { short_last, ..self }
    }

    /// Gives the length below which a last composite is short. By default that is half the length.
    #[must_use]
    pub fn with_min_length(self, min_length: f64) -> Self {
        Self { min_length, ..self }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        Err(Error::Setting(if !(self.length > 0.0 && self.length.is_finite()) {
            "the composites' length must be above 0"
        } else if !(0.0..=self.length).contains(&self.min_length) {
            "the minimum length must be between 0 and the composites' length"
        } else {
            return Ok(());
        }))
    }

    /// Returns the ends of a stretch's composites. Lengths within `accuracy` of each other count as equal.
    fn divide(self, [from, to]: [f64; 2], accuracy: f64) -> impl Iterator<Item = [f64; 2]> {
        let top = move |number: usize| from + number as f64 * self.length;
        let count = (((to - from - accuracy) / self.length).ceil() as usize).max(1);
        let is_short = to - top(count - 1) < self.min_length - accuracy;
        let (count, end) = match self.short_last {
            ShortLast::Merge if is_short && count > 1 => (count - 1, to),
            ShortLast::Drop if is_short => (count - 1, top(count - 1)),
            _ => (count, to),
        };
        (0..count).map(move |at| [top(at), if at + 1 == count { end } else { top(at + 1) }])
    }
}

impl MeanGrade {
    /// Updates the mean in such a way that equal values give exactly that value.
    fn add(&mut self, value: f64, length: f64) {
        self.length += length;
        let before = self.mean.unwrap_or(value);
        self.mean = Some(before + (value - before) * (length / self.length));
    }
}

impl Holes {
    /// Divides each [exclusive interval](Self::exclusive_intervals) into composites, from its top down.
    /// Without solids, it divides each hole from its collar. They come by hole, and then by depth.
    ///
    /// Each of `grades` has a value for each row of the sample table, or NaN where that is missing.
    ///
    /// ```
    #[doc = include_str!("../example_solid.txt")]
    #[doc = include_str!("example_hole.txt")]
    /// let (rule, by_twos) = (raysurf::InsideRule::Winding, raysurf_mining::Compositing::new(2.));
    /// let second = &holes.composites(&[&solid], rule, by_twos, &[&[1.5]])?[1];
    /// assert_eq!([second.from, second.to], [10., 12.]);
    /// assert_eq!((second.grades[0].mean, second.grades[0].length), (Some(1.5), 1.));
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for a length that makes no sense, or a grade with the wrong number of values.
    pub fn composites(
        &self,
        solids: &[&Surface],
        rule: InsideRule,
        compositing: Compositing,
        grades: &[&[f64]],
    ) -> Result<Vec<Composite>, Error> {
        compositing.check()?;
        if grades.iter().any(|values| values.len() != self.samples.len()) {
            return Err(Error::Setting("each grade needs one value for each sample"));
        }
        let stretches: Vec<_> = if solids.is_empty() {
            let whole = (0..self.len()).map(|at| (at, [0.0, self.holes[at].sampled_length], None));
            whole.filter(|(_, [_, to], _)| *to > 0.0).collect()
        } else {
            let solids = in_priority(solids, rule);
            let intervals = self.exclusive_down_to(|hole| hole.sampled_length, &solids, rule)?;
            intervals.iter().map(|it| (it.hole, [it.from, it.to], Some(it.surface))).collect()
        };
        let total: f64 = stretches.iter().map(|(_, [from, to], _)| to - from).sum();
        if total / compositing.length > MOST_COMPOSITES {
            return Err(Error::Setting("that length would give over 100 million composites"));
        }
        let most = (total / compositing.length) as usize + stretches.len();
        // Each composite's grades are an allocation, which costs about as much as one more grade.
        check_room(most, size_of::<Composite>() + (grades.len() + 1) * size_of::<MeanGrade>())?;
        let mut composites = Vec::with_capacity(most);
        for (hole, ends, domain) in stretches {
            for [from, to] in compositing.divide(ends, self.holes[hole].accuracy()) {
                let point = self.trace(hole).position(from.midpoint(to));
                let grades = vec![MeanGrade::default(); grades.len()];
                composites.push(Composite { hole, from, to, domain, point, grades });
            }
        }
        self.add_grades(&mut composites, grades);
        Ok(composites)
    }

    fn add_grades(&self, composites: &mut [Composite], grades: &[&[f64]]) {
        for (row, &Sample { hole, from, to }) in self.samples.iter().enumerate() {
            let Some(hole) = hole.map(|hole| hole as usize).filter(|_| from < to) else { continue };
            let rows = rows_of_hole(composites, hole, |composite| composite.hole);
            let of_hole = &mut composites[rows];
            let first = of_hole.partition_point(|composite| composite.to <= from);
            for composite in of_hole[first..].iter_mut().take_while(|it| it.from < to) {
                let length = composite.to.min(to) - composite.from.max(from);
                // A sample that ends at a contact must not reach across it by a rounding error.
                let shorter = (to - from).min(composite.to - composite.from);
                if length > self.holes[hole].accuracy().min(shorter / 2.0) {
                    let values = composite.grades.iter_mut().zip(grades.iter().map(|it| it[row]));
                    values
                        .filter(|it| !it.1.is_nan())
                        .for_each(|(mean, value)| mean.add(value, length));
                }
            }
        }
    }
}
