//! The class behind `raysurf.Volumes`.

use crate::answers::{Object, signed};
use crate::batch::{Arguments, Array, triples};
use crate::errors::from_library;
use crate::meshes::{self, MeshArrays};
use crate::options::{Options, Query, is_cuda_inherited};
use crate::queries::Call;
use crate::schedule::{Schedule, Threads};
use crate::surface::{Surface, update_name};
use crate::tables::{array, table};
use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use raysurf::Engine;
use raysurf::internal::grid_batch_len;

#[pyclass(module = "raysurf._native")]
pub struct Volumes {
    inner: raysurf::Volumes,
    threads: usize,
}

#[pymethods]
impl Volumes {
    #[new]
    fn new(py: Python<'_>, solids: Vec<PyRef<Surface>>, options: Options) -> PyResult<Self> {
        let (builder, mut threads) = (options.builder()?, options.threads.unwrap_or(0));
        // A solid with threads works on the current pool, which must be one that survives a fork.
        if threads == 1 {
            threads = solids.iter().map(|solid| solid.threads).find(|&it| it != 1).unwrap_or(1);
        }
        let solids = Vec::from_iter(solids.iter().map(|solid| &solid.inner));
        let built = Threads::get(py, threads)?.without_gil(py, || builder.build_volumes(&solids));
        Ok(Self { inner: built.map_err(from_library)?, threads })
    }

    /// Each row of `sides` has the volumes at a triangle's front and back, with -1 for the outside.
    #[staticmethod]
    fn from_sides(
        py: Python<'_>,
        vertices: Array,
        triangles: PyReadonlyArray2<u32>,
        sides: PyReadonlyArray2<i32>,
        options: Options,
    ) -> PyResult<Self> {
        let (vertices, triangles) = (vertices.rows()?, triples(&triangles)?);
        let pairs = sides.as_slice()?.as_chunks::<2>().0.iter();
        let sides = Vec::from_iter(pairs.map(|pair| pair.map(|side| u32::try_from(side).ok())));
        let (builder, threads) = (options.builder()?, options.threads.unwrap_or(0));
        let points = vertices.points(0..vertices.len());
        let build = || builder.build_volumes_from_sides(points, triangles, &sides);
        let inner = Threads::get(py, threads)?.without_gil(py, build).map_err(from_library)?;
        Ok(Self { inner, threads })
    }

    /// Works like the method of [`Surface`].
    fn move_vertices(this: &Bound<Self>, vertices: Array) -> PyResult<Option<&'static str>> {
        let rows = vertices.rows()?;
        let Ok(mut borrowed) = this.try_borrow_mut() else { return Ok(None) };
        let Self { inner, threads } = &mut *borrowed;
        let work = || inner.move_vertices(rows.points(0..rows.len()));
        let update = Threads::get(this.py(), *threads)?.install(work).map_err(from_library)?;
        Ok(Some(update_name(update)))
    }

    fn answer<'py>(&self, query: Query, rows: Bound<'py, PyAny>) -> Object<'py> {
        let (volumes, threads) = (&self.inner, Threads::get(rows.py(), self.threads)?);
        let schedule = Schedule { surface: volumes.walls(), threads, fixed_len: None };
        let call = Call { schedule, query, rows };
        match call.query.name.as_str() {
            "locate" => call.per_point(|points, out| volumes.locate_into(points, out)),
            "locate_grid" => call.per_cell(Some(grid_batch_len), |grid, first, out| {
                volumes.locate_grid_into(grid, first, out)
            }),
            "cross" => call.per_segment(|segments, out| volumes.cross_into(segments, out)),
            "pieces" => self.pieces(&call),
            other => Err(PyValueError::new_err(format!("there is no query {other}"))),
        }
    }

    /// Returns a warning for each solid whose inside is in doubt, and `None` for the others.
    fn winding_warnings(&self, py: Python<'_>) -> PyResult<Vec<Option<String>>> {
        let find = || self.solids().map(raysurf::Surface::winding_warning).collect();
        Ok(Threads::get(py, self.threads)?.without_gil(py, find))
    }

    /// Returns how many vertices and triangles each solid has.
    fn sizes(&self) -> Vec<(usize, usize)> {
        self.solids().map(|solid| (solid.numbering().0, solid.triangle_count())).collect()
    }

    fn mesh_as_given<'py>(&self, py: Python<'py>) -> PyResult<MeshArrays<'py>> {
        meshes::as_given(py, self.inner.walls())
    }

    fn __len__(&self) -> usize {
        self.inner.len()
    }

    fn is_on_gpu(&self) -> bool {
        self.inner.walls().engine() == Engine::Cuda
    }

    fn notices(&self) -> Vec<String> {
        self.inner.walls().notices()
    }

    /// Whether a fork has cut these volumes off from their GPU.
    fn has_lost_gpu(&self) -> bool {
        self.is_on_gpu() && is_cuda_inherited()
    }
}

impl Volumes {
    fn solids(&self) -> impl Iterator<Item = &raysurf::Surface> {
        (0..).map_while(|volume| self.inner.solid(volume))
    }

    fn pieces<'py>(&self, call: &Call<'_, 'py>) -> Object<'py> {
        let (py, arguments) = (call.rows.py(), call.rows.extract::<Arguments>()?);
        let batch = arguments.batch(&call.query)?;
        let mut columns = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        call.schedule.run(py, batch.len, |slice| {
            let rows = (batch.first_row + slice.start) as i64..;
            for (row, pieces) in rows.zip(&batch.query(slice, |rows| self.inner.pieces(rows))?) {
                columns.extend(pieces.iter().map(|it| (row, it.t0, it.t1, signed(it.volume))));
            }
            Ok(())
        })?;
        let (rows, starts, ends, volumes) = columns;
        let columns = [array(py, rows), array(py, starts), array(py, ends), array(py, volumes)];
        table(py, ["segment", "t0", "t1", "volume"].into_iter().zip(columns))
    }
}
