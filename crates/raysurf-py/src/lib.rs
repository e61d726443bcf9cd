//! `raysurf._native`. The Python sources beside it check and shape every argument first.

mod batch;
mod columns;
#[cfg(feature = "cuda")]
mod device;
mod errors;
mod rays;
mod room;
mod schedule;
mod surface;

use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use raysurf_io::{Coordinates, Mesh};
use std::path::PathBuf;

// The GIL is what keeps a fork out of the lock on the thread pools.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("HAS_CUDA", cfg!(feature = "cuda"))?;
    #[cfg(feature = "cuda")]
    device::register(module)?;
    module.add_class::<surface::Surface>()?;
    module.add_function(wrap_pyfunction!(read_mesh, module)?)
}

/// Vertices in either precision, and triangles.
type MeshArrays<'py> = (Bound<'py, PyAny>, Bound<'py, PyArray2<u32>>);

/// A file's mesh, and its reader's notices.
#[pyfunction]
fn read_mesh(py: Python<'_>, path: PathBuf) -> PyResult<(MeshArrays<'_>, Vec<String>)> {
    let mesh = py.detach(|| Mesh::read(path)).map_err(errors::from_reader)?;
    Ok((mesh_arrays(py, mesh.vertices, mesh.triangles)?, mesh.notices))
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

fn matrix<T: numpy::Element>(
    py: Python<'_>,
    rows: Vec<[T; 3]>,
) -> PyResult<Bound<'_, PyArray2<T>>> {
    let shape = [rows.len(), 3];
    rows.into_flattened().into_pyarray(py).reshape(shape)
}
