//! The formulas for the place where a segment and a triangle are closest.
//!
//! The distance to a triangle is convex along a line. So its slopes at the segment's ends tell whether
//! an end is closest, and otherwise the whole line's closest place is the segment's too.

use super::feature::{FeatureCorners, SquaredDistance, support};
use crate::internal::Support;
use crate::internal::number::{self, Number, Vector};
use core::cmp::Ordering;
use glam::DVec3;

/// The parts of a segment and of a triangle that are closest to each other.
#[derive(Clone, Copy)]
pub(super) struct FeaturePair {
    /// The segment's start (0) or end (1). `None` stands for a point of its line, and with a face
    /// for the point where the line passes through it.
    pub end: Option<usize>,
    pub support: Support,
    pub feature: FeatureCorners,
}

impl FeaturePair {
    fn new(end: Option<usize>, corners: [DVec3; 3], support: Support) -> Self {
        Self { end, support, feature: FeatureCorners::new(corners, support) }
    }

    /// Finds the closest pair, and of several the first along the segment. The outer `None` means that
    /// `N` is unsure, and the inner one that the triangle has no area.
    pub fn find<N: Number>(segment: [DVec3; 2], corners: [DVec3; 3]) -> Option<Option<Self>> {
        let direction = Vector::<N>::between(segment[0], segment[1]);
        for (end, point) in segment.into_iter().enumerate() {
            let Some(support) = support::<N>(point, corners)? else { return Some(None) };
            let pair = Self::new(Some(end), corners, support);
            let is_approaching = slope(point, &direction, &pair.feature)?.is_lt();
            if is_approaching == (end == 1) {
                return Some(Some(pair));
            }
        }
        Self::of_line::<N>(segment, corners).map(Some)
    }

    /// Finds the closest pair for the segment's whole line. Seen along that line, this is the
    /// search for the point of a plane triangle that is nearest to a given point.
    fn of_line<N: Number>(segment: [DVec3; 2], corners: [DVec3; 3]) -> Option<Self> {
        let direction = Vector::<N>::between(segment[0], segment[1]);
        let offsets = corners.map(|corner| Vector::between(segment[0], corner));
        let normals = [0, 1, 2]
            .map(|at| direction.cross(&Vector::between(corners[at], corners[(at + 1) % 3])));
        let side = |at: usize| normals[at].dot(&offsets[at]).sign();
        let sides = [side(0)?, side(1)?, side(2)?];
        if sides[0].is_ne() && sides == [sides[0]; 3] {
            return Some(Self::new(None, corners, Support::FACE));
        }
        // This sign tells whether the line is ahead of a corner, going along an edge.
        let moments = offsets.map(|offset| offset.cross(&direction));
        let ahead = |edge: usize, corner: usize| normals[edge].dot(&moments[corner]).sign();
        let mut best: Option<Self> = None;
        for at in 0..3 {
            let (last, next) = ((at + 2) % 3, (at + 1) % 3);
            let support = match ahead(at, at)? {
                Ordering::Greater if ahead(at, next)?.is_lt() => 1 << at | 1 << next,
                Ordering::Less | Ordering::Equal if ahead(last, at)?.is_ge() => 1 << at,
                _ => continue,
            };
            let pair = Self::new(None, corners, Support::of(support));
            if best.as_ref().map_or(Some(true), |best| pair.precedes::<N>(best, segment))? {
                best = Some(pair);
            }
        }
        best
    }

    /// Whether this pair on the line is closer than `other`, or as close and earlier.
    fn precedes<N: Number>(&self, other: &Self, segment: [DVec3; 2]) -> Option<bool> {
        let mut order = order::<N>(segment, self, other)?;
        if order.is_eq() {
            let [([t, ..], scale), ([other_t, ..], other_scale)] =
                [self, other].map(|pair| pair.place_on_line::<N>(segment));
            order = (t * other_scale - other_t * scale).sign()?;
        }
        Some(order.is_lt())
    }

    pub fn squared_distance<N: Number>(&self, segment: [DVec3; 2]) -> SquaredDistance<N> {
        if let Some(end) = self.end {
            return self.feature.squared_distance(segment[end]);
        }
        let ([a, b, _], zero) = (self.feature.corners, N::new(0.0));
        let direction = Vector::<N>::between(segment[0], segment[1]);
        let offset = Vector::between(segment[0], a);
        let (across, span) = match self.feature.len {
            1 => (direction.cross(&offset), direction.dot(&direction)),
            2 => {
                let normal = direction.cross(&Vector::between(a, b));
                (Vector([normal.dot(&offset), zero, zero]), normal.dot(&normal))
            }
            _ => (Vector([zero; 3]), N::new(1.0)),
        };
        SquaredDistance { across, span }
    }

    /// For a pair on the line, returns t and the weights of the feature's second and third corner, and
    /// their common divisor. The divisor is positive unless the feature is a face.
    pub fn place_on_line<N: Number>(&self, [start, end]: [DVec3; 2]) -> ([N; 3], N) {
        let ([a, b, c], zero) = (self.feature.corners, N::new(0.0));
        let direction = Vector::<N>::between(start, end);
        let (offset, ab) = (Vector::between(start, a), Vector::between(a, b));
        match self.feature.len {
            1 => ([offset.dot(&direction), zero, zero], direction.dot(&direction)),
            2 => {
                let normal = direction.cross(&ab);
                let [t, second] = [ab, direction].map(|other| offset.cross(&other).dot(&normal));
                ([t, second, zero], normal.dot(&normal))
            }
            _ => {
                let ac = Vector::between(a, c);
                let normals = [ab.cross(&ac), direction.cross(&ac), ab.cross(&direction)];
                (normals.map(|normal| normal.dot(&offset)), normals[0].dot(&direction))
            }
        }
    }
}

/// Tells whether the distance to a feature rises or falls as `point` moves in `direction`.
fn slope<N: Number>(
    point: DVec3,
    direction: &Vector<N>,
    feature: &FeatureCorners,
) -> Option<Ordering> {
    let [a, b, _] = feature.corners;
    let offset = Vector::between(a, point);
    match feature.len {
        1 => offset.dot(direction).sign(),
        2 => {
            let edge = Vector::between(a, b);
            edge.cross(&offset).dot(&edge.cross(direction)).sign()
        }
        _ => {
            let normal = number::normal(feature.corners);
            (normal.dot(&offset) * normal.dot(direction)).sign()
        }
    }
}

/// Compares the distances of two pairs.
pub(super) fn order<N: Number>(
    segment: [DVec3; 2],
    a: &FeaturePair,
    b: &FeaturePair,
) -> Option<Ordering> {
    a.squared_distance::<N>(segment).order(&b.squared_distance(segment))
}
