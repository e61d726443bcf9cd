//! The class behind `raysurf.Surface`.

use crate::allocation::reserved;
use crate::batch::{Arguments, Array, triples};
use crate::columns::{self, Append};
use crate::errors::from_library;
use crate::meshes::{self, MeshArrays, matrix};
use crate::options::{Options, Query, is_cuda_inherited};
use crate::polylines;
use crate::schedule::{Schedule, Workers};
use crate::sites::{Sites, Wave};
use crate::tables::{HitTable, NearestTable, PieceTable, Table};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use raysurf::{Engine, Error, Segments, TreeUpdate};

#[pyclass(module = "raysurf._native")]
pub struct Surface {
    pub inner: raysurf::Surface,
    pub threads: usize,
    /// Then even one row may start a GPU, which takes threads.
    prefers_gpu: bool,
}

type Topology = (bool, usize, usize, usize, usize, usize);
/// The ends of its edges in turn, and its bounds.
type Gap<'py> = (Bound<'py, PyArray2<f64>>, [[f64; 3]; 2]);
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
        Ok(Self { inner, threads, prefers_gpu: builder.prefers_gpu() == Ok(true) })
    }

    /// Returns what became of the tree, or `None` if another thread's query is using the surface. It
    /// keeps the GIL, so that no query starts meanwhile.
    fn move_vertices(this: &Bound<Self>, vertices: Array) -> PyResult<Option<&'static str>> {
        let vertices = vertices.rows()?;
        let Ok(mut borrowed) = this.try_borrow_mut() else { return Ok(None) };
        let workers = Workers::get(this.py(), borrowed.threads)?;
        let surface = &mut borrowed.inner;
        let update = workers.install(|| surface.move_vertices(vertices.points(0..vertices.len())));
        let is_refitted = update.map_err(from_library)? == TreeUpdate::Refitted;
        Ok(Some(if is_refitted { "refitted" } else { "rebuilt" }))
    }

    /// The answer for one plain row on the CPU, or `None` for any other arguments.
    fn answer_one<'py>(
        &self,
        name: &str,
        fields: &Bound<'py, PyTuple>,
        arguments: &Bound<'py, PyDict>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let answer = || crate::single::answer(&self.inner, name, fields, arguments);
        (!self.prefers_gpu && !self.is_on_gpu()).then(answer).flatten().transpose()
    }

    fn any<'py>(&self, py: Python<'py>, batch: Arguments, _query: Query) -> Vector<'py, bool> {
        let answers = self.answers(py, batch, |rows, out| self.inner.any_into(rows, out))?;
        Ok(answers.into_pyarray(py))
    }

    fn count<'py>(&self, py: Python<'py>, batch: Arguments, _query: Query) -> Vector<'py, i32> {
        // There are fewer than 2³¹ triangles, and differences of signed counts do not wrap.
        let count = |rows: Segments, out: &mut [i32]| {
            self.inner.count_into(rows, bytemuck::cast_slice_mut(out))
        };
        Ok(self.answers(py, batch, count)?.into_pyarray(py))
    }

    fn first<'py>(&self, py: Python<'py>, batch: Arguments, query: Query) -> Table<'py> {
        self.hits(py, batch, &query, |surface, rows, hits| surface.append_first(rows, hits))
    }

    fn all<'py>(&self, py: Python<'py>, batch: Arguments, query: Query) -> Table<'py> {
        self.hits(py, batch, &query, |surface, rows, hits| surface.append_all(rows, hits))
    }

    /// The hits, and the particles' places as the column `points`.
    fn advance<'py>(&self, py: Python<'py>, batch: Arguments, query: Query) -> Table<'py> {
        let batch = batch.batch()?;
        let mut points = reserved(batch.len)?;
        let mut hits = HitTable::new(query.fields()?);
        self.schedule(py)?.run(py, batch.len, |wave| {
            let rows = batch.first_row + wave.start..;
            for (row, own) in rows.zip(batch.query(wave, |rows| self.inner.advance(rows))?) {
                points.push(own.point);
                own.hit.inspect(|hit| hits.push(&self.inner, row, hit));
            }
            Ok(())
        })?;
        let table = hits.finish(py, "segment")?;
        table.set_item("points", matrix(py, points)?)?;
        Ok(table)
    }

    fn pieces<'py>(&self, py: Python<'py>, batch: Arguments, query: Query) -> Table<'py> {
        let batch = batch.batch()?;
        let view = query.view(&self.inner)?;
        let mut pieces = PieceTable::default();
        self.schedule(py)?.run(py, batch.len, |wave| {
            let first_row = batch.first_row + wave.start;
            pieces.append(first_row, &batch.query(wave, |rows| view.pieces(rows))?);
            Ok(())
        })?;
        pieces.finish(py, "segment")
    }

    fn polyline_hits<'py>(
        &self,
        py: Python<'py>,
        polylines: polylines::Arguments,
        query: Query,
    ) -> Table<'py> {
        let mut hits = HitTable::new(query.fields()?);
        polylines.run(py, self.schedule(py)?, |first_row, wave| {
            for (row, own) in (first_row..).zip(self.inner.polyline_hits(wave)?.iter()) {
                own.iter().for_each(|hit| hits.push(&self.inner, row, hit));
            }
            Ok(())
        })?;
        hits.finish(py, "polyline")
    }

    fn polyline_pieces<'py>(
        &self,
        py: Python<'py>,
        polylines: polylines::Arguments,
        query: Query,
    ) -> Table<'py> {
        let view = query.view(&self.inner)?;
        let mut pieces = PieceTable::default();
        polylines.run(py, self.schedule(py)?, |first_row, wave| {
            pieces.append(first_row, &view.polyline_pieces(wave)?);
            Ok(())
        })?;
        pieces.finish(py, "polyline")
    }

    fn contains<'py>(&self, py: Python<'py>, sites: Sites, query: Query) -> Vector<'py, u8> {
        let view = query.view(&self.inner)?;
        // Each call follows a ray for each column of a grid, so it should span many layers.
        let fixed_len = sites.layer_len().map(|cells| {
            let preferred = self.inner.preferred_batch_len().unwrap_or(0);
            cells.saturating_mul(128).max(1 << 22).max(preferred)
        });
        let schedule = Schedule { fixed_len, ..self.schedule(py)? };
        let locations = sites.answers(py, schedule, |wave, places| match wave {
            Wave::Points(points) => view.contains_into(points, places),
            Wave::Cells(grid, cells) => view.contains_grid_into(grid, cells.start, places),
        })?;
        let codes: Vec<_> = locations.into_iter().map(|location| location as u8).collect();
        Ok(codes.into_pyarray(py))
    }

    fn nearest<'py>(&self, py: Python<'py>, sites: Sites, query: Query) -> Table<'py> {
        let view = query.view(&self.inner)?;
        let mut table = NearestTable::with_capacity(sites.len()?)?;
        let mut places = Vec::new();
        sites.run(py, self.schedule(py)?, |wave| {
            places.resize(wave.len(), None);
            match wave {
                Wave::Points(points) => view.nearest_into(points, &mut places)?,
                Wave::Cells(grid, cells) => {
                    view.nearest_grid_into(grid, cells.start, &mut places)?
                }
            }
            table.append(&places);
            Ok(())
        })?;
        table.finish(py)
    }

    fn signed_distance<'py>(
        &self,
        py: Python<'py>,
        sites: Sites,
        query: Query,
    ) -> Vector<'py, f64> {
        let view = query.view(&self.inner)?;
        let distances = sites.answers(py, self.schedule(py)?, |wave, places| match wave {
            Wave::Points(points) => view.signed_distance_into(points, places),
            Wave::Cells(grid, cells) => view.signed_distance_grid_into(grid, cells.start, places),
        })?;
        Ok(distances.into_pyarray(py))
    }

    #[cfg(feature = "cuda")]
    fn answer_on_device<'py>(
        &self,
        py: Python<'py>,
        query: Query,
        sides: Vec<crate::device::Argument>,
        length: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        let workers = Workers::get(py, self.threads)?;
        crate::device::answer(py, (&self.inner, workers), &query, (&sides, length))
    }

    /// The fields of `raysurf.Topology`, and the number of shells.
    fn topology(&self, py: Python<'_>) -> PyResult<(Topology, usize)> {
        let found = self.without_gil(py, raysurf::Surface::topology)?;
        let fields = (
            found.is_closed(),
            found.vertices,
            found.open_edges,
            found.non_manifold_edges,
            found.zero_area_triangles,
            found.duplicate_triangles,
        );
        Ok((fields, found.shells))
    }

    fn gaps<'py>(&self, py: Python<'py>) -> PyResult<Vec<Gap<'py>>> {
        let gaps = self.without_gil(py, raysurf::Surface::gaps)?.into_iter();
        gaps.map(|gap| Ok((matrix(py, gap.edges.into_flattened())?, gap.bounds))).collect()
    }

    fn is_sheet(&self, py: Python<'_>) -> PyResult<bool> {
        self.without_gil(py, raysurf::Surface::is_sheet)
    }

    fn parity_warning(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.without_gil(py, raysurf::Surface::parity_warning)?.map_err(from_library)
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

    fn without_gil<T: Send>(
        &self,
        py: Python<'_>,
        work: fn(&raysurf::Surface) -> T,
    ) -> PyResult<T> {
        let workers = Workers::get(py, self.threads)?;
        Ok(py.detach(|| workers.install(|| work(&self.inner))))
    }

    fn answers<T: Clone + Default + Send>(
        &self,
        py: Python<'_>,
        arguments: Arguments,
        query: impl Fn(Segments, &mut [T]) -> Result<(), Error> + Sync,
    ) -> PyResult<Vec<T>> {
        let batch = arguments.batch()?;
        self.schedule(py)?.answers(py, batch.len, |rows, answers| {
            batch.query(rows, |segments| query(segments, answers))
        })
    }

    fn hits<'py>(
        &self,
        py: Python<'py>,
        arguments: Arguments,
        query: &Query,
        append: Append,
    ) -> Table<'py> {
        columns::find(py, self.schedule(py)?, &arguments.batch()?, query.fields()?, append)
    }
}
