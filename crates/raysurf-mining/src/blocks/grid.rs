//! A regular block model, which may be rotated.

use super::batch::axes_of;
use super::{Block, as_vector};
use crate::Error;
use raysurf::glam::{DMat2, DMat3, DVec2, DVec3, Vec3Swizzles};
use raysurf::internal::Priority;
use raysurf::{Grid, Rotation};
use std::ops::Range;

/// A regular block model, which may be rotated. Its cells are numbered with x
/// fastest, then y, then z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BlockGrid {
    grid: Grid,
    pub(super) corner: DVec3,
    pub(super) cell_size: DVec3,
    /// The grid's axes, in the surfaces' coordinates.
    axes: DMat3,
}

impl BlockGrid {
    /// Makes a grid as [`Grid::new`] does, and turns it about `corner` until its y axis has the bearing
    /// `azimuth`, in degrees clockwise from north.
    ///
    /// ```
    /// let grid = raysurf_mining::BlockGrid::new([0., 0., 0.], [2., 2., 2.], [1, 3, 1], 90.)?;
    /// assert_eq!(grid.centre(2), [5., -1., 1.]); // The y axis points east.
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
    pub fn new(
        corner: [f64; 3],
        cell_size: [f64; 3],
        counts: [usize; 3],
        azimuth: f64,
    ) -> Result<Self, Error> {
        let grid = Grid::new(corner, cell_size, counts)?;
        if u32::try_from(counts[2]).is_err() {
            return Err(Error::Setting("a grid must have fewer than 2³² layers"));
        }
        Self { grid, corner: corner.into(), cell_size: cell_size.into(), axes: DMat3::IDENTITY }
            .rotated(turn(azimuth)?)
    }

    /// This grid, turned about its corner so that its axes are those of `rotation`. That replaces the
    /// azimuth that it had.
    ///
    /// ```
    /// let grid = raysurf_mining::BlockGrid::new([0., 0., 0.], [2., 2., 2.], [1, 3, 1], 0.)?;
    /// let grid = grid.rotated(raysurf::Rotation::new(0., 0., 90.)?)?;
    /// assert_eq!(grid.centre(2), [1., 1., -5.]); // The y axis points down.
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
    pub fn rotated(self, rotation: Rotation) -> Result<Self, Error> {
        Ok(Self { grid: self.grid.rotated(rotation)?, axes: axes_of(rotation), ..self })
    }

    /// Returns the number of cells.
    pub fn len(&self) -> usize {
        self.grid.len()
    }

    /// Whether the grid has no cells.
    pub fn is_empty(&self) -> bool {
        self.grid.is_empty()
    }

    /// The number of cells along each of the grid's axes.
    pub fn counts(&self) -> [usize; 3] {
        self.grid.counts()
    }

    /// A cell's index along each of the grid's axes, from 0.
    pub fn indices(&self, cell: usize) -> [usize; 3] {
        self.grid.indices(cell)
    }

    /// A cell's centre in the surfaces' coordinates.
    pub fn centre(&self, cell: usize) -> [f64; 3] {
        self.grid.centre(cell)
    }

    /// The lowest and the highest corner of the box around the grid.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        let size = self.size();
        let edges = [0, 1, 2].map(|axis| self.axes.col(axis) * size[axis]);
        let reach = |pick: fn(DVec3, DVec3) -> DVec3| edges.map(|edge| pick(edge, DVec3::ZERO));
        [DVec3::min, DVec3::max].map(reach).map(|[x, y, z]| (self.corner + (x + y + z)).into())
    }

    fn size(&self) -> DVec3 {
        self.cell_size * as_vector(self.counts())
    }

    /// The whole grid as one block.
    pub(crate) fn as_block(&self) -> Block {
        Block { centre: self.corner + self.axes * self.size() / 2.0, size: self.size() }
    }

    pub(super) fn axes_in_space(&self) -> DMat3 {
        self.axes
    }

    /// The x and y axes of a grid that is not tilted.
    pub(super) fn axes_in_plan(&self) -> DMat2 {
        DMat2::from_mat3(self.axes)
    }

    pub(super) fn block(&self, cell: usize) -> Block {
        Block { centre: self.centre(cell).into(), size: self.cell_size }
    }

    /// Converts a point in plan to cells from the corner, along the grid's axes.
    pub(super) fn in_cells(&self, point: DVec2) -> DVec2 {
        self.axes_in_plan().transpose() * (point - self.corner.xy()) / self.cell_size.xy()
    }

    /// Whether a point is in the grid, or off it only by rounding.
    pub(super) fn holds(&self, point: DVec3) -> bool {
        let place = self.in_cells(point.xy()).extend((point.z - self.corner.z) / self.cell_size.z);
        (0..3).all(|axis| (-1e-6..=self.counts()[axis] as f64 + 1e-6).contains(&place[axis]))
    }

    /// The columns along each axis that a box may reach.
    pub(super) fn columns_under(&self, [low, high]: [[f64; 3]; 2]) -> [Range<usize>; 2] {
        let corners = [[low, low], [low, high], [high, low], [high, high]];
        let places = corners.map(|[x, y]| self.in_cells(DVec2::new(x[0], y[1])));
        let least = places.into_iter().fold(DVec2::INFINITY, DVec2::min).floor();
        let most = places.into_iter().fold(DVec2::NEG_INFINITY, DVec2::max).floor() + 1.0;
        let counts = self.counts();
        [0, 1].map(|at| (least[at] as usize).min(counts[at])..(most[at] as usize).min(counts[at]))
    }

    /// Overwrites `domains` with the domain of each of `cells`.
    pub(super) fn locate(
        &self,
        solids: &Priority,
        cells: Range<usize>,
        domains: &mut Vec<Option<u32>>,
    ) -> Result<(), Error> {
        domains.resize(cells.len(), None);
        Ok(solids.locate_grid_into(&self.grid, cells.start, domains)?)
    }
}

/// The rotation about the vertical alone.
pub(super) fn turn(azimuth: f64) -> Result<Rotation, Error> {
    Rotation::new(azimuth, 0.0, 0.0).map_err(|_| Error::Setting("the azimuth must be finite"))
}
