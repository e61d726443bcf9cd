use crate::Error;
use crate::input::is_coordinate;
use glam::DVec3;

/// A regular block model. Its cells are numbered with x fastest, then y, then z.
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
}

impl Grid {
    /// The grid with `counts` cells along each axis from `corner`, which is its lowest point and not
    /// the first cell's centre.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::Grid`] if a size is not positive, or the grid is too large.
    pub fn new(corner: [f64; 3], cell_size: [f64; 3], counts: [usize; 3]) -> Result<Self, Error> {
        let grid = Self { corner: corner.into(), cell_size: cell_size.into(), counts };
        let opposite = grid.corner + grid.cell_size * DVec3::from(counts.map(|count| count as f64));
        let problem = if !cell_size.iter().all(|&size| size > 0.0) {
            "its cells must have a positive size"
        } else if !corner.into_iter().chain(opposite.to_array()).all(is_coordinate) {
            "its corners must be finite and within ±1e18"
        } else if counts.iter().try_fold(1usize, |cells, &count| cells.checked_mul(count)).is_none()
        {
            "it has more cells than can be numbered"
        } else {
            return Ok(grid);
        };
        Err(Error::Grid { problem })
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

    /// A cell's centre, which is `corner + (index + 0.5) * cell_size` as f64 computes it.
    pub fn centre(&self, cell: usize) -> [f64; 3] {
        let place = DVec3::from(self.indices(cell).map(|index| index as f64));
        (self.corner + (place + 0.5) * self.cell_size).into()
    }
}
