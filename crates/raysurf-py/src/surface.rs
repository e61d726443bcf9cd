//! The class behind `raysurf.Surface`.

use crate::batch::{Arguments, Array, triples};
use crate::columns::{self, Append, parse_fields};
use crate::errors::{from_library, from_part};
use crate::meshes::{MeshArrays, mesh_arrays};
use crate::schedule::{Schedule, Workers};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use raysurf::{Engine, Error, Grid, Location, Segments, SurfaceBuilder};
use raysurf_io::Coordinates;

fn is_cuda_inherited() -> bool {
    #[cfg(feature = "cuda")]
    return raysurf::gpu::is_inherited();
    #[cfg(not(feature = "cuda"))]
    false
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    engine: Option<String>,
    tree: String,
    threads: Option<usize>,
    device: Option<u32>,
    memory_limit: Option<u64>,
    sort_segments: bool,
}

impl Options {
    fn builder(&self) -> PyResult<SurfaceBuilder> {
        let engine = self.engine.as_deref().map_or_else(Engine::from_environment, str::parse);
        let mut builder = raysurf::Surface::builder()
            .engine(engine.map_err(from_library)?)
            .tree(self.tree.parse().map_err(from_library)?)
            // A pool of the surface's own would not survive a fork.
            .threads(usize::from(self.threads == Some(1)))
            .sort_segments(self.sort_segments);
        if let Some(number) = self.device {
            builder = builder.device(number);
        }
        if builder.chosen_engine() == Ok(Engine::Cuda) && is_cuda_inherited() {
            return Err(PyRuntimeError::new_err(
                "CUDA cannot be used in a process that was forked after its parent used it; \
                 start processes with the method 'spawn', or choose the engine auto or cpu",
            ));
        }
        Ok(self.memory_limit.into_iter().fold(builder, SurfaceBuilder::memory_limit))
    }
}

#[pyclass(frozen, module = "raysurf._native")]
pub struct Surface {
    inner: raysurf::Surface,
    threads: usize,
}

type Topology = (bool, usize, usize, usize, usize, usize);
type Table<'py> = PyResult<Bound<'py, PyDict>>;
type Vector<'py, T> = PyResult<Bound<'py, PyArray1<T>>>;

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
        let workers = Workers::get(py, threads)?;
        let build = || builder.build(vertices.points(0..vertices.len()), triangles);
        let inner = py.detach(|| workers.install(build)).map_err(from_library)?;
        Ok(Self { inner, threads })
    }

    fn any<'py>(&self, py: Python<'py>, batch: Arguments) -> Vector<'py, bool> {
        let answers = self.answers(py, batch, |rows, out| self.inner.any_into(rows, out))?;
        Ok(answers.into_pyarray(py))
    }

    fn count<'py>(&self, py: Python<'py>, batch: Arguments) -> Vector<'py, i32> {
        // There are fewer than 2³¹ triangles, and differences of signed counts do not wrap.
        let count = |rows: Segments, out: &mut [i32]| {
            self.inner.count_into(rows, bytemuck::cast_slice_mut(out))
        };
        Ok(self.answers(py, batch, count)?.into_pyarray(py))
    }

    fn first<'py>(&self, py: Python<'py>, batch: Arguments, fields: Vec<String>) -> Table<'py> {
        self.hits(py, batch, &fields, |surface, rows, hits| surface.append_first(rows, hits))
    }

    fn all<'py>(&self, py: Python<'py>, batch: Arguments, fields: Vec<String>) -> Table<'py> {
        self.hits(py, batch, &fields, |surface, rows, hits| surface.append_all(rows, hits))
    }

    #[cfg(feature = "cuda")]
    fn answer_on_device<'py>(
        &self,
        py: Python<'py>,
        query: &str,
        sides: Vec<crate::device::Argument>,
        length: usize,
        fields: Vec<String>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let workers = Workers::get(py, self.threads)?;
        crate::device::answer(
            py,
            (&self.inner, workers),
            query,
            (&sides, length),
            parse_fields(&fields)?,
        )
    }

    fn contains<'py>(&self, py: Python<'py>, points: Array, first_row: usize) -> Vector<'py, u8> {
        let points = points.rows()?;
        let locations = self.schedule(py)?.answers(py, points.len(), |rows, out| {
            let located = self.inner.contains_into(points.points(rows.clone()), out);
            located.map_err(|error| from_part(error, first_row + rows.start))
        })?;
        Ok(codes(locations).into_pyarray(py))
    }

    fn contains_grid<'py>(
        &self,
        py: Python<'py>,
        corner: [f64; 3],
        cell_size: [f64; 3],
        counts: [usize; 3],
    ) -> Vector<'py, u8> {
        let grid = Grid::new(corner, cell_size, counts).map_err(from_library)?;
        // Each call follows a ray for each column, so it should span many layers.
        let cells = counts[0].saturating_mul(counts[1]).saturating_mul(128).max(1 << 22);
        let fixed_len = Some(self.inner.preferred_batch_len().unwrap_or(0).max(cells));
        let schedule = Schedule { fixed_len, ..self.schedule(py)? };
        let locations = schedule.answers(py, grid.len(), |wave, places| {
            self.inner.contains_grid_into(&grid, wave.start, places).map_err(from_library)
        })?;
        Ok(codes(locations).into_pyarray(py))
    }

    /// The fields of `raysurf.Topology`, and what to warn of when points are located.
    fn topology(&self, py: Python<'_>) -> PyResult<(Topology, Option<String>)> {
        let workers = Workers::get(py, self.threads)?;
        let found = py.detach(|| workers.install(|| self.inner.topology()));
        let fields = (
            found.is_closed(),
            found.vertices,
            found.open_edges,
            found.non_manifold_edges,
            found.zero_area_triangles,
            found.duplicate_triangles,
        );
        Ok((fields, found.parity_warning()))
    }

    fn mesh<'py>(&self, py: Python<'py>) -> PyResult<MeshArrays<'py>> {
        let (vertices, triangles) = self.inner.mesh();
        let points = (0..).map_while(|row| vertices.get(row));
        let vertices = if vertices.is_double() {
            Coordinates::F64(points.collect())
        } else {
            Coordinates::F32(points.map(|point| point.map(|value| value as f32)).collect())
        };
        mesh_arrays(py, vertices, triangles.to_vec())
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
    fn is_stranded(&self) -> bool {
        self.is_on_gpu() && is_cuda_inherited()
    }
}

impl Surface {
    fn schedule(&self, py: Python<'_>) -> PyResult<Schedule<'_>> {
        Ok(Schedule {
            surface: &self.inner,
            workers: Workers::get(py, self.threads)?,
            fixed_len: None,
        })
    }

    fn answers<T: Clone + Default + Send>(
        &self,
        py: Python<'_>,
        arguments: Arguments,
        query: impl Fn(Segments, &mut [T]) -> Result<(), Error> + Sync,
    ) -> PyResult<Vec<T>> {
        let batch = arguments.batch(&self.inner)?;
        let schedule = self.schedule(py)?;
        schedule.answers(py, batch.len, |rows, answers| {
            batch.query(rows, schedule.workers, |segments| query(segments, answers)).map(drop)
        })
    }

    fn hits<'py>(
        &self,
        py: Python<'py>,
        arguments: Arguments,
        fields: &[String],
        append: Append,
    ) -> Table<'py> {
        let batch = arguments.batch(&self.inner)?;
        columns::find(py, self.schedule(py)?, &batch, parse_fields(fields)?, append)
    }
}

fn codes(locations: Vec<Location>) -> Vec<u8> {
    locations.into_iter().map(|location| location as u8).collect()
}
