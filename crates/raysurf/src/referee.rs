//! The host's referee, which is never unsure.

use crate::Location;
use crate::figure::Figure;
use crate::mesh::Mesh;
use glam::DVec3;
use raysurf_geom::query::{Crossing, LaterStages, Referee};
use raysurf_geom::{Exact, Support};
use std::cmp::Ordering;

impl Mesh {
    /// For `segment`, or for the `figure` that it stands in for.
    #[inline(always)]
    pub fn referee(&self, segment: [DVec3; 2], figure: Option<&Figure>) -> impl Referee {
        let corners = |triangle| self.corners(triangle);
        OnHost { stages: LaterStages { segment, corners, last_resort: Exact }, mesh: self, figure }
    }
}

struct OnHost<'a, 'b, R> {
    stages: R,
    mesh: &'a Mesh,
    figure: Option<&'b Figure>,
}

impl<R: Referee> Referee for OnHost<'_, '_, R> {
    #[inline(always)]
    fn support(&mut self, triangle: u32) -> Option<Support> {
        match self.figure {
            Some(Figure::Ray(ray)) => ray.support(self.mesh.corners(triangle)),
            _ => self.stages.support(triangle),
        }
    }

    /// Indices tell most shared corners and edges, and spare loading the coordinates.
    #[inline(always)]
    fn lies_on(&mut self, hit: &Crossing, triangle: u32) -> bool {
        let Some(support) = hit.support else { return false };
        let own = self.mesh.triangles()[hit.triangle as usize];
        let [a, b, c] = self.mesh.triangles()[triangle as usize];
        let is_shared =
            |at: usize| !support.has(at) | (own[at] == a) | (own[at] == b) | (own[at] == c);
        is_shared(0) & is_shared(1) & is_shared(2) || self.stages.lies_on(hit, triangle)
    }

    #[inline(always)]
    fn order(&mut self, a: &Crossing, b: &Crossing) -> Ordering {
        let Some(Figure::Ray(ray)) = self.figure else { return self.stages.order(a, b) };
        if self.lies_on(a, b.triangle) {
            return Ordering::Equal;
        }
        ray.order(self.mesh.corners(a.triangle), self.mesh.corners(b.triangle))
    }

    #[inline(always)]
    fn locate(&mut self, triangle: u32) -> Location {
        match self.figure {
            Some(Figure::Middle(stretch)) => {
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
