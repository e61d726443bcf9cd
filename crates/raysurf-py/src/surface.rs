//! The class behind `raysurf.Surface`.

use crate::answers::Object;
use crate::batch::{Array, triples};
use crate::errors::from_library;
use crate::meshes::{self, MeshArrays, matrix};
use crate::options::{Options, Query, is_cuda_inherited};
use crate::queries::Call;
use crate::schedule::{Schedule, Threads};
use numpy::{PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use raysurf::{Engine, TreeUpdate};

#[pyclass(module = "raysurf._native")]
pub struct Surface {
    pub inner: raysurf::Surface,
    pub threads: usize,
    /// If the surface prefers a GPU, even one row may start it, which takes threads.
    prefers_gpu: bool,
}

type Topology = (bool, usize, usize, usize, usize, usize);
/// The ends of a gap's edges in turn, and the gap's bounds.
type Gap<'py> = (Bound<'py, PyArray2<f64>>, [[f64; 3]; 2]);

#[pymethods]
impl Surface {
    #[new]
    fn new(
        py: Python<'_>,
        vertices: Array,
        triangles: PyReadonlyArray2<u32>,
        options: Options,
    ) -> PyResult<Self> {
        let vertices = vertices.rows()?;
        let triangles = triples(&triangles)?;
        let builder = options.builder()?;
        let threads = options.threads.unwrap_or(0);
        let build = || builder.build(vertices.points(0..vertices.len()), triangles);
        let inner = Threads::get(py, threads)?.without_gil(py, build).map_err(from_library)?;
        Ok(Self { inner, threads, prefers_gpu: builder.prefers_gpu() == Ok(true) })
    }

    /// Returns what became of the tree, or `None` if another thread's query is using the surface. It
    /// keeps the GIL, so that no query starts meanwhile.
    fn move_vertices(this: &Bound<Self>, vertices: Array) -> PyResult<Option<&'static str>> {
        let vertices = vertices.rows()?;
        let Ok(mut borrowed) = this.try_borrow_mut() else { return Ok(None) };
        let threads = Threads::get(this.py(), borrowed.threads)?;
        let surface = &mut borrowed.inner;
        let update = threads.install(|| surface.move_vertices(vertices.points(0..vertices.len())));
        Ok(Some(update_name(update.map_err(from_library)?)))
    }

    /// Returns the answer for one plain row on the CPU, or `None` for any other arguments.
    fn answer_one<'py>(
        &self,
        name: &str,
        fields: &Bound<'py, PyTuple>,
        arguments: &Bound<'py, PyDict>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let answer = || crate::single::answer(&self.inner, name, fields, arguments);
        (!self.prefers_gpu && !self.is_on_gpu()).then(answer).flatten().transpose()
    }

    fn answer<'py>(&self, query: Query, rows: Bound<'py, PyAny>) -> Object<'py> {
        Call { schedule: self.schedule(rows.py())?, query, rows }.answer()
    }

    #[cfg(feature = "cuda")]
    fn answer_on_device<'py>(
        &self,
        py: Python<'py>,
        query: Query,
        arguments: Vec<crate::device::Argument>,
        length: usize,
    ) -> Object<'py> {
        let threads = Threads::get(py, self.threads)?;
        crate::device::answer(py, &self.inner, threads, &query, &arguments, length)
    }

    /// Returns the fields of `raysurf.Topology`, and the numbers of shells and of flipped triangles.
    fn topology(&self, py: Python<'_>) -> PyResult<(Topology, usize, usize)> {
        let found = self.without_gil(py, raysurf::Surface::topology)?;
        let fields = (
            found.is_closed(),
            found.vertices,
            found.open_edges,
            found.non_manifold_edges,
            found.zero_area_triangles,
            found.duplicate_triangles,
        );
        let flipped = self.without_gil(py, raysurf::Surface::flipped_triangle_count)?;
        Ok((fields, found.shells, flipped))
    }

    fn gaps<'py>(&self, py: Python<'py>) -> PyResult<Vec<Gap<'py>>> {
        let gaps = self.without_gil(py, raysurf::Surface::gaps)?.into_iter();
        gaps.map(|gap| Ok((matrix(py, gap.edges.into_flattened())?, gap.bounds))).collect()
    }

    fn far_warning(&self, rows: &Bound<PyAny>) -> PyResult<Option<String>> {
        crate::far_warning::far_warning(&self.inner, rows)
    }

    fn parity_warning(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.without_gil(py, raysurf::Surface::parity_warning)?.map_err(from_library)
    }

    fn winding_warning(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.without_gil(py, raysurf::Surface::winding_warning)
    }

    fn area(&self, py: Python<'_>) -> PyResult<f64> {
        self.without_gil(py, raysurf::Surface::area)
    }

    fn volume(&self, py: Python<'_>) -> PyResult<Option<f64>> {
        self.without_gil(py, raysurf::Surface::volume)
    }

    fn mesh<'py>(&self, py: Python<'py>) -> PyResult<MeshArrays<'py>> {
        meshes::as_held(py, &self.inner)
    }

    fn mesh_as_given<'py>(&self, py: Python<'py>) -> PyResult<MeshArrays<'py>> {
        meshes::as_given(py, &self.inner)
    }

    fn bounds(&self) -> Option<[[f64; 3]; 2]> {
        self.inner.bounds()
    }

    fn triangle_count(&self) -> usize {
        self.inner.triangle_count()
    }

    fn is_on_gpu(&self) -> bool {
        self.inner.engine() == Engine::Cuda
    }

    fn notices(&self) -> Vec<String> {
        self.inner.notices()
    }

    /// Whether a fork has cut this surface off from its GPU.
    fn has_lost_gpu(&self) -> bool {
        self.is_on_gpu() && is_cuda_inherited()
    }
}

impl Surface {
    pub fn schedule(&self, py: Python<'_>) -> PyResult<Schedule<'_>> {
        let threads = Threads::get(py, self.threads)?;
        Ok(Schedule { surface: &self.inner, threads, fixed_len: None })
    }

    fn without_gil<T: Send>(
        &self,
        py: Python<'_>,
        work: fn(&raysurf::Surface) -> T,
    ) -> PyResult<T> {
        Ok(Threads::get(py, self.threads)?.without_gil(py, || work(&self.inner)))
    }
}

/// Returns the word by which `move_vertices` tells what became of the tree.
pub fn update_name(update: TreeUpdate) -> &'static str {
    if update == TreeUpdate::Refitted { "refitted" } else { "rebuilt" }
}
