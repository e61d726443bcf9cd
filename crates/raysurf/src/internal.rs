//! What the commands, the Python package and `raysurf-mining` share. It may change in any release.

use crate::engines::QueryPoints;
use crate::grid::box_corners;
use crate::queries::Tie;
use crate::{
    Clearance, Error, Gap, Grid, InsideRule, Nearest, Points, Segments, Side, Surface, View,
};
use glam::DVec3;

pub use crate::memory::has_room;
pub use crate::overlap_warning::{Bounds, OverlapWarning};
pub use crate::rays::interleaved_rays;
pub use crate::rotation::sin_cos;
pub use crate::solid::connectivity::Connectivity;
pub use crate::sweep::winding::Locator;
pub use crate::volumes::boxes::BoxTree;
pub use crate::volumes::nearby::SurfaceBoxes;
pub use crate::volumes::priority::Priority;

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
