//! Finds the volume of each cell of a grid.

use super::Volumes;
use super::priority::{Priority, assign_unless_taken};
use crate::engines::QueryPoints;
use crate::queries::check_length;
use crate::{Error, Grid, Location, Surface};
use glam::DVec3;
use std::ops::Range;

/// A ray costs about as much as labelling this many cells of its column.
const CELLS_PER_RAY: usize = 16;

/// This limit bounds the memory for cells that are located as points.
const CENTRES_AT_ONCE: usize = 1 << 20;

impl Volumes {
    /// [`locate`](Self::locate) for the centre of each cell. It takes a vertical column at a time,
    /// which is many times faster.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let column = raysurf::Grid::new([0., 0., -2.], [2., 2., 6.], [1, 1, 2])?;
    /// assert_eq!(volumes.locate_grid(&column)?, [Some(0), None]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn locate_grid(&self, grid: &Grid) -> Result<Vec<Option<u32>>, Error> {
        self.walls().collect(grid.len(), |answers| self.locate_grid_into(grid, 0, answers))
    }

    /// [`locate_grid`](Self::locate_grid) for as many cells from `first_cell` on as `answers` has
    /// places. The more layers they span, the less each costs.
    pub fn locate_grid_into(
        &self,
        grid: &Grid,
        first_cell: usize,
        answers: &mut [Option<u32>],
    ) -> Result<(), Error> {
        let solids = self.solids.iter().map(|solid| (&solid.surface, solid.bounds));
        locate_cells(solids, grid, first_cell, answers)
    }
}

impl Priority<'_> {
    /// Works like [`Volumes::locate_grid_into`], and so always by the winding number.
    pub fn locate_grid_into(
        &self,
        grid: &Grid,
        first_cell: usize,
        answers: &mut [Option<u32>],
    ) -> Result<(), Error> {
        let solids = self.solids().iter().copied().zip(self.boxes().bounds.iter().copied());
        locate_cells(solids, grid, first_cell, answers)
    }
}

/// Gives each cell to the first of `solids` that has its centre. Each solid comes with a box around
/// all that is inside it.
fn locate_cells<'a>(
    solids: impl Iterator<Item = (&'a Surface, Option<[DVec3; 2]>)>,
    grid: &Grid,
    first: usize,
    answers: &mut [Option<u32>],
) -> Result<(), Error> {
    check_length(QueryPoints::cells(grid, first, answers.len()).len(), answers.len())?;
    answers.fill(None);
    let [along_x, along_y, _] = grid.counts();
    let mut locations = Vec::new();
    for (index, (solid, bounds)) in (0..).zip(solids) {
        let rows = rows_in_box(bounds, grid, first..first + answers.len());
        let (Some(lowest), Some(highest)) = (rows.first(), rows.last()) else { continue };
        let span = lowest.start..highest.end;
        let cost_by_columns = span.len().min(along_x * along_y) + span.len() / CELLS_PER_RAY;
        // A small solid has few of the columns, so a ray from each of its own cells is quicker.
        let cost_by_cells = rows.iter().map(Range::len).sum::<usize>();
        if cost_by_cells < cost_by_columns || !grid.has_vertical_columns() {
            let mut cells = rows.into_iter().flatten().peekable();
            while cells.peek().is_some() {
                let batch = Vec::from_iter(cells.by_ref().take(CENTRES_AT_ONCE));
                let centres = Vec::from_iter(batch.iter().map(|&cell| grid.centre(cell)));
                for (cell, location) in batch.into_iter().zip(solid.view().contains(&centres)?) {
                    assign_unless_taken(&mut answers[cell - first], index, location);
                }
            }
            continue;
        }
        locations.resize(span.len(), Location::Outside);
        solid.view().contains_grid_into(grid, span.start, &mut locations)?;
        for row in rows {
            let places = &mut answers[row.start - first..row.end - first];
            for (place, &location) in places.iter_mut().zip(&locations[row.start - span.start..]) {
                assign_unless_taken(place, index, location);
            }
        }
    }
    Ok(())
}

/// Lists those of `cells` whose centres may be in a box, as runs along x.
fn rows_in_box(bounds: Option<[DVec3; 2]>, grid: &Grid, cells: Range<usize>) -> Vec<Range<usize>> {
    let Some(bounds) = bounds.filter(|_| !cells.is_empty()) else { return Vec::new() };
    let counts = grid.counts();
    let strides = [1, counts[0], counts[0] * counts[1]];
    let [xs, ys, zs] = grid.indices_around(bounds);
    let layers = zs.start.max(cells.start / strides[2])..zs.end.min(cells.end.div_ceil(strides[2]));
    let starts = layers.flat_map(|k| ys.clone().map(move |j| k * strides[2] + j * strides[1]));
    let rows = starts.map(|at| (at + xs.start).max(cells.start)..(at + xs.end).min(cells.end));
    rows.filter(|row| !row.is_empty()).collect()
}
