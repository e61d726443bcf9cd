//! The tables of `raysurf holes` and `raysurf.holes`.

mod job;
mod modes;

pub use job::{HoleJob, HoleMode};

use super::{Column, Setting, Values, Warning};
use crate::memory::try_collect;
use crate::{Collar, Error, HoleTables, Holes, Table};
use modes::ResultsBuilder;
use raysurf::internal::{Bounds, OverlapWarning};
use raysurf::{InsideRule, Surface};

/// Adds a row of `table`. Its numbers are in the order of that table's roles in `raysurf-io`.
pub fn add_row(tables: &mut HoleTables, table: Table, hole: &str, numbers: [f64; 6]) {
    match (table, numbers) {
        (Table::Collars, [x, y, z, azimuth, dip, length]) => {
            let collar = Collar::at([x, y, z]).with_direction(azimuth, dip).with_length(length);
            tables.add_collar(hole, collar);
        }
        (Table::Surveys, [depth, azimuth, dip, ..]) => {
            tables.add_station(hole, depth, azimuth, dip)
        }
        (Table::Samples, [from, to, ..]) => tables.add_sample(hole, from, to),
    }
}

/// The name of a grade, and its value in each row of the sample table, or NaN.
pub type Grade = (String, Vec<f64>);

/// The result of a job on drillholes.
#[derive(Debug, Default)]
pub struct HoleResults<'a> {
    /// The computed columns.
    pub columns: Vec<Column<'a>>,
    /// For each row, the row of the collar table to join it with.
    pub collar_rows: Vec<Option<usize>>,
    /// If samples were cut, each row's sample, and the depths that replace the sample's own.
    pub parts: Option<Vec<(usize, [f64; 2])>>,
    /// Each row's line, if the job asks for lines. A row without a place has no points.
    pub lines: Vec<Vec<[f64; 3]>>,
    /// The name of the column that gives a line its layer.
    pub layer: &'static str,
    /// The warnings of the query. Those of the desurvey are in [`Holes::warnings`].
    pub warnings: Vec<Warning>,
}

impl<'a> HoleResults<'a> {
    /// Runs a job that has been [checked](HoleJob::check). `labels` has each surface's name in the table.
    pub fn new(
        holes: &Holes,
        job: &HoleJob,
        grades: &[Grade],
        surfaces: &[&Surface],
        labels: &'a [&'a str],
    ) -> Result<Self, Error> {
        if matches!(job.mode, HoleMode::Pierces | HoleMode::Intervals) && holes.lack_lengths() {
            return Err(Error::NoLengths);
        }
        let mut builder = ResultsBuilder { holes, job, surfaces, labels, results: Self::default() };
        let has_found_any = builder.run(grades)?;
        let mut results = builder.results;
        if job.mode.has_solids() && job.rule == InsideRule::Winding {
            results.warnings = Warning::of_solids(surfaces, Setting::Parity);
        }
        if job.exclusive || matches!(job.mode, HoleMode::Samples | HoleMode::Composites) {
            results.warnings.extend(Warning::of_priority(surfaces, job.rule)?);
        }
        results.warnings.extend(grades.iter().filter_map(negative_grades));
        if !has_found_any && let Some(warning) = wrong_sign(holes, surfaces)? {
            results.warnings.push(warning);
        } else if job.mode != HoleMode::Clearance {
            let bounds = holes.bounds().map_or(Bounds::EMPTY, Bounds);
            for (index, surface) in surfaces.iter().enumerate() {
                if let Some(warning) = OverlapWarning::check("holes", bounds, surface) {
                    results.warnings.push(Warning::Overlap(index, warning, Setting::CollarColumns));
                }
            }
        }
        Ok(results)
    }

    fn add_holes(&mut self, collar_rows: impl Iterator<Item = usize> + Clone) -> Result<(), Error> {
        self.collar_rows = try_collect(collar_rows.clone().map(Some))?;
        self.columns.push(("hole".into(), Values::Holes(try_collect(collar_rows)?)));
        Ok(())
    }

    fn add_names(
        &mut self,
        column: &str,
        names: &'a [&'a str],
        indices: impl Iterator<Item = Option<usize>>,
    ) -> Result<(), Error> {
        let indices = indices.map(|index| index.map(|index| index as u32));
        self.columns.push((column.into(), Values::Names(names, try_collect(indices)?.into())));
        Ok(())
    }

    fn add_numbers<const N: usize>(
        &mut self,
        columns: [&str; N],
        rows: impl Iterator<Item = [f64; N]> + Clone,
    ) -> Result<(), Error> {
        for (at, column) in columns.into_iter().enumerate() {
            let numbers = try_collect(rows.clone().map(|row| row[at]))?.into();
            self.columns.push((column.into(), Values::Numbers(numbers)));
        }
        Ok(())
    }
}

/// Warns if the sign of the dips was guessed, and the holes meet the surfaces only with the other sign.
fn wrong_sign(holes: &Holes, surfaces: &[&Surface]) -> Result<Option<Warning>, Error> {
    let Some(guessed) = holes.guessed_down().filter(|_| !surfaces.is_empty()) else {
        return Ok(None);
    };
    // A collar that is on a surface meets it with either sign.
    let count = |holes: &Holes| {
        let mut pierces = holes.pierces(surfaces)?;
        pierces.retain(|pierce| pierce.depth > 0.0);
        Ok::<_, Error>(pierces.len())
    };
    let pierces = if count(holes)? == 0 { count(&holes.upside_down())? } else { 0 };
    Ok((pierces > 0).then_some(Warning::WrongSign { guessed, pierces }))
}

/// Databases often have a negative code for a missing grade, which would spoil a mean unnoticed.
fn negative_grades((name, values): &Grade) -> Option<Warning> {
    let mut negative = values.iter().copied().filter(|&value| value < 0.0);
    let first = negative.next()?;
    Some(Warning::NegativeGrades { name: name.clone(), first, count: 1 + negative.count() })
}
