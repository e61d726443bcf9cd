//! A hit's numbers. Host and device both compute them here, with no fused operations, so that they
//! agree in every bit.

use crate::moller_trumbore::Determinants;
use crate::{exact, power_of_two};
use glam::DVec3;

/// Where a segment meets a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measures {
    /// The position from the segment's start (0) to its end (1).
    pub t: f64,
    /// The weight of the triangle's second corner.
    pub u: f64,
    /// The weight of its third corner.
    pub v: f64,
    /// The point.
    pub point: DVec3,
}

/// Measures a pair that is known to meet: in f64 where that can be trusted, and otherwise exactly.
pub fn hit(segment @ [start, end]: [DVec3; 2], corners @ [a, b, c]: [DVec3; 3]) -> Measures {
    if let ([t, u, v], true) = Determinants::new(segment, corners).parameters() {
        return Measures { t, u, v, point: point(segment, corners, t) };
    }
    let [t, u, v] = exact::parameters(segment, corners);
    // On a long segment the last bit of t can be more than the whole triangle.
    let along = (end - start).abs() * t.min(1.0 - t);
    let across = (b - a).abs() + (c - a).abs();
    let on_triangle = a + (b - a) * u + (c - a) * v;
    let point = DVec3::select(along.cmpgt(across), on_triangle, point(segment, corners, t));
    Measures { t, u, v, point }
}

/// The distance from the segment's start to its parameter `t`.
///
/// `square_root` must round correctly, as `f64::sqrt` does. `core` has none.
#[inline(always)]
pub fn distance([start, end]: [DVec3; 2], t: f64, square_root: impl Fn(f64) -> f64) -> f64 {
    let direction = end - start;
    // The square of a tiny length would underflow, so it is scaled up first.
    let is_tiny = direction.length_squared() < power_of_two(-500);
    let (up, down) = if is_tiny { (power_of_two(600), power_of_two(-600)) } else { (1.0, 1.0) };
    t * square_root((direction * up).length_squared()) * down
}

/// The point at which the segment meets a triangle, given its parameter `t` there.
#[inline(always)]
pub fn point([start, end]: [DVec3; 2], [a, b, c]: [DVec3; 3], t: f64) -> DVec3 {
    // Going from the nearer end gives that end itself at 0 and 1. The true point is in the
    // triangle's box, so the clamp can only help, and it puts a level sheet's hits right on it.
    let (base, step) = if t <= 0.5 { (start, t) } else { (end, t - 1.0) };
    (base + (end - start) * step).max(a.min(b).min(c)).min(a.max(b).max(c))
}
