//! Makes tighter boxes for triangles whose axis-aligned boxes all overlap.

use crate::signs::{ROUNDOFF, Triangle, UNDERFLOW};
use glam::DVec3;

/// Scales a vector of any magnitude to a length of 1. A zero vector stays as it is.
fn unit(vector: DVec3) -> DVec3 {
    (vector / vector.abs().max_element()).normalize_or_zero()
}

/// Unit vectors along a triangle's longest edge, across that edge, and along its normal.
pub(super) fn axes_along([a, b, c]: Triangle) -> [DVec3; 3] {
    let mut edges = [b - a, c - b, a - c];
    edges.sort_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    let along = unit(edges[2]).normalize_or(DVec3::X);
    let normal = along.cross(unit(edges[0])).normalize_or(along.any_orthonormal_vector());
    [along, normal.cross(along), normal]
}

/// A box around the triangle in other coordinates. The `axes` need not be exactly square.
pub(super) fn box_along(triangle: Triangle, origin: DVec3, axes: [DVec3; 3]) -> [DVec3; 2] {
    let [mut min, mut max] = [DVec3::INFINITY, DVec3::NEG_INFINITY];
    for corner in triangle {
        let offset = corner - origin;
        let local = DVec3::new(axes[0].dot(offset), axes[1].dot(offset), axes[2].dot(offset));
        // Each term of a dot product carries four roundings, and the widening adds one.
        let error = offset.abs().element_sum() * (8.0 * ROUNDOFF) + UNDERFLOW;
        [min, max] = [min.min(local - error), max.max(local + error)];
    }
    [min, max]
}

/// A box around the unit vectors from the corner `hub` into the triangle.
pub(super) fn box_of_directions(triangle: Triangle, hub: DVec3) -> [DVec3; 2] {
    let at = triangle.iter().position(|&corner| corner == hub).unwrap_or(0);
    let [from, to] = [1, 2].map(|step| unit(triangle[(at + step) % 3] - hub));
    // An arc of angle 2α is within 1 − cos α ≤ sin² α of its chord, whose length is 2 sin α.
    let bulge = from.distance_squared(to) / 4.0 + 64.0 * ROUNDOFF;
    [from.min(to) - bulge, from.max(to) + bulge]
}
