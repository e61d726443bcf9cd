use crate::engines::cpu::{CornerCache, RoughSegment};
use crate::exact_ray::ExactRay;
use crate::hit_options::Skips;
use crate::input::widen;
use crate::predicates::keeps;
use crate::rays::{self, Ranges};
use crate::{Ends, Error, Hit, MAX_MAGNITUDE, Point, Segments, Side, Surface};
use glam::DVec3;
use raysurf_geom::internal::axis_aligned::constant_axes;
use raysurf_geom::internal::query::{Any, Crossing, First, Query};
use raysurf_geom::internal::{HitFilter, Ray, measure};
use std::fmt;
use std::ops::RangeInclusive;

/// One segment or ray with its options, from [`Surface::segment`] or [`Surface::ray`].
///
/// Its queries give the answers of those for a batch. They run on the CPU, on the calling thread,
/// and they allocate nothing once that thread has made its first call. A surface on a GPU may have
/// to build a tree for the CPU at its first call.
///
/// ```
/// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
/// use raysurf::{Ends, Side};
/// assert!(!solid.segment([1., 1., 0.], [0., 0., 4.]).excluding(Ends::Both).any()?);
/// let down = solid.ray([1., 1., 3.], [0., 0., -1.], 0.0..=f64::INFINITY);
/// assert_eq!(down.facing(Side::Back).first()?.unwrap().t, 3.0);
/// assert_eq!(down.filter(&|hit| hit.triangle != 0).first()?.unwrap().t, 1.0);
/// # Ok::<(), raysurf::Error>(())
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct Single<'a> {
    surface: &'a Surface,
    /// The segment's start and end, or the ray's origin and direction.
    points: [DVec3; 2],
    /// The ray's range of t. A segment has `None`.
    range: Option<[f64; 2]>,
    skips: &'a [u32],
    filter: HitFilter,
    accepts: Option<&'a dyn Fn(&Hit) -> bool>,
}

impl Surface {
    /// The queries with options for the one segment from `start` to `end`.
    #[inline]
    pub fn segment<P: Point>(&self, start: P, end: P) -> Single<'_> {
        let points = [widen(start), widen(end)];
        let filter = HitFilter::NONE;
        Single { surface: self, points, range: None, skips: &[], filter, accepts: None }
    }

    /// The queries for one ray, which is the points `origin + t·direction` as in [`Rays`](crate::Rays).
    #[inline]
    pub fn ray<P: Point>(&self, origin: P, direction: P, t: RangeInclusive<f64>) -> Single<'_> {
        Single { range: Some([*t.start(), *t.end()]), ..self.segment(origin, direction) }
    }
}

impl<'a> Single<'a> {
    /// Ignores these triangles, of which there may be any number. See [`Segments::skipping`].
    #[inline]
    pub fn skipping(self, triangles: &'a [u32]) -> Self {
        Self { skips: triangles, ..self }
    }

    /// Leaves out the hits exactly at these `ends`, as [`Segments::excluding`] does.
    #[inline]
    pub fn excluding(self, ends: Ends) -> Self {
        Self { filter: self.filter.excluding(ends.flags()), ..self }
    }

    /// Keeps the hits on one side of the triangles, as [`Segments::facing`] does.
    #[inline]
    pub fn facing(self, side: Side) -> Self {
        Self { filter: self.filter.facing(side), ..self }
    }

    /// Ignores each triangle whose hit `accepts` returns false for. `accepts` is asked about each
    /// triangle at a shared point, in no particular order, and perhaps twice. It is not asked about
    /// every hit, since a search ends as soon as its answer is known.
    #[inline]
    pub fn filter(self, accepts: &'a dyn Fn(&Hit) -> bool) -> Self {
        Self { accepts: Some(accepts), ..self }
    }

    /// Whether there is a hit.
    ///
    /// # Errors
    ///
    /// It fails for a bad coordinate, direction, range or triangle to skip, as a batch does.
    pub fn any(&self) -> Result<bool, Error> {
        Ok(self.best::<Any>(&CornerCache::new(&self.surface.mesh))?.is_some())
    }

    /// The hit nearest to the start.
    ///
    /// # Errors
    ///
    /// It fails as [`any`](Self::any) does.
    pub fn first(&self) -> Result<Option<Hit>, Error> {
        let cache = &CornerCache::new(&self.surface.mesh);
        Ok(self.best::<First>(cache)?.map(|hit| self.measure(cache, hit.triangle)))
    }

    /// Finds the crossing that `Q` chooses among those that the options keep.
    #[inline(always)]
    fn best<Q: Query>(&self, cache: &CornerCache<'a>) -> Result<Option<Crossing>, Error> {
        let Surface { mesh, backend, .. } = self.surface;
        let ray = self.as_ray();
        self.check(ray.as_ref())?;
        let exact_ray = ray.map(ExactRay::Ray);
        let segment = exact_ray.as_ref().map_or(self.points, |ray| ray.rounded_segment(mesh));
        let predicates = || cache.predicates(segment, exact_ray.as_ref());
        let (mut best, mut reach) = (None, 1.0);
        let mut take = |crossing: Crossing| {
            let (filter, triangle) = (self.filter.for_crossing(&crossing), crossing.triangle);
            if crossing.near > reach
                || self.skips.contains(&triangle)
                || (filter.tests_ends() && self.has_end_among(cache.corners(triangle)))
                || (filter != HitFilter::NONE
                    && !keeps(filter, segment, ray.as_ref(), cache.corners(triangle)))
            {
                return reach;
            }
            let accepted = match self.accepts {
                Some(accepts) => crossing
                    .confirm_lazily(predicates)
                    .filter(|_| accepts(&self.measure(cache, triangle))),
                None => Some(crossing),
            };
            if let Some(crossing) = accepted {
                reach = Q::offer(&mut best, crossing, predicates);
            }
            reach
        };
        let cpu = backend.host_engine(mesh);
        if cpu.is_wide() {
            let error = exact_ray.as_ref().map_or(0.0, |ray| ray.error(segment));
            let axes = ray.map_or(constant_axes(segment), |ray| ray.direction.cmpeq(DVec3::ZERO));
            cpu.search_one(cache, RoughSegment { ends: segment, error, axes }, &mut take);
        } else {
            cpu.search_row(mesh, self.as_batch(), &mut take)?;
        }
        Ok(best)
    }

    /// Whether an excluded end is one of `corners`.
    #[inline(always)]
    fn has_end_among(&self, corners: [DVec3; 3]) -> bool {
        let excluded = self.filter.excluded_ends();
        let is_corner = |end: usize| {
            let point = match self.range {
                Some(range) => (range[end] == 0.0).then_some(self.points[0]),
                None => Some(self.points[end]),
            };
            point.is_some_and(|point| excluded[end] & measure::is_among(point, corners))
        };
        is_corner(0) | is_corner(1)
    }

    #[inline(always)]
    fn check(&self, ray: Option<&Ray>) -> Result<(), Error> {
        let is_point = |point: DVec3| point.abs().cmple(DVec3::splat(MAX_MAGNITUDE)).all();
        let is_rest_valid = match ray {
            Some(ray) => rays::is_direction(ray.direction) & rays::is_range(ray.range),
            None => is_point(self.points[1]),
        };
        if !(is_point(self.points[0]) & is_rest_valid) {
            self.as_batch().check(0..1)?;
        }
        Skips { triangles: self.skips, width: self.skips.len() }.check(self.surface.mesh.len())
    }

    #[inline(always)]
    fn as_ray(&self) -> Option<Ray> {
        let [origin, direction] = self.points;
        self.range.map(|range| Ray { origin, direction, range })
    }

    /// The segment or ray as a batch, without its options.
    fn as_batch(&self) -> Segments<'_> {
        let ranges = self.range.map(Ranges::Shared);
        Segments { ranges, ..std::slice::from_ref(&self.points).into() }
    }

    #[inline(always)]
    fn measure(&self, cache: &CornerCache, triangle: u32) -> Hit {
        let corners = cache.corners(triangle);
        match self.as_ray() {
            Some(ray) => Hit::on_ray(triangle, &ray, corners),
            None => Hit::measure_one(triangle, self.points, corners),
        }
    }
}

impl fmt::Debug for Single<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Single");
        fields.field("points", &self.points).field("range", &self.range).finish_non_exhaustive()
    }
}
