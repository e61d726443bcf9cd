//! The host's referee, which is never unsure.

use crate::Location;
use crate::figure::Figure;
use crate::mesh::Mesh;
use glam::DVec3;
use raysurf_geom::query::{Crossing, LaterStages, Referee};
use raysurf_geom::{Exact, Support, level};
use std::cmp::Ordering;

impl Mesh {
    /// For `segment`, or for the `figure` that it stands in for.
    #[inline(always)]
    pub fn referee(&self, segment: [DVec3; 2], figure: Option<&Figure>) -> impl Referee {
        let with = |corners| LaterStages { segment, corners, last_resort: Exact };
        // Corners that are returned through memory are read back in other pieces, which stalls.
        let stages = with(
            #[inline(always)]
            |triangle| self.corners(triangle),
        );
        OnHost { stages, mesh: self, figure }
    }
}

struct OnHost<'a, 'b, C> {
    stages: LaterStages<C, Exact>,
    mesh: &'a Mesh,
    figure: Option<&'b Figure>,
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

impl<C: Fn(u32) -> [DVec3; 3]> Referee for OnHost<'_, '_, C> {
    #[inline(always)]
    fn support(&mut self, triangle: u32) -> Option<Support> {
        match self.figure {
            Some(Figure::Ray(ray)) => ray.support(self.mesh.corners(triangle)),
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
        let Some(Figure::Ray(ray)) = self.figure else { return self.stages.order(a, b) };
        let [own, other] = [a, b].map(|hit| self.mesh.corners(hit.triangle));
        // A plane is met once.
        if self.stages.lies_on(a, b.triangle) || level::is_level_with(own, other) {
            return Ordering::Equal;
        }
        ray.order(own, other)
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
