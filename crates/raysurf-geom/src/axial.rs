//! Exact signs in f64 for segments parallel to an axis, which gridded data puts on edges and
//! corners all the time. Seen along such a segment, the triangle test is two-dimensional.

use crate::{ROUNDOFF_64, power_of_two};
use core::cmp::Ordering;
use glam::DVec2;

/// Above this, a product of two numbers and its rounding error are both clear of underflow.
const LEAST_PRODUCT: f64 = power_of_two(-900);

/// The sign of the normal's z, if the line is known to meet the triangle: the turns sum to it.
#[inline(always)]
pub(crate) fn facing([a, b, c]: [Option<Ordering>; 3]) -> Option<Ordering> {
    let (a, b, c) = (a?, b?, c?);
    let (lowest, highest) = (a.min(b).min(c), a.max(b).max(c));
    (lowest.is_ge() || highest.is_le()).then(|| lowest.then(highest))
}

/// The sign of the height over the plane of a point whose line meets the triangle.
#[inline(always)]
pub(crate) fn height(depth: f64, [a, b, c]: [f64; 3], facing: Ordering) -> Option<Ordering> {
    if facing.is_eq() || (depth == a && depth == b && depth == c) {
        Some(Ordering::Equal)
    } else if depth > a && depth > b && depth > c {
        Some(facing)
    } else if depth < a && depth < b && depth < c {
        Some(facing.reverse())
    } else {
        None
    }
}

/// The sign of `(a − point) × (b − point)`, zero included, unless it needs more than f64.
#[inline(always)]
pub(crate) fn turn(point: DVec2, a: DVec2, b: DVec2) -> Option<Ordering> {
    let (p, q) = (a - point, b - point);
    let (left, right) = (p.x * q.y, p.y * q.x);
    // Each product carries three roundings, and the fourth covers those of this comparison.
    let size = left.abs() + right.abs();
    if (left - right).abs() > size * (4.0 * ROUNDOFF_64) + LEAST_PRODUCT {
        return left.partial_cmp(&right);
    }
    // A difference is zero only if it is exact.
    if (p.x == 0.0 || q.y == 0.0) && (p.y == 0.0 || q.x == 0.0) {
        return Some(Ordering::Equal);
    }
    if size < 4.0 * LEAST_PRODUCT || !is_exact(a, point, p) || !is_exact(b, point, q) {
        return None;
    }
    // Rounding is monotonic, so only equal products need their lost parts.
    let lost = || product_error(p.x, q.y).partial_cmp(&product_error(p.y, q.x));
    if left == right { lost() } else { left.partial_cmp(&right) }
}

/// Whether `difference` is exactly `a − b`, by Knuth's two-sum.
#[inline(always)]
fn is_exact(a: DVec2, b: DVec2, difference: DVec2) -> bool {
    let b_part = a - difference;
    (a - (difference + b_part)) + (b_part - b) == DVec2::ZERO
}

/// What rounding takes from `a·b`, exactly, by Dekker's splitting into halves whose products do not round.
#[inline(always)]
pub(crate) fn product_error(a: f64, b: f64) -> f64 {
    let split = |value: f64| {
        let scaled = value * (power_of_two(27) + 1.0);
        let high = scaled - (scaled - value);
        (high, value - high)
    };
    let ((a_high, a_low), (b_high, b_low)) = (split(a), split(b));
    a_low * b_low - (((a * b - a_high * b_high) - a_low * b_high) - a_high * b_low)
}
