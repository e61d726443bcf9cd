//! Meshes as NumPy arrays.

use crate::errors;
use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use raysurf::Points;
use raysurf_io::internal::{name_surfaces, try_split};
use raysurf_io::{Coordinates, Mesh, MeshOptions};
use std::path::PathBuf;

/// Vertices in either precision, and triangles.
pub type MeshArrays<'py> = (Bound<'py, PyAny>, Bound<'py, PyArray2<u32>>);

type NamedMeshes<'py> = Vec<(String, MeshArrays<'py>)>;

/// Returns a file's mesh, or with `split` each of its parts, by name. The reader's notices follow.
#[pyfunction]
pub fn read_surfaces(
    py: Python<'_>,
    path: PathBuf,
    strict: bool,
    split: bool,
) -> PyResult<(NamedMeshes<'_>, Vec<String>)> {
    let mut options = MeshOptions::default();
    options.strict = strict;
    let mut mesh = py.detach(|| Mesh::read_with(&path, &options)).map_err(errors::from_reader)?;
    let notices = std::mem::take(&mut mesh.notices);
    let parts = if split {
        try_split(&mesh).map_err(PyMemoryError::new_err)?
    } else {
        vec![(String::new(), mesh)]
    };
    let sources: Vec<_> = parts.iter().map(|(name, _)| (0, name.clone())).collect();
    let named = name_surfaces(&[path], &sources).into_iter().zip(parts);
    let named = named
        .map(|(name, (_, part))| Ok((name.label, mesh_arrays(py, part.vertices, part.triangles)?)));
    Ok((named.collect::<PyResult<_>>()?, notices))
}

/// Returns the vertices and triangles as the surface holds them.
pub fn as_held<'py>(py: Python<'py>, surface: &raysurf::Surface) -> PyResult<MeshArrays<'py>> {
    let (vertices, triangles) = surface.mesh();
    let points = (0..).map_while(|row| vertices.get(row)).collect();
    mesh_arrays(py, in_precision_of(vertices, points), triangles.to_vec())
}

/// Returns the mesh with the caller's numbers for the vertices, so that a copy can move as the surface
/// can. A vertex that is in no triangle may become zero.
pub fn as_given<'py>(py: Python<'py>, surface: &raysurf::Surface) -> PyResult<MeshArrays<'py>> {
    let (vertices, held) = surface.mesh();
    let (count, given) = surface.numbering();
    if count == vertices.len() {
        return as_held(py, surface);
    }
    let mut points = vec![[0.0; 3]; count];
    for (&given, &held) in given.as_flattened().iter().zip(held.as_flattened()) {
        points[given as usize] = vertices.get(held as usize).unwrap_or_default();
    }
    mesh_arrays(py, in_precision_of(vertices, points), given)
}

fn in_precision_of(source: Points, points: Vec<[f64; 3]>) -> Coordinates {
    if source.is_double() {
        return Coordinates::F64(points);
    }
    Coordinates::F32(points.iter().map(|point| point.map(|value| value as f32)).collect())
}

fn mesh_arrays(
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

pub fn matrix<T: numpy::Element>(
    py: Python<'_>,
    rows: Vec<[T; 3]>,
) -> PyResult<Bound<'_, PyArray2<T>>> {
    let shape = [rows.len(), 3];
    rows.into_flattened().into_pyarray(py).reshape(shape)
}
