use super::forms::one;
use crate::engines::QueryPoints;
use crate::{Error, Grid, Nearest, Point, Points, Surface, View};
use glam::DVec3;
use raysurf_geom::internal::query::NearestTriangle;

impl Surface {
    /// The point of the surface that is nearest to each of `points`. Triangles without area are
    /// passed over, so the answer is `None` only if no triangle has an area.
    ///
    /// [`within`](Self::within) sets a greatest distance, and its view has the forms that fill your
    /// buffer.
    ///
    /// The triangle is exact. The distance is 0 exactly when the point is on the surface, and
    /// otherwise its error is at most 1e-9 times the sum of the distance and the triangle's size.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// let nearest = solid.nearest(&[[1., 1., -3.]])?[0].unwrap();
    /// assert_eq!((nearest.triangle, nearest.distance, nearest.point), (0, 3., [1., 1., 0.]));
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn nearest<'a>(
        &self,
        points: impl Into<Points<'a>>,
    ) -> Result<Vec<Option<Nearest>>, Error> {
        self.view().nearest(points)
    }

    /// [`nearest`](Self::nearest) for one point.
    pub fn nearest_one<P: Point>(&self, point: P) -> Result<Option<Nearest>, Error> {
        self.view().nearest_one(point)
    }

    /// [`nearest`](Self::nearest) for the centre of each cell.
    pub fn nearest_grid(&self, grid: &Grid) -> Result<Vec<Option<Nearest>>, Error> {
        self.view().nearest_grid(grid)
    }
}

/// Each of these fails with [`Error::Distance`] if the greatest distance is negative or NaN.
impl View<'_> {
    /// Works like [`Surface::nearest`], but gives `None` beyond the greatest distance.
    pub fn nearest<'a>(
        &self,
        points: impl Into<Points<'a>>,
    ) -> Result<Vec<Option<Nearest>>, Error> {
        self.collect(QueryPoints::given(points), Self::find_nearest)
    }

    /// [`nearest`](Self::nearest), into one place for each point.
    pub fn nearest_into<'a>(
        &self,
        points: impl Into<Points<'a>>,
        answers: &mut [Option<Nearest>],
    ) -> Result<(), Error> {
        self.find_nearest(QueryPoints::given(points), answers)
    }

    /// [`nearest`](Self::nearest) for one point.
    pub fn nearest_one<P: Point>(&self, point: P) -> Result<Option<Nearest>, Error> {
        one(|answer| self.nearest_into(&[point], answer))
    }

    /// [`nearest`](Self::nearest) for the centre of each cell.
    pub fn nearest_grid(&self, grid: &Grid) -> Result<Vec<Option<Nearest>>, Error> {
        self.collect(QueryPoints::cells(grid, 0, grid.len()), Self::find_nearest)
    }

    /// Answers for as many cells from `first_cell` on as `answers` has places.
    pub fn nearest_grid_into(
        &self,
        grid: &Grid,
        first_cell: usize,
        answers: &mut [Option<Nearest>],
    ) -> Result<(), Error> {
        self.find_nearest(QueryPoints::cells(grid, first_cell, answers.len()), answers)
    }

    pub(super) fn find_nearest(
        &self,
        points: QueryPoints<'_>,
        answers: &mut [Option<Nearest>],
    ) -> Result<(), Error> {
        self.answer_points(points, answers, |found, point| self.measure(found, point))
    }

    #[inline]
    pub(super) fn measure(
        &self,
        NearestTriangle(found): NearestTriangle,
        point: DVec3,
    ) -> Option<Nearest> {
        found?.measure(point, self.surface.mesh.corners(found?.triangle), self.radius)
    }
}
