//! Turns a hole's azimuths and dips into directions, and checks them.

use super::Down;
use super::diagnostics::{Diagnostics, is_depth};
use crate::error::WarningKind;
use crate::{Error, Problem, Table, angles};
use raysurf::glam::DVec3;

/// A greater turn between two stations, in degrees, is more likely a slip than a hole.
const DOUBTFUL_TURN: f64 = 90.0;
/// From this turn on, the two directions do not tell which way the arc goes.
const FULL_REVERSAL: f64 = 179.0;
/// An azimuth within this of the opposite of the last was probably read from the wrong end.
const NEARLY_OPPOSITE: f64 = 30.0;
/// In a hole that is steeper than this, any azimuth can follow any other.
const NEARLY_VERTICAL: f64 = 80.0;
/// A collar and its first station may differ by this much without a warning.
const NOTICEABLE_TURN: f64 = 5.0;

/// A direction as some row gives it.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub table: Table,
    pub row: usize,
    pub depth: f64,
    pub azimuth: f64,
    pub dip: f64,
}

impl Reading {
    fn direction(&self, down: Option<Down>) -> DVec3 {
        // A vertical hole needs no azimuth.
        let azimuth = if self.azimuth.is_nan() { 0.0 } else { self.azimuth };
        angles::direction(azimuth, if down == Some(Down::Negative) { -self.dip } else { self.dip })
    }

    fn check(&self, diagnostics: &Diagnostics) -> Result<(), Error> {
        let &Self { table, row, depth, azimuth, dip } = self;
        let what = if depth.is_nan() {
            "has a station without a depth".into()
        } else if !is_depth(depth) {
            format!("has a station at {depth}, but depths must be 0 or more")
        } else if !is_direction(azimuth, dip) {
            let what = "needs a dip, and an azimuth unless it is vertical";
            return Err(Error::NoDirection(Problem::new(table, row, diagnostics.name, what)));
        } else if dip.abs() > 90.0 {
            format!("has a dip of {dip}, but dips are from -90 to 90")
        } else if azimuth.abs() > 360.0 {
            format!("has an azimuth of {azimuth}, but azimuths are from -360 to 360")
        } else {
            return Ok(());
        };
        diagnostics.fail(table, row, what)
    }

    fn check_turn(
        &self,
        last: &Self,
        turn: f64,
        diagnostics: &mut Diagnostics,
    ) -> Result<(), Error> {
        let &Self { table, row, depth, azimuth, dip } = self;
        let is_flipped = ((azimuth - last.azimuth).rem_euclid(360.0) - 180.0).abs()
            <= NEARLY_OPPOSITE
            && dip.abs().max(last.dip.abs()) <= NEARLY_VERTICAL;
        let what = if turn > DOUBTFUL_TURN + 1e-9 {
            format!("reverses its direction: it turns by {turn:.0}° from row {}", last.row)
        } else if is_flipped {
            format!(
                "reverses its direction: its azimuth is {azimuth}, after {} in row {}",
                last.azimuth, last.row
            )
        } else if depth == last.depth && turn > 1e-9 {
            format!("has another direction at {depth} in row {}, so it gets a kink there", last.row)
        } else {
            return Ok(());
        };
        if turn >= FULL_REVERSAL {
            return diagnostics.fail(table, row, what);
        }
        let kind = if turn > DOUBTFUL_TURN + 1e-9 || is_flipped {
            WarningKind::Reversal
        } else {
            WarningKind::Kink
        };
        diagnostics.warn(kind, table, row, what);
        Ok(())
    }
}

/// Whether a row has a dip, and an azimuth unless it is vertical.
pub(super) fn is_direction(azimuth: f64, dip: f64) -> bool {
    !(dip.is_nan() || (azimuth.is_nan() && dip.abs() < 90.0))
}

/// Checks the readings, and returns each one's depth and unit vector.
pub(super) fn of_readings(
    readings: impl Iterator<Item = Reading>,
    down: Option<Down>,
    diagnostics: &mut Diagnostics,
) -> Result<Vec<(f64, DVec3)>, Error> {
    let mut surveyed = Vec::new();
    let mut latest = None;
    for reading in readings {
        reading.check(diagnostics)?;
        let direction = reading.direction(down);
        if let Some((last, before)) = latest.replace((reading, direction)) {
            reading.check_turn(
                &last,
                angles::between(before, direction).to_degrees(),
                diagnostics,
            )?;
        }
        surveyed.push((reading.depth, direction));
    }
    Ok(surveyed)
}

/// Warns if the azimuth and dip of the collar in `row` differ from those of the `first` station.
pub(super) fn check_collar(
    row: usize,
    angles: [f64; 2],
    first: Reading,
    down: Option<Down>,
    diagnostics: &mut Diagnostics,
) {
    let [azimuth, dip] = angles;
    let or = |given: f64, other: f64| if given.is_nan() { other } else { given };
    let collar = Reading { azimuth: or(azimuth, first.azimuth), dip: or(dip, first.dip), ..first };
    let turn = angles::between(collar.direction(down), first.direction(down)).to_degrees();
    if turn > NOTICEABLE_TURN {
        let what = format!(
            "points {turn:.0}° away from its first station, at {}; if the collar is right, add a station at 0",
            first.depth
        );
        diagnostics.warn(WarningKind::CollarDirection, Table::Collars, row, what);
    }
}
