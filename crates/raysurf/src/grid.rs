use crate::input::is_coordinate;
use crate::{Error, Rotation};
use glam::{BVec3, DMat3, DVec3};
use std::ops::Range;

const FAR_CORNERS: &str = "its corners must be finite and within ±1e18";

/// A regular block model, which may be [rotated](Self::rotated). Its cells are numbered with x
/// fastest, then y, then z.
///
/// ```
/// let grid = raysurf::Grid::new([0., 0., 0.], [10., 10., 5.], [4, 3, 2])?;
/// assert_eq!((grid.len(), grid.indices(5), grid.centre(5)), (24, [1, 1, 0], [15., 15., 2.5]));
/// # Ok::<(), raysurf::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    corner: DVec3,
    cell_size: DVec3,
    counts: [usize; 3],
    /// The grid's axes, unless they are those of the coordinates.
    axes: Option<DMat3>,
}

impl Grid {
    /// The grid with `counts` cells along each axis from `corner`, which is its lowest point and not
    /// the first cell's centre.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::Grid`] if a size is not positive, or the grid is too large.
    pub fn new(corner: [f64; 3], cell_size: [f64; 3], counts: [usize; 3]) -> Result<Self, Error> {
        let grid = Self { corner: corner.into(), cell_size: cell_size.into(), counts, axes: None };
        let opposite = grid.corner + grid.cell_size * DVec3::from(counts.map(|count| count as f64));
        let problem = if !cell_size.iter().all(|&size| size > 0.0) {
            "its cells must have a positive size"
        } else if !corner.into_iter().chain(opposite.to_array()).all(is_coordinate) {
            FAR_CORNERS
        } else if counts.iter().try_fold(1usize, |cells, &count| cells.checked_mul(count)).is_none()
        {
            "it has too many cells"
        } else {
            return Ok(grid);
        };
        Err(Error::Grid { problem })
    }

    /// This grid, turned about its corner so that its axes are those of `rotation`. That replaces
    /// any earlier rotation. With a dip or a plunge, the cells no longer stand in vertical columns,
    /// and a query costs as much as for their centres as points.
    ///
    /// ```
    /// use raysurf::{Grid, Rotation};
    /// let grid = Grid::new([0., 0., 0.], [2., 2., 2.], [1, 3, 1])?;
    /// let grid = grid.rotated(Rotation::new(90., 0., 0.)?)?;
    /// assert_eq!(grid.centre(2), [5., -1., 1.]); // The y axis points east.
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It fails with [`Error::Grid`] if that moves a corner beyond ±1e18.
    pub fn rotated(self, rotation: Rotation) -> Result<Self, Error> {
        let axes = Some(rotation.matrix()).filter(|&axes| axes != DMat3::IDENTITY);
        let grid = Self { axes, ..self };
        let is_near = grid.corners().flat_map(|corner| corner.to_array()).all(is_coordinate);
        is_near.then_some(grid).ok_or(Error::Grid { problem: FAR_CORNERS })
    }

    /// The numbers of cells along x, y and z.
    pub fn counts(&self) -> [usize; 3] {
        self.counts
    }

    /// How many cells there are.
    pub fn len(&self) -> usize {
        self.counts.iter().product()
    }

    /// Whether the grid has no cells.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A cell's indices along x, y and z, counted from 0.
    pub fn indices(&self, cell: usize) -> [usize; 3] {
        let [along_x, along_y, _] = self.counts.map(|count| count.max(1));
        [cell % along_x, cell / along_x % along_y, cell / along_x / along_y]
    }

    /// A cell's centre, which is `corner + (index + 0.5) * cell_size` as f64 computes it. In a rotated
    /// grid, the second term is along the grid's axes.
    pub fn centre(&self, cell: usize) -> [f64; 3] {
        self.at(DVec3::from(self.indices(cell).map(|index| index as f64)) + 0.5).into()
    }

    /// Returns the point that is `place` cells from the corner.
    #[inline]
    pub(crate) fn at(&self, place: DVec3) -> DVec3 {
        let offset = place * self.cell_size;
        self.corner + self.axes.as_ref().map_or(offset, |axes| axes.mul_vec3(offset))
    }

    fn corners(&self) -> impl Iterator<Item = DVec3> {
        let counts = DVec3::from(self.counts.map(|count| count as f64));
        box_corners([DVec3::ZERO, counts]).map(|place| self.at(place))
    }

    /// Whether the layers are level and go upwards, so that a column's centres share their x and y.
    pub(crate) fn has_vertical_columns(&self) -> bool {
        let is_level = |axes: DMat3| axes.z_axis == DVec3::Z && axes.row(2) == DVec3::Z;
        self.axes.is_none_or(is_level)
    }

    /// Returns ranges of indices that hold every cell whose centre is in a box. They hold no other
    /// cell unless the grid is rotated.
    pub(crate) fn indices_around(&self, [low, high]: [DVec3; 2]) -> [Range<usize>; 3] {
        let (start, low, high) = match self.axes {
            None => (self.corner, low, high),
            Some(axes) => {
                // The margin is far more than the rounding of a centre, or of the box's corners below.
                let reach = self.corners().fold(0.0, |most, at| at.abs().max_element().max(most));
                let margin = reach * 1e-12;
                let near =
                    [low, high].map(|at| at.clamp(DVec3::splat(-reach), DVec3::splat(reach)));
                let offsets = || box_corners(near).map(|at| axes.transpose() * (at - self.corner));
                let low = offsets().fold(DVec3::INFINITY, DVec3::min);
                let high = offsets().fold(DVec3::NEG_INFINITY, DVec3::max);
                (DVec3::ZERO, low - margin, high + margin)
            }
        };
        [0, 1, 2].map(|axis| {
            let centre = |index: usize| start[axis] + (index as f64 + 0.5) * self.cell_size[axis];
            count_while(self.counts[axis], |index| centre(index) < low[axis])
                ..count_while(self.counts[axis], |index| centre(index) <= high[axis])
        })
    }
}

pub(crate) fn box_corners([low, high]: [DVec3; 2]) -> impl Iterator<Item = DVec3> {
    let sides = |corner: u8| BVec3::new(corner & 1 != 0, corner & 2 != 0, corner & 4 != 0);
    (0..8).map(move |corner| DVec3::select(sides(corner), high, low))
}

/// Finds by bisection the first index below `len` for which `holds` is false, or else `len`.
fn count_while(len: usize, holds: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, len);
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if holds(middle) { (middle + 1, high) } else { (low, middle) };
    }
    low
}
