use crate::{Error, Points, Surface};

/// Where queries run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// CUDA if it is compiled in and has a device, and otherwise the CPU.
    #[default]
    Auto,
    /// The CPU.
    Cpu,
    /// An NVIDIA GPU. Without one the build fails.
    Cuda,
}

/// How the triangles are indexed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tree {
    /// The fastest for the engine.
    #[default]
    Auto,
    /// Leung's binary radix tree over Morton codes.
    Lbvh,
    /// A BVH split by the surface area heuristic: with eight children a node on the CPU, and two on
    /// a GPU.
    Sah,
    /// A kd-tree that is traversed without a stack.
    Kd,
    /// No tree. Each segment's box is compared with every triangle's.
    None,
}

/// The most that the CPU engine may use. What the processor lacks is left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InstructionSet {
    /// The best that the processor has.
    #[default]
    Auto,
    /// Nothing beyond AVX2.
    Avx2,
    /// Only what every processor of the compilation target has.
    Portable,
}

/// Options for a [`Surface`]. They change its speed and size, and never its answers.
///
/// ```
/// # use raysurf::{Surface, Tree};
/// # let (vertices, triangles) = ([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], [[0, 1, 2]]);
/// let surface = Surface::builder().tree(Tree::Lbvh).threads(2).build(&vertices, &triangles)?;
/// # Ok::<(), raysurf::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
#[cfg_attr(not(feature = "cuda"), allow(dead_code))]
pub struct SurfaceBuilder {
    pub(crate) engine: Engine,
    pub(crate) tree: Tree,
    pub(crate) instruction_set: InstructionSet,
    pub(crate) threads: usize,
    pub(crate) device: Option<u32>,
    pub(crate) memory_limit: Option<u64>,
    pub(crate) sort_segments: bool,
}

impl SurfaceBuilder {
    /// Chooses the engine.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Chooses the tree.
    pub fn tree(self, tree: Tree) -> Self {
        Self { tree, ..self }
    }

    /// Limits the CPU's instructions.
    pub fn instruction_set(self, instruction_set: InstructionSet) -> Self {
        Self { instruction_set, ..self }
    }

    /// Sets the threads for the build and for queries. The default, 0, is rayon's current pool.
    /// With 1 all runs on the calling thread, and with more the surface has a pool of its own.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Chooses a GPU by CUDA's number for it, instead of the first. [`Engine::Auto`] then insists on it.
    pub fn device(self, number: u32) -> Self {
        Self { device: Some(number), ..self }
    }

    /// Limits the bytes that the surface and its queries take on a GPU. They always keep within
    /// the memory that is free. A surface that does not fit is streamed through in parts.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Has a GPU sort each batch by Morton code first, so that neighbouring threads take the same
    /// way through the tree. Answers stay in your order. The default is not to.
    pub fn sort_segments(self, sort_segments: bool) -> Self {
        Self { sort_segments, ..self }
    }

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
        Surface::build(self, vertices.into(), triangles)
    }
}
