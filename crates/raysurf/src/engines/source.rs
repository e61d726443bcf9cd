//! The rows of a query, each of which stands for a segment.

use crate::exact_ray::{ExactRay, Stretch};
use crate::mesh::Mesh;
use crate::{Error, Grid, Input, Points, Segments};
use glam::DVec3;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Segments(Segments<'a>),
    /// A ray straight up from each site.
    Above(Sites<'a>),
    /// A ray straight up from the middle of each stretch.
    AboveMiddles(&'a [Stretch]),
    /// The ball of this radius around each site. Its segment has no length.
    Around(Sites<'a>, f64),
}

/// The points that a query is about.
#[derive(Clone, Copy)]
pub(crate) enum Sites<'a> {
    Points(Points<'a>),
    /// The centres of `len` cells.
    Cells {
        grid: &'a Grid,
        first: usize,
        len: usize,
    },
}

impl<'a> Sites<'a> {
    /// Up to `len` cells from `first` on.
    pub fn cells(grid: &'a Grid, first: usize, len: usize) -> Self {
        let first = first.min(grid.len());
        Self::Cells { grid, first, len: len.min(grid.len() - first) }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Points(points) => points.len(),
            Self::Cells { len, .. } => *len,
        }
    }

    #[inline(always)]
    pub fn at(&self, row: usize) -> DVec3 {
        match self {
            Self::Points(points) => points.at(row),
            Self::Cells { grid, first, .. } => grid.centre(first + row).into(),
        }
    }

    /// Finds the first bad coordinate in `rows`.
    pub fn check(&self, mut rows: Range<usize>) -> Result<(), Error> {
        match self {
            Self::Points(points) => rows.try_for_each(|row| points.check(row, Input::Points)),
            Self::Cells { .. } => Ok(()),
        }
    }

    #[cfg(feature = "cuda")]
    fn part(&self, rows: &Range<usize>) -> Self {
        match *self {
            Self::Points(points) => Self::Points(points.part(rows)),
            Self::Cells { grid, first, .. } => Self::cells(grid, first + rows.start, rows.len()),
        }
    }
}

impl<'a> Source<'a> {
    pub fn above(points: impl Into<Points<'a>>) -> Self {
        Self::Above(Sites::Points(points.into()))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Segments(segments) => segments.len(),
            Self::Above(sites) | Self::Around(sites, _) => sites.len(),
            Self::AboveMiddles(stretches) => stretches.len(),
        }
    }

    /// The row's segment, or the one that stands in for its figure.
    #[inline(always)]
    pub fn segment(&self, mesh: &Mesh, row: usize) -> [DVec3; 2] {
        match self {
            Self::Segments(segments) => match segments.ray(row) {
                Some(ray) => ExactRay::Ray(ray).stand_in(mesh),
                None => segments.at(row),
            },
            Self::Above(sites) => mesh.ray_from(sites.at(row)),
            Self::AboveMiddles(stretches) => ExactRay::Middle(stretches[row]).stand_in(mesh),
            Self::Around(sites, _) => [sites.at(row); 2],
        }
    }

    #[inline(always)]
    pub fn figure(&self, row: usize) -> Option<ExactRay> {
        match self {
            Self::Segments(segments) => segments.ray(row).map(ExactRay::Ray),
            Self::AboveMiddles(stretches) => Some(ExactRay::Middle(stretches[row])),
            Self::Above(_) | Self::Around(..) => None,
        }
    }

    pub fn has_figures(&self) -> bool {
        matches!(self, Self::Segments(Segments { ranges: Some(_), .. }) | Self::AboveMiddles(_))
    }

    /// The triangle that each row ignores.
    pub fn skips(&self) -> Option<&'a [u32]> {
        if let Self::Segments(segments) = self { segments.skips } else { None }
    }

    /// Finds the first bad row among `rows`.
    pub fn check(&self, rows: Range<usize>) -> Result<(), Error> {
        match self {
            Self::Segments(segments) => segments.check(rows),
            Self::Above(sites) | Self::Around(sites, _) => sites.check(rows),
            Self::AboveMiddles(_) => Ok(()),
        }
    }

    #[cfg(feature = "cuda")]
    pub fn part(&self, rows: &Range<usize>) -> Self {
        match *self {
            Self::Segments(segments) => Self::Segments(segments.part(rows)),
            Self::Above(sites) => Self::Above(sites.part(rows)),
            Self::AboveMiddles(stretches) => Self::AboveMiddles(&stretches[rows.clone()]),
            Self::Around(sites, radius) => Self::Around(sites.part(rows), radius),
        }
    }
}
