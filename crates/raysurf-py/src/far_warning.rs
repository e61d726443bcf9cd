//! The warning for points that seem to be in other coordinates than the surface.

use crate::batch::Array;
use crate::grids::grid;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use raysurf::internal::{Bounds, OverlapWarning, centre_bounds};
use raysurf::{MAX_MAGNITUDE, Points, Surface};

/// Returns a warning if `rows`, which are points or a grid, are very far from the surface.
pub fn far_warning(surface: &Surface, rows: &Bound<PyAny>) -> PyResult<Option<String>> {
    let (noun, bounds) = if rows.is_instance_of::<PyTuple>() {
        ("cells", Some(centre_bounds(&grid(rows)?)))
    } else {
        let array: Array = rows.extract()?;
        let rows = array.rows()?;
        ("points", bounds_unless_near(rows.points(0..rows.len()), surface))
    };
    let bounds = bounds.filter(|bounds| bounds.is_far_from(&[surface]));
    let warning = bounds.and_then(|bounds| OverlapWarning::check(noun, bounds, surface));
    Ok(warning.map(|warning| warning.message("reordering the columns")))
}

/// Returns the box around `points`. It gives up once the box is near the surface, which is usually at
/// the first point. It also gives up at a bad point, which the query will report.
fn bounds_unless_near(points: Points, surface: &Surface) -> Option<Bounds> {
    const ROWS_BETWEEN_CHECKS: usize = 1024;
    let mut bounds = Bounds::EMPTY;
    for (row, point) in (0..).map_while(|row| points.get(row)).enumerate() {
        bounds.add(point);
        let is_valid = point.iter().all(|value| value.abs() <= MAX_MAGNITUDE);
        if !is_valid || row % ROWS_BETWEEN_CHECKS == 0 && !bounds.is_far_from(&[surface]) {
            return None;
        }
    }
    Some(bounds)
}
