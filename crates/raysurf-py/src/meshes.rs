//! Meshes as NumPy arrays.

use crate::errors;
use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use raysurf_io::{Coordinates, Mesh};
use std::path::PathBuf;

/// Vertices in either precision, and triangles.
pub type MeshArrays<'py> = (Bound<'py, PyAny>, Bound<'py, PyArray2<u32>>);

/// A file's mesh, and its reader's notices.
#[pyfunction]
pub fn read_mesh(py: Python<'_>, path: PathBuf) -> PyResult<(MeshArrays<'_>, Vec<String>)> {
    let mesh = py.detach(|| Mesh::read(path)).map_err(errors::from_reader)?;
    Ok((mesh_arrays(py, mesh.vertices, mesh.triangles)?, mesh.notices))
}

pub fn mesh_arrays(
    py: Python<'_>,
    vertices: Coordinates,
    triangles: Vec<[u32; 3]>,
) -> PyResult<MeshArrays<'_>> {
    let vertices = match vertices {
        Coordinates::F32(points) => matrix(py, points)?.into_any(),
        Coordinates::F64(points) => matrix(py, points)?.into_any(),
    };
    Ok((vertices, matrix(py, triangles)?))
}

fn matrix<T: numpy::Element>(
    py: Python<'_>,
    rows: Vec<[T; 3]>,
) -> PyResult<Bound<'_, PyArray2<T>>> {
    let shape = [rows.len(), 3];
    rows.into_flattened().into_pyarray(py).reshape(shape)
}
