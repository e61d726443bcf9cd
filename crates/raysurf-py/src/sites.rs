//! Queries of points, or of a grid's cell centres.

use crate::batch::Array;
use crate::errors::{from_library, from_part};
use crate::schedule::Schedule;
use pyo3::prelude::*;
use raysurf::{Error, Grid, Points};
use std::ops::Range;

#[derive(FromPyObject)]
pub enum Sites<'py> {
    /// With the number of the first.
    Points(Array<'py>, usize),
    /// The corner, the cell size and the counts.
    Grid([f64; 3], [f64; 3], [usize; 3]),
}

/// The sites of one wave.
pub enum Wave<'a> {
    Points(Points<'a>),
    Cells(&'a Grid, Range<usize>),
}

impl Wave<'_> {
    pub fn len(&self) -> usize {
        match self {
            Self::Points(points) => points.len(),
            Self::Cells(_, cells) => cells.len(),
        }
    }
}

impl Sites<'_> {
    pub fn len(&self) -> PyResult<usize> {
        Ok(match *self {
            Self::Points(ref points, _) => points.rows()?.len(),
            Self::Grid(corner, size, counts) => {
                Grid::new(corner, size, counts).map_err(from_library)?.len()
            }
        })
    }

    /// The cells in one layer, for a grid.
    pub fn layer_len(&self) -> Option<usize> {
        match self {
            Self::Points(..) => None,
            Self::Grid(_, _, counts) => Some(counts[0].saturating_mul(counts[1])),
        }
    }

    /// Calls `query` for each wave in turn.
    pub fn run(
        &self,
        py: Python<'_>,
        schedule: Schedule,
        mut query: impl FnMut(Wave) -> Result<(), Error> + Send,
    ) -> PyResult<()> {
        match *self {
            Self::Points(ref points, first_row) => {
                let points = points.rows()?;
                schedule.run(py, points.len(), |rows| {
                    let first_row = first_row + rows.start;
                    query(Wave::Points(points.points(rows)))
                        .map_err(|error| from_part(error, first_row))
                })
            }
            Self::Grid(corner, size, counts) => {
                let grid = Grid::new(corner, size, counts).map_err(from_library)?;
                schedule.run(py, grid.len(), |cells| {
                    query(Wave::Cells(&grid, cells)).map_err(from_library)
                })
            }
        }
    }

    /// One answer for each site, from a `query` that fills in those of a wave.
    pub fn answers<T: Clone + Default + Send>(
        &self,
        py: Python<'_>,
        schedule: Schedule,
        query: impl Fn(Wave, &mut [T]) -> Result<(), Error> + Sync,
    ) -> PyResult<Vec<T>> {
        let mut answers = crate::allocation::reserved(self.len()?)?;
        self.run(py, schedule, |wave| {
            let done = answers.len();
            answers.resize(done + wave.len(), T::default());
            query(wave, &mut answers[done..])
        })?;
        Ok(answers)
    }
}
