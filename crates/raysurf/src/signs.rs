//! The exact orientation predicates in two and three dimensions, for the host. Each gives −1, 0 or
//! 1, and tries f64 before exact arithmetic.

use glam::{DVec2, DVec3, Vec3Swizzles};
use raysurf_geom::internal::Exact;
use raysurf_geom::internal::parity::facing;
use raysurf_geom::internal::query::LastResort;

pub(crate) type Triangle = [DVec3; 3];

/// The relative error of one rounding.
pub(crate) const ROUNDOFF: f64 = f64::EPSILON / 2.0;
/// More than underflows can lose, even if a coordinate multiplies the loss afterwards.
pub(crate) const UNDERFLOW: f64 = 1e-300;

/// Projects a point along an axis. A triangle then turns anticlockwise if its normal is positive on
/// that axis.
#[inline(always)]
pub(crate) fn project(point: DVec3, axis: usize) -> DVec2 {
    match axis {
        0 => point.yz(),
        1 => point.zx(),
        _ => point.xy(),
    }
}

#[inline(always)]
pub(crate) fn project_triangle([a, b, c]: Triangle, axis: usize) -> [DVec2; 3] {
    [project(a, axis), project(b, axis), project(c, axis)]
}

/// The sign is positive if the three points turn anticlockwise.
#[inline(always)]
pub(crate) fn turn(a: DVec2, b: DVec2, c: DVec2) -> i8 {
    let (left, right) = ((b.x - a.x) * (c.y - a.y), (b.y - a.y) * (c.x - a.x));
    // Each product carries three roundings, and the fourth leaves room for those of the bound.
    if (left - right).abs() > (left.abs() + right.abs()) * (4.0 * ROUNDOFF) + UNDERFLOW {
        return if left > right { 1 } else { -1 };
    }
    exact_turn(a, b, c)
}

#[inline(never)]
fn exact_turn(a: DVec2, b: DVec2, c: DVec2) -> i8 {
    facing([a.extend(0.0), b.extend(0.0), c.extend(0.0)], &mut Exact) as i8
}

/// The sign is positive if `point` is on the side that the triangle's normal points to. It is zero
/// for every point if the triangle has no area.
#[inline(always)]
pub(crate) fn side([a, b, c]: Triangle, point: DVec3) -> i8 {
    let (ab, ac, offset) = (b - a, c - a, point - a);
    let volume = ab.cross(ac).dot(offset);
    // Each of the six terms carries eight roundings, and their magnitudes sum to `size` at most.
    let size = ab.abs().element_sum() * ac.abs().element_sum() * offset.abs().element_sum();
    if volume.abs() > size * (12.0 * ROUNDOFF) + UNDERFLOW {
        return if volume > 0.0 { 1 } else { -1 };
    }
    Exact.volume([a, b, c, point]).map_or(0, |sign| sign as i8)
}

/// Whether the corners are not on one line.
#[inline(always)]
pub(crate) fn has_area(triangle @ [a, b, c]: Triangle) -> bool {
    let (ab, ac) = (b - a, c - a);
    let size = ab.abs().element_sum() * ac.abs().element_sum();
    ab.cross(ac).abs().element_sum() > size * (8.0 * ROUNDOFF) + UNDERFLOW
        || viewing_axis(triangle).is_some()
}

/// Finds an axis along which the triangle is not seen edge on. There is none if it has no area.
pub(crate) fn viewing_axis(triangle: Triangle) -> Option<usize> {
    let [a, b, c] = triangle;
    let best = (b - a).cross(c - a).abs().max_position();
    (best..best + 3).map(|axis| axis % 3).find(|&axis| {
        let [a, b, c] = project_triangle(triangle, axis);
        turn(a, b, c) != 0
    })
}
