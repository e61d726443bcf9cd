use crate::Error;
#[cfg(feature = "cuda")]
use crate::fields::NUMBERS;
use crate::workers::Workers;
use glam::DVec3;
use raysurf_geom::measure::{self, Measures};
use std::fmt;
use std::ops::Index;

/// A point at which a segment meets the surface.
#[derive(Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The triangle's index. A point on several triangles has the lowest.
    pub triangle: u32,
    /// The position from the segment's start (0) to its end (1), within 1e-9. It is exactly 0 or 1
    /// if that end lies on the triangle, and never decreases from one hit of a segment to the next.
    pub t: f64,
    /// The distance from the segment's start.
    pub distance: f64,
    /// The point, in the caller's coordinates.
    pub point: [f64; 3],
    /// The weight of the triangle's second corner, within 1e-7.
    pub u: f64,
    /// The weight of its third corner, within 1e-7.
    pub v: f64,
    pub(crate) niche: Niche,
}

/// Turns padding into room for the tag of an `Option<Hit>`, which so takes 64 bytes and not 72.
#[derive(Clone, Copy, PartialEq)]
#[repr(u32)]
pub(crate) enum Niche {
    Only = 1,
}

impl fmt::Debug for Hit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { triangle, t, distance, point, u, v, niche: _ } = self;
        let mut fields = f.debug_struct("Hit");
        fields.field("triangle", triangle).field("t", t).field("distance", distance);
        fields.field("point", point).field("u", u).field("v", v).finish()
    }
}

impl Hit {
    #[inline(always)]
    pub(crate) fn new(
        triangle: u32,
        segment: [DVec3; 2],
        corners: [DVec3; 3],
        [t, u, v]: [f64; 3],
    ) -> Self {
        let distance = measure::distance(segment, t, f64::sqrt);
        let point = measure::point(segment, corners, t);
        Self { triangle, t, distance, point: point.into(), u, v, niche: Niche::Only }
    }

    /// The hit with these [`numbers`](Self::numbers).
    #[inline(always)]
    #[cfg(feature = "cuda")]
    pub(crate) fn from_numbers(
        triangle: u32,
        [t, distance, x, y, z, u, v]: [f64; NUMBERS],
    ) -> Self {
        Self { triangle, t, distance, point: [x, y, z], u, v, niche: Niche::Only }
    }

    /// The values of [`Field::NUMBERS`](crate::Field::NUMBERS).
    #[inline(always)]
    #[cfg(feature = "cuda")]
    pub(crate) fn numbers(&self) -> [f64; NUMBERS] {
        let [x, y, z] = self.point;
        [self.t, self.distance, x, y, z, self.u, self.v]
    }

    /// The hit of any pair that meets. It is slower than [`new`](Self::new), but also right where
    /// f64 cannot be trusted with the parameters.
    pub(crate) fn measure(triangle: u32, segment: [DVec3; 2], corners: [DVec3; 3]) -> Self {
        let Measures { t, u, v, point, .. } = measure::hit(segment, corners);
        let distance = measure::distance(segment, t, f64::sqrt);
        Self { triangle, t, distance, point: point.into(), u, v, niche: Niche::Only }
    }
}

/// All hits of a batch. `hits[i]` has those of segment `i`, nearest first.
#[derive(Clone, Debug, PartialEq)]
pub struct Hits {
    pub(crate) flat: Vec<Hit>,
    pub(crate) offsets: Vec<usize>,
}

impl Hits {
    /// How many segments the batch had.
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Whether the batch had no segments.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Each segment's hits in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Hit]> + DoubleEndedIterator {
        self.offsets.windows(2).map(|range| &self.flat[range[0]..range[1]])
    }

    /// The hits of all segments, one after the other.
    pub fn flat(&self) -> &[Hit] {
        &self.flat
    }

    /// Where each segment's hits start in [`flat`](Self::flat), and lastly where they end.
    pub fn offsets(&self) -> &[usize] {
        &self.offsets
    }
}

/// Hits that grow as a batch is answered, a segment after another.
pub(crate) trait Listing: Send + Sync + Sized {
    /// An empty one of the same form.
    fn blank(&self) -> Self;
    /// Keeps the hits of the first `segments` segments.
    fn truncate(&mut self, segments: usize);
    /// Appends the hits of the segments that come next, which `parts` have in turn.
    fn append(&mut self, parts: &[Self], workers: &Workers) -> Result<(), Error>;
}

impl Listing for Hits {
    fn blank(&self) -> Self {
        Self::default()
    }

    fn truncate(&mut self, segments: usize) {
        self.offsets.truncate(segments + 1);
        self.flat.truncate(self.offsets[self.len()]);
    }

    fn append(&mut self, parts: &[Self], _: &Workers) -> Result<(), Error> {
        for part in parts {
            let base = self.flat.len();
            self.offsets.extend(part.offsets[1..].iter().map(|offset| base + offset));
            self.flat.extend_from_slice(&part.flat);
        }
        Ok(())
    }
}

impl Default for Hits {
    fn default() -> Self {
        Self { flat: Vec::new(), offsets: vec![0] }
    }
}

impl Index<usize> for Hits {
    type Output = [Hit];

    fn index(&self, segment: usize) -> &[Hit] {
        &self.flat[self.offsets[segment]..self.offsets[segment + 1]]
    }
}
