use crate::MAX_MAGNITUDE;
use crate::internal::Link;
use core::fmt;

/// Why a [`Bvh`](crate::Bvh) could not be built or queried.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum InputError {
    /// This coordinate is NaN, infinite or beyond [`MAX_MAGNITUDE`].
    Coordinate(f64),
    /// The triangle in this row names a vertex that does not exist.
    Index(usize),
    /// There are more than 2³¹ − 2 triangles.
    TooManyTriangles,
    /// The memory that was given is too small. The tree needs this many nodes.
    Memory(usize),
}

impl fmt::Display for InputError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Coordinate(value) => {
                write!(formatter, "{value:e} is not a finite coordinate within ±{MAX_MAGNITUDE:e}")
            }
            Self::Index(row) => {
                write!(formatter, "triangle {row} names a vertex that does not exist")
            }
            Self::TooManyTriangles => {
                write!(formatter, "there are more than {} triangles", Link::MAX_LEAVES)
            }
            Self::Memory(needed) => write!(formatter, "the tree needs memory for {needed} nodes"),
        }
    }
}

impl core::error::Error for InputError {}

/// A fault that the `raysurf` crate's `Surface::validate` found in a tree. It always means a bug.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeFault {
    /// A link leads to no node or leaf.
    BrokenLink,
    /// A box does not enclose all that is below it.
    LeakyBox,
    /// A triangle is missing, or is there more often than it should be.
    WrongLeaves,
    /// A path is longer than traversals allow for, or has no end.
    TooDeep,
    /// Two builds that should agree do not.
    Irreproducible,
}

impl fmt::Display for TreeFault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::BrokenLink => "a link in the tree leads nowhere",
            Self::LeakyBox => "a box in the tree does not enclose its contents",
            Self::WrongLeaves => "a triangle is missing from the tree or repeated in it",
            Self::TooDeep => "the tree is too deep",
            Self::Irreproducible => "two builds of the tree differ",
        })
    }
}

impl core::error::Error for TreeFault {}
