//! Makes a hole of each collar with its stations and samples, and checks them.

use super::diagnostics::{Diagnostics, is_depth};
use super::directions::{self, Reading};
use super::join::{HoleRows, has_depths};
use super::{Collar, Down, Hole, HoleTables, Holes, Sample, Trace};
use crate::Table::{Collars, Samples, Surveys};
use crate::error::WarningKind;
use crate::memory::check_room;
use crate::{Error, Problem};
use raysurf::MAX_MAGNITUDE;
use raysurf::glam::DVec3;

impl HoleTables {
    /// Works out each hole's trace. Without `down`, the sign that all dips have is down.
    ///
    /// What is doubtful but has an answer becomes one of the [warnings](Holes::warnings).
    ///
    /// ```
    /// use raysurf_mining::{Collar, Down, HoleTables};
    ///
    /// let mut tables = HoleTables::default();
    /// tables.add_collar("DH-1", Collar::at([10., 20., 40.]).with_length(100.));
    /// tables.add_station("DH-1", 0., 90., 0.); // The hole runs level, towards the east.
    /// let holes = tables.desurvey(Some(Down::Negative))?;
    /// assert_eq!(holes.trace(0).position(30.), [40., 20., 40.]);
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::MixedDips`], [`Error::NoDirection`], and [`Error::Hole`] for a number that is out of
    /// range, two different collars of one hole, or stations that point opposite ways.
    pub fn desurvey(&self, down: Option<Down>) -> Result<Holes, Error> {
        // A hole takes about 1,000 bytes with its warnings, a station 100 and a sample 50.
        let (holes, stations) = (self.names.len(), self.stations.len());
        check_room(20 * holes + 2 * stations + self.samples.len(), 50)?;
        let mut warnings = Vec::new();
        let rows = self.rows_by_name(&mut warnings)?;
        let is_down_guessed = down.is_none();
        let down = down.map_or_else(|| self.common_sign(&rows), |down| Ok(Some(down)))?;
        let mut holes = Vec::new();
        let mut numbers = vec![None; rows.len()];
        for (row, &(name, collar)) in self.collars.iter().enumerate() {
            let hole = &rows[name as usize];
            if hole.collar == Some(row) {
                numbers[name as usize] = Some(holes.len() as u32);
                let mut diagnostics =
                    Diagnostics { name: &self.names[name as usize], warnings: &mut warnings };
                holes.push(self.hole(row, collar, hole, down, &mut diagnostics)?);
            }
        }
        self.check_names(&rows, &mut warnings);
        warnings.extend(self.length_warning(&rows));
        warnings.extend(self.depth_warning());
        warnings.sort_by_key(|warning| (warning.table, warning.row));
        let sample = |&(name, [from, to]): &(u32, [f64; 2])| Sample {
            hole: numbers[name as usize].filter(|_| has_depths([from, to])),
            from,
            to,
        };
        let samples = self.samples.iter().map(sample).collect();
        Ok(Holes { holes, samples, down, is_down_guessed, warnings })
    }

    /// Returns a hole's stations, or else its collar's direction.
    fn readings(&self, rows: &HoleRows) -> impl Iterator<Item = Reading> {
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

    fn common_sign(&self, rows: &[HoleRows]) -> Result<Option<Down>, Error> {
        let collared = || rows.iter().zip(&self.names).filter(|(hole, _)| hole.collar.is_some());
        let signed = |sign: f64| {
            let all =
                collared().flat_map(|(hole, name)| self.readings(hole).map(move |at| (name, at)));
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
        row: usize,
        collar: Collar,
        rows: &HoleRows,
        down: Option<Down>,
        diagnostics: &mut Diagnostics,
    ) -> Result<Hole, Error> {
        if !collar.position.iter().all(|value| value.abs() <= MAX_MAGNITUDE) {
            return diagnostics.fail(
                Collars,
                row,
                "needs an x, y and z that are finite and within ±1e18",
            );
        }
        if let Some(length) = collar.length.filter(|&length| !is_depth(length)) {
            return diagnostics.fail(
                Collars,
                row,
                format!("has a length of {length}, which must be 0 or more"),
            );
        }
        let mut surveyed = directions::of_readings(self.readings(rows), down, diagnostics)?;
        if let Some((angles, first)) = collar.angles.zip(self.readings(rows).next()) {
            directions::check_collar(row, angles, first, down, diagnostics);
        }
        let has_dips = !surveyed.is_empty();
        if !has_dips {
            diagnostics.warn(
                WarningKind::NoSurvey,
                Collars,
                row,
                "has no survey or dip, so it is taken as vertical",
            );
            surveyed.push((0.0, DVec3::NEG_Z));
        }
        let deepest = self.deepest_sample(rows, diagnostics)?;
        let last_station = rows.last_station.map_or(0.0, |row| self.stations[row].1[0]);
        let length = collar.length.or(deepest.map(|(_, to)| to)).unwrap_or(last_station);
        let mut sampled_length = length;
        if let Some((row, to)) = deepest.filter(|&(_, to)| to > length) {
            diagnostics.warn(
                WarningKind::PastLength,
                Samples,
                row,
                format!("is sampled to {to}, past its length of {length}"),
            );
            sampled_length = to;
        } else if length == 0.0 {
            diagnostics.warn(
                WarningKind::NoLength,
                Collars,
                row,
                "has no length, sample or station below its collar, so it meets nothing",
            );
        }
        let trace = Trace::new(collar.position.into(), length, &surveyed);
        Ok(Hole { name: diagnostics.name.into(), collar_row: row, trace, sampled_length, has_dips })
    }

    /// Makes one warning for all holes that end at their last station, which is often not where they do.
    fn length_warning(&self, rows: &[HoleRows]) -> Option<Problem> {
        let lasts = rows.iter().zip(&self.names).filter_map(|(hole, name)| {
            let has_length =
                self.collars[hole.collar?].1.length.is_some() || !hole.samples.is_empty();
            let row = hole.last_station.filter(|_| !has_length)?;
            Some((row, name, self.stations[row].1[0])).filter(|last| last.2 > 0.0)
        });
        let lasts: Vec<_> = lasts.collect();
        let &(row, name, _) = lasts.first()?;
        let deepest = lasts.iter().map(|last| last.2).fold(0.0, f64::max);
        let what = format!(
            "has no length or sample, so it ends at its last station ({} in all, the deepest at \
             {deepest}); add the lengths to the collars",
            lasts.len()
        );
        Some(Problem::new(Surveys, row, name, what))
    }

    /// Makes one warning for all samples without depths, as standards and blanks are.
    fn depth_warning(&self) -> Option<Problem> {
        let mut bare = self.samples.iter().enumerate().filter(|(_, sample)| !has_depths(sample.1));
        let (row, &(name, _)) = bare.next()?;
        let count = 1 + bare.count();
        let what = format!("has a sample without depths, which gets no position ({count} in all)");
        Some(Problem::new(Samples, row, &self.names[name as usize], what))
    }

    /// Checks a hole's samples, and gives the row and the end of the one that reaches furthest.
    fn deepest_sample(
        &self,
        rows: &HoleRows,
        diagnostics: &mut Diagnostics,
    ) -> Result<Option<(usize, f64)>, Error> {
        let mut deepest: Option<(usize, f64)> = None;
        let mut overlaps = Vec::new();
        for &row in &rows.samples {
            let [from, to] = self.samples[row].1;
            if from.is_nan() || to.is_nan() {
                return diagnostics.fail(Samples, row, "has a sample with only one of from and to");
            } else if !(is_depth(from) && is_depth(to) && from <= to) {
                let what = format!(
                    "has a sample from {from} to {to}; depths must be 0 or more, and from must not exceed to"
                );
                return diagnostics.fail(Samples, row, what);
            }
            overlaps.extend(deepest.filter(|&(_, end)| from < end).map(|(other, _)| (row, other)));
            deepest = deepest.filter(|&(_, end)| end >= to).or(Some((row, to)));
        }
        if let Some(&(row, other)) = overlaps.first() {
            let what = format!(
                "has a sample at {} that overlaps row {other} ({} in all); both samples count",
                self.samples[row].1[0],
                overlaps.len()
            );
            diagnostics.warn(WarningKind::Overlap, Samples, row, what);
        }
        Ok(deepest)
    }
}
