//! The third stage, which is never unsure.

use glam::DVec3;
use num_bigint::{BigInt, Sign};
use num_traits::{Float, Signed, ToPrimitive};
use raysurf_geom::moller_trumbore::Determinants;
use raysurf_geom::query::LastResort;
use std::cmp::Ordering;

/// Shewchuk's predicate assumes that nothing underflows. Coordinates of this size or more are
/// multiples of 2^-302, so its products of three and their error bounds stay above 2^-1022.
const LEAST_FOR_EXPANSIONS: f64 = f64::from_bits((1023 - 250) << 52);

/// Floating-point expansions where they are safe, and big integers for the rest.
pub(crate) struct Exact;

impl LastResort for Exact {
    fn volume(&mut self, points: [DVec3; 4]) -> Option<Ordering> {
        let is_safe = |value: f64| value == 0.0 || value.abs() >= LEAST_FOR_EXPANSIONS;
        if points.iter().flat_map(DVec3::to_array).all(is_safe) {
            let [a, b, c, d] = points.map(|DVec3 { x, y, z }| robust::Coord3D { x, y, z });
            // Its sign is the opposite of ours.
            return 0f64.partial_cmp(&robust::orient3d(a, b, c, d));
        }
        let [a, b, c, d] = integers(points);
        Some(volume(&a, &b, &c, &d).sign().cmp(&Sign::NoSign))
    }

    fn order(
        &mut self,
        [p, q]: [DVec3; 2],
        [a, b, c]: [DVec3; 3],
        [d, e, f]: [DVec3; 3],
    ) -> Ordering {
        let [p, q, a, b, c, d, e, f] = integers([p, q, a, b, c, d, e, f]);
        // t / (1 − t) is the ratio of the ends' distances from the plane, and grows with t.
        let distances = |a, b, c| [&p, &q].map(|end| volume(a, b, c, end).abs());
        let ([start_1, end_1], [start_2, end_2]) = (distances(&a, &b, &c), distances(&d, &e, &f));
        (start_1 * end_2).cmp(&(start_2 * end_1))
    }
}

/// `[t, u, v]` for a pair that meets, where [`Determinants::parameters`] is not to be trusted.
pub(crate) fn parameters([p, q]: [DVec3; 2], [a, b, c]: [DVec3; 3]) -> [f64; 3] {
    // The usual cause is an end on the surface, which needs no big numbers.
    let determinants = Determinants::new([p, q], [a, b, c]);
    if determinants.is_accurate() {
        let [_, u, v] = determinants.parameters().0;
        for (end, t) in [(p, 0.0), (q, 1.0)] {
            if Exact.volume([a, b, c, end]) == Some(Ordering::Equal) {
                return [t, u, v];
            }
        }
    }
    let [p, q, a, b, c] = integers([p, q, a, b, c]);
    let height = volume(&a, &b, &c, &p);
    let divisor = &height - volume(&a, &b, &c, &q);
    let [t, u, v] =
        [height, volume(&p, &a, &c, &q), volume(&p, &b, &a, &q)].map(|part| ratio(&part, &divisor));
    [t, u, v.min(1.0 - u)]
}

type Vector = [BigInt; 3];

/// The points, all scaled by one power of two that makes them integers.
fn integers<const N: usize>(points: [DVec3; N]) -> [Vector; N] {
    let parts = points.map(|point| {
        point.to_array().map(|value| {
            let (mantissa, exponent, sign) = value.integer_decode();
            let zeros = mantissa.trailing_zeros();
            let odd = mantissa.checked_shr(zeros)?;
            Some((i64::from(sign) * odd as i64, i32::from(exponent) + zeros as i32))
        })
    });
    let lowest = parts.iter().flatten().flatten().map(|&(_, exponent)| exponent).min().unwrap_or(0);
    let scale = |(odd, exponent): (i64, i32)| BigInt::from(odd) << (exponent - lowest);
    parts.map(|point| point.map(|part| part.map_or(BigInt::ZERO, scale)))
}

fn volume(a: &Vector, b: &Vector, c: &Vector, d: &Vector) -> BigInt {
    let [b, c, d] = [b, c, d].map(|point| [0, 1, 2].map(|axis| &point[axis] - &a[axis]));
    [(0, 1, 2), (1, 2, 0), (2, 0, 1)]
        .into_iter()
        .map(|(i, j, k)| (&b[j] * &c[k] - &b[k] * &c[j]) * &d[i])
        .sum()
}

/// The magnitude of a quotient that is 1 at most.
fn ratio(part: &BigInt, whole: &BigInt) -> f64 {
    let excess = whole.bits().saturating_sub(1000);
    let float = |number: &BigInt| (number.magnitude() >> excess).to_f64().unwrap_or(f64::MAX);
    float(part) / float(whole)
}
