//! A shortcut for the usual case near a surface, in which the nearest point is well inside a triangle
//! that is no sliver. One error bound for the whole formula costs a fifth of a running bound.

use super::DISTANCE_ACCURACY;
use crate::internal::ROUNDOFF_64;
use glam::DVec3;

/// Returns the distance and two weights, each within a tenth of [`DISTANCE_ACCURACY`], if the nearest
/// point is certainly inside the triangle and `point` is certainly off it.
#[inline(always)]
pub(super) fn over_face(point: DVec3, [a, b, c]: [DVec3; 3]) -> Option<[f64; 3]> {
    let (ab, ac, offset) = (b - a, c - a, point - a);
    let normal = ab.cross(ac);
    let span = normal.length_squared();
    let height = normal.dot(offset).abs();
    let across = offset.cross(normal);
    let (second, third) = (-across.dot(ac) / span, across.dot(ab) / span);

    // With L the size and D the reach, a component of the normal is within 2L², and errs by 8uL². So
    // the height errs by 48uDL², a weight's numerator by 120uDL³, and the span by 132uL⁴.
    let size = ab.abs().max(ac.abs()).max_element();
    let reach = offset.abs().max_element() + size;
    let height_error = 64.0 * ROUNDOFF_64 * reach * size * size;
    let allowed = 0.1 * DISTANCE_ACCURACY;
    // The least size keeps every product far from underflow.
    let is_accurate = (4.0 * height_error * size < allowed * span) & (size > 1e-50);
    let is_inside = second.min(third).min(1.0 - second - third) > 4.0 * allowed;
    (is_accurate & is_inside & (height > height_error))
        .then(|| [height / libm::sqrt(span), second, third])
}
