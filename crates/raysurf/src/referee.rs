//! The host's referee, which is never unsure.

use crate::Location;
use crate::figure::Figure;
use crate::mesh::Mesh;
use glam::{BVec3, DVec3};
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

struct OnHost<'a, 'b, C> {
    stages: LaterStages<C, Exact>,
    mesh: &'a Mesh,
    figure: Option<&'b Figure>,
}

impl<C> OnHost<'_, '_, C> {
    /// Whether the points and the triangle all have the same x, y or z, as in a floor or in the
    /// wall of a block. Arithmetic would need its last stage to find that they share a plane.
    #[inline(always)]
    fn is_level_with<const N: usize>(&self, points: [DVec3; N], triangle: u32) -> bool {
        let shared_axes = |others: &[DVec3]| {
            others.iter().fold(BVec3::TRUE, |axes, other| axes & other.cmpeq(points[0]))
        };
        let axes = shared_axes(&points[1..]);
        axes.any() && (axes & shared_axes(&self.mesh.corners(triangle))).any()
    }
}

impl<C: Fn(u32) -> [DVec3; 3]> Referee for OnHost<'_, '_, C> {
    #[inline(always)]
    fn support(&mut self, triangle: u32) -> Option<Support> {
        match self.figure {
            Some(Figure::Ray(ray)) => ray.support(self.mesh.corners(triangle)),
            // A segment in the triangle's plane is a miss.
            _ if self.is_level_with(self.stages.segment, triangle) => None,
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
        // A plane is met once.
        if self.is_level_with(self.mesh.corners(a.triangle), b.triangle) {
            return Ordering::Equal;
        }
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
            _ if is_clear_of_wall(self.stages.segment[0], self.mesh.corners(triangle)) => {
                Location::Outside
            }
            _ => self.stages.locate(triangle),
        }
    }

    #[inline(always)]
    fn facing(&mut self, triangle: u32) -> i32 {
        self.mesh.orientation().facings[triangle as usize].into()
    }
}

/// Whether a triangle has one x or one y, so that no ray up passes through it, and `point` is
/// outside its box, and so not on it.
#[inline(always)]
fn is_clear_of_wall(point: DVec3, [a, b, c]: [DVec3; 3]) -> bool {
    let (low, high) = (a.min(b).min(c), a.max(b).max(c));
    (low.x == high.x || low.y == high.y) && (point.cmplt(low) | point.cmpgt(high)).any()
}
