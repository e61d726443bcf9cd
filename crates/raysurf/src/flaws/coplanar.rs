//! Finds what two triangles have in common if they are in one plane, or if one has no area.
//!
//! The common part is convex. Each of its corners is a corner of a triangle, or a point at which an
//! edge passes through an edge or a face.

use crate::mesh::bounds_of;
use crate::signs::{Triangle, project, project_triangle, side, turn, viewing_axis};
use glam::DVec3;
use raysurf_geom::MAX_MAGNITUDE;
use raysurf_geom::internal::measure;
use std::cmp::Ordering;

type Segment = [DVec3; 2];

/// Whether the triangles have more in common than their shared corners or edge. Each must have a
/// corner that is not shared.
pub(super) fn cross([a, b]: [Triangle; 2]) -> bool {
    let mut shared = a.into_iter().filter(|corner| b.contains(corner));
    let shared =
        shared.next().map(|first| Shape::new([first, first, shared.next().unwrap_or(first)]));
    let is_shared = |point| shared.as_ref().is_some_and(|shared| shared.contains(point));
    let shapes = [a, b].map(Shape::new);
    common_corners(&shapes).any(|corner| !is_shared(corner)) || piercings(&shapes).next().is_some()
}

/// The corners of the common point, segment or polygon, in order.
pub(super) fn common_part(triangles: [Triangle; 2]) -> Vec<DVec3> {
    let shapes = triangles.map(Shape::new);
    let hits = piercings(&shapes).map(|(edge, face)| measure::hit(edge, face).point);
    let mut points: Vec<_> = common_corners(&shapes).chain(hits).collect();
    points.sort_by(lexically);
    points.dedup();
    match (shapes[0].axis, shapes[1].axis) {
        _ if points.len() < 3 => {}
        (Some(axis), Some(_)) => {
            let centre = super::centre(&points);
            // This rises with the angle around the centre, and is the same on every platform.
            let angle = |point: &DVec3| {
                let offset = project(*point - centre, axis);
                (1.0 - offset.x / offset.abs().element_sum().max(f64::MIN_POSITIVE))
                    .copysign(offset.y)
            };
            points.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        }
        _ => {
            // Rounding may have changed the order on an axis that the segment is square to.
            let [min, max] = bounds_of(points.iter().copied()).unwrap_or_default();
            let axis = (max - min).max_position();
            points.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
            points.drain(1..points.len() - 1);
        }
    }
    points
}

fn lexically(a: &DVec3, b: &DVec3) -> Ordering {
    a.to_array().partial_cmp(&b.to_array()).unwrap_or(Ordering::Equal)
}

/// A triangle, or the segment or point that it has collapsed to.
struct Shape {
    /// The corners in lexical order, which is their order along the line if they are on one.
    corners: Triangle,
    /// An axis along which the triangle is seen with an area, if it has one.
    axis: Option<usize>,
}

impl Shape {
    fn new(mut corners: Triangle) -> Self {
        corners.sort_by(lexically);
        Self { corners, axis: viewing_axis(corners) }
    }

    /// Lists the edges that have no corner between their ends.
    fn edges(&self) -> impl Iterator<Item = Segment> + use<> {
        let [a, b, c] = self.corners;
        let count = if self.axis.is_some() { 3 } else { 2 };
        [[a, b], [b, c], [c, a]].into_iter().take(count).filter(|[from, to]| from != to)
    }

    fn contains(&self, point: DVec3) -> bool {
        let [a, b, c] = self.corners;
        if (point.cmplt(a.min(b).min(c)) | point.cmpgt(a.max(b).max(c))).any() {
            return false;
        }
        let Some(axis) = self.axis else { return viewing_axis([a, c, point]).is_none() };
        let ([a, b, c], seen) = (project_triangle(self.corners, axis), project(point, axis));
        let turns = [turn(a, b, seen), turn(b, c, seen), turn(c, a, seen)];
        !(turns.contains(&1) && turns.contains(&-1)) && side(self.corners, point) == 0
    }

    /// Whether the edge passes through the face, away from its own ends and the face's edges.
    fn is_pierced_by(&self, [p, q]: Segment) -> bool {
        let [a, b, c] = self.corners;
        self.axis.is_some()
            && side(self.corners, p) * side(self.corners, q) < 0
            && (side([p, q, a], b) + side([p, q, b], c) + side([p, q, c], a)).abs() == 3
    }
}

/// Lists the corners of each shape that are on the other.
fn common_corners([a, b]: &[Shape; 2]) -> impl Iterator<Item = DVec3> {
    [(a, b), (b, a)].into_iter().flat_map(|(shape, other)| {
        shape.corners.into_iter().filter(|&corner| other.contains(corner))
    })
}

/// Lists the other corners of the common part, each as an edge and a triangle that it hits there.
fn piercings([a, b]: &[Shape; 2]) -> impl Iterator<Item = (Segment, Triangle)> {
    let of_edges = a.edges().flat_map(move |edge| {
        b.edges().filter_map(move |other| Some((edge, wall(other, crossing_axis(edge, other)?))))
    });
    let of_faces = [(a, b), (b, a)].into_iter().filter(|(shape, _)| shape.axis.is_none());
    of_edges.chain(of_faces.flat_map(|(shape, face)| {
        shape.edges().filter(|&edge| face.is_pierced_by(edge)).map(|edge| (edge, face.corners))
    }))
}

/// If two edges cross away from their ends, this finds an axis along which that can be seen.
fn crossing_axis([a, b]: Segment, [c, d]: Segment) -> Option<usize> {
    if a == c || a == d || b == c || b == d {
        return None;
    }
    let shows_crossing = |&axis: &usize| {
        let [a, b, c, d] = [a, b, c, d].map(|point| project(point, axis));
        turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0
    };
    (0..3).find(shows_crossing).filter(|_| side([a, b, c], d) == 0)
}

/// Makes a triangle that stands on an edge along `axis`, so that the point at which another edge
/// crosses it can be measured as a hit.
fn wall([from, to]: Segment, axis: usize) -> Triangle {
    let height = (to - from).abs().max_element().max(from[axis].abs() * f64::EPSILON);
    let mut top = from;
    top[axis] -= height.min(MAX_MAGNITUDE).copysign(from[axis]);
    [from, to, top]
}
