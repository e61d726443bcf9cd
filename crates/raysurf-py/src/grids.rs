//! The grids and rotations that Python describes.

use crate::errors::from_library;
use pyo3::prelude::*;
use raysurf::{Grid, Rotation};

/// Reads a `raysurf._arrays.RotatedGrid`.
pub fn grid(given: &Bound<PyAny>) -> PyResult<Grid> {
    let (corner, cell_size, counts, angles) = given.extract()?;
    let rotation = rotation(angles)?;
    Grid::new(corner, cell_size, counts).and_then(|it| it.rotated(rotation)).map_err(from_library)
}

/// `angles` has the azimuth, the dip and the plunge, in degrees.
pub fn rotation(angles: [f64; 3]) -> PyResult<Rotation> {
    Rotation::new(angles[0], angles[1], angles[2]).map_err(from_library)
}
