use crate::engines::cpu::{CpuEngine, RoughSegment, Runner, TakeCrossing};
use crate::engines::{self, Backend};
use crate::mesh::Mesh;
use crate::{Batch, Engine, Error, Outline, Points, Segments, SurfaceBuilder, Tree, TreeUpdate};
use std::fmt;
use std::sync::Arc;

/// A triangle surface, built once and ready for any number of queries from any thread.
///
/// A query takes a batch of rows. `any`, `first`, `all`, `count`, `contains`, `advance` and
/// `clearance` also have a form that fills your buffer (`_into`), and one for a single row
/// (`_one`). The [`View`](crate::View) from [`within`](Self::within) has more forms of `nearest`
/// and `signed_distance`. A batch takes less time for each row than single calls do.
///
/// A query fails with [`Error::Coordinate`] for a bad coordinate, and with [`Error::OutputLength`]
/// for a buffer of the wrong length. After a bad coordinate, some of the buffer may have been
/// written. The CUDA engine adds the errors of its device.
///
/// A clone is cheap: it shares the triangles and the tree until either surface is moved.
#[derive(Clone)]
pub struct Surface {
    pub(crate) mesh: Arc<Mesh>,
    pub(crate) backend: Arc<dyn Backend>,
    pub(crate) runner: Runner,
    pub(crate) options: SurfaceBuilder,
    /// The notices from reading the surface's file.
    pub(crate) file_notices: Vec<String>,
}

impl Surface {
    /// Builds a surface with the default options. `triangles` has indices into `vertices`, from 0.
    ///
    /// The surface may be open, unwelded, self-intersecting or empty. It keeps a copy of both
    /// arrays.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::Coordinate`], [`Error::Index`], [`Error::TooManyTriangles`] or
    /// [`Error::BuildOutOfMemory`]. It also fails if [the environment](Engine::from_environment)
    /// names an engine that is not available.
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
            backend: engines::build(&mesh, options, runner.clone())?.into(),
            runner,
            mesh: Arc::new(mesh),
            options: options.clone().engine(options.chosen_engine()?),
            file_notices: Vec::new(),
        })
    }

    /// The CPU engine, if that is the engine in use and has the wide tree.
    #[inline(always)]
    pub(crate) fn wide_engine(&self) -> Option<&CpuEngine> {
        self.backend.cpu().filter(|cpu| cpu.is_wide())
    }

    /// Returns a surface with the same triangles that has a [`wide_engine`](Self::wide_engine).
    /// That takes a build unless this surface has one.
    pub(crate) fn on_cpu(&self) -> Self {
        if self.wide_engine().is_some() {
            self.clone()
        } else {
            self.with_wide_engine(self.mesh.clone())
        }
    }

    /// Builds another surface on the CPU, which shares this one's threads.
    pub(crate) fn sibling_on_cpu(&self, points: Points, faces: &[[u32; 3]]) -> Result<Self, Error> {
        Ok(self.with_wide_engine(Arc::new(Mesh::new(points, faces)?)))
    }

    fn with_wide_engine(&self, mesh: Arc<Mesh>) -> Self {
        let backend = Arc::new(CpuEngine::new(&mesh, Tree::Auto, self.runner.clone()));
        let options = self.options.clone().engine(Engine::Cpu).tree(Tree::Auto);
        Self { mesh, backend, runner: self.runner.clone(), options, file_notices: Vec::new() }
    }

    /// Gives `take` each crossing of one segment once. The surface must be [on the CPU](Self::on_cpu).
    pub(crate) fn search_one(&self, segment: RoughSegment, take: &mut TakeCrossing) {
        let cpu = self.wide_engine().expect("the surface is on the CPU");
        cpu.search_one_without_repeats(&self.mesh, segment, take)
    }

    /// Moves the vertices, and fits the tree to them without a new build. `vertices` has a row for
    /// each vertex that the surface was built with, or for each vertex of [`mesh`](Self::mesh).
    ///
    /// The answers are then those of a new surface. Moving makes the tree slower to search, so it
    /// is rebuilt once its SAH cost has risen by 50%. A tree is always rebuilt if it is not a BVH,
    /// if it is shared with a clone, or if the CPU has split its long, thin triangles.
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

    /// The number of vertices that the surface was built with, and its triangles as indices of
    /// those vertices.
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
    /// once for all surfaces on its device. The uploaded copy may take as much memory as the
    /// surface's limit, and does not count against that limit.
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
    /// that was built with `Auto`, the engine can change from one query to the next.
    pub fn engine(&self) -> Engine {
        self.backend.engine()
    }

    /// The notes for the user so far. They tell what the reader of the surface's file had to mend
    /// or skip, and why [`Engine::Auto`] gave up on a GPU.
    pub fn notices(&self) -> Vec<String> {
        [self.file_notices.clone(), self.backend.notices()].concat()
    }

    /// The number of rows that a caller should pass at a time, if it divides its work and has the
    /// memory. `None` means that a thousand or so are enough, as on the CPU. A GPU needs millions
    /// of rows to be busy, and a surface that does not fit the GPU is uploaded again for each
    /// batch. Ask before each batch, since [`Engine::Auto`] may change engines.
    pub fn preferred_batch_len(&self) -> Option<usize> {
        self.backend.preferred_batch_len()
    }

    /// How many segments or points the GPU has so far left for the CPU to finish.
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

impl SurfaceBuilder {
    /// Builds the surface, as [`Surface::new`] does.
    ///
    /// # Errors
    ///
    /// It fails as [`Surface::new`] can, and if the engine or the threads are not available.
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
