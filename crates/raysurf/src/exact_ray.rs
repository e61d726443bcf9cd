//! Rays that f64 cannot hold as segments. The first stage takes a rounded segment for each, and widens
//! its bounds by the rounding. Only the host has the later stages for these rays.

use crate::Hit;
use crate::mesh::Mesh;
use glam::DVec3;
use raysurf_geom::internal::measure::POINT_ACCURACY;
use raysurf_geom::internal::moller_trumbore::Determinants;
use raysurf_geom::internal::{Middle, Ray};

#[derive(Clone, Copy)]
pub(crate) enum ExactRay {
    Ray(Ray),
    /// The ray goes straight up from the exact middle of the stretch.
    Middle(Stretch),
}

impl ExactRay {
    #[inline(always)]
    pub fn rounded_segment(&self, mesh: &Mesh) -> [DVec3; 2] {
        match self {
            Self::Ray(ray) => rounded_segment(ray, mesh.bounds.unwrap_or_default()),
            Self::Middle(stretch) => mesh.ray_from(stretch.near_middle),
        }
    }

    /// The most by which a coordinate of the ray's rounded segment errs.
    #[inline(always)]
    pub fn error(&self, [start, end]: [DVec3; 2]) -> f64 {
        match self {
            Self::Ray(_) => ulp(start.abs().max(end.abs()).max_element()),
            Self::Middle(stretch) => stretch.error,
        }
    }
}

/// The rounded segment of a ray, in a scene with these `bounds`.
#[inline(always)]
pub(crate) fn rounded_segment(ray: &Ray, bounds: [DVec3; 2]) -> [DVec3; 2] {
    ray.stand_in(
        bounds,
        #[inline(always)]
        |DVec3 { x, y, z }, t, origin| {
            DVec3::new(x.mul_add(t, origin.x), y.mul_add(t, origin.y), z.mul_add(t, origin.z))
        },
    )
}

/// The part of a segment between two hits or ends.
#[derive(Clone, Copy)]
pub(crate) struct Stretch {
    segment: [DVec3; 2],
    /// The triangles of the two hits.
    cuts: [Option<u32>; 2],
    pub near_middle: DVec3,
    /// The most by which a coordinate of `near_middle` errs.
    pub error: f64,
}

impl Stretch {
    /// On a side without a hit, the stretch reaches to the end of the segment.
    pub fn new(mesh: &Mesh, segment @ [start, end]: [DVec3; 2], hits: [Option<&Hit>; 2]) -> Self {
        let error_of = |hit: &Hit| {
            let [min, max] = mesh.bounds_around(&[hit.triangle]);
            let by_length = Determinants::T_ACCURACY * (end - start).abs().max_element();
            let by_size = POINT_ACCURACY * (max - min).max_element();
            by_length.min(by_size) + 4.0 * ulp(DVec3::from(hit.point).abs().max_element())
        };
        let [from, to] =
            [0, 1].map(|side| hits[side].map_or(segment[side], |hit| hit.point.into()));
        let near_middle = (from + to) / 2.0;
        let inherited = hits.into_iter().flatten().map(error_of).fold(0.0, f64::max);
        let error = inherited + ulp(near_middle.abs().max_element());
        Self { segment, cuts: hits.map(|hit| hit.map(|hit| hit.triangle)), near_middle, error }
    }

    pub fn middle(&self, mesh: &Mesh) -> Middle {
        Middle {
            segment: self.segment,
            cuts: self.cuts.map(|cut| cut.map(|triangle| mesh.corners(triangle))),
        }
    }
}

/// A unit in the last place of `magnitude`, or up to twice that.
#[inline(always)]
pub(crate) fn ulp(magnitude: f64) -> f64 {
    (magnitude * f64::EPSILON).max(f64::from_bits(1))
}
