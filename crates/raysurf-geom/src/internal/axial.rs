//! Exact signs in f64 for segments that are parallel to an axis. On gridded data such segments pass
//! through edges and corners all the time. Seen along the segment, the triangle test is
//! two-dimensional.

use crate::internal::compensated::product_error;
use crate::internal::{ROUNDOFF_64, Support, power_of_two};
use core::cmp::Ordering;
use glam::DVec2;

/// Above this, a product of two numbers and its rounding error are both clear of underflow.
const LEAST_PRODUCT: f64 = power_of_two(-900);

/// Where a line along an axis passes a triangle, from the three edge functions of the triangle's
/// projection along that axis. It holds a [`Support`], a miss, or that f64 is unsure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EdgeSigns(u8);

impl EdgeSigns {
    const MISSED: Self = Self(0);
    /// The line is too close to an edge for f64 to tell.
    pub const UNSURE: Self = Self(8);

    /// Tests the line through `point`. All coordinates are those of the two other axes.
    pub fn new(point: DVec2, [a, b, c]: [DVec2; 3]) -> Self {
        let turns = [turn(point, b, c), turn(point, c, a), turn(point, a, b)];
        let corners = (0..3).map(|at| u8::from(turns[at] != Some(Ordering::Equal)) << at);
        match facing(turns) {
            _ if turns.contains(&None) => Self::UNSURE,
            // With three zeros the triangle is seen edge on, which is a miss too.
            Some(_) => Self(corners.sum()),
            None => Self::MISSED,
        }
    }

    /// Whether the line certainly has no hit on the triangle.
    #[inline(always)]
    pub fn is_missed(self) -> bool {
        self == Self::MISSED
    }

    /// Where the line meets the triangle, if that is certain.
    #[inline(always)]
    pub fn support(self) -> Option<Support> {
        (self.0 & 0b111 != 0).then_some(Support::of(self.0))
    }

    /// The two corners of the edge that the line meets. If it meets a corner, both are that corner.
    #[inline(always)]
    pub fn edge(self) -> Option<[usize; 2]> {
        (1..0b111)
            .contains(&self.0)
            .then(|| [self.0.trailing_zeros() as usize, self.0.ilog2() as usize])
    }

    /// Packs the result into a byte, so that many results can be stored as a column.
    #[inline(always)]
    pub fn to_bits(self) -> u8 {
        self.0
    }

    /// Undoes [`to_bits`](Self::to_bits).
    #[inline(always)]
    pub fn from_bits(bits: u8) -> Self {
        Self(bits.min(Self::UNSURE.0))
    }
}

/// Whether `point` is within a triangle, or `None` if it is too close to the line of an edge to
/// tell. Nothing here branches on the answer, which a processor cannot predict.
#[inline(always)]
pub(crate) fn is_clearly_within(point: DVec2, [a, b, c]: [DVec2; 3]) -> Option<bool> {
    let (p, q, r) = (a - point, b - point, c - point);
    let [(u, knows_u), (v, knows_v), (w, knows_w)] =
        [clear_area(q, r), clear_area(r, p), clear_area(p, q)];
    (knows_u & knows_v & knows_w).then_some(((u > 0.0) == (v > 0.0)) & ((u > 0.0) == (w > 0.0)))
}

/// Returns `p × q` for two differences of coordinates, and whether its sign is certain.
#[inline(always)]
fn clear_area(p: DVec2, q: DVec2) -> (f64, bool) {
    let (left, right) = (p.x * q.y, p.y * q.x);
    // Each product carries three roundings, and the fourth covers those of this comparison.
    let error = (left.abs() + right.abs()) * (4.0 * ROUNDOFF_64) + LEAST_PRODUCT;
    (left - right, (left - right).abs() > error)
}

/// The sign of the normal's z, from the three edges' turns, which sum to it. It is `None` unless
/// the line is known to meet the triangle.
#[inline(always)]
pub(crate) fn facing([a, b, c]: [Option<Ordering>; 3]) -> Option<Ordering> {
    let (a, b, c) = (a?, b?, c?);
    let (lowest, highest) = (a.min(b).min(c), a.max(b).max(c));
    (lowest.is_ge() || highest.is_le()).then(|| lowest.then(highest))
}

/// The sign of a point's height over a triangle that its line meets, if the depths alone show it.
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
    let size = left.abs() + right.abs();
    if let (_, true) = clear_area(p, q) {
        return left.partial_cmp(&right);
    }
    // A difference is zero only if it is exact.
    if (p.x == 0.0 || q.y == 0.0) && (p.y == 0.0 || q.x == 0.0) {
        return Some(Ordering::Equal);
    }
    if size < 4.0 * LEAST_PRODUCT || !is_exact(a, point, p) || !is_exact(b, point, q) {
        return None;
    }
    // Rounding is monotonic, so only equal products need their rounding errors compared.
    let lost = || product_error(p.x, q.y).partial_cmp(&product_error(p.y, q.x));
    if left == right { lost() } else { left.partial_cmp(&right) }
}

/// Whether `difference` is exactly `a − b`, by Knuth's two-sum.
#[inline(always)]
fn is_exact(a: DVec2, b: DVec2, difference: DVec2) -> bool {
    let b_part = a - difference;
    let lost = (a - (difference + b_part)) + (b_part - b);
    (lost.x == 0.0) & (lost.y == 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With steps of a tenth the differences round, and with the other steps they do not.
    #[test]
    fn the_edge_signs_are_those_of_whole_numbers() {
        let cell = |code: i32| [code % 4, code / 4 % 4];
        for step in [0.25, 0.1, power_of_two(-460)] {
            for code in 0..16i32.pow(4) {
                let cells @ [at, ..] = [0, 4, 8, 12].map(|shift| cell(code >> shift));
                let [p, a, b, c] = cells.map(|cell| DVec2::from(cell.map(f64::from)) * step);
                let weights = [[2, 3], [3, 1], [1, 2]].map(|edge| {
                    let [[x, y], [u, v]] =
                        edge.map(|end| [cells[end][0] - at[0], cells[end][1] - at[1]]);
                    (x * v - y * u).signum()
                });
                let is_missed = weights.contains(&1) && weights.contains(&-1);
                let corners = (0..3).map(|at| u8::from(!is_missed && weights[at] != 0) << at);
                let (found, expected) = (EdgeSigns::new(p, [a, b, c]), EdgeSigns(corners.sum()));
                // Rounding may move a point off the line of an edge, and tiny products are left unsure.
                let may_differ =
                    step != 0.25 && (weights.contains(&0) || found == EdgeSigns::UNSURE);
                assert!(found == expected || may_differ, "{p} {a} {b} {c}");
                if let Some(is_within) = is_clearly_within(p, [a, b, c]) {
                    assert_eq!(found, if is_within { EdgeSigns(0b111) } else { EdgeSigns::MISSED });
                }
            }
        }
    }
}
