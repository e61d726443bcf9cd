use crate::Error;
use crate::names::{self, named};

/// Where queries run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Engine {
    /// Starts on the CPU, and uses a GPU once there is enough work to repay starting it. The GPU's
    /// first answers are checked against the CPU's. After any failure the CPU takes over, with a
    /// [notice](crate::Surface::notices).
    #[default]
    Auto,
    /// Uses the CPU alone.
    Cpu,
    /// Uses an NVIDIA GPU. Without one the build fails, and nothing falls back to the CPU.
    Cuda,
}

named! {
    Engine, "engine":
    Auto, "auto", "The CPU, and a GPU once the work is long enough to repay starting it";
    Cpu, "cpu", "The CPU alone";
    Cuda, "cuda", "An NVIDIA GPU, or else an error";
}

impl Engine {
    /// The engine that the environment variable `RAYSURF_ENGINE` names, or else [`Auto`](Self::Auto).
    /// A surface uses this engine unless its builder chooses another.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::Name`] if the variable names no engine.
    pub fn from_environment() -> Result<Self, Error> {
        Ok(setting("RAYSURF_ENGINE", Self::KNOWN, Self::name)?.unwrap_or_default())
    }
}

/// Parses an environment variable as one of `known`. An unset or empty variable gives `None`.
fn setting<T: Copy>(
    variable: &'static str,
    known: &[T],
    name_of: fn(T) -> &'static str,
) -> Result<Option<T>, Error> {
    let text = std::env::var_os(variable).unwrap_or_default();
    let name = text.to_string_lossy().trim().to_ascii_lowercase();
    (!name.is_empty()).then(|| names::parse(variable, &name, known, name_of)).transpose()
}

/// How the triangles are indexed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Tree {
    /// The tree that is fastest on the engine. The CPU takes [`Sah`](Self::Sah). A GPU builds an
    /// LBVH, and collapses it into nodes of eight children if it has the memory.
    #[default]
    Auto,
    /// Leung's binary radix tree over Morton codes. Its nodes have two children on every engine.
    Lbvh,
    /// A BVH that is split by the surface area heuristic. On the CPU its nodes have eight children.
    /// For a GPU the host builds a binary tree, which the GPU collapses into nodes of eight
    /// children if it has the memory.
    Sah,
    /// A kd-tree that is traversed without a stack.
    Kd,
    /// There is no tree. Each segment's box is compared with every triangle's.
    None,
}

named! {
    Tree, "tree":
    Auto, "auto", "The fastest for the engine";
    Lbvh, "lbvh", "A BVH over Morton codes, which is the quickest to build";
    Sah, "sah", "A BVH split by the surface area heuristic";
    Kd, "kd", "A kd-tree that needs no stack";
    None, "none", "Every segment against every triangle's box";
}

/// The widest vector instructions that the CPU engine may use. It never uses any that the processor
/// lacks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InstructionSet {
    /// Uses the best instructions that the processor has.
    #[default]
    Auto,
    /// Uses nothing beyond AVX2.
    Avx2,
    /// Uses only what every processor of the compilation target has.
    Portable,
}

/// Options for a [`Surface`](crate::Surface). They change its speed and size, but never its
/// answers.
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
    engine: Option<Engine>,
    prefer_gpu: Option<bool>,
    pub(crate) tree: Tree,
    pub(crate) instruction_set: InstructionSet,
    pub(crate) threads: usize,
    pub(crate) device: Option<u32>,
    pub(crate) memory_limit: Option<u64>,
    pub(crate) sort_segments: bool,
}

impl SurfaceBuilder {
    /// Chooses the engine, instead of [the environment's](Engine::from_environment).
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine: Some(engine), ..self }
    }

    /// Makes [`Engine::Auto`] try the GPU at the first query, however small the query and however
    /// fast the CPU. It still checks the GPU and falls back. This is off by default, unless the
    /// environment variable `RAYSURF_PREFER_GPU` is 1.
    pub fn prefer_gpu(self, prefer_gpu: bool) -> Self {
        Self { prefer_gpu: Some(prefer_gpu), ..self }
    }

    /// Chooses the tree.
    pub fn tree(self, tree: Tree) -> Self {
        Self { tree, ..self }
    }

    /// Limits the CPU's instructions.
    pub fn instruction_set(self, instruction_set: InstructionSet) -> Self {
        Self { instruction_set, ..self }
    }

    /// Sets the number of threads for the build and for queries. The default, 0, uses rayon's
    /// current pool. With 1 everything runs on the calling thread, and with more the surface has a
    /// pool of its own.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Chooses a GPU by its CUDA device number, instead of the first. [`Engine::Auto`] then means
    /// [`Engine::Cuda`].
    pub fn device(self, number: u32) -> Self {
        Self { device: Some(number), ..self }
    }

    /// Limits the bytes that the surface and its queries take on a GPU. They always keep within
    /// the memory that is free. A surface that does not fit is streamed through in parts.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Makes a GPU order every batch by place first, so that neighbouring threads read the same part
    /// of the tree. Answers stay in your order. This is off by default, and the GPU then orders only
    /// the batches that are likely to gain from it.
    pub fn sort_segments(self, sort_segments: bool) -> Self {
        Self { sort_segments, ..self }
    }

    /// The engine that surfaces will be built for, given the options and the environment.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::Name`] if `RAYSURF_ENGINE` is needed and names no engine.
    pub fn chosen_engine(&self) -> Result<Engine, Error> {
        Ok(match self.engine.map_or_else(Engine::from_environment, Ok)? {
            Engine::Auto if self.device.is_some() => Engine::Cuda,
            engine => engine,
        })
    }

    /// The value that [`prefer_gpu`](Self::prefer_gpu) has set, or else that of
    /// `RAYSURF_PREFER_GPU`.
    pub fn prefers_gpu(&self) -> Result<bool, Error> {
        let digit = |prefers| if prefers { "1" } else { "0" };
        let by_default =
            || Ok(setting("RAYSURF_PREFER_GPU", &[false, true], digit)?.unwrap_or(false));
        self.prefer_gpu.map_or_else(by_default, Ok)
    }
}
