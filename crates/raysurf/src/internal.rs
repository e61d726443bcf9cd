//! What the commands, the Python package and `raysurf-mining` share. It may change in any release.

use crate::engines::QueryPoints;
use crate::grid::box_corners;
use crate::queries::Tie;
use crate::rounding::rounded;
use crate::{
    Clearance, Error, Gap, Grid, InsideRule, Nearest, Points, Segments, Side, Surface, View,
};
use glam::DVec3;
use std::fmt;

pub use crate::memory::has_room;
pub use crate::rays::interleaved_rays;
pub use crate::rotation::sin_cos;
pub use crate::solid::seams::Seams;
pub use crate::sweep::winding::Locator;
pub use crate::volumes::boxes::BoxTree;
pub use crate::volumes::nearby::SurfaceBoxes;
pub use crate::volumes::priority::Priority;

/// The lowest and the highest corner of an axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds(pub [[f64; 3]; 2]);

impl Bounds {
    /// The box around no points.
    pub const EMPTY: Self = Self([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]]);

    /// Grows the box to hold `point`.
    #[inline]
    pub fn add(&mut self, point: [f64; 3]) {
        let [low, high] = &mut self.0;
        for (axis, value) in point.into_iter().enumerate() {
            (low[axis], high[axis]) = (low[axis].min(value), high[axis].max(value));
        }
    }

    /// Whether the box holds no point.
    pub fn is_empty(self) -> bool {
        self.0[0][0] > self.0[1][0]
    }

    /// The longest side of the box.
    fn size(self) -> f64 {
        (DVec3::from(self.0[1]) - DVec3::from(self.0[0])).max_element()
    }

    /// This box with its corners rounded for a message. A box that is one point takes its
    /// precision from `other`.
    fn rounded(self, other: Self) -> Self {
        let size = if self.size() > 0.0 { self.size() } else { other.size() };
        // A box is often flat, so it gets one digit more than a point would.
        Self(self.0.map(|corner| corner.map(|value| rounded(value, size / 10.0))))
    }

    /// The box around the vertices of `surfaces`.
    fn around(surfaces: &[&Surface]) -> Self {
        let mut bounds = Self::EMPTY;
        surfaces
            .iter()
            .filter_map(|surface| surface.bounds())
            .flatten()
            .for_each(|at| bounds.add(at));
        bounds
    }

    /// Whether this box is so far from all of `surfaces` that it is likely in other coordinates. That
    /// takes a gap of 100 times their size, and of 10 times its own. A box that is not far does not
    /// become so by growing.
    pub fn is_far_from(self, surfaces: &[&Surface]) -> bool {
        let [[low, high], [min, max]] =
            [self, Self::around(surfaces)].map(|it| it.0.map(DVec3::from));
        let gap = (low - max).max(min - high).max_element();
        let (own_size, size) = ((high - low).max_element(), (max - min).max_element());
        own_size >= 0.0 && size > 0.0 && gap > (100.0 * size).max(10.0 * own_size)
    }

    /// Whether `surface` has a box that shares no point with this one.
    pub fn misses(self, surface: &Surface) -> bool {
        let [low, high] = self.0;
        surface.bounds().is_some_and(|[other_low, other_high]| {
            (0..3).any(|axis| high[axis] < other_low[axis] || other_high[axis] < low[axis])
        })
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, high] = self.0;
        let range = |at: usize| format!("{} {:?} to {:?}", ["x", "y", "z"][at], low[at], high[at]);
        f.write_str(&[0, 1, 2].map(range).join(", "))
    }
}

/// The warning that a job's input lies nowhere near a surface.
#[derive(Clone, Debug, PartialEq)]
pub struct OverlapWarning {
    rows: &'static str,
    input: Bounds,
    surface: Bounds,
    overlaps_when_swapped: bool,
}

impl OverlapWarning {
    /// Returns the warning if `input` misses the surface. `rows` names the input, as in "segments".
    pub fn check(rows: &'static str, input: Bounds, surface: &Surface) -> Option<Self> {
        let bounds = surface.bounds().filter(|_| !input.is_empty() && input.misses(surface))?;
        let swapped = Bounds(input.0.map(|[x, y, z]| [y, x, z]));
        let overlaps_when_swapped = !swapped.misses(surface);
        Some(Self { rows, input, surface: Bounds(bounds), overlaps_when_swapped })
    }

    /// Returns the text. `columns_setting` is how the user chooses the input's columns.
    pub fn message(&self, columns_setting: &str) -> String {
        let Self { rows, input, surface, .. } = *self;
        let (input, surface) = (input.rounded(surface), surface.rounded(input));
        let cause = match self.overlaps_when_swapped {
            true => format!(
                "They would overlap with x and y swapped, which {columns_setting} can do for a table."
            ),
            false => "The usual causes are swapped axes, depth in place of elevation, \
                      and different units or coordinate systems."
                .into(),
        };
        format!(
            "the {rows} and the surface do not overlap\n  {:9} {input}\n  surface:  {surface}\n  {cause}",
            format!("{rows}:")
        )
    }
}

/// Returns how many of a grid's cells to locate in one call. Each call follows a ray up each
/// vertical column of cells, so a call should span many layers.
pub fn grid_batch_len(grid: &Grid, surface: &Surface) -> usize {
    let [along_x, along_y, _] = grid.counts();
    let layer_count = if grid.has_vertical_columns() { 128 } else { 0 };
    let layers = along_x.saturating_mul(along_y).saturating_mul(layer_count);
    layers.max(1 << 22).max(surface.preferred_batch_len().unwrap_or(0))
}

/// Returns the box around the centres of a grid's cells.
pub fn centre_bounds(grid: &Grid) -> Bounds {
    let mut bounds = Bounds::EMPTY;
    if !grid.is_empty() {
        let last = DVec3::from(grid.counts().map(|count| count as f64 - 0.5));
        box_corners([DVec3::splat(0.5), last]).for_each(|place| bounds.add(grid.at(place).into()));
    }
    bounds
}

/// Finds the gaps near which `rule` can change its answer without a hit.
pub fn gaps(surface: &Surface, rule: InsideRule) -> Vec<Gap> {
    surface.gaps_by(rule)
}

/// Works like [`View::nearest_into`], with the distances of [`View::signed_distance`].
pub fn signed_nearest(
    view: View<'_>,
    points: Points<'_>,
    answers: &mut [Option<Nearest>],
) -> Result<(), Error> {
    view.find_signed_nearest(QueryPoints::Given(points), answers)
}

/// Works like [`View::nearest_grid_into`], with the distances of [`View::signed_distance`].
pub fn signed_nearest_grid(
    view: View<'_>,
    grid: &Grid,
    first_cell: usize,
    answers: &mut [Option<Nearest>],
) -> Result<(), Error> {
    view.find_signed_nearest(QueryPoints::cells(grid, first_cell, answers.len()), answers)
}

/// Works like [`View::clearance_into`], but of the triangles that are exactly nearest it takes the one
/// that comes first along the segment.
pub fn first_clearance(
    view: View<'_>,
    segments: Segments<'_>,
    answers: &mut [Option<Clearance>],
) -> Result<(), Error> {
    view.find_clearances(segments, Tie::LowestT, answers)
}

/// Finds the side that is called `name`.
pub fn side_named(name: &str) -> Result<Side, Error> {
    crate::names::parse("side", name, &[Side::Front, Side::Back], Side::name)
}

/// Tells how often each triangle counts in the winding number. This is for tests.
pub fn weights(surface: &Surface) -> Vec<i8> {
    surface.mesh.orientation().weights.clone()
}
