#[cfg(feature = "cuda")]
use crate::fields::{HIT_NUMBERS, NUMBERS};
use crate::lists::lists;
use crate::workers::Workers;
use crate::{Error, Side};
use glam::DVec3;
use raysurf_geom::internal::Ray;
use raysurf_geom::internal::measure::{self, Measures};
use raysurf_geom::internal::moller_trumbore::Determinants;

/// A point at which a segment meets the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Hit {
    /// The triangle's index. If several triangles share the point, this is the lowest index.
    pub triangle: u32,
    /// The position from the segment's start (0) to its end (1), within 1e-9. It is exactly 0 or 1
    /// if that end lies on the triangle, and never decreases from one hit of a segment to the next.
    pub t: f64,
    /// The distance from the segment's start.
    pub distance: f64,
    /// The point, in the caller's coordinates. Apart from its own rounding, each coordinate is
    /// within 1e-7 of the triangle's size, however far away the segment starts, and within 1e-9 of
    /// the segment's length.
    pub point: [f64; 3],
    /// The barycentric weight of the triangle's second corner, within 1e-7.
    pub u: f64,
    /// The barycentric weight of the triangle's third corner, within 1e-7.
    pub v: f64,
    /// The side of the triangle that the segment comes from, exactly.
    pub side: Side,
}

impl Hit {
    /// The hit with these [`numbers`](Self::numbers).
    #[inline(always)]
    #[cfg(feature = "cuda")]
    pub(crate) fn from_numbers(
        triangle: u32,
        [t, distance, x, y, z, u, v, side]: [f64; HIT_NUMBERS],
    ) -> Self {
        Self { triangle, t, distance, point: [x, y, z], u, v, side: Side::of_divisor(side > 0.0) }
    }

    /// The hit's values for the first [`HIT_NUMBERS`] of [`Field::NUMBERS`](crate::Field::NUMBERS).
    #[inline(always)]
    #[cfg(feature = "cuda")]
    pub(crate) fn numbers(&self) -> [f64; HIT_NUMBERS] {
        let [x, y, z] = self.point;
        [self.t, self.distance, x, y, z, self.u, self.v, self.side.sign()]
    }

    /// The values of all of [`Field::NUMBERS`](crate::Field::NUMBERS), the normal included.
    #[cfg(feature = "cuda")]
    pub(crate) fn numbers_with_normal(&self, mesh: &crate::mesh::Mesh) -> [f64; NUMBERS] {
        let (hit, normal) = (self.numbers(), measure::normal(mesh.corners(self.triangle)));
        std::array::from_fn(|at| if at < HIT_NUMBERS { hit[at] } else { normal[at - HIT_NUMBERS] })
    }

    /// Measures any pair that meets, also where f64 cannot be trusted with the parameters.
    pub(crate) fn measure(triangle: u32, segment: [DVec3; 2], corners: [DVec3; 3]) -> Self {
        let measures = measure::hit(segment, corners);
        Self::new(triangle, measures, measure::distance(segment, measures.t, f64::sqrt))
    }

    /// Works like [`measure`](Self::measure), for a caller that waits for this one hit. It is
    /// inlined, so that the usual pair stays in registers.
    #[inline(always)]
    pub(crate) fn measure_one(triangle: u32, segment: [DVec3; 2], corners: [DVec3; 3]) -> Self {
        let determinants = Determinants::new(segment, corners);
        let ([t, u, v], point, side) = match determinants.parameters() {
            (found @ [t, ..], true) => {
                (found, measure::point(segment, corners, t), determinants.side())
            }
            _ => {
                let Measures { t, u, v, point, side, .. } = measure::hit(segment, corners);
                ([t, u, v], point, side)
            }
        };
        let distance = measure::distance(segment, t, f64::sqrt);
        Self { triangle, t, distance, point: [point.x, point.y, point.z], u, v, side }
    }

    #[inline]
    pub(crate) fn on_ray(triangle: u32, ray: &Ray, corners: [DVec3; 3]) -> Self {
        let (measures, distance) = ray.measure(corners);
        Self::new(triangle, measures, distance)
    }

    #[inline(always)]
    fn new(triangle: u32, Measures { t, u, v, point, side, .. }: Measures, distance: f64) -> Self {
        Self { triangle, t, distance, point: point.into(), u, v, side }
    }
}

lists! {
    /// All hits of a batch. `hits[i]` has those of segment `i`, nearest first.
    Hits of Hit
}

/// A list of hits that grows, segment by segment, as a batch is answered.
pub(crate) trait Listing: Send + Sync + Sized {
    /// Makes an empty list with the same fields.
    fn blank(&self) -> Self;
    /// Keeps the hits of the first `segments` segments.
    fn truncate(&mut self, segments: usize);
    /// Appends the hits of the next segments, which are divided among `parts` in order.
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
