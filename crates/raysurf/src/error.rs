use raysurf_geom::{Link, MAX_MAGNITUDE};
use std::fmt;

/// Why a surface could not be built or queried. Rows count from 0, and the lowest bad one is named.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A coordinate is NaN, infinite or beyond [`MAX_MAGNITUDE`].
    #[error(
        "{input}, row {row}: {value:e} is not a finite coordinate of magnitude {MAX_MAGNITUDE:e} or less"
    )]
    Coordinate {
        /// The array that has it.
        input: Input,
        /// Its row.
        row: usize,
        /// The coordinate.
        value: f64,
    },
    /// A triangle names a vertex that does not exist.
    #[error("triangles, row {row}: index {index} is out of range for {vertices} vertices")]
    Index {
        /// The triangle.
        row: usize,
        /// The vertex that it names.
        index: u32,
        /// How many vertices there are.
        vertices: usize,
    },
    /// There are not as many starts as ends.
    #[error("{starts} starts but {ends} ends: row {} has only one of the two", starts.min(ends))]
    UnequalLengths {
        /// How many starts there are.
        starts: usize,
        /// How many ends there are.
        ends: usize,
    },
    /// The caller's buffer does not have one place for each answer.
    #[error("the output has {found} rows, but the batch has {expected}")]
    OutputLength {
        /// The batch's length.
        expected: usize,
        /// The buffer's length.
        found: usize,
    },
    /// A surface has more than 2³¹ − 1 triangles.
    #[error("{count} triangles are more than the {} that a surface can have", Link::MAX_LEAVES)]
    TooManyTriangles {
        /// How many it has.
        count: usize,
    },
    /// The system refused to start the threads.
    #[error("could not start {count} threads: {reason}")]
    Threads {
        /// How many were asked for.
        count: usize,
        /// What the system said.
        reason: String,
    },
    /// [`Engine::Cuda`](crate::Engine::Cuda) was asked of a build without it.
    #[error("this build of raysurf has no CUDA engine; choose the engine cpu or auto")]
    CudaNotCompiled,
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
}

impl fmt::Display for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Vertices => "vertices",
            Self::Starts => "segment starts",
            Self::Ends => "segment ends",
        })
    }
}
