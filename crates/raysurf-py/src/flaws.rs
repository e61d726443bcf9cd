//! The call behind `raysurf.check`.

use crate::meshes::matrix;
use crate::mining::{NamedSurfaces, threads, unzip};
use crate::tables::{array, table};
use pyo3::prelude::*;
use raysurf::{Flaw, FlawKind};

/// Returns the columns of `raysurf check`. A column of names is a pair of the names and each row's
/// index into them, and `line` is a pair of all points and the end of each row among them.
#[pyfunction]
pub fn check<'py>(py: Python<'py>, named: NamedSurfaces<'py>) -> PyResult<Bound<'py, PyAny>> {
    let (labels, surfaces) = unzip(&named);
    let flaws = threads(py, &named)?.without_gil(py, || raysurf::check(&surfaces));
    let indices = |index: fn(&Flaw) -> Option<usize>| {
        array(py, flaws.iter().map(|flaw| index(flaw).map_or(-1, |at| at as i32)).collect())
    };
    let names = |names: &[&str], index| (names, indices(index)).into_pyobject(py);
    let coordinate = |axis: usize| array(py, flaws.iter().map(|flaw| flaw.point[axis]).collect());
    let kinds = Vec::from_iter(FlawKind::KNOWN.iter().map(|kind| kind.name()));
    let kind = |flaw: &Flaw| FlawKind::KNOWN.iter().position(|&kind| kind == flaw.kind);
    let (mut points, mut ends) = (Vec::new(), Vec::new());
    for flaw in &flaws {
        points.extend(&flaw.line);
        ends.push(points.len());
    }
    let columns = [
        ("surface", names(&labels, |flaw| Some(flaw.surface))?.into_any()),
        ("flaw", names(&kinds, kind)?.into_any()),
        ("triangle", indices(|flaw| Some(flaw.triangle as usize))),
        ("other_surface", names(&labels, |flaw| flaw.other_surface)?.into_any()),
        ("other_triangle", indices(|flaw| flaw.other_triangle.map(|other| other as usize))),
        ("x", coordinate(0)),
        ("y", coordinate(1)),
        ("z", coordinate(2)),
        ("line", (matrix::<f64>(py, points)?, ends).into_pyobject(py)?.into_any()),
    ];
    table(py, columns)
}
