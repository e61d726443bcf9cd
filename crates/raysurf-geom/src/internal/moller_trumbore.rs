//! The segment–triangle test of Möller and Trumbore (1997), plain and with error bounds.

use crate::internal::{ROUNDOFF_64, Side, power_of_two};
use core::cmp::Ordering;
use core::ops::Sub;
use glam::{DVec3, Vec3};

/// The plain test in f32. It returns `[t, u, v]` where the segment meets the triangle.
///
/// Rounding decides at edges, corners and ends, so a segment can leak between neighbouring
/// triangles. [`Determinants`] knows when it cannot tell.
#[inline]
pub fn plain([start, end]: [Vec3; 2], [a, b, c]: [Vec3; 3]) -> Option<[f32; 3]> {
    let direction = end - start;
    let offset = start - a;
    let ab = b - a;
    let ac = c - a;
    let (p, q) = (direction.cross(ac), offset.cross(ab));
    let divisor = ab.dot(p);
    let [t, u, v] = [ac.dot(q) / divisor, offset.dot(p) / divisor, direction.dot(q) / divisor];
    // A parallel pair gives NaN or infinity, and fails these comparisons.
    (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && (0.0..=1.0).contains(&t)).then_some([t, u, v])
}

/// A computed number, and how far the true one can be from it.
#[derive(Clone, Copy, Debug)]
pub struct Bounded {
    /// The number as computed.
    pub value: f64,
    /// A bound on its error.
    pub error: f64,
}

impl Bounded {
    /// How the true number compares with zero, if that is certain. A true zero is never certain.
    #[inline(always)]
    pub fn sign(self) -> Option<Ordering> {
        let sign = if self.value > 0.0 { Ordering::Greater } else { Ordering::Less };
        (self.value.abs() > self.error).then_some(sign)
    }

    /// A triple product of differences of coordinates, whose 1-norms multiply to `size`.
    ///
    /// Each of its six terms takes eight roundings: three differences, two in the cross product,
    /// three in the dot product. The terms' magnitudes sum to `size` at most. Twelve roundings
    /// leave room for two subtractions of such results. An underflow loses 2^-1075, which a later
    /// factor below 2^63 can multiply.
    #[inline(always)]
    fn triple_product(value: f64, size: f64) -> Self {
        Self { value, error: size * (12.0 * ROUNDOFF_64) + power_of_two(-1000) }
    }
}

impl Sub for Bounded {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { value: self.value - other.value, error: self.error + other.error }
    }
}

/// The error-bounded test in f64. [`Signs`](crate::internal::Signs) turns it into hit, miss or unsure.
///
/// The segment's line meets the triangle's plane at the parameters `t`, `u` and `v`, each divided
/// by `divisor`.
#[derive(Clone, Copy, Debug)]
pub struct Determinants {
    /// The common denominator, which is zero for a parallel pair.
    pub divisor: Bounded,
    /// The numerator of the position along the segment.
    pub t: Bounded,
    /// The numerator of the second corner's weight.
    pub u: Bounded,
    /// The numerator of the third corner's weight.
    pub v: Bounded,
}

impl Determinants {
    /// The most by which `t` of [`parameters`](Self::parameters) errs.
    pub const T_ACCURACY: f64 = 1e-9;
    /// The most by which `u` and `v` of [`parameters`](Self::parameters) err.
    pub const UV_ACCURACY: f64 = 1e-7;

    /// Evaluates the test. No multiply and add are fused, so every processor gets the same bits.
    #[inline(always)]
    pub fn new([start, end]: [DVec3; 2], corners: [DVec3; 3]) -> Self {
        Self::along(start, end - start, corners)
    }

    /// Evaluates the test for the line `start + t·direction`. The direction must be within 2⁶³ in
    /// magnitude.
    #[inline(always)]
    pub(crate) fn along(start: DVec3, direction: DVec3, [a, b, c]: [DVec3; 3]) -> Self {
        let offset = start - a;
        let ab = b - a;
        let ac = c - a;
        let (p, q) = (direction.cross(ac), offset.cross(ab));
        let (p_size, q_size) = (norm(direction) * norm(ac), norm(offset) * norm(ab));
        Self {
            divisor: Bounded::triple_product(ab.dot(p), norm(ab) * p_size),
            t: Bounded::triple_product(ac.dot(q), norm(ac) * q_size),
            u: Bounded::triple_product(offset.dot(p), norm(offset) * p_size),
            v: Bounded::triple_product(direction.dot(q), norm(direction) * q_size),
        }
    }

    /// The three corners' weights, times the divisor.
    #[inline(always)]
    pub fn weights(&self) -> [Bounded; 3] {
        [self.divisor - self.u - self.v, self.u, self.v]
    }

    /// The heights of the segment's start and end over the triangle's plane, times twice its area.
    #[inline(always)]
    pub fn heights(&self) -> [Bounded; 2] {
        [self.t, self.t - self.divisor]
    }

    /// The parameter `t` of a pair that is known to meet, with a bound on its error.
    ///
    /// The computed quotient errs by `(δt − t·δdivisor) / divisor`, and the true `t` is in [0, 1].
    /// The room in the determinants' bounds covers the division.
    #[inline(always)]
    pub fn position(&self) -> Bounded {
        let error = (self.t.error + self.divisor.error) / self.divisor.value.abs();
        Bounded { value: self.t.value / self.divisor.value, error }
    }

    /// The side that the segment comes from, if the divisor's sign is certain.
    #[inline(always)]
    pub fn side(&self) -> Side {
        Side::of_divisor(self.divisor.value > 0.0)
    }

    /// Whether the [`parameters`](Self::parameters) of a pair that is known to meet are within
    /// [`T_ACCURACY`](Self::T_ACCURACY) and [`UV_ACCURACY`](Self::UV_ACCURACY).
    #[inline(always)]
    pub fn is_accurate(&self) -> bool {
        let Self { divisor, t, .. } = *self;
        // A quarter of the accuracy is spent here. The rest covers rounding and clamping.
        (t.error + divisor.error < divisor.value.abs() * 0.25 * Self::T_ACCURACY)
            & self.has_accurate_weights()
    }

    #[inline(always)]
    pub(crate) fn has_accurate_weights(&self) -> bool {
        let Self { divisor, u, v, .. } = *self;
        u.error + v.error + divisor.error < divisor.value.abs() * 0.25 * Self::UV_ACCURACY
    }

    /// Tells, with integer arithmetic alone, that the [`parameters`](Self::parameters) are trusted. It
    /// says so for nearly all such pairs, and spares a GPU the error bounds, which are half of its work
    /// in f64. The arguments are those that the determinants were made of.
    #[inline(always)]
    pub(crate) fn are_clearly_trusted(
        &self,
        [start, end]: [DVec3; 2],
        [a, b, c]: [DVec3; 3],
    ) -> bool {
        // A 1-norm is at most three times the greatest component, whose logarithm is less than 0.1
        // above its estimate, or 1.1 if it is subnormal. So a product of three norms that does not
        // underflow is below 2^(1.7 + 1.7 + 2.7) times the estimates' product.
        let log_norm = |vector: DVec3| log2(vector.x).max(log2(vector.y)).max(log2(vector.z));
        let (direction, offset) = (log_norm(end - start), log_norm(start - a));
        let (ab, ac) = (log_norm(b - a), log_norm(c - a));
        // An error is 12·2⁻⁵³ < 2^-49.4 of such a product, so twice the error is below this.
        let log_error = |size: i32| (size - 42 * LOG_ONE).max(-990 * LOG_ONE);
        let t_error = log_error(ab + ac + direction.max(offset));
        let uv_error = log_error(direction + (ab + ac).max(offset + ab.max(ac)));
        // A quarter of each accuracy is above 2⁻³² and 2^-25.3, and the weights add up three errors.
        let divisor = log2(self.divisor.value);
        let [start, end] = self.heights();
        (t_error + 32 * LOG_ONE < divisor)
            & (uv_error + 26 * LOG_ONE < divisor)
            & (t_error < log2(start.value).min(log2(end.value)))
    }

    /// Returns `[t, u, v]` for a pair that is known to meet, and whether they can be trusted. They
    /// can if they are accurate and neither end may be on the triangle. If not, they have to be
    /// computed exactly.
    #[inline(always)]
    pub fn parameters(&self) -> ([f64; 3], bool) {
        let Self { divisor, t, u, v } = *self;
        let [start, end] = self.heights();
        let trusted =
            self.is_accurate() & (start.value.abs() > start.error) & (end.value.abs() > end.error);
        let inverse = 1.0 / divisor.value;
        let u = clamp(u.value * inverse, 1.0);
        ([clamp(t.value / divisor.value, 1.0), u, clamp(v.value * inverse, 1.0 - u)], trusted)
    }
}

/// The value of 1 in the results of [`log2`].
const LOG_ONE: i32 = 1 << 16;

/// Reads the binary logarithm of a magnitude off its bits. For a normal number the estimate is less
/// than 0.1 too low. Any smaller number gets about −1023.
#[inline(always)]
fn log2(value: f64) -> i32 {
    (((value.to_bits() >> 32) as i32 & i32::MAX) >> 4) - 1023 * LOG_ONE
}

#[inline(always)]
fn norm(vector: DVec3) -> f64 {
    vector.x.abs() + vector.y.abs() + vector.z.abs()
}

/// Clamps to [0, `limit`], and turns −0 into 0.
#[inline(always)]
fn clamp(value: f64, limit: f64) -> f64 {
    let value = if value > 0.0 { value } else { 0.0 };
    if value < limit { value } else { limit }
}
