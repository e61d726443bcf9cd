//! A triangle's plane in f64, with a bound on the error of a point's height above it.

use glam::{DVec3, Vec3Swizzles};

/// A height is a sum of three products, each of which carries eight roundings at most.
const HEIGHT_ERROR: f64 = 5.0 * f64::EPSILON;
/// More than underflows can lose.
const UNDERFLOW: f64 = 1e-290;

#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub corner: DVec3,
    /// The sides from that corner to the second and the third.
    sides: [DVec3; 2],
    /// The cross product of those sides.
    pub normal: DVec3,
    /// For each coordinate of the normal, the sum of the magnitudes of its two products.
    terms: DVec3,
    /// The greatest difference of a coordinate between the first corner and another.
    pub size: f64,
}

impl Plane {
    #[inline(always)]
    pub fn new([a, b, c]: [DVec3; 3]) -> Self {
        let (ab, ac) = (b - a, c - a);
        let (left, right) = (ab.yzx() * ac.zxy(), ab.zxy() * ac.yzx());
        let size = ab.abs().max(ac.abs()).max_element();
        Self {
            corner: a,
            sides: [ab, ac],
            normal: left - right,
            terms: left.abs() + right.abs(),
            size,
        }
    }

    /// The point's height above the plane times the normal's length, and a bound on its error.
    #[inline(always)]
    fn height(&self, point: DVec3) -> [f64; 2] {
        let offset = point - self.corner;
        [self.normal.dot(offset), self.terms.dot(offset.abs()) * HEIGHT_ERROR + UNDERFLOW]
    }

    /// Whether the point is in front of the plane, if f64 can tell.
    #[inline(always)]
    pub fn has_in_front(&self, point: DVec3) -> Option<bool> {
        let [height, error] = self.height(point);
        (height.abs() > error).then_some(height > 0.0)
    }

    /// Finds the t at which a segment meets the plane, and a small further t at which it is clearly
    /// beyond the plane, even after rounding. That further t is also a bound on the first one's error.
    #[inline(always)]
    pub fn meet(&self, [start, end]: [DVec3; 2]) -> [f64; 2] {
        let ([height, error], direction) = (self.height(start), end - start);
        let inverse = self.normal.dot(direction).recip();
        let span = direction.abs() + self.size;
        let rounding = self.normal.abs().dot(start.abs() + span) * f64::EPSILON;
        let margin = 2.0 * (error + self.terms.dot(span) * HEIGHT_ERROR + rounding);
        [-height * inverse, margin * inverse.abs()]
    }

    /// Whether each barycentric weight is above `weight` everywhere within `distance` of `point`.
    #[inline(always)]
    pub fn has_well_within(&self, point: DVec3, weight: f64, distance: f64) -> bool {
        let (offset, [ab, ac]) = (point - self.corner, self.sides);
        let [u, v] = [offset.cross(ac), ab.cross(offset)].map(|part| part.dot(self.normal));
        let whole = self.normal.length_squared();
        // A move changes a weight by its length, times a side, over the normal's length at most.
        let least = weight * whole + 4.0 * distance * self.size * self.normal.abs().element_sum();
        (u > least) & (v > least) & (whole - u - v > least)
    }
}
