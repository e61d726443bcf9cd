use crate::{Ends, Error, Point, Points, Segments, Side};
use glam::DVec3;
use raysurf_geom::internal::Ray;
use std::ops::{Range, RangeInclusive};

/// A borrowed batch of rays. A ray is the points `origin + t·direction`, for t from 0 on or in a
/// range. `any`, `first`, `all`, `count` and `advance` take rays in place of [`Segments`].
///
/// The answers are exact for the rays themselves, and not for segments with rounded ends. A hit's
/// `t` is in units of the direction, and within 1e-9 of its own magnitude. Its `distance` has the
/// sign of `t`.
///
/// ```
/// # let surface = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]], &[[0, 1, 2]])?;
/// let rays = raysurf::Rays::new(&[[1., 1., 3.]], &[[0., 0., -2.]])?;
/// assert_eq!(surface.first(rays)?[0].unwrap().t, 1.5);
/// assert_eq!(surface.any(rays.range(0.0..=1.0))?, [false]);
/// # Ok::<(), raysurf::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Rays<'a>(Segments<'a>);

/// The least and the greatest t of each ray.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ranges<'a> {
    Shared([f64; 2]),
    Each(&'a [[f64; 2]]),
}

impl<'a> Rays<'a> {
    /// The rays from each of `origins` along the vector in the same row of `directions`. A
    /// direction may have any finite length except 0. Otherwise a query fails with [`Error::Ray`].
    ///
    /// # Errors
    ///
    /// It fails with [`Error::RowCount`] unless there is a direction for each origin.
    pub fn new(
        origins: impl Into<Points<'a>>,
        directions: impl Into<Points<'a>>,
    ) -> Result<Self, Error> {
        let segments = Segments::new(origins.into(), directions.into());
        segments.expect_rows("directions", segments.ends.len())?;
        Ok(Self(segments).range(0.0..=f64::INFINITY))
    }

    /// Limits every ray to these values of t. Either end may be negative or infinite.
    #[must_use]
    pub fn range(self, t: RangeInclusive<f64>) -> Self {
        Self(Segments { ranges: Some(Ranges::Shared([*t.start(), *t.end()])), ..self.0 })
    }

    /// Gives each ray its own least and greatest t.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::RowCount`] unless there is a range for each ray.
    pub fn ranges(self, t: &'a [[f64; 2]]) -> Result<Self, Error> {
        self.0.expect_rows("ranges of t", t.len())?;
        Ok(Self(Segments { ranges: Some(Ranges::Each(t)), ..self.0 }))
    }

    /// Makes each ray ignore one triangle, as [`Segments::skipping`] does.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::RowCount`] unless there is a triangle for each ray.
    pub fn skipping(self, triangles: &'a [u32]) -> Result<Self, Error> {
        self.0.skipping(triangles).map(Self)
    }

    /// Makes each ray ignore two triangles, as [`Segments::skipping_two`] does.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::RowCount`] unless there is a pair for each ray.
    pub fn skipping_two(self, triangles: &'a [[u32; 2]]) -> Result<Self, Error> {
        self.0.skipping_two(triangles).map(Self)
    }

    /// Leaves out the hits whose t is exactly the least or the greatest of the range, as
    /// [`Segments::excluding`] does.
    #[must_use]
    pub fn excluding(self, ends: Ends) -> Self {
        Self(self.0.excluding(ends))
    }

    /// Keeps the hits on one side of the triangles, as [`Segments::facing`] does.
    #[must_use]
    pub fn facing(self, side: Side) -> Self {
        Self(self.0.facing(side))
    }

    /// How many rays there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no rays.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// The rays whose origins and directions take turns in one array.
pub fn interleaved_rays<P: Point>(rays: &[[P; 2]]) -> Rays<'_> {
    Rays(rays.into()).range(0.0..=f64::INFINITY)
}

impl<'a> From<Rays<'a>> for Segments<'a> {
    fn from(rays: Rays<'a>) -> Self {
        rays.0
    }
}

impl Ranges<'_> {
    #[inline(always)]
    pub fn at(self, row: usize) -> [f64; 2] {
        match self {
            Self::Shared(range) => range,
            Self::Each(ranges) => ranges[row],
        }
    }

    pub fn slice(self, rows: &Range<usize>) -> Self {
        match self {
            Self::Shared(_) => self,
            Self::Each(ranges) => Self::Each(&ranges[rows.clone()]),
        }
    }
}

#[inline(always)]
pub(crate) fn is_direction(DVec3 { x, y, z }: DVec3) -> bool {
    x.is_finite() & y.is_finite() & z.is_finite() & ((x != 0.0) | (y != 0.0) | (z != 0.0))
}

/// Whether the range is valid. A range with a NaN is not.
#[inline(always)]
pub(crate) fn is_range([least, greatest]: [f64; 2]) -> bool {
    least <= greatest
}

/// Checks a ray's direction and range.
#[inline]
pub(crate) fn check(ray: &Ray, row: usize) -> Result<(), Error> {
    let (array, problem) = if !is_direction(ray.direction) {
        ("directions", "a direction must be finite and not zero")
    } else if !is_range(ray.range) {
        ("ranges of t", "the least t must be a number that is not above the greatest")
    } else {
        return Ok(());
    };
    Err(Error::Ray { array, row, problem })
}
