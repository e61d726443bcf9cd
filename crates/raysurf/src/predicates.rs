//! The host's predicates, which are never unsure.

use crate::Location;
use crate::engines::cpu::CornerCache;
use crate::engines::cpu::dispatch::inlined;
use crate::exact_ray::ExactRay;
use crate::mesh::Mesh;
use glam::DVec3;
use raysurf_geom::internal::nearest::{FilteredPointPredicates, PointPredicates};
use raysurf_geom::internal::query::{Crossing, FilteredPredicates, Predicates};
use raysurf_geom::internal::{Exact, HitFilter, Ray, Support, axis_aligned};
use std::cmp::Ordering;

impl Mesh {
    /// The predicates for `segment`, or for the ray that it is rounded from.
    #[inline(always)]
    pub fn predicates(&self, segment: [DVec3; 2], exact_ray: Option<&ExactRay>) -> impl Predicates {
        // Corners that are returned through memory are read back in other pieces, which stalls.
        let corners = inlined!(|triangle| self.corners(triangle));
        let filtered = FilteredPredicates { segment, corners, last_resort: Exact };
        HostPredicates { filtered, mesh: self, exact_ray, compares_indices: true }
    }

    #[inline(always)]
    pub fn point_predicates(&self, point: DVec3, radius: f64) -> impl PointPredicates {
        FilteredPointPredicates::<_, true>::new(point, radius, |triangle| self.corners(triangle))
    }
}

impl CornerCache<'_> {
    /// Works like [`Mesh::predicates`], with the corners from this cache.
    #[inline(always)]
    pub fn predicates(&self, segment: [DVec3; 2], exact_ray: Option<&ExactRay>) -> impl Predicates {
        let (mesh, corners) = (self.mesh, inlined!(|triangle| self.corners(triangle)));
        let filtered = FilteredPredicates { segment, corners, last_resort: Exact };
        HostPredicates {
            filtered,
            mesh,
            exact_ray,
            compares_indices: mesh.lossless_frame.is_none(),
        }
    }
}

/// Whether `filter` keeps a hit on a triangle of `segment`, or of the ray that it is rounded from.
#[inline(always)]
pub(crate) fn keeps(
    filter: HitFilter,
    segment: [DVec3; 2],
    ray: Option<&Ray>,
    corners: [DVec3; 3],
) -> bool {
    match ray {
        Some(ray) => filter.keeps_on_ray(ray, corners),
        None => filter.keeps(segment, corners, &mut Exact),
    }
}

struct HostPredicates<'a, 'b, C> {
    filtered: FilteredPredicates<C, Exact>,
    mesh: &'a Mesh,
    exact_ray: Option<&'b ExactRay>,
    /// Whether a triangle's indices are quicker to load than its corners.
    compares_indices: bool,
}

impl<C> HostPredicates<'_, '_, C> {
    /// Tells whether `triangle` has each vertex that has a weight in `hit`. Indices tell most shared
    /// corners and edges, and spare loading the coordinates.
    #[inline(always)]
    fn shares_corners(&self, hit: &Crossing, triangle: u32) -> bool {
        let Some(support) = hit.support.filter(|_| self.compares_indices) else { return false };
        let corners = self.mesh.triangles()[hit.triangle as usize];
        let [a, b, c] = self.mesh.triangles()[triangle as usize];
        let is_shared = |at: usize| {
            !support.has(at) | (corners[at] == a) | (corners[at] == b) | (corners[at] == c)
        };
        is_shared(0) & is_shared(1) & is_shared(2)
    }
}

impl<C: Fn(u32) -> [DVec3; 3]> Predicates for HostPredicates<'_, '_, C> {
    #[inline(always)]
    fn support(&mut self, triangle: u32) -> Option<Support> {
        match self.exact_ray {
            Some(ExactRay::Ray(ray)) => ray.support((self.filtered.corners)(triangle)),
            _ => self.filtered.support(triangle),
        }
    }

    #[inline(always)]
    fn lies_on(&mut self, hit: &Crossing, triangle: u32) -> bool {
        self.shares_corners(hit, triangle) || self.filtered.lies_on(hit, triangle)
    }

    #[inline(always)]
    fn order(&mut self, a: &Crossing, b: &Crossing) -> Ordering {
        if self.shares_corners(a, b.triangle) {
            return Ordering::Equal;
        }
        let Some(ExactRay::Ray(ray)) = self.exact_ray else { return self.filtered.order(a, b) };
        let [first, second] = [a, b].map(|hit| (self.filtered.corners)(hit.triangle));
        // A ray meets a plane only once.
        if self.filtered.lies_on(a, b.triangle) || axis_aligned::share_a_plane(first, second) {
            return Ordering::Equal;
        }
        ray.order(first, second)
    }

    #[inline(always)]
    fn locate(&mut self, triangle: u32) -> Location {
        match self.exact_ray {
            Some(ExactRay::Middle(stretch)) => {
                stretch.middle(self.mesh).locate_by(self.mesh.corners(triangle))
            }
            _ => self.filtered.locate(triangle),
        }
    }

    #[inline(always)]
    fn facing(&mut self, triangle: u32) -> i32 {
        self.mesh.orientation().facings[triangle as usize].into()
    }
}
