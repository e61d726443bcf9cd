//! Computes a hit's `t`, point, weights and normal. Host and device both use this code, with no
//! fused operations, so that they agree in every bit.

use crate::internal::compensated::CompensatedPlane;
use crate::internal::exact::coincidence::are_trivially_coplanar;
use crate::internal::exact::dyadic::{ExactNumber, exactly};
use crate::internal::exact::intersection::PlaneIntersection;
use crate::internal::moller_trumbore::Determinants;
use crate::internal::number::{self, Vector};
use crate::internal::query::LastResort;
use crate::internal::{Exact, ROUNDOFF_64, Side, power_of_two};
use core::cmp::Ordering;
use glam::{BVec3, DVec3, Vec3Swizzles};

/// The most by which a coordinate of a hit's point errs, as a share of the longest side of the
/// triangle's box. Four units in the coordinate's last place come on top.
pub const POINT_ACCURACY: f64 = 1e-7;
/// The most by which a component of a unit normal errs.
pub const NORMAL_ACCURACY: f64 = 1e-9;

/// Where a segment meets a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measures {
    /// The position from the segment's start (0) to its end (1).
    pub t: f64,
    /// The barycentric weight of the triangle's second corner.
    pub u: f64,
    /// The barycentric weight of the triangle's third corner.
    pub v: f64,
    /// The point's coordinates.
    pub point: DVec3,
    /// The side of the triangle that the segment comes from.
    pub side: Side,
}

/// Measures a pair that is known to meet. It uses f64 where that can be trusted, and otherwise
/// exact arithmetic.
pub fn hit(segment @ [start, end]: [DVec3; 2], corners: [DVec3; 3]) -> Measures {
    let determinants = Determinants::new(segment, corners);
    let ([t, u, v], is_trusted) = determinants.parameters();
    let side = determinants.side();
    if is_trusted {
        return Measures { t, u, v, point: point(segment, corners, t), side };
    }
    if let Some((t, point)) = place_closely(segment, corners, &determinants) {
        return Measures { t, u, v, point, side };
    }
    // If an end lies in the plane, that end is the hit, and no exact arithmetic is needed.
    if determinants.is_accurate() {
        for (point, t) in [(start, 0.0), (end, 1.0)] {
            if is_on_plane(corners, point) {
                return Measures { t, u, v, point, side };
            }
        }
    }
    let measures = exactly!(exact_hit(segment, corners));
    let point = match measures.t {
        0.0 if is_on_plane(corners, start) => start,
        1.0 if is_on_plane(corners, end) => end,
        _ => into_box(measures.point.clamp(start.min(end), start.max(end)), corners),
    };
    Measures { point, ..measures }
}

/// Computes [`hit`] without a branch, so that a loop over it vectorises, and tells whether the
/// result is valid. It is valid for nearly all pairs, and for an end on a corner, where collars
/// often are.
#[inline(always)]
pub fn quick_hit(
    segment @ [start, end]: [DVec3; 2],
    corners @ [a, b, c]: [DVec3; 3],
) -> (Measures, bool) {
    let determinants = Determinants::new(segment, corners);
    let ([t, u, v], is_trusted) = determinants.parameters();
    let (starts_on_corner, ends_on_corner) = (is_among(start, [a, b, c]), is_among(end, [a, b, c]));
    let is_on_corner = starts_on_corner | ends_on_corner;
    let t = if is_on_corner { f64::from(u8::from(ends_on_corner)) } else { t };
    let corner = DVec3::select(BVec3::splat(ends_on_corner), end, start);
    let point = DVec3::select(BVec3::splat(is_on_corner), corner, point(segment, corners, t));
    let holds = is_trusted | (is_on_corner & determinants.has_accurate_weights());
    (Measures { t, u, v, point, side: determinants.side() }, holds)
}

/// Evaluates the determinants, and tells whether their [parameters](Determinants::parameters) are
/// clearly trusted. That test has no f64 in it, and its `false` proves nothing.
#[inline(always)]
pub fn determinants(segment: [DVec3; 2], corners: [DVec3; 3]) -> (Determinants, bool) {
    let determinants = Determinants::new(segment, corners);
    (determinants, determinants.are_clearly_trusted(segment, corners))
}

/// Whether `point` is one of a triangle's corners.
#[inline(always)]
pub fn is_among(point: DVec3, [a, b, c]: [DVec3; 3]) -> bool {
    let is = |other: DVec3| (point.x == other.x) & (point.y == other.y) & (point.z == other.z);
    is(a) | is(b) | is(c)
}

/// Finds a hit's `t` and point without exact arithmetic, for a pair whose
/// [`Determinants::parameters`] are not trusted. If this succeeds, the determinants' `u`, `v` and
/// side are valid too.
#[inline(always)]
pub fn place_closely(
    segment @ [start, end]: [DVec3; 2],
    corners @ [a, b, c]: [DVec3; 3],
    determinants: &Determinants,
) -> Option<(f64, DVec3)> {
    if !determinants.has_accurate_weights() {
        return None;
    }
    let [plain_start, plain_end] = determinants.heights();
    if plain_start.sign().is_none() && are_trivially_coplanar([a, b, c, start]) {
        return Some((0.0, start));
    }
    if plain_end.sign().is_none() && are_trivially_coplanar([a, b, c, end]) {
        return Some((1.0, end));
    }
    let (t, is_trusted) = precise_position(segment, corners);
    is_trusted.then(|| (t, point(segment, corners, t)))
}

/// Returns a hit's `t` from compensated heights, and whether it can be trusted. It can if it is
/// accurate and neither end may be on the triangle.
#[inline(always)]
fn precise_position([start, end]: [DVec3; 2], corners: [DVec3; 3]) -> (f64, bool) {
    let plane = CompensatedPlane::new(corners);
    let (start, end) = (plane.height(start), plane.height(end));
    // The heights have opposite signs, so nothing cancels here.
    let divisor = start.value.abs() + end.value.abs();
    let is_accurate = start.error + end.error < divisor * (0.25 * Determinants::T_ACCURACY);
    (start.value.abs() / divisor, is_accurate & start.sign().is_some() & end.sign().is_some())
}

fn exact_hit<N: ExactNumber>([start, end]: [DVec3; 2], corners: [DVec3; 3]) -> Option<Measures> {
    PlaneIntersection::<N>::new(start, Vector::between(start, end), corners).measures()
}

/// Whether `point` is in the triangle's plane, exactly.
pub fn is_on_plane([a, b, c]: [DVec3; 3], point: DVec3) -> bool {
    Exact.volume([a, b, c, point]) == Some(Ordering::Equal)
}

/// A triangle's unit normal, or zero if it has no area.
pub fn normal(corners: [DVec3; 3]) -> DVec3 {
    if let (normal, true) = quick_normal(corners, libm::sqrt) {
        return normal;
    }
    match exactly!(exact_normal(corners)) {
        DVec3::ZERO => DVec3::ZERO,
        direction => direction / libm::sqrt(direction.length_squared()) + 0.0,
    }
}

fn exact_normal<N: ExactNumber>(corners: [DVec3; 3]) -> Option<DVec3> {
    number::normal::<N>(corners).direction()
}

/// Computes the unit normal in f64, and tells whether it is accurate enough to be [`normal`].
/// `square_root` must be as for [`distance`].
#[inline(always)]
pub fn quick_normal([a, b, c]: [DVec3; 3], square_root: impl Fn(f64) -> f64) -> (DVec3, bool) {
    let (ab, ac) = (b - a, c - a);
    let (left, right) = (ab.yzx() * ac.zxy(), ab.zxy() * ac.yzx());
    let length = square_root((left - right).length_squared());
    // Each product carries four roundings. A quarter of the accuracy leaves room for the division.
    let error = (left.abs() + right.abs()).element_sum() * (4.0 * ROUNDOFF_64) + power_of_two(-500);
    // Adding zero turns −0 into 0.
    ((left - right) / length + 0.0, error < length * (0.25 * NORMAL_ACCURACY))
}

/// The distance from the segment's start to its parameter `t`.
///
/// `square_root` must round correctly, as `f64::sqrt` does. It is a parameter because `core` has
/// none.
#[inline(always)]
pub fn distance([start, end]: [DVec3; 2], t: f64, square_root: impl Fn(f64) -> f64) -> f64 {
    let direction = end - start;
    // The square of a tiny length would underflow, so it is scaled up first.
    let is_tiny = direction.length_squared() < power_of_two(-500);
    let (up, down) = if is_tiny { (power_of_two(600), power_of_two(-600)) } else { (1.0, 1.0) };
    t * square_root((direction * up).length_squared()) * down
}

/// The point at which the segment meets a triangle, given its trusted parameter `t` there.
///
/// Where `u` and `v` are trusted, the start is a bounded number of triangle sizes away. That keeps
/// the error of `t`, times the segment's length, within [`POINT_ACCURACY`].
#[inline(always)]
pub fn point([start, end]: [DVec3; 2], corners: [DVec3; 3], t: f64) -> DVec3 {
    // Going from the nearer end gives that end itself at 0 and 1.
    let (base, step) = if t <= 0.5 { (start, t) } else { (end, t - 1.0) };
    into_box(base + (end - start) * step, corners)
}

/// Clamps a rounded point to the triangle's box, which has the true point. The clamp can so only
/// reduce the error, and it puts the hits on an axis-aligned triangle exactly in its plane.
#[inline(always)]
pub(crate) fn into_box(point: DVec3, [a, b, c]: [DVec3; 3]) -> DVec3 {
    point.max(a.min(b).min(c)).min(a.max(b).max(c))
}
