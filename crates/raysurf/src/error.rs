use raysurf_geom::internal::Link;
use raysurf_geom::{MAX_MAGNITUDE, TreeFault};
use std::fmt;

/// Why a surface could not be built or queried. Rows count from 0. If several rows are bad, the
/// error names the first.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A coordinate is NaN, infinite or beyond [`MAX_MAGNITUDE`].
    #[error("{input}, row {row}: {value:e} is not a finite coordinate within ±{MAX_MAGNITUDE:e}")]
    Coordinate {
        /// The array that has the coordinate.
        input: Input,
        /// The coordinate's row.
        row: usize,
        /// The coordinate.
        value: f64,
    },
    /// A triangle names a vertex that does not exist.
    #[error("triangles, row {row}: index {index} is out of range for {vertices} vertices")]
    Index {
        /// The triangle's row.
        row: usize,
        /// The vertex that it names.
        index: u32,
        /// How many vertices there are.
        vertices: usize,
    },
    /// A triangle has an index that is negative, or beyond `u32`.
    #[error("triangles, row {row}: index {index} is out of range for {vertices} vertices")]
    WideIndex {
        /// The triangle's row.
        row: usize,
        /// The index, as text.
        index: String,
        /// How many vertices there are.
        vertices: usize,
    },
    /// A surface's file cannot be read.
    #[error("{message}")]
    File {
        /// The kind of I/O error, which is `InvalidData` if the file's content is bad.
        kind: std::io::ErrorKind,
        /// The file, the place in it and the cause.
        message: String,
    },
    /// There are not as many starts as ends.
    #[error("{starts} starts but {ends} ends: row {} has only one of the two", starts.min(ends))]
    UnequalLengths {
        /// How many starts there are.
        starts: usize,
        /// How many ends there are.
        ends: usize,
    },
    /// An array that goes with a batch has more or fewer rows than the batch.
    #[error("{what}: there are {found} rows, but the batch has {expected}")]
    RowCount {
        /// What the array holds.
        what: &'static str,
        /// The batch's length.
        expected: usize,
        /// The array's length.
        found: usize,
    },
    /// A ray has no direction, or no range of t.
    #[error("{array}, row {row}: {problem}")]
    Ray {
        /// The array that is at fault.
        array: &'static str,
        /// The ray's row.
        row: usize,
        /// What is wrong with the ray.
        problem: &'static str,
    },
    /// A segment is to skip a triangle that does not exist.
    #[error(
        "triangles to skip, row {row}: index {index} is out of range for {triangles} triangles"
    )]
    Skip {
        /// The segment's row.
        row: usize,
        /// The triangle that it names.
        index: u32,
        /// How many triangles there are.
        triangles: usize,
    },
    /// A volume of [`Volumes`](crate::Volumes) does not exist, or its number is too high.
    #[error("{what}, row {row}: volume {index} is out of range; it must be below {volumes}")]
    Volume {
        /// What names the volume.
        what: &'static str,
        /// The row that names it.
        row: usize,
        /// The volume.
        index: u32,
        /// How many volumes there are, or may be.
        volumes: usize,
    },
    /// The offsets of [`Polylines`](crate::Polylines) do not divide their points.
    #[error("offsets, row {row}: the offsets must rise from 0 to the number of points, {points}")]
    Offsets {
        /// The row of the first bad offset.
        row: usize,
        /// How many points there are.
        points: usize,
    },
    /// A query has no meaning for this kind of batch.
    #[error("{query} cannot take {input}")]
    Unsupported {
        /// The query.
        query: &'static str,
        /// What the query was given.
        input: &'static str,
    },
    /// The greatest distance is negative or NaN.
    #[error("the greatest distance must be 0 or more, not {value}")]
    Distance {
        /// The distance that was given.
        value: f64,
    },
    /// `move_vertices` was given more or fewer vertices than the surface has.
    #[error("vertices: there are {found} rows, but the surface was built with {expected}")]
    VertexCount {
        /// How many vertices the surface has.
        expected: usize,
        /// How many vertices were given.
        found: usize,
    },
    /// The caller's buffer does not have one place for each answer.
    #[error("the output has {found} rows, but the batch has {expected}")]
    OutputLength {
        /// The batch's length.
        expected: usize,
        /// The buffer's length.
        found: usize,
    },
    /// There is not enough main memory for a `Vec` of the answers.
    #[error("there is not enough memory for {rows} answers; ask for them in parts")]
    OutOfMemory {
        /// How many answers were asked for.
        rows: usize,
    },
    /// There is not enough main memory to build a surface.
    #[error("there is not enough memory to build a surface of {triangles} triangles")]
    BuildOutOfMemory {
        /// How many triangles the surface has.
        triangles: usize,
    },
    /// A grid cannot be made.
    #[error("the grid is not valid: {problem}")]
    Grid {
        /// What is wrong with the grid.
        problem: &'static str,
    },
    /// A surface has more than 2³¹ − 2 triangles.
    #[error("{count} triangles are more than the {} that a surface can have", Link::MAX_LEAVES)]
    TooManyTriangles {
        /// How many triangles it has.
        count: usize,
    },
    /// The system refused to start the threads.
    #[error("could not start {count} threads: {reason}")]
    Threads {
        /// How many threads were asked for.
        count: usize,
        /// What the system said.
        reason: String,
    },
    /// [`Engine::Cuda`](crate::Engine::Cuda) was chosen, but raysurf was compiled without the
    /// feature `cuda`.
    #[error(
        "this build of raysurf has no CUDA engine; build it with the feature `cuda`, or choose the engine cpu"
    )]
    CudaNotCompiled,
    /// CUDA has no device of that number, no working driver, or cannot compile the kernels.
    #[error(
        "CUDA device {number} is not available ({reason}); check `nvidia-smi`, or choose the engine cpu"
    )]
    NoDevice {
        /// The device that was asked for.
        number: u32,
        /// What the driver said.
        reason: String,
    },
    /// The GPU cannot run the kernels.
    #[error(
        "{name} has compute capability {major}.{minor}, but {} is needed; choose another device, or the engine cpu",
        least_capability()
    )]
    DeviceTooOld {
        /// The device's name.
        name: String,
        /// The major number of its compute capability.
        major: u32,
        /// The minor number of its compute capability.
        minor: u32,
    },
    /// The GPU's memory, or the main memory that is pinned for it, ran out. The surface can still
    /// be used.
    #[error(
        "CUDA ran out of memory (CUDA_ERROR_OUT_OF_MEMORY); free some on the GPU, set a lower memory limit, or choose the engine cpu"
    )]
    OutOfDeviceMemory,
    /// The work does not fit the memory limit.
    #[error("the memory limit of {limit} bytes is too low; raise it to {needed} or more")]
    MemoryLimit {
        /// The limit, in bytes.
        limit: u64,
        /// A limit that would be enough.
        needed: u64,
    },
    /// A kernel or another call to the driver failed. After a kernel's fault, CUDA refuses all
    /// further work until the process ends, and the reason says so.
    #[error("the GPU failed ({reason}); restart the program, or choose the engine cpu")]
    DeviceFailed {
        /// What the driver said.
        reason: String,
    },
    /// An array that should be on the surface's GPU is not.
    #[error("{array}: {problem}")]
    DeviceArray {
        /// Which array it is.
        array: String,
        /// What is wrong with the array.
        problem: String,
    },
    /// A name, such as that of a field or an engine, is not one of those known.
    #[error("{what}: expected one of {known}, not {found:?}")]
    Name {
        /// What was being named.
        what: &'static str,
        /// The name that was given.
        found: String,
        /// The names that are known.
        known: String,
    },
    /// [`Surface::validate`](crate::Surface::validate) found a bug in raysurf.
    #[error(transparent)]
    Tree(#[from] TreeFault),
}

impl Error {
    /// Shifts the error's row by `rows_before`. If you divide a batch into parts, this makes a
    /// part's error count its row from the start of the whole batch.
    #[must_use]
    pub fn after_rows(mut self, rows_before: usize) -> Self {
        if let Self::Coordinate { row, .. } | Self::Ray { row, .. } | Self::Skip { row, .. } =
            &mut self
        {
            *row += rows_before;
        }
        self
    }

    /// Whether the error comes from the GPU, so that the CPU engine would not have had it.
    #[cfg(feature = "cuda")]
    pub(crate) fn is_of_device(&self) -> bool {
        use Error::{DeviceFailed, DeviceTooOld, MemoryLimit, NoDevice, OutOfDeviceMemory};
        matches!(
            self,
            NoDevice { .. }
                | DeviceTooOld { .. }
                | OutOfDeviceMemory
                | MemoryLimit { .. }
                | DeviceFailed { .. }
        )
    }

    /// The message without its advice, which is what follows the last semicolon.
    #[cfg(feature = "cuda")]
    pub(crate) fn cause(&self) -> String {
        let message = self.to_string();
        message.rsplit_once("; ").map_or(&*message, |(cause, _)| cause).to_owned()
    }
}

#[cfg(feature = "cuda")]
fn least_capability() -> String {
    let [major, minor] = crate::ptx::least_capability();
    format!("{major}.{minor}")
}

/// A build without kernels has no target to name.
#[cfg(not(feature = "cuda"))]
fn least_capability() -> &'static str {
    "a later one"
}

/// One of the arrays of coordinates that a caller passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// A surface's vertices.
    Vertices,
    /// The segments' starts.
    Starts,
    /// The segments' ends.
    Ends,
    /// The points to locate or to measure from, or those of polylines.
    Points,
}

impl fmt::Display for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Vertices => "vertices",
            Self::Starts => "segment starts",
            Self::Ends => "segment ends",
            Self::Points => "points",
        })
    }
}
