//! The settings of a job on drillholes, and which of them go together.

use crate::{Compositing, Error, ShortLast};
use raysurf::InsideRule;

/// What the rows of the result are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HoleMode {
    /// The points where holes meet surfaces.
    Pierces,
    /// The stretches of holes in solids.
    Intervals,
    /// The rows of the sample table, or their parts.
    Samples,
    /// The composites of the samples.
    Composites,
    /// The place where each hole is nearest to each surface.
    Clearance,
    /// The points along each hole, or as lines the holes themselves.
    Traces,
}

impl HoleMode {
    /// Every mode.
    pub const KNOWN: [Self; 6] = [
        Self::Pierces,
        Self::Intervals,
        Self::Samples,
        Self::Composites,
        Self::Clearance,
        Self::Traces,
    ];

    /// The mode's name for users.
    pub fn name(self) -> &'static str {
        ["pierces", "intervals", "samples", "composites", "clearance", "traces"][self as usize]
    }

    /// Whether the mode asks what is inside the surfaces.
    pub fn has_solids(self) -> bool {
        matches!(self, Self::Intervals | Self::Samples | Self::Composites)
    }
}

/// The options of `raysurf holes`, under their names there.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct HoleJob {
    pub mode: HoleMode,
    pub rule: InsideRule,
    pub exclusive: bool,
    pub true_thickness: bool,
    pub cut: bool,
    pub distance: bool,
    pub length: Option<f64>,
    pub short_last: Option<ShortLast>,
    pub min_length: Option<f64>,
    pub grades: Vec<String>,
    pub missing: Vec<String>,
    pub within: Option<f64>,
    /// Whether each row is to have a line.
    pub as_lines: bool,
}

impl HoleJob {
    /// Tells why the options do not go together, if they do not. `spell` turns a name such as
    /// `true_thickness` into the front end's.
    pub fn check(
        &self,
        has_surfaces: bool,
        has_samples: bool,
        spell: fn(&str) -> String,
    ) -> Result<(), String> {
        use HoleMode::{Clearance, Composites, Intervals, Samples, Traces};
        let options: [(_, _, &[_]); 10] = [
            ("exclusive", self.exclusive, &[Intervals]),
            ("true_thickness", self.true_thickness, &[Intervals]),
            ("cut", self.cut, &[Samples]),
            ("distance", self.distance, &[Samples, Composites]),
            ("length", self.length.is_some(), &[Composites]),
            ("short_last", self.short_last.is_some(), &[Composites]),
            ("min_length", self.min_length.is_some(), &[Composites]),
            ("grades", !self.grades.is_empty(), &[Composites]),
            ("missing", !self.missing.is_empty(), &[Composites]),
            ("within", self.within.is_some(), &[Clearance]),
        ];
        for (option, is_given, modes) in options {
            if is_given && !modes.contains(&self.mode) {
                let modes = Vec::from_iter(modes.iter().map(|mode| mode.name())).join(" or ");
                return Err(format!("{} needs the mode {modes}", spell(option)));
            }
        }
        let needs = [
            ("samples", matches!(self.mode, Samples | Composites) && !has_samples),
            ("length", self.mode == Composites && self.length.is_none()),
            ("grades", self.mode == Composites && self.grades.is_empty()),
        ];
        if let Some((option, _)) = needs.into_iter().find(|&(_, is_lacking)| is_lacking) {
            return Err(format!("the mode {} needs {}", self.mode.name(), spell(option)));
        }
        if self.mode == Traces && has_surfaces {
            return Err("the mode traces takes no surface".into());
        }
        if self.min_length.is_some() && self.short_last.unwrap_or_default() == ShortLast::Keep {
            let [min_length, short_last] = ["min_length", "short_last"].map(spell);
            return Err(format!("{min_length} needs {short_last} to be merge or drop"));
        }
        Ok(())
    }

    /// Fails if a length or a distance makes no sense, which is worth knowing before any file is read.
    pub fn check_numbers(&self) -> Result<(), Error> {
        if self.within.is_some_and(|within| within.is_nan() || within < 0.0) {
            return Err(Error::Setting("the distance to search within must be 0 or more"));
        }
        self.compositing().map_or(Ok(()), |compositing| compositing.check())
    }

    pub(super) fn compositing(&self) -> Option<Compositing> {
        let usual =
            Compositing::new(self.length?).with_short_last(self.short_last.unwrap_or_default());
        Some(self.min_length.map_or(usual, |least| usual.with_min_length(least)))
    }
}
