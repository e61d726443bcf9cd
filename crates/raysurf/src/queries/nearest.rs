use super::forms::one;
use crate::engines::{QueryPoints, Source};
use crate::{Error, Grid, Location, Nearest, Point, Points, Surface, View};
use glam::DVec3;
use raysurf_geom::internal::query::NearestTriangle;

impl Surface {
    /// The point of the surface that is nearest to each of `points`. There is one unless no triangle
    /// has an area. [`within`](Self::within) sets a greatest distance, and has more forms.
    ///
    /// The triangle is exact. The distance is 0 exactly when the point is on the surface, and
    /// otherwise within 1e-9 of itself plus the triangle's size.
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

    /// Each point's distance from the surface, which is negative inside by the
    /// [winding number](crate::InsideRule::Winding). Without a nearest point it is infinite.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// assert_eq!(solid.signed_distance(&[[1., 1., -3.], [1., 1., 0.5]])?, [3., -0.5]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn signed_distance<'a>(&self, points: impl Into<Points<'a>>) -> Result<Vec<f64>, Error> {
        self.view().signed_distance(points)
    }

    /// [`signed_distance`](Self::signed_distance) for the centre of each cell.
    pub fn signed_distance_grid(&self, grid: &Grid) -> Result<Vec<f64>, Error> {
        self.view().signed_distance_grid(grid)
    }
}

/// Each of these fails with [`Error::Distance`] if the greatest distance is negative or NaN.
impl View<'_> {
    /// Works like [`Surface::nearest`], but `None` beyond the greatest distance.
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

    /// Works like [`Surface::signed_distance`], by this view's rule. Beyond the greatest distance it is
    /// infinite, and still has its sign.
    pub fn signed_distance<'a>(&self, points: impl Into<Points<'a>>) -> Result<Vec<f64>, Error> {
        self.collect(QueryPoints::given(points), Self::find_signed_distance)
    }

    /// [`signed_distance`](Self::signed_distance), into one place for each point.
    pub fn signed_distance_into<'a>(
        &self,
        points: impl Into<Points<'a>>,
        answers: &mut [f64],
    ) -> Result<(), Error> {
        self.find_signed_distance(QueryPoints::given(points), answers)
    }

    /// [`signed_distance`](Self::signed_distance) for the centre of each cell.
    pub fn signed_distance_grid(&self, grid: &Grid) -> Result<Vec<f64>, Error> {
        self.collect(QueryPoints::cells(grid, 0, grid.len()), Self::find_signed_distance)
    }

    /// Answers for as many cells from `first_cell` on as `answers` has places.
    pub fn signed_distance_grid_into(
        &self,
        grid: &Grid,
        first_cell: usize,
        answers: &mut [f64],
    ) -> Result<(), Error> {
        self.find_signed_distance(QueryPoints::cells(grid, first_cell, answers.len()), answers)
    }

    fn find_nearest(
        &self,
        points: QueryPoints<'_>,
        answers: &mut [Option<Nearest>],
    ) -> Result<(), Error> {
        self.answer_points(points, answers, |found, point| self.measure(found, point))
    }

    fn find_signed_distance(
        &self,
        points: QueryPoints<'_>,
        answers: &mut [f64],
    ) -> Result<(), Error> {
        self.answer_points(points, answers, |found, point| {
            self.measure(found, point).map_or(f64::INFINITY, |nearest| nearest.distance)
        })?;
        for (distance, location) in answers.iter_mut().zip(self.locate(Source::Above(points))?) {
            *distance *= if location == Location::Inside { -1.0 } else { 1.0 };
        }
        Ok(())
    }

    #[inline]
    fn measure(&self, NearestTriangle(found): NearestTriangle, point: DVec3) -> Option<Nearest> {
        found?.measure(point, self.surface.mesh.corners(found?.triangle), self.radius)
    }
}
