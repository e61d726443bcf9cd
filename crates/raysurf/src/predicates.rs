//! The host's predicates, which is never unsure.

use crate::Location;
use crate::exact_ray::ExactRay;
use crate::mesh::Mesh;
use glam::DVec3;
use raysurf_geom::internal::query::{Crossing, FilteredPredicates, Predicates};
use raysurf_geom::internal::{Exact, Support, axis_aligned};
use std::cmp::Ordering;

impl Mesh {
    /// For `segment`, or for the `figure` that it stands in for.
    #[inline(always)]
    pub fn predicates(&self, segment: [DVec3; 2], figure: Option<&ExactRay>) -> impl Predicates {
        let with = |corners| FilteredPredicates { segment, corners, last_resort: Exact };
        // Corners that are returned through memory are read back in other pieces, which stalls.
        let stages = with(
            #[inline(always)]
            |triangle| self.corners(triangle),
        );
        OnHost { stages, mesh: self, figure }
    }
}

struct OnHost<'a, 'b, C> {
    stages: FilteredPredicates<C, Exact>,
    mesh: &'a Mesh,
    figure: Option<&'b ExactRay>,
}

impl<C> OnHost<'_, '_, C> {
    /// Whether `triangle` has each vertex that has a weight in `hit`. Indices tell most shared corners
    /// and edges, and spare loading the coordinates.
    #[inline(always)]
    fn shares_corners(&self, hit: &Crossing, triangle: u32) -> bool {
        let Some(support) = hit.support else { return false };
        let own = self.mesh.triangles()[hit.triangle as usize];
        let [a, b, c] = self.mesh.triangles()[triangle as usize];
        let is_shared =
            |at: usize| !support.has(at) | (own[at] == a) | (own[at] == b) | (own[at] == c);
        is_shared(0) & is_shared(1) & is_shared(2)
    }
}

impl<C: Fn(u32) -> [DVec3; 3]> Predicates for OnHost<'_, '_, C> {
    #[inline(always)]
    fn support(&mut self, triangle: u32) -> Option<Support> {
        match self.figure {
            Some(ExactRay::Ray(ray)) => ray.support(self.mesh.corners(triangle)),
            _ => self.stages.support(triangle),
        }
    }

    #[inline(always)]
    fn lies_on(&mut self, hit: &Crossing, triangle: u32) -> bool {
        self.shares_corners(hit, triangle) || self.stages.lies_on(hit, triangle)
    }

    #[inline(always)]
    fn order(&mut self, a: &Crossing, b: &Crossing) -> Ordering {
        if self.shares_corners(a, b.triangle) {
            return Ordering::Equal;
        }
        let Some(ExactRay::Ray(ray)) = self.figure else { return self.stages.order(a, b) };
        let [own, other] = [a, b].map(|hit| self.mesh.corners(hit.triangle));
        // A plane is met once.
        if self.stages.lies_on(a, b.triangle) || axis_aligned::share_a_plane(own, other) {
            return Ordering::Equal;
        }
        ray.order(own, other)
    }

    #[inline(always)]
    fn locate(&mut self, triangle: u32) -> Location {
        match self.figure {
            Some(ExactRay::Middle(stretch)) => {
                stretch.middle(self.mesh).locate_by(self.mesh.corners(triangle))
            }
            _ => self.stages.locate(triangle),
        }
    }

    #[inline(always)]
    fn facing(&mut self, triangle: u32) -> i32 {
        self.mesh.orientation().facings[triangle as usize].into()
    }
}
