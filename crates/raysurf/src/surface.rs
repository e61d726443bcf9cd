use crate::MAX_MAGNITUDE;
use crate::engines::cpu::Runner;
use crate::engines::cpu::runner::ranges;
use crate::engines::{self, Answer, Backend, Output, Request, Rule, Source};
use crate::hit::Listing;
use crate::mesh::Mesh;
use crate::workers::Workers;
use crate::{
    Batch, Engine, Error, Fields, HitColumns, Outline, Points, Segments, SurfaceBuilder, TreeUpdate,
};
use glam::DVec3;
use raysurf_geom::internal::query::Query;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// A triangle surface, built once and ready for any number of queries from any thread.
///
/// Each query comes in three forms: for a batch, for a batch with the caller's buffer (`_into`),
/// and for a single segment (`_one`). Batches are several times faster for each segment.
///
/// A query fails with [`Error::Coordinate`] for a bad coordinate, and with [`Error::OutputLength`]
/// for a buffer of the wrong length. After the former, some of a buffer may have been written.
/// The CUDA engine adds the errors of its device.
///
/// A clone is cheap: it shares the triangles and the tree until either surface is moved.
#[derive(Clone)]
pub struct Surface {
    pub(crate) mesh: Arc<Mesh>,
    pub(crate) backend: Arc<dyn Backend>,
    pub(crate) workers: Workers,
    options: SurfaceBuilder,
    /// What the reader of its file had to say.
    pub(crate) file_notices: Vec<String>,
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

    fn build(options: &SurfaceBuilder, mesh: Mesh) -> Result<Self, Error> {
        let runner = Runner::new(options)?;
        Ok(Self {
            workers: runner.workers.clone(),
            backend: engines::build(&mesh, options, runner)?.into(),
            mesh: Arc::new(mesh),
            options: options.clone().engine(options.chosen_engine()?),
            file_notices: Vec::new(),
        })
    }

    /// Moves the vertices, and fits the tree to them without a new build. `vertices` has a row for each
    /// that the surface was built with, or for each of [`mesh`](Self::mesh).
    ///
    /// The answers are then those of a new surface. A tree that has grown half as costly again as it
    /// was is built anew, and so is any that is no BVH or is shared with a clone.
    ///
    /// # Errors
    ///
    /// [`Error::VertexCount`] and [`Error::Coordinate`] leave the surface as it was. After an error of
    /// the device the vertices may have moved, and then queries give that error until a move succeeds.
    pub fn move_vertices<'a>(
        &mut self,
        vertices: impl Into<Points<'a>>,
    ) -> Result<TreeUpdate, Error> {
        if let (Some(mesh), Some(backend)) =
            (Arc::get_mut(&mut self.mesh), Arc::get_mut(&mut self.backend))
        {
            mesh.move_vertices(vertices.into())?;
            return backend.follow(mesh);
        }
        let mut mesh = self.mesh.copy();
        mesh.move_vertices(vertices.into())?;
        let moved = Self::build(&self.options, mesh)?;
        *self = Self { file_notices: std::mem::take(&mut self.file_notices), ..moved };
        Ok(TreeUpdate::Rebuilt)
    }

    /// How many vertices the surface was built with, and its triangles by their numbers.
    pub fn numbering(&self) -> (usize, Vec<[u32; 3]>) {
        (self.mesh.given_len(), self.mesh.given_triangles())
    }

    /// A triangle's unit normal, within 1e-9. It points to the side from which the corners are seen
    /// anticlockwise, and is zero if the triangle has no area.
    ///
    /// # Panics
    ///
    /// If there is no such triangle.
    pub fn normal(&self, triangle: u32) -> [f64; 3] {
        raysurf_geom::internal::measure::normal(self.mesh.corners(triangle)).into()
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
        Ok(Batch { segments, resident: self.backend.prepare(&self.mesh, segments)? })
    }

    /// The engine that answers long batches now, which is never [`Engine::Auto`]. For a surface
    /// that was built with that, it can change from one query to the next.
    pub fn engine(&self) -> Engine {
        self.backend.engine()
    }

    /// What the user should be told so far: how its file was read, and that [`Engine::Auto`] gave up on
    /// a GPU, and why.
    pub fn notices(&self) -> Vec<String> {
        [self.file_notices.clone(), self.backend.notices()].concat()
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
}

/// The forms in which any query can be asked.
impl Surface {
    pub(crate) fn ask(
        &self,
        rule: &'static Rule,
        source: Source<'_>,
        output: Output<'_>,
    ) -> Result<(), Error> {
        if let Source::Segments(segments) = source {
            segments.check_skips(self.mesh.len())?;
        }
        self.backend.answer(&self.mesh, Request { rule, source, output })
    }

    pub(crate) fn answers<T: Answer + Default>(
        &self,
        rule: &'static Rule,
        source: Source<'_>,
    ) -> Result<Vec<T>, Error> {
        let mut answers = self.places(source.len())?;
        self.answers_into(rule, source, &mut answers)?;
        Ok(answers)
    }

    pub(crate) fn answers_into<T: Answer>(
        &self,
        rule: &'static Rule,
        source: Source<'_>,
        answers: &mut [T],
    ) -> Result<(), Error> {
        check_length(source.len(), answers.len())?;
        self.ask(rule, source, Output::Answers(T::among(answers)))
    }

    pub(crate) fn one_answer<T: Answer + Default>(
        &self,
        rule: &'static Rule,
        source: Source<'_>,
    ) -> Result<T, Error> {
        let mut answer = [T::default()];
        self.answers_into(rule, source, &mut answer)?;
        Ok(answer[0])
    }

    /// The word of the rule `Q` for one segment, by the CPU's shortest way. With `None`, the caller
    /// asks as for a batch, which also names any bad coordinate.
    #[inline]
    pub(crate) fn quick_word<Q: Query>(&self, segment: [DVec3; 2]) -> Option<u32> {
        let [start, end] = segment.map(|point| point.abs().cmple(DVec3::splat(MAX_MAGNITUDE)));
        self.backend.cpu().filter(|_| (start & end).all())?.answer_one::<Q>(&self.mesh, segment)
    }

    pub(crate) fn columns(
        &self,
        rule: &'static Rule,
        segments: Segments<'_>,
        fields: Fields,
    ) -> Result<HitColumns, Error> {
        let mut columns = HitColumns::new(fields);
        self.append(rule, segments, &mut columns)?;
        Ok(columns)
    }

    pub(crate) fn append(
        &self,
        rule: &'static Rule,
        segments: Segments<'_>,
        columns: &mut HitColumns,
    ) -> Result<(), Error> {
        let before = columns.segment_count();
        let outcome = self.ask(rule, Source::Segments(segments), Output::Columns(columns));
        outcome.inspect_err(|_| columns.truncate(before))
    }

    /// Divides a batch for a query that takes several steps, and needs memory for each row meanwhile.
    pub(crate) fn waves(&self, len: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        ranges(0..len, self.preferred_batch_len().unwrap_or(1 << 17).min(len.max(1)))
    }

    /// A place for each of `len` results.
    pub(crate) fn places<T: Clone + Default + Send>(&self, len: usize) -> Result<Vec<T>, Error> {
        // A grid or a repeated point can be longer than any memory.
        let mut places = Vec::new();
        places.try_reserve_exact(len).map_err(|_| Error::OutOfMemory { rows: len })?;
        self.workers.extend_with_default(&mut places, len);
        Ok(places)
    }
}

impl SurfaceBuilder {
    /// Builds the surface, as [`Surface::new`] does.
    ///
    /// # Errors
    ///
    /// Those of [`Surface::new`], and if the engine or the threads are not to be had.
    pub fn build<'a>(
        &self,
        vertices: impl Into<Points<'a>>,
        triangles: &[[u32; 3]],
    ) -> Result<Surface, Error> {
        Surface::build(self, Mesh::new(vertices.into(), triangles)?)
    }
}

impl fmt::Debug for Surface {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Surface");
        fields.field("triangles", &self.triangle_count()).field("bounds", &self.bounds());
        fields.finish_non_exhaustive()
    }
}

pub(crate) fn check_length(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::OutputLength { expected, found }) }
}
