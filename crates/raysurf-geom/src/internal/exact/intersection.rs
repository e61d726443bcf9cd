//! The determinants of Möller and Trumbore without rounding, for segments and rays alike.

use super::dyadic::ExactNumber;
use crate::internal::Side;
use crate::internal::measure::Measures;
use crate::internal::number::{Number, Vector, normal};
use core::cmp::Ordering;
use glam::DVec3;

/// Where the line `origin + t·direction` meets a triangle's plane. The fields are those of
/// [`Determinants`](crate::internal::moller_trumbore::Determinants).
pub(crate) struct PlaneIntersection<N> {
    origin: DVec3,
    direction: Vector<N>,
    pub divisor: N,
    pub t: N,
    pub u: N,
    pub v: N,
}

impl<N: Number> PlaneIntersection<N> {
    pub fn new(origin: DVec3, direction: Vector<N>, [a, b, c]: [DVec3; 3]) -> Self {
        let offset = Vector::between(a, origin);
        let (ab, ac) = (Vector::between(a, b), Vector::between(a, c));
        let (p, q) = (direction.cross(&ac), offset.cross(&ab));
        let (u, v) = (offset.dot(&p), direction.dot(&q));
        Self { origin, direction, divisor: ab.dot(&p), t: ac.dot(&q), u, v }
    }
}

impl<N: ExactNumber> PlaneIntersection<N> {
    /// Measures the hit of a line that is known to meet the triangle. Each number is rounded by
    /// itself, so the point keeps its digits however far away the origin is.
    pub fn measures(&self) -> Option<Measures> {
        let Self { origin, direction, divisor, t, u, v } = self;
        let coordinate =
            |axis: usize| (N::new(origin[axis]) * *divisor + direction.0[axis] * *t).over(divisor);
        let u = u.over(divisor)?;
        Some(Measures {
            t: t.over(divisor)?,
            u,
            v: v.over(divisor)?.min(1.0 - u),
            point: DVec3::new(coordinate(0)?, coordinate(1)?, coordinate(2)?),
            side: Side::of_divisor(divisor.sign()?.is_gt()),
        })
    }
}

/// The order in which the line `origin + t·direction` meets the planes of two triangles. It must be
/// parallel to neither.
pub(crate) fn order<N: Number>(
    origin: DVec3,
    direction: &Vector<N>,
    a: [DVec3; 3],
    b: [DVec3; 3],
) -> Option<Ordering> {
    let t_as_fraction = |corners: [DVec3; 3]| {
        let normal = normal::<N>(corners);
        (normal.dot(&Vector::between(origin, corners[0])), normal.dot(direction))
    };
    let ((a, a_divisor), (b, b_divisor)) = (t_as_fraction(a), t_as_fraction(b));
    let order = (a * b_divisor - b * a_divisor).sign()?;
    Some(if a_divisor.sign()? == b_divisor.sign()? { order } else { order.reverse() })
}
