//! The rows of a query, each of which stands for a segment.

use crate::mesh::Mesh;
use crate::{Error, Grid, Input, Points, Segments};
use glam::DVec3;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Segments(Segments<'a>),
    /// A ray straight up from each point.
    Points(Points<'a>),
    /// A ray straight up from the centre of each of `len` cells.
    Cells {
        grid: &'a Grid,
        first: usize,
        len: usize,
    },
}

impl Source<'_> {
    pub fn len(&self) -> usize {
        match self {
            Self::Segments(segments) => segments.len(),
            Self::Points(points) => points.len(),
            Self::Cells { len, .. } => *len,
        }
    }

    #[inline(always)]
    pub fn segment(&self, mesh: &Mesh, row: usize) -> [DVec3; 2] {
        match self {
            Self::Segments(segments) => segments.at(row),
            Self::Points(points) => mesh.ray_from(points.at(row)),
            Self::Cells { grid, first, .. } => mesh.ray_from(grid.centre(first + row).into()),
        }
    }

    /// Finds the first bad coordinate in `rows`.
    pub fn check(&self, mut rows: Range<usize>) -> Result<(), Error> {
        match self {
            Self::Segments(segments) => segments.check(rows),
            Self::Points(points) => rows.try_for_each(|row| points.check(row, Input::Points)),
            Self::Cells { .. } => Ok(()),
        }
    }

    #[cfg(feature = "cuda")]
    pub fn part(&self, rows: &Range<usize>) -> Self {
        match *self {
            Self::Segments(segments) => Self::Segments(segments.part(rows)),
            Self::Points(points) => Self::Points(points.part(rows)),
            Self::Cells { grid, first, .. } => {
                Self::Cells { grid, first: first + rows.start, len: rows.len() }
            }
        }
    }
}
