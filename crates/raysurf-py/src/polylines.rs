//! Polylines, of which any range can be queried.

use crate::batch::Array;
use crate::errors::from_library;
use crate::schedule::Schedule;
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use raysurf::{Error, Polylines};

/// The fields of `raysurf._arrays.Polylines`.
#[derive(FromPyObject)]
pub struct Arguments<'py> {
    points: Array<'py>,
    offsets: PyReadonlyArray1<'py, usize>,
    first_row: usize,
}

impl Arguments<'_> {
    /// Calls `query` for each slice in turn, with the number of its first polyline.
    pub fn run(
        &self,
        py: Python<'_>,
        schedule: Schedule,
        mut query: impl FnMut(usize, Polylines) -> Result<(), Error> + Send,
    ) -> PyResult<()> {
        let points = self.points.rows()?;
        let offsets = self.offsets.as_slice()?;
        let first_row = self.first_row;
        schedule.run(py, offsets.len() - 1, |slice| {
            let start = offsets[slice.start];
            let local_offsets: Vec<_> =
                offsets[slice.start..=slice.end].iter().map(|at| at - start).collect();
            let first_row = first_row + slice.start;
            Polylines::new(points.points(start..offsets[slice.end]), &local_offsets)
                .and_then(|polylines| query(first_row, polylines))
                .map_err(|error| name_the_polyline(error, &local_offsets, first_row))
        })
    }
}

/// The library counts the points of all polylines together, but the caller has them apart.
fn name_the_polyline(mut error: Error, offsets: &[usize], first_row: usize) -> PyErr {
    let Error::Coordinate { row, .. } = &mut error else { return from_library(error) };
    let polyline = offsets.partition_point(|start| start <= row) - 1;
    *row -= offsets[polyline];
    PyValueError::new_err(format!("polyline {}: {error}", first_row + polyline))
}
