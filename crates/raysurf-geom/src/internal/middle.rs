//! The point midway between two hits of a segment. Its coordinates are fractions that f64 cannot
//! hold, and rounding them could take it out of a face that it lies in.

use crate::Location;
use crate::internal::exact::dyadic::{ExactNumber, exactly};
use crate::internal::number::{self, Estimate, Number, Vector};
use crate::internal::parity::tie_break;
use core::cmp::Ordering;
use glam::DVec3;

/// The exact middle of a stretch of a segment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Middle {
    /// The segment's start and end.
    pub segment: [DVec3; 2],
    /// The triangles at which the stretch starts and ends, both of which the segment meets. `None`
    /// stands for the segment's own start or end.
    pub cuts: [Option<[DVec3; 3]>; 2],
}

/// An edge as seen from a [`Middle`]. Each vector is a direction that is right to the last few
/// bits.
pub(crate) struct EdgeDirections {
    /// The directions to the edge's two ends.
    pub ends: [DVec3; 2],
    /// The cross product of those two directions.
    pub normal: DVec3,
    /// The sign of that product's z, with the point moved aside as in [`parity`](crate::internal::parity).
    pub turn: Ordering,
}

impl Middle {
    /// The middle that is `point` itself.
    pub fn at(point: DVec3) -> Self {
        Self { segment: [point; 2], cuts: [None; 2] }
    }

    /// Its location relative to one triangle, as [`locate_by`](crate::internal::parity::locate_by)
    /// defines that.
    pub fn locate_by(&self, corners: [DVec3; 3]) -> Location {
        locate::<Estimate>(self, corners).unwrap_or_else(|| exactly!(locate(self, corners)))
    }

    pub(crate) fn edge_directions(&self, edge: [DVec3; 2]) -> EdgeDirections {
        exactly!(edge_directions(self, edge))
    }
}

/// The point `start + direction·numerator / denominator`, where the denominator is positive.
struct RationalPoint<N> {
    start: DVec3,
    direction: Vector<N>,
    numerator: N,
    denominator: N,
}

impl<N: Number> RationalPoint<N> {
    fn new(&Middle { segment: [start, end], cuts }: &Middle) -> Option<Self> {
        let direction = Vector::between(start, end);
        let position = |cut: Option<[DVec3; 3]>, otherwise: f64| {
            let Some(corners) = cut else { return Some([N::new(otherwise), N::new(1.0)]) };
            let normal = number::normal::<N>(corners);
            let parts = [normal.dot(&Vector::between(start, corners[0])), normal.dot(&direction)];
            Some(if parts[1].sign()?.is_lt() {
                parts.map(|part| N::new(0.0) - part)
            } else {
                parts
            })
        };
        let ([a, a_divisor], [b, b_divisor]) = (position(cuts[0], 0.0)?, position(cuts[1], 1.0)?);
        let half = a_divisor * b_divisor;
        let numerator = a * b_divisor + b * a_divisor;
        Some(Self { start, direction, numerator, denominator: half + half })
    }

    /// The vector from the point to `vertex`, times the denominator.
    fn offset(&self, vertex: DVec3) -> Vector<N> {
        let from_start = Vector::between(self.start, vertex);
        from_start.scaled_difference(self.denominator, &self.direction, self.numerator)
    }
}

fn locate<N: Number>(middle: &Middle, corners @ [a, b, c]: [DVec3; 3]) -> Option<Location> {
    let point = RationalPoint::<N>::new(middle)?;
    let normal = number::normal::<N>(corners);
    let offsets = corners.map(|corner| point.offset(corner));
    let depth = normal.dot(&offsets[0]).sign()?;
    // A point off the plane is tested along z. For a point in the plane, any axis will do from
    // which the triangle is not seen edge on.
    let mut axis = 2;
    while depth.is_eq() && axis > 0 && normal.0[axis].sign()?.is_eq() {
        axis -= 1;
    }
    let facing = normal.0[axis].sign()?;
    if facing.is_eq() || depth == facing.reverse() {
        return Some(Location::Outside);
    }
    let (x, y) = ((axis + 1) % 3, (axis + 2) % 3);
    for (Vector(offset), [from, to]) in offsets.iter().zip([[a, b], [b, c], [c, a]]) {
        let Vector(edge) = Vector::<N>::between(from, to);
        let turn = (offset[x] * edge[y] - offset[y] * edge[x]).sign()?;
        let aside = if depth.is_eq() { facing } else { tie_break(from, to) };
        if turn.then(aside) != facing {
            return Some(Location::Outside);
        }
    }
    Some(if depth.is_eq() { Location::Surface } else { Location::Inside })
}

fn edge_directions<N: ExactNumber>(
    middle: &Middle,
    [from, to]: [DVec3; 2],
) -> Option<EdgeDirections> {
    let point = RationalPoint::<N>::new(middle)?;
    let offset = point.offset(from);
    let normal = offset.cross(&Vector::between(from, to));
    Some(EdgeDirections {
        ends: [offset.direction()?, point.offset(to).direction()?],
        normal: normal.direction()?,
        turn: normal.0[2].sign()?.then(tie_break(from, to)),
    })
}
