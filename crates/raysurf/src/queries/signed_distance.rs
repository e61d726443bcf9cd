//! Gives a distance its sign: by the inside of a solid, or by the side of a sheet.

use crate::engines::{QueryPoints, Source};
use crate::solid::Sheet;
use crate::{Error, Grid, Location, Nearest, Points, Rays, Side, Surface, View};
use glam::DVec3;
use raysurf_geom::internal::Exact;
use raysurf_geom::internal::query::LastResort;
use std::cmp::Ordering;

/// A sheet is upright if the z of its normal is below this, which is the sine of 1°.
const MOST_UPRIGHT_Z: f64 = 0.017_45;
/// If the z of a sheet's normal is at least this, the sheet dips by 60° at most. A point straight
/// under such a sheet is taken to be on its lower side.
const LEAST_GENTLE_Z: f64 = 0.5;
/// A nearest point is clear of its triangle's edges if each corner has more weight than this.
const CLEAR_OF_EDGES: f64 = 1e-6;
/// A ray is aimed this share of the way from a nearest point to its triangle's centre.
const INSET: f64 = 1.0 / 1024.0;

impl Surface {
    /// Each point's distance from the surface, which is negative inside a solid by the [winding
    /// number](crate::InsideRule::Winding). It is infinite if no triangle has an area.
    ///
    /// For [a sheet](Self::is_sheet) it is negative on the lower side, whichever way the faces
    /// point. If the sheet is within 1° of upright, it is negative behind the faces.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// assert_eq!(solid.signed_distance(&[[1., 1., -3.], [1., 1., 0.5]])?, [3., -0.5]);
    /// let ground = raysurf::Surface::new(&[[0., 0., 0.], [0., 4., 0.], [4., 0., 0.]], &[[0, 1, 2]])?;
    /// assert_eq!(ground.signed_distance(&[[1., 1., 5.], [1., 1., -5.]])?, [5., -5.]);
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
    /// Works like [`Surface::signed_distance`]. If this view has been given a rule, that rule holds
    /// for a sheet too. Beyond the greatest distance the answer is infinite, and still has its sign.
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

    fn find_signed_distance(
        &self,
        points: QueryPoints<'_>,
        answers: &mut [f64],
    ) -> Result<(), Error> {
        self.answer_points(points, answers, |found, point| {
            self.measure(found, point).map_or(f64::INFINITY, |nearest| nearest.distance)
        })?;
        self.for_each_negative(points, |row| negate(&mut answers[row]))
    }

    /// Works like [`nearest_into`](Self::nearest_into), with signed distances.
    pub(crate) fn find_signed_nearest(
        &self,
        points: QueryPoints<'_>,
        answers: &mut [Option<Nearest>],
    ) -> Result<(), Error> {
        self.find_nearest(points, answers)?;
        self.for_each_negative(points, |row| {
            answers[row].iter_mut().for_each(|nearest| negate(&mut nearest.distance))
        })
    }

    /// Calls `take` with the row of each point whose distance is negative.
    fn for_each_negative(
        &self,
        points: QueryPoints<'_>,
        mut take: impl FnMut(usize),
    ) -> Result<(), Error> {
        let surface = self.surface;
        let Some(sheet) = self.rule.is_none().then(|| surface.mesh.sheet()).flatten() else {
            let locations = self.locate(Source::Above(points))?;
            (0..points.len()).filter(|&row| locations[row] == Location::Inside).for_each(take);
            return Ok(());
        };
        for rows in surface.sub_batches(points.len()) {
            let batch: Vec<_> = rows.clone().map(|row| points.at(row)).collect();
            let are_below = surface.are_on_lower_side(sheet, &batch)?;
            rows.zip(are_below).filter(|&(_, is_below)| is_below).for_each(|(row, _)| take(row));
        }
        Ok(())
    }
}

/// Negates a distance, but leaves 0 positive.
fn negate(distance: &mut f64) {
    *distance = 0.0 - *distance;
}

impl Surface {
    /// Tells for each point whether it is on the sheet's lower side. A vertical ray decides that
    /// for a point under or over a gently dipping sheet. The nearest triangle decides for the
    /// others.
    fn are_on_lower_side(&self, sheet: Sheet, points: &[DVec3]) -> Result<Vec<bool>, Error> {
        let mut are_below = vec![false; points.len()];
        let mut unknown: Vec<_> = (0..points.len()).collect();
        let points_of = |rows: &[usize]| Vec::from_iter(rows.iter().map(|&row| points[row]));
        if sheet.normal.z.abs() >= LEAST_GENTLE_Z {
            let counts = self.winding_counts(points.into())?;
            are_below = counts.iter().map(|count| count.location == Location::Inside).collect();
            unknown.retain(|&row| counts[row].location == Location::Outside);
            let (origins, down) = (points_of(&unknown), DVec3::NEG_Z);
            let rays = Rays::new(&origins, Points::repeat(&down, origins.len()))?;
            let mut are_above = self.any(rays)?.into_iter();
            unknown.retain(|_| are_above.next() == Some(false));
        }
        let lower_side = if sheet.normal.z <= -MOST_UPRIGHT_Z { Side::Front } else { Side::Back };
        for (&row, seen) in unknown.iter().zip(self.nearest_sides(&points_of(&unknown))?) {
            are_below[row] = seen.is_some_and(|(triangle, side)| {
                (side == lower_side) != (self.mesh.orientation().weights[triangle as usize] < 0)
            });
        }
        Ok(are_below)
    }

    /// Finds which side of which triangle each point sees where the surface is nearest.
    ///
    /// At a sharp fold the nearest triangle may be hidden behind its neighbour. So where the nearest
    /// point is on an edge, a ray finds the triangle that is in view there.
    fn nearest_sides(&self, points: &[DVec3]) -> Result<Vec<Option<(u32, Side)>>, Error> {
        let mut sides = vec![None; points.len()];
        let (mut rows, mut origins, mut directions) = (Vec::new(), Vec::new(), Vec::new());
        for (row, (&point, nearest)) in points.iter().zip(self.nearest(points)?).enumerate() {
            let Some(Nearest { triangle, u, v, point: foot, .. }) = nearest else { continue };
            let [a, b, c] = self.mesh.corners(triangle);
            sides[row] = match Exact.volume([a, b, c, point]) {
                Some(Ordering::Greater) => Some((triangle, Side::Front)),
                Some(Ordering::Less) => Some((triangle, Side::Back)),
                _ => None,
            };
            if u.min(v).min(1.0 - u - v) <= CLEAR_OF_EDGES {
                let foot = DVec3::from(foot);
                let inwards = ((a - foot) + (b - foot) + (c - foot)) * (INSET / 3.0);
                rows.push(row);
                origins.push(point);
                directions.push(foot - point + inwards);
            }
        }
        for (row, hit) in rows.into_iter().zip(self.first(Rays::new(&origins, &directions)?)?) {
            sides[row] = hit.map(|hit| (hit.triangle, hit.side)).or(sides[row]);
        }
        Ok(sides)
    }
}
