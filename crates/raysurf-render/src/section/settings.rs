use raysurf::glam::DVec2;
use raysurf::{MAX_MAGNITUDE, Rotation};

use crate::settings::{check_exaggeration, require};
use crate::{Colour, Error};

/// Where a [`Section`](super::Section) is, and how it is drawn.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SectionSettings {
    /// The line's left and right ends in plan.
    pub line: [[f64; 2]; 2],
    /// Holes are drawn within this distance on either side. It starts as a twentieth of the line's
    /// length, rounded down.
    pub corridor: f64,
    /// The lowest and the highest elevation to show. Without them, the section shows all that it cuts.
    pub elevations: Option<[f64; 2]>,
    /// The factor by which heights are stretched.
    pub exaggeration: f64,
    /// The width and the height in pixels. Without them, the picture takes the section's shape.
    pub size: Option<[u32; 2]>,
    /// The heading, which may be empty.
    pub title: String,
    /// A colour for each surface in turn. The others get those of the palette.
    pub colours: Vec<Colour>,
    /// How the blocks are turned about their centres.
    pub block_rotation: Rotation,
    /// The name of the blocks' values in the legend.
    pub block_column: String,
    /// The name of the samples' values. If it is that of the blocks' values, both share their colours.
    pub sample_column: String,
    /// The rising numbers at which the colour changes. Without any, round ones are chosen.
    pub cutoffs: Vec<f64>,
}

impl SectionSettings {
    /// The default settings for the line from `left` to `right`, which are points in plan.
    pub fn along(left: [f64; 2], right: [f64; 2]) -> Self {
        let length = DVec2::from(left).distance(right.into());
        Self {
            line: [left, right],
            corridor: crate::scale_bar::round_length(length / 20.0).map_or(0.0, |round| round.0),
            elevations: None,
            exaggeration: 1.0,
            size: None,
            title: String::new(),
            colours: Vec::new(),
            block_rotation: Rotation::default(),
            block_column: String::new(),
            sample_column: String::new(),
            cutoffs: Vec::new(),
        }
    }

    /// Finds a setting that makes no sense.
    pub fn check(&self) -> Result<(), Error> {
        let are_finite = |values: &[f64]| values.iter().all(|value| value.abs() <= MAX_MAGNITUDE);
        let rises = |values: &[f64]| are_finite(values) && values.is_sorted_by(|a, b| a < b);
        let [left, right] = self.line.map(DVec2::from);
        require(are_finite(self.line.as_flattened()), "the section's ends must be finite")?;
        require(
            left.distance(right) > 1e-9 * left.length().max(1e-9),
            "the section's ends must be apart",
        )?;
        require(self.corridor >= 0.0, "the corridor must be a distance of 0 or more")?;
        require(
            self.elevations.is_none_or(|range| rises(&range)),
            "the first elevation must be below the second",
        )?;
        check_exaggeration(self.exaggeration)?;
        require(
            self.size.is_none_or(|size| size.iter().all(|side| (300..=10_000).contains(side))),
            "a section must have 300 to 10,000 pixels a side",
        )?;
        require(rises(&self.cutoffs), "each cutoff must be greater than the one before it")
    }
}
