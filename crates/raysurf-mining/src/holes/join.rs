//! Joins the rows of the three tables by the names of their holes.

use super::diagnostics::{Diagnostics, is_depth};
use super::directions::is_direction;
use super::{Collar, HoleTables};
use crate::Table::{Collars, Samples, Surveys};
use crate::error::WarningKind;
use crate::{Error, Problem};
use std::collections::HashMap;

/// The rows of the three tables that have one hole's name.
#[derive(Clone, Default)]
pub(super) struct HoleRows {
    pub collar: Option<usize>,
    pub stations: Vec<usize>,
    pub samples: Vec<usize>,
    /// The row of the deepest station, even if that has no direction and so is not among `stations`.
    pub last_station: Option<usize>,
}

impl HoleTables {
    /// Groups the rows by hole. Each hole's stations and samples are in order of depth.
    pub(super) fn rows_by_name(&self, warnings: &mut Vec<Problem>) -> Result<Vec<HoleRows>, Error> {
        let mut rows = vec![HoleRows::default(); self.names.len()];
        for (row, &(name, collar)) in self.collars.iter().enumerate() {
            let mut diagnostics = Diagnostics { name: &self.names[name as usize], warnings };
            let first = *rows[name as usize].collar.get_or_insert(row);
            if first < row {
                if !is_same(collar, self.collars[first].1) {
                    return diagnostics.fail(
                        Collars,
                        row,
                        format!("has a different collar in row {first}"),
                    );
                }
                diagnostics.warn(
                    WarningKind::RepeatedCollar,
                    Collars,
                    row,
                    format!("repeats its collar of row {first}, and counts once"),
                );
            }
        }
        for (row, &(name, _)) in self.stations.iter().enumerate() {
            rows[name as usize].stations.push(row);
        }
        for (row, &(name, depths)) in self.samples.iter().enumerate() {
            rows[name as usize].samples.extend(has_depths(depths).then_some(row));
        }
        for (hole, name) in rows.iter_mut().zip(&self.names) {
            hole.stations.sort_by(|&a, &b| self.stations[a].1[0].total_cmp(&self.stations[b].1[0]));
            self.drop_undirected_stations(hole, &mut Diagnostics { name, warnings });
            hole.samples.sort_by(|&a, &b| {
                let (a, b) = (self.samples[a].1, self.samples[b].1);
                a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]))
            });
        }
        Ok(rows)
    }

    /// Leaves out the stations that have no direction. Half a direction stays if the hole has no
    /// whole one, and is an error later, since the hole is known not to be vertical.
    fn drop_undirected_stations(&self, hole: &mut HoleRows, diagnostics: &mut Diagnostics) {
        let station = |row: usize| self.stations[row].1;
        let is_directed = |row: usize| is_direction(station(row)[1], station(row)[2]);
        let has_a_direction = hole.stations.iter().any(|&row| is_directed(row));
        hole.last_station = hole.stations.iter().copied().rfind(|&row| is_depth(station(row)[0]));
        hole.stations.retain(|&row| {
            let lack = match station(row) {
                _ if is_directed(row) => return true,
                [_, azimuth, dip] if azimuth.is_nan() && dip.is_nan() => "a direction",
                _ if !has_a_direction => return true,
                [_, _, dip] if dip.is_nan() => "a dip",
                _ => "an azimuth",
            };
            let what = format!("has a station without {lack}, which is ignored");
            diagnostics.warn(WarningKind::NoDirection, Surveys, row, what);
            false
        });
    }

    /// Warns of the names that have no collar, and of those that differ only in letter case.
    pub(super) fn check_names(&self, rows: &[HoleRows], warnings: &mut Vec<Problem>) {
        let mut collared = HashMap::new();
        for (hole, name) in rows.iter().zip(&self.names) {
            let Some(row) = hole.collar else { continue };
            let first = *collared.entry(name.to_lowercase()).or_insert(name);
            if first != name {
                let what =
                    format!("differs from {first:?} only in letter case, and is another hole");
                Diagnostics { name, warnings }.warn(WarningKind::LetterCase, Collars, row, what);
            }
        }
        for (hole, name) in rows.iter().zip(&self.names).filter(|(hole, _)| hole.collar.is_none()) {
            let (kind, hint) = match collared.get(&name.to_lowercase()) {
                Some(other) => (
                    WarningKind::LetterCase,
                    format!("; the collar {other:?} differs only in letter case"),
                ),
                None => (WarningKind::NoCollar, String::new()),
            };
            for (table, rows, fate) in [
                (Surveys, &hole.stations, "stations are ignored"),
                (Samples, &hole.samples, "samples get no position"),
            ] {
                let Some(&first) = rows.iter().min() else { continue };
                let count = rows.len();
                let what = format!("has no collar, so its {fate} ({count} in all){hint}");
                Diagnostics { name, warnings }.warn(kind, table, first, what);
            }
        }
    }
}

pub(super) fn has_depths(sample: [f64; 2]) -> bool {
    !sample.into_iter().all(f64::is_nan)
}

/// Unlike `==`, this takes two empty azimuths as equal.
fn is_same(a: Collar, b: Collar) -> bool {
    let bits = |collar: Collar| collar.angles.map(|angles| angles.map(f64::to_bits));
    a.position == b.position && a.length == b.length && bits(a) == bits(b)
}
