use crate::backend::{self, Backend};
use crate::cpu::Runner;
use crate::hit::Listing;
use crate::mesh::Mesh;
use crate::query::{Query, Which};
use crate::workers::Workers;
use crate::{
    Batch, Engine, Error, Fields, Grid, Hit, HitColumns, Hits, Location, Outline, Point, Points,
    Segments, SurfaceBuilder, Topology,
};
use std::fmt;

/// A triangle surface, built once and ready for any number of queries from any thread.
///
/// Each query comes in three forms: for a batch, for a batch with the caller's buffer (`_into`),
/// and for a single segment (`_one`). Batches are several times faster for each segment.
///
/// A query fails with [`Error::Coordinate`] for a bad coordinate, and with [`Error::OutputLength`]
/// for a buffer of the wrong length. After the former, some of a buffer may have been written.
/// The CUDA engine adds the errors of its device.
pub struct Surface {
    pub(crate) mesh: Mesh,
    pub(crate) backend: Box<dyn Backend>,
    workers: Workers,
}

impl Surface {
    /// Builds a surface with the default options. `triangles` has indices into `vertices`, from 0.
    ///
    /// The surface may be open, unwelded, self-intersecting or empty. It keeps its own copy.
    ///
    /// # Errors
    ///
    /// [`Error::Coordinate`], [`Error::Index`] or [`Error::TooManyTriangles`].
    pub fn new<'a>(vertices: impl Into<Points<'a>>, triangles: &[[u32; 3]]) -> Result<Self, Error> {
        Self::builder().build(vertices, triangles)
    }

    /// Starts a surface with other options.
    pub fn builder() -> SurfaceBuilder {
        SurfaceBuilder::default()
    }

    pub(crate) fn build(
        options: &SurfaceBuilder,
        vertices: Points<'_>,
        triangles: &[[u32; 3]],
    ) -> Result<Self, Error> {
        let mesh = Mesh::new(vertices, triangles)?;
        let runner = Runner::new(options)?;
        let workers = runner.workers.clone();
        Ok(Self { backend: backend::new(&mesh, options, runner)?, mesh, workers })
    }

    /// Whether each segment has a hit.
    pub fn any<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Vec<bool>, Error> {
        let segments = segments.into();
        self.collect(segments.len(), |answers| self.any_into(segments, answers))
    }

    /// Each segment's hit nearest to its start.
    pub fn first<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Vec<Option<Hit>>, Error> {
        let segments = segments.into();
        self.collect(segments.len(), |answers| self.first_into(segments, answers))
    }

    /// How many hits each segment has.
    pub fn count<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Vec<u32>, Error> {
        let segments = segments.into();
        self.collect(segments.len(), |answers| self.count_into(segments, answers))
    }

    /// Every hit of each segment.
    pub fn all<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Hits, Error> {
        let mut hits = Hits::default();
        self.all_into(segments, &mut hits)?;
        Ok(hits)
    }

    /// [`any`](Self::any), into one place for each segment.
    pub fn any_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [bool],
    ) -> Result<(), Error> {
        self.answer(Query::Any(fitting(segments.into(), answers)?, answers))
    }

    /// [`first`](Self::first), into one place for each segment.
    pub fn first_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [Option<Hit>],
    ) -> Result<(), Error> {
        self.answer(Query::First(fitting(segments.into(), answers)?, answers))
    }

    /// [`count`](Self::count), into one place for each segment.
    pub fn count_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        answers: &mut [u32],
    ) -> Result<(), Error> {
        self.answer(Query::Count(fitting(segments.into(), answers)?, answers))
    }

    /// [`all`](Self::all), replacing what `hits` held and reusing its memory. An error leaves it empty.
    pub fn all_into<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        hits: &mut Hits,
    ) -> Result<(), Error> {
        hits.truncate(0);
        self.answer(Query::All(segments.into(), hits)).inspect_err(|_| hits.truncate(0))
    }

    /// [`first`](Self::first) as columns, with only the `fields` that you need. That is faster, and
    /// on a GPU there is less to copy.
    pub fn first_columns<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        fields: impl Into<Fields>,
    ) -> Result<HitColumns, Error> {
        let mut columns = HitColumns::new(fields);
        self.append_first(segments, &mut columns)?;
        Ok(columns)
    }

    /// [`all`](Self::all) as columns, with only the `fields` that you need.
    pub fn all_columns<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        fields: impl Into<Fields>,
    ) -> Result<HitColumns, Error> {
        let mut columns = HitColumns::new(fields);
        self.append_all(segments, &mut columns)?;
        Ok(columns)
    }

    /// [`first_columns`](Self::first_columns), after the rows that `columns` has. The segments are
    /// numbered on from those before. An error leaves the columns as they were.
    pub fn append_first<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        columns: &mut HitColumns,
    ) -> Result<(), Error> {
        self.append(Which::First, segments.into(), columns)
    }

    /// [`all_columns`](Self::all_columns), appended as in [`append_first`](Self::append_first).
    pub fn append_all<'a>(
        &self,
        segments: impl Into<Segments<'a>>,
        columns: &mut HitColumns,
    ) -> Result<(), Error> {
        self.append(Which::All, segments.into(), columns)
    }

    /// Whether one segment has a hit.
    pub fn any_one<P: Point>(&self, start: P, end: P) -> Result<bool, Error> {
        one(|answer| self.answer(Query::Any((&[[start, end]]).into(), answer)))
    }

    /// The hit nearest to `start` of one segment.
    pub fn first_one<P: Point>(&self, start: P, end: P) -> Result<Option<Hit>, Error> {
        one(|answer| self.answer(Query::First((&[[start, end]]).into(), answer)))
    }

    /// How many hits one segment has.
    pub fn count_one<P: Point>(&self, start: P, end: P) -> Result<u32, Error> {
        one(|answer| self.answer(Query::Count((&[[start, end]]).into(), answer)))
    }

    /// Every hit of one segment, nearest first.
    pub fn all_one<P: Point>(&self, start: P, end: P) -> Result<Vec<Hit>, Error> {
        Ok(self.all(&[[start, end]])?.flat)
    }

    /// Whether each point is inside the surface, outside it or on it.
    ///
    /// Inside means that a ray straight up (+z) from the point crosses an odd number of triangles,
    /// where a ray through an edge or corner is thought of as moved aside. If the surface
    /// [is closed](Topology::is_closed), any direction would give the same. If not, the answer is
    /// still that parity, so under an open terrain is inside.
    pub fn contains<'a>(&self, points: impl Into<Points<'a>>) -> Result<Vec<Location>, Error> {
        let points = points.into();
        self.collect(points.len(), |answers| self.contains_into(points, answers))
    }

    /// [`contains`](Self::contains), into one place for each point.
    pub fn contains_into<'a>(
        &self,
        points: impl Into<Points<'a>>,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        let points = points.into();
        check_length(points.len(), answers.len())?;
        self.answer(Query::Contains(points, answers))
    }

    /// [`contains`](Self::contains) for one point.
    pub fn contains_one<P: Point>(&self, point: P) -> Result<Location, Error> {
        one(|answer| self.contains_into(&[point], answer))
    }

    /// [`contains`](Self::contains) for the centre of each cell. The CPU does that a column at a
    /// time, which is many times faster.
    pub fn contains_grid(&self, grid: &Grid) -> Result<Vec<Location>, Error> {
        self.collect(grid.len(), |answers| self.contains_grid_into(grid, 0, answers))
    }

    /// [`contains_grid`](Self::contains_grid) for as many cells from `first_cell` on as `answers`
    /// has places. The more layers they span, the less each costs.
    pub fn contains_grid_into(
        &self,
        grid: &Grid,
        first_cell: usize,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        check_length(grid.len().saturating_sub(first_cell).min(answers.len()), answers.len())?;
        self.answer(Query::Cells(grid, first_cell.min(grid.len()), answers))
    }

    /// Counts open edges and other flaws. This takes about as long as a build.
    pub fn topology(&self) -> Topology {
        Topology::of(&self.mesh)
    }

    /// Vertices and triangles that would build this surface again. The triangles have their order
    /// and their coordinates, but vertices may have been merged, or left out if unused.
    pub fn mesh(&self) -> (Points<'_>, &[[u32; 3]]) {
        (self.mesh.vertices(), self.mesh.triangles())
    }

    /// Checks a batch that is to be queried many times. The CUDA engine also uploads and sorts it,
    /// once for all surfaces on its device. That copy has a memory limit like the surface's to itself.
    ///
    /// ```
    /// # let (vertices, triangles) = ([[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]], [[0, 1, 2]]);
    /// # let (roof, floor) = (raysurf::Surface::new(&vertices, &triangles)?, raysurf::Surface::new(&vertices, &[])?);
    /// let holes = [[[1.0, 1.0, 3.0], [1.0, 1.0, -1.0]]];
    /// let batch = roof.prepare(&holes)?;
    /// assert_eq!((roof.any(&batch)?, floor.any(&batch)?), (vec![true], vec![false]));
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn prepare<'a>(&self, segments: impl Into<Segments<'a>>) -> Result<Batch<'a>, Error> {
        let segments = segments.into();
        Ok(Batch { segments, resident: self.backend.prepare(segments)? })
    }

    /// The engine that answers long batches now, which is never [`Engine::Auto`]. For a surface
    /// that was built with that, it can change from one query to the next.
    pub fn engine(&self) -> Engine {
        self.backend.engine()
    }

    /// What the user should be told so far: that [`Engine::Auto`] gave up on a GPU, and why.
    pub fn notices(&self) -> Vec<String> {
        self.backend.notices()
    }

    /// For a caller that divides its work: how many rows to pass at a time, if it can afford them.
    /// `None` means that a thousand or so are enough, as on the CPU. A GPU needs millions to be busy,
    /// and a surface in parts goes through it again for each batch. Ask before each batch, since
    /// [`Engine::Auto`] changes its mind.
    pub fn preferred_batch_len(&self) -> Option<usize> {
        self.backend.preferred_batch_len()
    }

    /// How many segments the GPU has so far left for the CPU to finish.
    pub fn finished_on_host(&self) -> u64 {
        self.backend.finished_on_host()
    }

    /// How many triangles the surface was given.
    pub fn triangle_count(&self) -> usize {
        self.mesh.len()
    }

    /// The lowest and the highest corner of the box around the triangles, if there are any.
    pub fn bounds(&self) -> Option<[[f64; 3]; 2]> {
        self.mesh.bounds.map(|corners| corners.map(Into::into))
    }

    /// The bytes of main memory that the triangles and their tree take.
    pub fn memory_bytes(&self) -> usize {
        self.mesh.bytes() + self.backend.bytes()
    }

    /// Describes the tree, with its boxes down to `max_depth`.
    pub fn outline(&self, max_depth: usize) -> Result<Outline, Error> {
        self.backend.outline(&self.mesh, max_depth)
    }

    /// Checks that the tree has every triangle, inside all boxes above it. A tree that a GPU
    /// built must also equal the CPU's. This is for tests.
    pub fn validate(&self) -> Result<(), Error> {
        self.backend.validate(&self.mesh)
    }

    fn answer(&self, query: Query<'_>) -> Result<(), Error> {
        self.backend.answer(&self.mesh, query)
    }

    fn append(
        &self,
        which: Which,
        segments: Segments<'_>,
        columns: &mut HitColumns,
    ) -> Result<(), Error> {
        let before = columns.segment_count();
        let outcome = self.answer(Query::Columns(which, segments, columns));
        outcome.inspect_err(|_| columns.truncate(before))
    }

    fn collect<T: Clone + Default + Send>(
        &self,
        len: usize,
        query: impl FnOnce(&mut [T]) -> Result<(), Error>,
    ) -> Result<Vec<T>, Error> {
        // A grid or a repeated point can be longer than any memory.
        let mut answers = Vec::new();
        answers.try_reserve_exact(len).map_err(|_| Error::OutOfMemory { rows: len })?;
        self.workers.extend_with_default(&mut answers, len);
        query(&mut answers)?;
        Ok(answers)
    }
}

impl fmt::Debug for Surface {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Surface");
        fields.field("triangles", &self.triangle_count()).field("bounds", &self.bounds());
        fields.finish_non_exhaustive()
    }
}

fn fitting<'a, T>(segments: Segments<'a>, answers: &[T]) -> Result<Segments<'a>, Error> {
    check_length(segments.len(), answers.len()).map(|()| segments)
}

fn check_length(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::OutputLength { expected, found }) }
}

fn one<T: Copy + Default>(query: impl FnOnce(&mut [T]) -> Result<(), Error>) -> Result<T, Error> {
    let mut answer = [T::default()];
    query(&mut answer)?;
    Ok(answer[0])
}
