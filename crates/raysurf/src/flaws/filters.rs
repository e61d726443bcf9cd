//! Quick proofs in f64 that two triangles do not cross. They settle nearly every pair, with few
//! branches, but a result of `false` proves nothing.

use crate::signs::{ROUNDOFF, Triangle, UNDERFLOW};
use glam::{DVec2, DVec3};

/// A triangle's plane, thickened by the error of a height over it.
pub(super) struct ThickPlane {
    normal: DVec3,
    low: f64,
    high: f64,
}

impl ThickPlane {
    /// Thickens the plane enough for points whose coordinates' magnitudes sum to `reach` at most.
    #[inline(always)]
    pub fn new(&[a, b, c]: &Triangle, reach: f64) -> Self {
        let (ab, ac) = (b - a, c - a);
        let normal = ab.cross(ac);
        // A term of either dot product carries seven roundings, and the thickening adds one.
        let size =
            ab.abs().element_sum() * ac.abs().element_sum() * (reach + a.abs().element_sum());
        let error = size * (12.0 * ROUNDOFF) + UNDERFLOW;
        Self { normal, low: normal.dot(a) - error, high: normal.dot(a) + error }
    }

    /// Whether all of a triangle is on one side.
    #[inline(always)]
    pub fn misses(&self, &[a, b, c]: &Triangle) -> bool {
        let heights = DVec3::new(self.normal.dot(a), self.normal.dot(b), self.normal.dot(c));
        (heights.min_element() > self.high) | (heights.max_element() < self.low)
    }
}

/// Whether the triangles' boxes have at most a point in common, as is usual on a grid.
#[inline(always)]
pub(super) fn boxes_share_one_point([&[a, b, c], &[p, q, r]]: [&Triangle; 2]) -> bool {
    let low = a.min(b).min(c).max(p.min(q).min(r));
    let high = a.max(b).max(c).min(p.max(q).max(r));
    low.cmpge(high).all()
}

/// Whether the triangles clearly lie side by side when seen from between their normals. They then
/// have only the corners in common that `shared` has bits for, and any edge between those. This
/// settles neighbours, whether they are coplanar or meet at a sharp edge.
#[inline(always)]
pub(super) fn are_side_by_side([a, b]: [&Triangle; 2], shared: [u8; 2]) -> bool {
    let origin = a[0];
    let offsets = [a[1] - origin, a[2] - origin, b[0] - origin, b[1] - origin, b[2] - origin];
    let (a_normal, b_normal) = (offsets[0].cross(offsets[1]), (b[1] - b[0]).cross(b[2] - b[0]));
    // Unequal weights keep opposite normals from cancelling, and they keep the view off a grid's
    // diagonals.
    let view =
        a_normal * b_normal.abs().element_sum() + b_normal * (0.7 * a_normal.abs().element_sum());
    let z = view.abs().max_position();
    let [x, y] = [(z + 1) % 3, (z + 2) % 3];
    let view = view.to_array();
    let slopes = DVec2::new(view[x], view[y]) / view[z];
    let seen = |offset: DVec3| {
        let offset = offset.to_array();
        DVec2::new(offset[x], offset[y]) - slopes * offset[z]
    };
    let a = [DVec2::ZERO, seen(offsets[0]), seen(offsets[1])];
    let b = [seen(offsets[2]), seen(offsets[3]), seen(offsets[4])];
    // Any slopes up to 1 make a valid projection. With offsets up to S, a projected coordinate is
    // within 2S and errs by 5uS, a difference is within 4S and errs by 14uS, a product errs by
    // 128uS², and an area by 288uS².
    let size =
        offsets.iter().fold(DVec3::ZERO, |most, offset| most.max(offset.abs())).max_element();
    let error = size * size * (512.0 * ROUNDOFF) + UNDERFLOW;
    let (a_area, b_area) = (area(a[0], a[1], a[2]), area(b[0], b[1], b[2]));
    // A triangle without area makes the view NaN, and fails here too.
    if !((a_area.abs() > error) & (b_area.abs() > error)) {
        return false;
    }
    let anticlockwise_from = |corners: &[DVec2; 3], area: f64, bits: u8| {
        let first = bits.trailing_zeros() as usize;
        let step = 1 + usize::from(area < 0.0);
        [corners[first % 3], corners[(first + step) % 3], corners[(first + 2 * step) % 3]]
    };
    let is_clockwise = |p, q, r| area(p, q, r) < -error;
    match shared[0] {
        0 => {
            has_separating_edge(anticlockwise_from(&a, a_area, 1), &b, error)
                | has_separating_edge(anticlockwise_from(&b, b_area, 1), &a, error)
        }
        0b001 | 0b010 | 0b100 => {
            // Two angles at one corner overlap only if one of them starts within the other.
            let [corner, a_start, a_end] = anticlockwise_from(&a, a_area, shared[0]);
            let [_, b_start, b_end] = anticlockwise_from(&b, b_area, shared[1]);
            (is_clockwise(corner, b_start, a_start) | is_clockwise(corner, a_start, b_end))
                & (is_clockwise(corner, a_start, b_start) | is_clockwise(corner, b_start, a_end))
        }
        _ => {
            let [_, from, to] = anticlockwise_from(&a, a_area, !shared[0]);
            is_clockwise(from, to, b[shared[1].trailing_ones() as usize % 3])
        }
    }
}

/// Twice the signed area of a triangle.
#[inline(always)]
fn area(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - a)
}

/// Whether all of `other` is clearly outside one edge of an anticlockwise triangle.
#[inline(always)]
fn has_separating_edge([a, b, c]: [DVec2; 3], &[p, q, r]: &[DVec2; 3], error: f64) -> bool {
    let mut has_one = false;
    for (from, to) in [(a, b), (b, c), (c, a)] {
        has_one |= DVec3::new(area(from, to, p), area(from, to, q), area(from, to, r))
            .max_element()
            < -error;
    }
    has_one
}
