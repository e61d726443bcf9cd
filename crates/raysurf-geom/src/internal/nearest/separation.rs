//! Lower bounds on the distance from a segment to a box or a triangle.
//!
//! Two shapes are at least as far apart as their projections onto any axis. So each bound holds
//! however badly its axis is guessed, and only the projections need an error bound.

use crate::internal::ROUNDOFF_64;
use glam::DVec3;

/// A segment, prepared for those bounds.
#[derive(Clone, Copy, Debug)]
pub struct SegmentDistanceTest {
    start: DVec3,
    direction: DVec3,
    /// The reciprocal of each component of the direction.
    inverse: DVec3,
}

impl SegmentDistanceTest {
    /// Prepares a segment.
    pub fn new([start, end]: [DVec3; 2]) -> Self {
        Self { start, direction: end - start, inverse: (end - start).recip() }
    }

    /// Bounds the distance to a box. Above `reach`, the bound need not be tight.
    pub fn to_box(&self, [low, high]: [DVec3; 2], reach: f64) -> f64 {
        let (low, high, direction) = (low - self.start, high - self.start, self.direction);
        let size = low.abs().max(high.abs());
        // The gap to the segment's own box is enough to turn most boxes away from a short segment.
        let gap = (low - direction.max(DVec3::ZERO)).max(direction.min(DVec3::ZERO) - high);
        let least = gap.max_element() - self.slack(size);
        if least > reach {
            return least;
        }
        // The slope of the squared distance rises along the segment, and is linear between the
        // places where the segment passes a face's plane.
        let outside = |t: f64| direction * t - (direction * t).max(low).min(high);
        let slope = |t: f64| outside(t).dot(direction);
        let (mut before, mut after) = ((0.0, slope(0.0)), (1.0, slope(1.0)));
        let t = if before.1 >= 0.0 {
            0.0
        } else if after.1 <= 0.0 {
            1.0
        } else {
            for t in [low, high].map(|face| (face * self.inverse).to_array()).as_flattened() {
                if before.0 < *t && *t < after.0 {
                    let place = (*t, slope(*t));
                    *(if place.1 < 0.0 { &mut before } else { &mut after }) = place;
                }
            }
            before.0 + (after.0 - before.0) * (before.1 / (before.1 - after.1))
        };
        self.along(outside(t), size, |axis| (axis * low).max(axis * high).element_sum())
    }

    /// Bounds the distance to a triangle. The bound is tight for one that is far for its size.
    pub fn to_triangle(&self, corners: [DVec3; 3], reach: f64) -> f64 {
        let bounds =
            [DVec3::min, DVec3::max].map(|pick| pick(pick(corners[0], corners[1]), corners[2]));
        let by_box = self.to_box(bounds, reach);
        if by_box > reach {
            return by_box;
        }
        let [a, b, c] = corners.map(|corner| corner - self.start);
        let (centre, size) = ((a + b + c) / 3.0, a.abs().max(b.abs()).max(c.abs()));
        let t = centre.dot(self.direction) / self.direction.length_squared();
        // A segment without length gives NaN.
        let t = if t > 0.0 { t.min(1.0) } else { 0.0 };
        let furthest = |axis: DVec3| axis.dot(a).max(axis.dot(b)).max(axis.dot(c));
        self.along(self.direction * t - centre, size, furthest).max(by_box)
    }

    /// The gap between the projections on an `axis` that points from a shape to the segment. `furthest`
    /// gives the end of the shape's projection, and `size` bounds the shape's offsets from the start.
    #[inline(always)]
    fn along(&self, axis: DVec3, size: DVec3, furthest: impl Fn(DVec3) -> f64) -> f64 {
        // This keeps the squares from underflow. A zero axis gives NaN, which the last step drops.
        let axis = axis / axis.abs().max_element();
        let gap = axis.dot(self.direction).min(0.0) - furthest(axis);
        (gap / libm::sqrt(axis.length_squared()) - self.slack(size)).max(0.0)
    }

    /// With S the sum below, the offsets err by uS, the projections by 3uS, and the rest by 6uS.
    #[inline(always)]
    fn slack(&self, size: DVec3) -> f64 {
        (size + self.direction.abs()).element_sum() * (16.0 * ROUNDOFF_64) + f64::MIN_POSITIVE
    }
}
