//! A hit's distance and point. Host and device both compute them here, with no fused operations,
//! so that they agree in every bit.

use crate::power_of_two;
use glam::DVec3;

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
