//! Clips convex polygons, and sums the volume that they enclose with the unit cube.

use raysurf::glam::{DVec3, Vec3Swizzles};
use std::ops::Range;

/// The points with `normal · point > offset`.
#[derive(Clone, Copy)]
pub(super) struct HalfSpace {
    pub normal: DVec3,
    pub offset: f64,
}

impl HalfSpace {
    pub fn through(point: DVec3, normal: DVec3) -> Self {
        let normal = normal.normalize_or_zero();
        Self { normal, offset: normal.dot(point) }
    }

    #[inline]
    pub fn depth_of(&self, point: DVec3) -> f64 {
        self.normal.dot(point) - self.offset
    }

    pub fn opposite(self) -> Self {
        Self { normal: -self.normal, offset: -self.offset }
    }
}

/// Finds where a plane cuts an edge, given the depths of its ends. It always goes from the end that is kept, so
/// two polygons with this edge get the same bits.
#[inline]
pub(super) fn cut(kept: DVec3, depth: f64, lost: DVec3, lost_depth: f64) -> DVec3 {
    kept + (lost - kept) * (depth / (depth - lost_depth))
}

/// Appends the part of the polygon `points[polygon]` whose `depth` is above 0. Each new corner passes
/// through `snap`.
#[inline]
pub(super) fn clip(
    points: &mut Vec<DVec3>,
    polygon: Range<usize>,
    depth: impl Fn(DVec3) -> f64,
    snap: impl Fn(DVec3) -> DVec3,
) -> Range<usize> {
    let (first, mut from) = (points.len(), points[polygon.end - 1]);
    let mut from_depth = depth(from);
    for at in polygon {
        let (to, to_depth) = (points[at], depth(points[at]));
        match (from_depth > 0.0, to_depth > 0.0) {
            (true, true) => points.push(to),
            (true, false) => points.push(snap(cut(from, from_depth, to, to_depth))),
            (false, true) => points.extend([snap(cut(to, to_depth, from, from_depth)), to]),
            (false, false) => {}
        }
        (from, from_depth) = (to, to_depth);
    }
    first..points.len()
}

/// Appends the part of a polygon that is strictly within the unit cube, if there is any. A corner that is
/// made on a face of the cube is exactly on it.
#[inline]
pub(super) fn clip_to_cube(points: &mut Vec<DVec3>, corners: &[DVec3]) -> Option<Range<usize>> {
    let [low, high] = super::frame::around(corners.iter().copied());
    if !(low.cmplt(DVec3::ONE) & high.cmpgt(DVec3::ZERO)).all() {
        return None;
    }
    let first = points.len();
    points.extend_from_slice(corners);
    let mut polygon = first..points.len();
    macro_rules! clip_along {
        ($axis:ident, $with:ident) => {
            if low.$axis <= 0.0 && !polygon.is_empty() {
                polygon = clip(points, polygon, |point| point.$axis, |point| point.$with(0.0));
            }
            if high.$axis >= 1.0 && !polygon.is_empty() {
                polygon =
                    clip(points, polygon, |point| 1.0 - point.$axis, |point| point.$with(1.0));
            }
        };
    }
    clip_along!(x, with_x);
    clip_along!(y, with_y);
    clip_along!(z, with_z);
    points.copy_within(polygon.clone(), first);
    points.truncate(first + polygon.len());
    (!polygon.is_empty()).then_some(first..points.len())
}

/// Returns what a polygon from [`clip_to_cube`] adds to the volume behind the surface that it is part of. The
/// sum over all of the surface's polygons in the cube is that volume, give or take a whole number.
///
/// By the divergence theorem, the volume is that of the signed prisms under the polygons, plus the area
/// that is inside on the cube's top. That area is the sum of the trapezoids beside the polygons' edges on
/// the top, plus the length that is inside on the top's edge at y = 1. That length is the sum of the
/// signed x at which those edges arrive there, plus 1 if the cube's last corner is inside.
#[inline]
pub(super) fn volume_behind(polygon: &[DVec3]) -> f64 {
    let (first, mut from) = (polygon[0], polygon[polygon.len() - 1]);
    let (mut prisms, mut top) = (0.0, 0.0);
    for &to in polygon {
        prisms += (from - first).xy().perp_dot((to - first).xy()) * (first.z + from.z + to.z);
        if from.z >= 1.0 && to.z >= 1.0 {
            let on_far_edge = |point: DVec3| if point.y >= 1.0 { point.x } else { 0.0 };
            top += (from.y + to.y) / 2.0 * (to.x - from.x) + on_far_edge(from) - on_far_edge(to);
        }
        from = to;
    }
    prisms / 6.0 + top
}
