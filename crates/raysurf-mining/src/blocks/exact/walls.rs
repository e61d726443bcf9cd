//! The parts of the boundaries that may pass through a group of blocks.

use super::boundary::Boundary;
use super::frame::{Bounds, Frame, around, overlap};
use raysurf::glam::DVec3;

#[derive(Clone, Copy)]
pub(super) struct Wall {
    /// The index of the classifier that has the wall's boundary.
    pub classifier: usize,
    pub kind: Kind,
    /// A triangle's corners or the ends of a silhouette's edge, in the batch's frame.
    corners: [DVec3; 3],
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Triangle(u32),
    /// The upright wall through this edge of a sheet's silhouette.
    Silhouette(u32),
    /// The isosurface across all of a solid's gaps.
    Isosurface,
}

/// Adds the walls of one boundary that are near a box of the frame. The isosurface always comes first, even if
/// there is none, so that every classifier has a wall to start with.
pub(super) fn gather(
    boundary: &Boundary,
    classifier: usize,
    frame: Frame,
    bounds: Bounds,
    walls: &mut Vec<Wall>,
) {
    let in_world = frame.world_bounds(frame.widened(bounds));
    let mut add = |kind, [a, b, c]: [DVec3; 3]| {
        walls.push(Wall {
            classifier,
            kind,
            corners: [frame.local(a), frame.local(b), frame.local(c)],
        });
    };
    add(Kind::Isosurface, [frame.origin; 3]);
    boundary.triangles.for_each(
        |other| overlap(other, in_world),
        |triangle| {
            if boundary.facings[triangle as usize] != Some(0) {
                add(Kind::Triangle(triangle), boundary.corners(triangle));
            }
        },
    );
    boundary.silhouette.for_each_near(in_world, |edge| {
        let [a, b] = boundary.silhouette.edges[edge as usize];
        add(Kind::Silhouette(edge), [a, b, b]);
    });
}

impl Wall {
    /// Whether the wall may touch a box of the frame.
    #[inline]
    pub fn may_touch(
        &self,
        boundary: &Boundary,
        frame: &Frame,
        bounds @ [low, high]: Bounds,
    ) -> bool {
        let [a, b, c] = self.corners;
        let is_separated_along = |axis: DVec3| {
            let (centre, reach) = (low.midpoint(high), axis.abs().dot(high - low) / 2.0);
            let [p, q, r] = [axis.dot(a - centre), axis.dot(b - centre), axis.dot(c - centre)];
            let reach = reach
                + 1e-14
                    * axis.abs().dot((a - centre).abs() + (b - centre).abs() + (c - centre).abs());
            p.min(q).min(r) > reach || p.max(q).max(r) < -reach
        };
        match self.kind {
            Kind::Isosurface => boundary.may_have_isosurface(|| frame.world_bounds(bounds)),
            Kind::Silhouette(_) => {
                let across = (b - a).cross(frame.up());
                !is_separated_along(across) && !is_separated_along(across.cross(frame.up()))
            }
            Kind::Triangle(_) => {
                let wall_bounds @ [min, max] = around(self.corners);
                // The box of a small triangle is tight enough. A larger one is tested as Akenine-Möller does.
                let is_small = || (max - min).cmple(high - low).all();
                let is_separated = || {
                    let across_edge = |edge: DVec3| {
                        DVec3::AXES.iter().any(|axis| is_separated_along(axis.cross(edge)))
                    };
                    is_separated_along((b - a).cross(c - a))
                        || ((max - min).cmpgt(4.0 * (high - low)).any()
                            && [b - a, c - b, a - c].into_iter().any(across_edge))
                };
                overlap(wall_bounds, bounds) && (is_small() || !is_separated())
            }
        }
    }
}
