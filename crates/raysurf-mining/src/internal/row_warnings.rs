//! Shortens the warnings of a desurvey to the first few of each kind.

use super::Setting;
use crate::error::WarningKind;
use crate::{Holes, Problem, Table};
use std::collections::HashMap;

const SHOWN_OF_A_KIND: usize = 3;

/// A warning about a row. The last that is shown of its kind also speaks for the rest.
#[derive(Clone, Debug)]
pub struct RowWarning {
    problem: Problem,
    /// The number of warnings of this kind, if this is the last that is shown.
    total: Option<usize>,
}

impl RowWarning {
    /// Lists the warnings to show, in the order of the tables and their rows.
    pub fn of(holes: &Holes) -> Vec<Self> {
        let kind = |problem: &Problem| (problem.table, problem.kind);
        let (mut totals, mut seen) = (HashMap::new(), HashMap::new());
        holes.warnings().iter().for_each(|problem| *totals.entry(kind(problem)).or_insert(0) += 1);
        let shown = |problem: &Problem| {
            let (total, number) = (totals[&kind(problem)], seen.entry(kind(problem)).or_insert(0));
            *number += 1;
            let total = (*number == total.min(SHOWN_OF_A_KIND)).then_some(total);
            (*number <= SHOWN_OF_A_KIND).then(|| Self { problem: problem.clone(), total })
        };
        holes.warnings().iter().filter_map(shown).collect()
    }

    /// Returns the problem, whose message goes on to count the rest and to name what helps.
    pub fn spelled(&self, spell: fn(Setting) -> &'static str) -> Problem {
        let mut problem = self.problem.clone();
        let Some(total) = self.total else { return problem };
        if total > SHOWN_OF_A_KIND {
            problem.message += &format!(". This is one of {total} such warnings");
        }
        let advice = match (problem.kind, problem.table) {
            (Some(WarningKind::NoSurvey), _) => format!(
                "Give its stations in {}, or name its azimuth and dip with {}",
                spell(Setting::Surveys),
                spell(Setting::CollarColumns)
            ),
            (Some(WarningKind::NoLength), _) => length_advice(spell),
            (Some(WarningKind::NoCollar), table) if total > SHOWN_OF_A_KIND => format!(
                "If the holes' names are in another column, choose it with {} or {}",
                spell(Setting::CollarColumns),
                spell(match table {
                    Table::Surveys => Setting::SurveyColumns,
                    _ => Setting::SampleColumns,
                })
            ),
            (Some(WarningKind::PastLength), _) if total > SHOWN_OF_A_KIND => format!(
                "If the lengths are in another column, choose it with {}",
                spell(Setting::CollarColumns)
            ),
            _ => return problem,
        };
        problem.message += &format!(". {advice}");
        problem
    }
}

/// Tells how to give holes their lengths.
pub fn length_advice(spell: fn(Setting) -> &'static str) -> String {
    format!("Name the column of lengths with {}, or give the samples", spell(Setting::LengthColumn))
}
