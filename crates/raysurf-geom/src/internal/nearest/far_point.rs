//! The f32 tests for a point far outside the scene, whose distances from all triangles are equal to
//! the precision of f32.
//!
//! With the point p at a distance D from the frame's origin, a position x gets the *power*
//! (|x − p|² − D²) / 2D + `OFFSET`. That is the power of x with respect to the sphere around p through
//! the origin, scaled and shifted, so it grows with the distance from p. It equals
//! |x|² / 2D − x·p / D + `OFFSET`, whose terms are only as large as the scene.

use super::{DistanceBounds, DistanceTest};
use crate::internal::frame::SCENE_EXPONENT;
use crate::internal::lanes::max_abs;
use crate::internal::{Frame, Lanes, ROUNDOFF_32, ROUNDOFF_64, power_of_two};
use glam::DVec3;

/// No local coordinate of a vertex is this large. It is called R below.
const RADIUS: f64 = power_of_two(SCENE_EXPONENT);
/// From this local coordinate on, powers tell triangles apart better than distances do.
const FAR: f64 = 256.0 * RADIUS;
/// This keeps each power between 0 and 4R, so that the powers' bits are in their order.
const OFFSET: f32 = (2.0 * RADIUS) as f32;
/// The most by which a computed bound on a power errs. The roundings of x, of the direction, of a
/// term's two steps and of its product each add 1.8uR. Three sums and two corrections add 4uR each.
const ERROR: f32 = 32.0 * ROUNDOFF_32 * RADIUS as f32;
/// The most by which a component of an edge errs, with room for the roundings of a normal.
const EDGE_ERROR: f32 = 8.0 * ROUNDOFF_32 * RADIUS as f32;

/// A far point in local coordinates. Its tests work in powers, where those of a
/// [`Ball`](super::Ball) work in distances.
#[derive(Clone, Copy, Debug)]
pub struct FarPoint<L = f32> {
    /// The point, clamped to a box that is still far around the scene.
    point: [L; 3],
    /// This is p / D.
    direction: [L; 3],
    /// This is 1 / 2D, or a negligible number if that is smaller still.
    curvature: L,
    /// This is D in the caller's units.
    distance: f64,
    /// This is a local unit in the caller's units.
    unit: f64,
}

impl FarPoint {
    /// Prepares `point`, if it is far from the scene.
    #[inline(always)]
    pub fn new(frame: &Frame, point: DVec3) -> Option<Self> {
        let local = frame.unrounded(point);
        let size = local.abs().max_element();
        (size >= FAR).then(|| {
            let length = libm::sqrt((local / size).length_squared()) * size;
            let unit = frame.restore_length(1.0);
            Self {
                point: local.clamp(DVec3::splat(-FAR), DVec3::splat(FAR)).as_vec3().to_array(),
                direction: (local / length).as_vec3().to_array(),
                curvature: (0.5 / length).max(power_of_two(-80)) as f32,
                distance: length * unit,
                unit,
            }
        })
    }

    /// Copies the point into the lanes that `splat` makes of an f32.
    #[inline(always)]
    pub fn widen<L>(&self, splat: impl Fn(f32) -> L) -> FarPoint<L> {
        let Self { point: [x, y, z], direction: [dx, dy, dz], curvature, distance, unit } = *self;
        let (point, direction) =
            ([splat(x), splat(y), splat(z)], [splat(dx), splat(dy), splat(dz)]);
        FarPoint { point, direction, curvature: splat(curvature), distance, unit }
    }

    /// A power that no position within `reach` of the point exceeds. `reach` is in the caller's units.
    pub fn power_within(&self, reach: f64) -> f32 {
        // D has taken seven roundings, and the difference below adds one.
        let beyond = (reach - self.distance * (1.0 - 16.0 * ROUNDOFF_64)) / self.unit;
        let power = beyond * (0.5 + 0.5 * reach / self.distance);
        let power = (power + f64::from(OFFSET)).max(0.0);
        (power * (1.0 + 4.0 * f64::from(ROUNDOFF_32))) as f32 + ERROR
    }

    /// A distance in the caller's units that no position up to `power` exceeds.
    pub fn reach_of(&self, power: f32) -> f64 {
        // The square root is concave, so its tangent at D is an upper bound.
        let beyond = (f64::from(power) - f64::from(OFFSET)) * self.unit;
        self.distance * (1.0 + 16.0 * ROUNDOFF_64) + beyond
    }
}

impl<L: Lanes> FarPoint<L> {
    #[inline(always)]
    fn power(&self, [x, y, z]: [L; 3]) -> L {
        let [dx, dy, dz] = self.direction;
        let sum = x.mul_sub(self.curvature, dx).mul_add(x, x.splat(OFFSET));
        let sum = y.mul_sub(self.curvature, dy).mul_add(y, sum);
        z.mul_sub(self.curvature, dz).mul_add(z, sum)
    }
}

impl<L: Lanes> DistanceTest<L> for FarPoint<L> {
    /// An empty box gets an infinite power.
    #[inline(always)]
    fn to_box(&self, low: [L; 3], high: [L; 3]) -> L {
        let [x, y, z] = self.point;
        self.power([
            x.max(low[0]).min(high[0]),
            y.max(low[1]).min(high[1]),
            z.max(low[2]).min(high[2]),
        ])
    }

    #[inline(always)]
    fn limit(&self, reach: L) -> L {
        reach + reach.splat(ERROR)
    }

    /// The power is convex. Within a triangle it sags below its value at the best corner by at most
    /// the sum of the edges' squares over 8D.
    #[inline(always)]
    fn to_triangle(&self, [xs, ys, zs]: [[L; 3]; 3]) -> DistanceBounds<L> {
        let number = |value: f32| self.curvature.splat(value);
        let (a, b, c) = ([xs[0], ys[0], zs[0]], [xs[1], ys[1], zs[1]], [xs[2], ys[2], zs[2]]);
        let best = self.power(a).min(self.power(b)).min(self.power(c));
        let ab = [b[0] - a[0], b[1] - a[1], b[2] - a[2]];
        let ac = [c[0] - a[0], c[1] - a[1], c[2] - a[2]];
        // The three squares sum to 6·sides² at most, so the sag is at most 1.5·sides² / 2D.
        let sides = max_abs(ab) + max_abs(ac) + number(EDGE_ERROR);
        let sag = sides * sides * self.curvature * number(1.6);
        let normal = [
            ab[1].mul_sub(ac[2], ab[2] * ac[1]),
            ab[2].mul_sub(ac[0], ab[0] * ac[2]),
            ab[0].mul_sub(ac[1], ab[1] * ac[0]),
        ];
        DistanceBounds {
            lower: best - (sag + number(ERROR)),
            upper: best + number(ERROR),
            has_area: (sides * number(3.0 * EDGE_ERROR)).less(max_abs(normal)),
        }
    }
}
