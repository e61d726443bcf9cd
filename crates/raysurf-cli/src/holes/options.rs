//! The options that say what `raysurf holes` reports.

use anyhow::Result;
use clap::builder::TypedValueParser;
use raysurf::InsideRule;
use raysurf_mining::ShortLast;
use raysurf_mining::internal::{HoleJob, HoleMode};

use crate::engine::{one_of, rule_parser};
use crate::process::bad_usage;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Results")]
pub(super) struct Options {
    /// What to report [default: pierces, or traces without a surface]
    #[arg(long, value_parser = mode_parser())]
    mode: Option<HoleMode>,
    /// For intervals, samples and composites: what counts as inside [default: winding]
    #[arg(long, value_parser = rule_parser())]
    rule: Option<InsideRule>,
    /// For intervals: give each depth only to the first solid that has it
    #[arg(long)]
    exclusive: bool,
    /// For intervals: add the thickness square to the walls
    #[arg(long)]
    true_thickness: bool,
    /// For samples: split a sample that crosses a contact into a row for each side
    #[arg(long)]
    cut: bool,
    /// For samples and composites: add the distance to each surface, which is negative inside
    #[arg(long)]
    distance: bool,
    /// For composites: the length of a composite
    #[arg(long, allow_negative_numbers = true)]
    length: Option<f64>,
    /// For composites: the columns of the samples to average, as names or numbers from 1
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    grades: Vec<String>,
    /// For composites: the codes that stand for a missing grade, as in -99,NS
    #[arg(long, value_name = "CODES", value_delimiter = ',', allow_hyphen_values = true)]
    missing: Vec<String>,
    /// For composites: what becomes of a short composite at the end of an interval [default: keep]
    #[arg(long, value_name = "ACTION", value_parser = short_last_parser())]
    short_last: Option<ShortLast>,
    /// For --short-last: the length below which a composite is short [default: half of --length]
    #[arg(long, value_name = "LENGTH", allow_negative_numbers = true)]
    min_length: Option<f64>,
    /// For clearance: list a hole only if it comes this near to the surface
    #[arg(long, value_name = "DISTANCE", allow_negative_numbers = true)]
    within: Option<f64>,
}

fn mode_parser() -> impl TypedValueParser<Value = HoleMode> {
    one_of(&HoleMode::KNOWN, |mode| {
        let help = match mode {
            HoleMode::Pierces => {
                "Each point where a hole meets a surface, with its depth, side and angle"
            }
            HoleMode::Intervals => "The depths between which each hole is inside each solid",
            HoleMode::Samples => {
                "Each sample with its position, its domain, and the share of its length in that domain"
            }
            HoleMode::Composites => {
                "Composites of one length within each solid, with their mean grades"
            }
            HoleMode::Clearance => "Where each hole comes nearest to each surface",
            HoleMode::Traces => "The desurveyed points along each hole. This mode takes no surface",
        };
        (mode.name(), help)
    })
}

fn short_last_parser() -> impl TypedValueParser<Value = ShortLast> {
    one_of(&[ShortLast::Keep, ShortLast::Merge, ShortLast::Drop], |action| match action {
        ShortLast::Merge => ("merge", "Join it to the composite above it, if there is one"),
        ShortLast::Drop => ("drop", "Leave it out"),
        _ => ("keep", "Leave it as it is"),
    })
}

impl Options {
    /// Returns the job, if the options go together.
    pub fn job(&self, has_surfaces: bool, has_samples: bool, as_lines: bool) -> Result<HoleJob> {
        let Self { exclusive, true_thickness, cut, distance, .. } = *self;
        let Self { length, short_last, min_length, within, .. } = *self;
        let mode =
            self.mode.unwrap_or(if has_surfaces { HoleMode::Pierces } else { HoleMode::Traces });
        if self.rule.is_some() && !mode.has_solids() {
            return Err(bad_usage("only the modes intervals, samples and composites have --rule"));
        }
        if !has_surfaces
            && matches!(mode, HoleMode::Pierces | HoleMode::Intervals | HoleMode::Clearance)
        {
            return Err(bad_usage(format!("the mode {} needs a surface", mode.name())));
        }
        let job = HoleJob {
            mode,
            rule: self.rule.unwrap_or(InsideRule::Winding),
            exclusive,
            true_thickness,
            cut,
            distance,
            length,
            short_last,
            min_length,
            grades: self.grades.clone(),
            missing: self.missing.clone(),
            within,
            as_lines,
        };
        let flag = |option: &str| format!("--{}", option.replace('_', "-"));
        job.check(has_surfaces, has_samples, flag).map_err(bad_usage)?;
        job.check_numbers().map_err(bad_usage)?;
        Ok(job)
    }
}
