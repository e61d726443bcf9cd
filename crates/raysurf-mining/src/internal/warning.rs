//! The warnings of a job.

use super::RowWarning;
use crate::{Down, Error};
use raysurf::internal::OverlapWarning;
use raysurf::{InsideRule, Location, Surface};

/// Something that the user should know about a job's results.
#[derive(Clone, Debug)]
pub enum Warning {
    /// A row of the holes' tables is doubtful.
    Row(RowWarning),
    /// The holes meet no surface with the sign that was guessed to be down, but do with the other.
    WrongSign {
        /// The sign that all dips have.
        guessed: Down,
        /// The number of pierce points with the other sign.
        pierces: usize,
    },
    /// A grade has values below zero.
    NegativeGrades {
        /// The grade's name.
        name: String,
        /// The first such value.
        first: f64,
        /// The number of such values.
        count: usize,
    },
    /// The solid with this index looks like a sheet. The setting asks for what is under it.
    Sheet(usize, Setting),
    /// A flaw leaves the inside of the solid with this index in doubt, as the text says.
    Doubt(usize, String),
    /// A solid seems to lie inside one that has a higher priority.
    Enclosed {
        /// The index of the inner solid.
        inner: usize,
        /// The index of the solid around it.
        outer: usize,
    },
    /// The input lies nowhere near the surface with this index. The setting chooses its columns.
    Overlap(usize, OverlapWarning, Setting),
    /// The limit with this index leaves about this percentage of a block model uncovered.
    Uncovered(usize, f64),
    /// No part of a block model is within the limits.
    AllExcluded,
    /// The blocks' total is far from the exact volume of a solid.
    Volume {
        /// The solid's index.
        solid: usize,
        /// The text that gives the difference.
        difference: String,
    },
}

/// A setting that a warning recommends. Each front end spells it in its own way.
#[derive(Clone, Copy, Debug)]
pub enum Setting {
    /// This sign for a dip that points down.
    Down(Down),
    /// The codes for a missing grade.
    Missing,
    /// The rule parity.
    Parity,
    /// Giving a surface as a sheet. It is spelled as an instruction, such as "pass it as below".
    Below,
    /// The check for flaws.
    Check,
    /// The number of needles.
    Needles,
    /// The columns of the collar table.
    CollarColumns,
    /// The same, with a column for the length.
    LengthColumn,
    /// The survey table.
    Surveys,
    /// The columns of the survey table.
    SurveyColumns,
    /// The columns of the sample table.
    SampleColumns,
    /// The columns of the block table.
    BlockColumns,
}

impl Warning {
    /// Returns the text, which starts with one of the surfaces' `names` if it is about a surface.
    pub fn message(&self, names: &[&str], spell: fn(Setting) -> &'static str) -> String {
        match *self {
            Self::Row(ref warning) => warning.spelled(spell).to_string(),
            Self::WrongSign { guessed, pierces } => format!(
                "no hole meets a surface if a {} dip is down. If the holes point up, give {}, which \
                 finds {pierces} pierce point{}.",
                guessed.name(),
                spell(Setting::Down(match guessed {
                    Down::Positive => Down::Negative,
                    Down::Negative => Down::Positive,
                })),
                if pierces == 1 { "" } else { "s" }
            ),
            Self::NegativeGrades { ref name, first, count } => format!(
                "{name} has negative values, such as {first} ({count} in all), which count as grades. \
                 Name codes for no assay with {}.",
                spell(Setting::Missing)
            ),
            Self::Sheet(solid, setting) => format!(
                "{}: the surface looks like a sheet, so nothing counts as inside it. {} {}.",
                names[solid],
                match setting {
                    Setting::Below => "For the share under it,",
                    _ => "For what is under it, give",
                },
                spell(setting)
            ),
            Self::Doubt(solid, ref text) => {
                format!("{}: {text} Run {} to list the flaws.", names[solid], spell(Setting::Check))
            }
            Self::Enclosed { inner, outer } => format!(
                "{}: the solid seems to lie inside {}, which comes first, so it gets nothing. Give the \
                 inner solid first.",
                names[inner], names[outer]
            ),
            Self::Overlap(surface, ref warning, setting) => {
                format!("{}: {}", names[surface], warning.message(spell(setting)))
            }
            Self::Uncovered(limit, percentage) => format!(
                "{}: about {percentage}% of the model lies beyond the sheet's edge, and is excluded",
                names[limit]
            ),
            Self::AllExcluded => {
                "no part of the model is within the limits; check whether above and below are swapped"
                    .into()
            }
            Self::Volume { solid, ref difference } => format!(
                "{}: {difference}; leave out {} for exact shares",
                names[solid],
                spell(Setting::Needles)
            ),
        }
    }

    /// Warns of each of `solids` whose inside is in doubt, or which is a sheet and so has none.
    /// `for_sheets` is the setting that asks for what is under a sheet.
    pub(super) fn of_solids(solids: &[&Surface], for_sheets: Setting) -> Vec<Self> {
        let warning = |(index, solid): (usize, &&Surface)| match solid.winding_warning() {
            Some(text) => Some(Self::Doubt(index, text)),
            None => solid.is_sheet().then_some(Self::Sheet(index, for_sheets)),
        };
        solids.iter().enumerate().filter_map(warning).collect()
    }

    /// Warns of each of `solids` that an earlier one encloses. That is for jobs in which the first
    /// solid takes what several share.
    pub(super) fn of_priority(solids: &[&Surface], rule: InsideRule) -> Result<Vec<Self>, Error> {
        let mut warnings = Vec::new();
        for (inner, solid) in solids.iter().enumerate() {
            for (outer, earlier) in solids[..inner].iter().enumerate() {
                if encloses_corners(earlier, solid, rule)? {
                    warnings.push(Self::Enclosed { inner, outer });
                    break;
                }
            }
        }
        Ok(warnings)
    }
}

/// Tells whether no corner of `inner` is outside `outer`. One must be strictly inside, because a solid
/// that fills a cavity has all of its corners on the cavity's wall.
fn encloses_corners(outer: &Surface, inner: &Surface, rule: InsideRule) -> Result<bool, Error> {
    let (Some([low, high]), Some([least, most])) = (outer.bounds(), inner.bounds()) else {
        return Ok(false);
    };
    if (0..3).any(|axis| least[axis] < low[axis] || high[axis] < most[axis]) {
        return Ok(false);
    }
    let (points, triangles) = inner.mesh();
    let corners = triangles.as_flattened().iter().filter_map(|&at| points.get(at as usize));
    let mut corners = corners.peekable();
    let (mut has_one_inside, mut batch_len) = (false, 1);
    // The first corners usually decide, so the batches start small.
    while corners.peek().is_some() {
        let batch = Vec::from_iter(corners.by_ref().take(batch_len));
        let locations = outer.with_rule(rule).contains(&batch)?;
        if locations.contains(&Location::Outside) {
            return Ok(false);
        }
        has_one_inside |= locations.contains(&Location::Inside);
        batch_len = (8 * batch_len).min(1 << 15);
    }
    Ok(has_one_inside)
}
