//! What is known only after the last batch: the report, the notes and the last warnings.

use super::BlockJob;
use crate::blocks::significant;
use crate::internal::{Column, Setting, Values, Warning};
use crate::{Error, ReportRow};
use raysurf::internal::{Bounds, OverlapWarning};

/// A note's volumes have this many significant digits.
const DIGITS: usize = 7;

/// A report as columns.
#[derive(Debug)]
pub struct ReportTable<'a> {
    /// The number of rows.
    pub len: usize,
    /// The columns before the grades.
    pub columns: Vec<Column<'a>>,
    /// The means of each grade.
    pub grades: Vec<Vec<f64>>,
}

impl<'a> BlockJob<'a> {
    /// Adds the warnings that are known only after the last batch.
    pub fn finish(&mut self) -> Result<(), Error> {
        let settings = self.plan.settings;
        let earlier = self.warnings.len();
        for (index, surface) in self.plan.surfaces.iter().enumerate() {
            let is_limit =
                settings.only_below.contains(&index) || settings.only_above.contains(&index);
            let Bounds([low, mut high]) = self.extent.bounds;
            // Blocks belong under a terrain, so their box is raised to reach it.
            let is_terrain = index >= settings.solids && !settings.only_above.contains(&index);
            if let Some([bottom, _]) = surface.bounds().filter(|_| is_terrain) {
                high[2] = high[2].max(bottom[2]);
            }
            if let Some(warning) = OverlapWarning::check("blocks", Bounds([low, high]), surface) {
                self.warnings.push(Warning::Overlap(index, warning, Setting::BlockColumns));
            } else if is_limit && let part @ 1e-9.. = self.extent.part_beyond(surface)? {
                self.warnings.push(Warning::Uncovered(index, significant(100.0 * part, 2)));
            }
        }
        let is_all_excluded =
            settings.has_limits() && self.totals.blocks > 0 && self.counted() == 0.0;
        if is_all_excluded && self.warnings.len() == earlier {
            self.warnings.push(Warning::AllExcluded);
        }
        for (name, &(first, count)) in self.grade_names().iter().zip(&self.negative_grades) {
            let warning = || Warning::NegativeGrades { name: name.clone(), first, count };
            self.warnings.extend((count > 0).then(warning));
        }
        if let Some(tagger) = &self.tagger {
            for (solid, difference) in tagger.volume_warnings(&self.totals)? {
                self.warnings.push(Warning::Volume { solid, difference });
            }
        }
        Ok(())
    }

    /// Returns the names of the report's grades.
    pub fn grade_names(&self) -> &'a [String] {
        self.plan.settings.report.as_ref().map_or(&[], |report| &report.grades)
    }

    /// Returns the volume within the limits.
    fn counted(&self) -> f64 {
        self.waste + self.totals.volumes[..self.plan.settings.solids].iter().sum::<f64>()
    }

    /// Returns the name and the total volume of each share that the table has, but for the excluded.
    pub fn volumes(&self) -> Vec<(&'a str, f64)> {
        let totals = self.plan.labels.iter().copied().zip(self.totals.volumes.iter().copied());
        let has_waste = self.plan.settings.is_exclusive() && self.divider.is_none();
        totals.chain(has_waste.then_some(("waste", self.waste))).collect()
    }

    /// Returns a line for the user about each total. With a report, it reconciles each solid.
    pub fn notes(&self) -> Vec<String> {
        let (settings, rounded) = (self.plan.settings, |volume| significant(volume, DIGITS));
        let place = if settings.has_limits() { "within the limits" } else { "in the model" };
        let note = |(index, (label, &volume)): (usize, (&&str, &f64))| {
            let volume = rounded(volume);
            match index < settings.solids {
                true if self.report.is_some() => format!("{label}: {}", self.reconciliation(index)),
                true if settings.is_exclusive() => {
                    format!("the volume of {label} {place} is {volume}")
                }
                true => format!("the blocks' volume inside {label} is {volume}"),
                false => format!("the blocks' volume below {label} is {volume}"),
            }
        };
        let totals = self.plan.labels.iter().zip(&self.totals.volumes);
        let mut notes = Vec::from_iter(totals.enumerate().map(note));
        if settings.is_exclusive() {
            let name = if settings.solids > 0 { "of waste " } else { "" };
            notes.push(format!("the volume {name}{place} is {}", rounded(self.waste)));
        }
        notes
    }

    /// Tells where a solid's own volume went.
    fn reconciliation(&self, solid: usize) -> String {
        let [of_table, other] = [&self.totals, &self.report_totals].map(|it| it.volumes[solid]);
        let is_exclusive = self.plan.settings.is_exclusive();
        let [inside, reported] = if is_exclusive { [other, of_table] } else { [of_table, other] };
        let volume = self.plan.surfaces[solid].volume();
        // All parts are rounded at one digit, so a difference shows no digits that are only noise.
        let whole = volume.unwrap_or(0.0).max(inside);
        let decimals = (DIGITS as f64 - 1.0 - whole.log10().floor()).clamp(0.0, 60.0) as usize;
        let round = |part: f64| format!("{part:.decimals$}").parse().unwrap_or(part) + 0.0;
        let mut text = match volume.map(|volume| (round(volume), round(volume - inside))) {
            None => format!(
                "its own volume is unknown, because it is open or flawed or its shells overlap; {} is in the model",
                round(inside)
            ),
            Some((volume, 0.0)) => format!("its volume is {volume}, all within the model"),
            Some((volume, outside)) if outside < 0.0 => {
                format!(
                    "its volume is {volume}, but the blocks hold {} of it, so some blocks overlap",
                    round(inside)
                )
            }
            Some((volume, outside)) => {
                format!(
                    "its volume is {volume}, with {} in the model and {outside} outside",
                    round(inside)
                )
            }
        };
        if round(inside - reported) > 0.0 {
            let causes = match (solid > 0, self.plan.settings.has_limits()) {
                (true, true) => "earlier solids and the limits",
                (true, false) => "earlier solids",
                (false, _) => "the limits",
            };
            text += &format!("; {causes} leave {} for the report", round(reported));
        }
        text
    }

    /// Returns the report.
    pub fn report(&self) -> ReportTable<'a> {
        let rows = self.report.as_ref().map(|report| report.rows()).unwrap_or_default();
        let numbers = |of: &dyn Fn(&ReportRow) -> f64| Vec::from_iter(rows.iter().map(of));
        let waste = Some(self.plan.settings.solids as u32);
        let mut columns = vec![
            (
                "domain".into(),
                Values::Names(
                    &self.plan.reported,
                    rows.iter().map(|row| row.domain.or(waste)).collect(),
                ),
            ),
            ("z".into(), Values::Numbers(numbers(&|row| row.z).into())),
            ("volume".into(), Values::Numbers(numbers(&|row| row.volume).into())),
        ];
        if self.plan.settings.report.as_ref().is_some_and(|report| report.density.is_some()) {
            let tonnes = numbers(&|row| row.tonnes.unwrap_or(f64::NAN));
            columns.push(("tonnes".into(), Values::Numbers(tonnes.into())));
        }
        let grades =
            (0..self.grade_names().len()).map(|grade| numbers(&|row| row.grades[grade])).collect();
        ReportTable { len: rows.len(), columns, grades }
    }
}
