//! A foot's numbers.

use super::ClosestFeature;
use super::face::over_face;
use super::foot::{Feature, Gap, is_within};
use crate::internal::MAX_MAGNITUDE;
use crate::internal::exact::dyadic::{ExactNumber, exactly};
use crate::internal::measure::into_box;
use crate::internal::number::Estimate;
use glam::DVec3;

/// The most by which a distance or a nearest point errs, as a share of the distance plus the longest
/// side of the triangle's box. It also bounds the error of the weights.
pub const DISTANCE_ACCURACY: f64 = 1e-9;

/// The point of the triangles that is nearest to a given one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Nearest {
    /// The triangle's index: the lowest of those that are exactly nearest.
    pub triangle: u32,
    /// How far away it is. This is 0 exactly when the given point is on the triangle.
    pub distance: f64,
    /// The nearest point.
    pub point: [f64; 3],
    /// The weight of the triangle's second corner there.
    pub u: f64,
    /// The weight of its third corner.
    pub v: f64,
}

impl ClosestFeature {
    /// Measures the foot of `point`, unless it is further than `radius`. `corners` are its triangle's.
    #[inline]
    pub fn measure(self, point: DVec3, corners: [DVec3; 3], radius: f64) -> Option<Nearest> {
        let feature = &Feature::new(corners, self.support);
        // No two valid points are four times the greatest coordinate apart.
        if radius < 4.0 * MAX_MAGNITUDE && !is_in_reach(point, feature, radius) {
            return None;
        }
        let numbers = if feature.len == 3 { over_face(point, feature.corners) } else { None };
        let [distance, second, third] =
            numbers.or_else(|| quickly(point, feature)).unwrap_or_else(|| slowly(point, feature));
        let second = second.clamp(0.0, 1.0) + 0.0;
        let third = third.clamp(0.0, 1.0 - second) + 0.0;
        let [a, b, c] = feature.corners;
        let mut foot = into_box(a + ((b - a) * second + (c - a) * third), corners);
        if distance == 0.0 {
            foot = point;
        } else if feature.len > 1 {
            foot = keep_coordinates(point, foot, feature);
        }
        let first = 1.0 - second - third;
        let (u, v) = match feature.first {
            0 => (second, third),
            1 => (first, second),
            _ => (third, first),
        };
        Some(Nearest {
            triangle: self.triangle,
            distance: distance.min(radius),
            point: foot.into(),
            u,
            v,
        })
    }
}

/// On a face or an edge that is square to the axes, the foot has the point's own other coordinates.
#[inline(always)]
fn keep_coordinates(point: DVec3, foot: DVec3, feature: &Feature) -> DVec3 {
    let [a, b, c] = feature.corners;
    let varies = a.cmpne(b) | a.cmpne(if feature.len == 3 { c } else { b });
    let is_square = varies.bitmask().count_ones() == feature.len - 1;
    if is_square { DVec3::select(varies, point, foot) } else { foot }
}

fn is_in_reach(point: DVec3, feature: &Feature, radius: f64) -> bool {
    is_within::<Estimate>(point, feature, radius)
        .unwrap_or_else(|| exactly!(is_within(point, feature, radius)))
}

/// The distance and two weights, if f64 is accurate enough for them.
#[inline(always)]
fn quickly(point: DVec3, feature: &Feature) -> Option<[f64; 3]> {
    let Gap { across, span } = feature.gap::<Estimate>(point);
    let [second, third] = feature.weights::<Estimate>(point);
    let [a, b, c] = feature.corners;
    let size = (b - a).abs().max((c - a).abs()).max_element();
    let root = libm::sqrt(span.value);
    let length = libm::sqrt(DVec3::from(across.0.map(|part| part.value)).length_squared());
    let error: f64 = across.0.iter().map(|part| part.error).sum();
    // A tenth of the accuracy is spent on each. The rest covers their sum and the roundings.
    let allowed = 0.1 * DISTANCE_ACCURACY;
    let is_trusted = across.is_zero().is_some()
        & (error <= allowed * (length + size * root))
        & (span.error + second.error + third.error < allowed * span.value);
    is_trusted.then(|| [length / root, second.value / span.value, third.value / span.value])
}

#[cold]
fn slowly(point: DVec3, feature: &Feature) -> [f64; 3] {
    exactly!(exact_numbers(point, feature))
}

fn exact_numbers<N: ExactNumber>(point: DVec3, feature: &Feature) -> Option<[f64; 3]> {
    let Gap { across, span } = feature.gap::<N>(point);
    let [second, third] = feature.weights::<N>(point);
    // A distance too small for f64 must still tell that the point is off the surface.
    let least = if across.is_zero()? { 0.0 } else { f64::from_bits(1) };
    Some([
        across.dot(&across).root_over(&span)?.max(least),
        second.over(&span)?,
        third.over(&span)?,
    ])
}
