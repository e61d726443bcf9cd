use crate::engines::cpu::CpuEngine;
use crate::engines::{Output, Rule, Sites, Source};
use crate::surface::check_length;
use crate::{Error, Grid, Location, Nearest, Point, Points, Surface, View};
use raysurf_geom::internal::query;

/// The answer is the nearest triangle plus 1, as that of `first` is. But the rows are points, so each
/// engine has a traversal for this alone.
static NEAREST: Rule = Rule {
    name: "nearest",
    reports: query::Reports::Nothing,
    on_cpu: CpuEngine::find_nearest,
    ..Rule::of::<query::First>()
};

impl Surface {
    /// The point of the surface that is nearest to each of `points`. There is one unless no triangle
    /// has an area. [`within`](Self::within) sets a greatest distance, and has more forms.
    ///
    /// The triangle is exact. The distance is 0 exactly when the point is on the surface, and
    /// otherwise within 1e-9 of itself plus the triangle's size.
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
    /// As [`Surface::nearest`], but `None` beyond the greatest distance.
    pub fn nearest<'a>(
        &self,
        points: impl Into<Points<'a>>,
    ) -> Result<Vec<Option<Nearest>>, Error> {
        self.collect(Sites::Points(points.into()), Self::find)
    }

    /// [`nearest`](Self::nearest), into one place for each point.
    pub fn nearest_into<'a>(
        &self,
        points: impl Into<Points<'a>>,
        answers: &mut [Option<Nearest>],
    ) -> Result<(), Error> {
        self.find(Sites::Points(points.into()), answers)
    }

    /// [`nearest`](Self::nearest) for one point.
    pub fn nearest_one<P: Point>(&self, point: P) -> Result<Option<Nearest>, Error> {
        let mut answer = [None];
        self.nearest_into(&[point], &mut answer)?;
        Ok(answer[0])
    }

    /// [`nearest`](Self::nearest) for the centre of each cell.
    pub fn nearest_grid(&self, grid: &Grid) -> Result<Vec<Option<Nearest>>, Error> {
        self.collect(Sites::cells(grid, 0, grid.len()), Self::find)
    }

    /// The same for as many cells from `first_cell` on as `answers` has places.
    pub fn nearest_grid_into(
        &self,
        grid: &Grid,
        first_cell: usize,
        answers: &mut [Option<Nearest>],
    ) -> Result<(), Error> {
        self.find(Sites::cells(grid, first_cell, answers.len()), answers)
    }

    /// As [`Surface::signed_distance`], by this view's rule. Beyond the greatest distance it is
    /// infinite, and still has its sign.
    pub fn signed_distance<'a>(&self, points: impl Into<Points<'a>>) -> Result<Vec<f64>, Error> {
        self.collect(Sites::Points(points.into()), Self::measure)
    }

    /// [`signed_distance`](Self::signed_distance), into one place for each point.
    pub fn signed_distance_into<'a>(
        &self,
        points: impl Into<Points<'a>>,
        answers: &mut [f64],
    ) -> Result<(), Error> {
        self.measure(Sites::Points(points.into()), answers)
    }

    /// [`signed_distance`](Self::signed_distance) for the centre of each cell.
    pub fn signed_distance_grid(&self, grid: &Grid) -> Result<Vec<f64>, Error> {
        self.collect(Sites::cells(grid, 0, grid.len()), Self::measure)
    }

    /// The same for as many cells from `first_cell` on as `answers` has places.
    pub fn signed_distance_grid_into(
        &self,
        grid: &Grid,
        first_cell: usize,
        answers: &mut [f64],
    ) -> Result<(), Error> {
        self.measure(Sites::cells(grid, first_cell, answers.len()), answers)
    }

    fn collect<T: Clone + Default + Send>(
        &self,
        sites: Sites<'_>,
        fill: impl FnOnce(&Self, Sites<'_>, &mut [T]) -> Result<(), Error>,
    ) -> Result<Vec<T>, Error> {
        let mut answers = self.surface.places(sites.len())?;
        fill(self, sites, &mut answers)?;
        Ok(answers)
    }

    fn find(&self, sites: Sites<'_>, answers: &mut [Option<Nearest>]) -> Result<(), Error> {
        self.ask(sites, answers.len(), Output::Nearest(answers))
    }

    fn measure(&self, sites: Sites<'_>, answers: &mut [f64]) -> Result<(), Error> {
        self.ask(sites, answers.len(), Output::Distances(answers))?;
        for (distance, location) in answers.iter_mut().zip(self.locate(Source::Above(sites))?) {
            *distance *= if location == Location::Inside { -1.0 } else { 1.0 };
        }
        Ok(())
    }

    fn ask(&self, sites: Sites<'_>, places: usize, output: Output<'_>) -> Result<(), Error> {
        if self.radius.is_nan() || self.radius < 0.0 {
            return Err(Error::Distance { value: self.radius });
        }
        check_length(sites.len(), places)?;
        // Adding zero turns −0 into 0.
        self.surface.ask(&NEAREST, Source::Around(sites, self.radius + 0.0), output)
    }
}
