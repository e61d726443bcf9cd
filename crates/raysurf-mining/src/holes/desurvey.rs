//! Joins the three tables into holes, and checks them.

use super::{Collar, Down, Hole, HoleTables, Holes, Sample, Trace};
use crate::Table::{self, Collars, Samples, Surveys};
use crate::{Error, Problem, angles};
use raysurf::MAX_MAGNITUDE;
use raysurf::glam::DVec3;
use std::fmt::Display;

/// A greater turn between two stations, in degrees, is more likely a slip than a hole.
const DOUBTFUL_TURN: f64 = 90.0;
/// From here on the two directions do not tell which way the arc goes.
const FULL_REVERSAL: f64 = 179.0;

/// The rows that have one name.
#[derive(Clone, Default)]
struct Rows {
    collar: Option<usize>,
    stations: Vec<usize>,
    samples: Vec<usize>,
}

/// A direction as some row gives it.
struct Reading {
    table: Table,
    row: usize,
    depth: f64,
    azimuth: f64,
    dip: f64,
}

/// Makes the problems of one hole.
struct Report<'a> {
    name: &'a str,
    warnings: &'a mut Vec<Problem>,
}

impl HoleTables {
    /// Works out each hole's trace. Without `down`, the sign that all dips have is down.
    ///
    /// What is doubtful but has an answer becomes one of the [warnings](Holes::warnings).
    ///
    /// # Errors
    ///
    /// [`Error::MixedDips`], and [`Error::Hole`] for a number that is out of range, two different
    /// collars of one hole, or stations that point opposite ways.
    pub fn desurvey(&self, down: Option<Down>) -> Result<Holes, Error> {
        let mut warnings = Vec::new();
        let rows = self.rows_by_name(&mut warnings)?;
        let down = down.map_or_else(|| self.common_sign(&rows), |down| Ok(Some(down)))?;
        let mut holes = Vec::new();
        let mut numbers = vec![None; rows.len()];
        for (row, &(name, collar)) in self.collars.iter().enumerate() {
            let own = &rows[name as usize];
            if own.collar == Some(row) {
                numbers[name as usize] = Some(holes.len() as u32);
                let mut report =
                    Report { name: &self.names[name as usize], warnings: &mut warnings };
                holes.push(self.hole((row, collar), own, down, &mut report)?);
            }
        }
        for (own, name) in rows.iter().zip(&self.names).filter(|(own, _)| own.collar.is_none()) {
            let mut report = Report { name, warnings: &mut warnings };
            for (table, rows, fate) in
                [(Surveys, &own.stations, "unused"), (Samples, &own.samples, "not placed")]
            {
                if let Some(&first) = rows.iter().min() {
                    let what = format!(
                        "has no collar, so its rows here are {fate} ({} in all)",
                        rows.len()
                    );
                    report.warn(table, first, what);
                }
            }
        }
        warnings.sort_by_key(|warning| (warning.table, warning.row));
        let sample = |&(name, [from, to]): &(u32, [f64; 2])| Sample {
            hole: numbers[name as usize],
            from,
            to,
        };
        Ok(Holes { holes, samples: self.samples.iter().map(sample).collect(), down, warnings })
    }

    /// Each name's stations and samples are in order of depth.
    fn rows_by_name(&self, warnings: &mut Vec<Problem>) -> Result<Vec<Rows>, Error> {
        let mut rows = vec![Rows::default(); self.names.len()];
        for (row, &(name, collar)) in self.collars.iter().enumerate() {
            let mut report = Report { name: &self.names[name as usize], warnings };
            let first = *rows[name as usize].collar.get_or_insert(row);
            if first < row {
                if !is_same(collar, self.collars[first].1) {
                    return report.fail(
                        Collars,
                        row,
                        format!("has a different collar in row {first}"),
                    );
                }
                report.warn(
                    Collars,
                    row,
                    format!("repeats its collar of row {first}, and counts once"),
                );
            }
        }
        for (row, &(name, _)) in self.stations.iter().enumerate() {
            rows[name as usize].stations.push(row);
        }
        for (row, &(name, _)) in self.samples.iter().enumerate() {
            rows[name as usize].samples.push(row);
        }
        for own in &mut rows {
            own.stations.sort_by(|&a, &b| self.stations[a].1[0].total_cmp(&self.stations[b].1[0]));
            own.samples.sort_by(|&a, &b| {
                let (a, b) = (self.samples[a].1, self.samples[b].1);
                a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]))
            });
        }
        Ok(rows)
    }

    /// A hole's stations, or else its collar's direction.
    fn readings(&self, rows: &Rows) -> impl Iterator<Item = Reading> {
        let of_collar = rows.collar.filter(|_| rows.stations.is_empty()).and_then(|row| {
            let [azimuth, dip] = self.collars[row].1.angles?;
            Some(Reading { table: Collars, row, depth: 0.0, azimuth, dip })
        });
        let stations = rows.stations.iter().map(|&row| {
            let [depth, azimuth, dip] = self.stations[row].1;
            Reading { table: Surveys, row, depth, azimuth, dip }
        });
        stations.chain(of_collar)
    }

    fn common_sign(&self, rows: &[Rows]) -> Result<Option<Down>, Error> {
        let collared = || rows.iter().zip(&self.names).filter(|(own, _)| own.collar.is_some());
        let signed = |sign: f64| {
            let all =
                collared().flat_map(|(own, name)| self.readings(own).map(move |at| (name, at)));
            all.filter(move |(_, reading)| reading.dip * sign > 0.0)
        };
        match [1.0, -1.0].map(|sign| signed(sign).count()) {
            [0, 0] => Ok(None),
            [_, 0] => Ok(Some(Down::Positive)),
            [0, _] => Ok(Some(Down::Negative)),
            [positive, negative] => {
                let rarer = signed(if positive < negative { 1.0 } else { -1.0 }).next();
                let (name, Reading { table, row, dip, .. }) = rarer.expect("it was counted");
                let what = format!(
                    "has a dip of {dip}, and dips have both signs ({positive} positive, {negative} negative)"
                );
                Err(Error::MixedDips(Problem::new(table, row, name, what)))
            }
        }
    }

    fn hole(
        &self,
        (row, collar): (usize, Collar),
        rows: &Rows,
        down: Option<Down>,
        report: &mut Report,
    ) -> Result<Hole, Error> {
        if !collar.position.iter().all(|value| value.abs() <= MAX_MAGNITUDE) {
            return report.fail(
                Collars,
                row,
                "needs an x, y and z that are finite and within ±1e18",
            );
        }
        if let Some(length) = collar.length.filter(|&length| !is_depth(length)) {
            return report.fail(
                Collars,
                row,
                format!("has a length of {length}, which must be 0 or more"),
            );
        }
        let mut surveyed = self.directions(rows, down, report)?;
        if surveyed.is_empty() {
            report.warn(Collars, row, "has no survey and no dip, so it is taken to be vertical");
            surveyed.push((0.0, DVec3::NEG_Z));
        }
        let deepest = self.deepest_sample(rows, report)?;
        let length =
            collar.length.or(deepest.map(|own| own.1)).unwrap_or(surveyed[surveyed.len() - 1].0);
        let mut sampled_length = length;
        if let Some((row, to)) = deepest.filter(|own| own.1 > length) {
            report.warn(Samples, row, format!("is sampled to {to}, past its length of {length}"));
            sampled_length = to;
        } else if length == 0.0 {
            report.warn(
                Collars,
                row,
                "has no length, sample or station below its collar, so it meets nothing",
            );
        }
        let trace = Trace::new(collar.position.into(), length, &surveyed);
        Ok(Hole { name: report.name.into(), collar_row: row, trace, sampled_length })
    }

    /// Each station's depth and unit vector.
    fn directions(
        &self,
        rows: &Rows,
        down: Option<Down>,
        report: &mut Report,
    ) -> Result<Vec<(f64, DVec3)>, Error> {
        let mut surveyed: Vec<(f64, DVec3)> = Vec::new();
        let mut last_row = 0;
        for Reading { table, row, depth, azimuth, dip } in self.readings(rows) {
            let azimuth = if azimuth.is_nan() && dip.abs() == 90.0 { 0.0 } else { azimuth };
            if !is_depth(depth) {
                return report.fail(
                    table,
                    row,
                    format!("has a station at {depth}, but depths must be 0 or more"),
                );
            } else if dip.is_nan() || !azimuth.is_finite() {
                return report.fail(
                    table,
                    row,
                    "needs a dip, and an azimuth unless it is vertical",
                );
            } else if dip.abs() > 90.0 {
                return report.fail(
                    table,
                    row,
                    format!("has a dip of {dip}, but dips are from -90 to 90"),
                );
            }
            let direction =
                angles::direction(azimuth, if down == Some(Down::Negative) { -dip } else { dip });
            if let Some(&(last_depth, last)) = surveyed.last() {
                let turn = angles::between(last, direction).to_degrees();
                let reverses = || {
                    format!("reverses its direction: it turns by {turn:.0}° from row {last_row}")
                };
                if turn >= FULL_REVERSAL {
                    return report.fail(table, row, reverses());
                } else if turn > DOUBTFUL_TURN + 1e-9 {
                    report.warn(table, row, reverses());
                } else if depth == last_depth && turn > 1e-9 {
                    let what = format!(
                        "has another direction at {depth} in row {last_row}, so it gets a kink there"
                    );
                    report.warn(table, row, what);
                }
            }
            surveyed.push((depth, direction));
            last_row = row;
        }
        Ok(surveyed)
    }

    /// Checks a hole's samples, and gives the row and the end of the one that reaches furthest.
    fn deepest_sample(
        &self,
        rows: &Rows,
        report: &mut Report,
    ) -> Result<Option<(usize, f64)>, Error> {
        let mut deepest: Option<(usize, f64)> = None;
        let mut overlaps = Vec::new();
        for &row in &rows.samples {
            let [from, to] = self.samples[row].1;
            if !(is_depth(from) && is_depth(to) && from <= to) {
                let what = format!(
                    "has a sample from {from} to {to}, but depths must be 0 or more, and rise"
                );
                return report.fail(Samples, row, what);
            }
            overlaps.extend(deepest.filter(|own| from < own.1).map(|own| (row, own.0)));
            deepest = deepest.filter(|own| own.1 >= to).or(Some((row, to)));
        }
        if let Some(&(row, other)) = overlaps.first() {
            let what = format!(
                "has a sample that overlaps row {other} ({} in all); each is tagged by itself",
                overlaps.len()
            );
            report.warn(Samples, row, what);
        }
        Ok(deepest)
    }
}

impl Report<'_> {
    fn warn(&mut self, table: Table, row: usize, what: impl Display) {
        self.warnings.push(Problem::new(table, row, self.name, what));
    }

    fn fail<T>(&self, table: Table, row: usize, what: impl Display) -> Result<T, Error> {
        Err(Error::Hole(Problem::new(table, row, self.name, what)))
    }
}

fn is_depth(value: f64) -> bool {
    (0.0..=MAX_MAGNITUDE).contains(&value)
}

/// Unlike `==`, this takes two empty azimuths as equal.
fn is_same(a: Collar, b: Collar) -> bool {
    let bits = |collar: Collar| collar.angles.map(|angles| angles.map(f64::to_bits));
    a.position == b.position && a.length == b.length && bits(a) == bits(b)
}
