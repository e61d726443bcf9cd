//! The third stage, which is never unsure and allocates nothing.
//!
//! Every f64 is an integer times a power of two. So a few points can be scaled until all their
//! coordinates are integers, whose determinants are exact. A coordinate within
//! [`MAX_MAGNITUDE`](crate::MAX_MAGNITUDE) then has at most 60 + 1,074 bits, and usual ones have
//! about 60.

pub(crate) mod coincidence;
pub(crate) mod dyadic;
mod integer;
pub(crate) mod intersection;

use crate::internal::crossing::LastResort;
use core::cmp::Ordering;
use glam::DVec3;
use integer::Integer;

/// Shewchuk's predicate assumes that nothing underflows. Coordinates of this size or more are
/// multiples of 2^-302, so its products of three and their error bounds stay above 2^-1022.
const LEAST_FOR_EXPANSIONS: f64 = crate::internal::power_of_two(-250);

/// The exact [`LastResort`]. It uses floating-point expansions where they are safe, and integers
/// for the rest. Coordinates must be finite and within [`MAX_MAGNITUDE`](crate::MAX_MAGNITUDE).
#[derive(Clone, Copy, Debug, Default)]
pub struct Exact;

/// Calls a generic function with the narrowest integers that hold a product of `$volumes` volumes.
macro_rules! with_integers {
    ($function:ident, $scaled:expr, $volumes:literal) => {{
        let scaled = $scaled;
        match $volumes * scaled.volume_limbs() + SPARE_LIMBS {
            ..=8 => $function::<8>(&scaled),
            ..=16 => $function::<16>(&scaled),
            ..=48 => $function::<48>(&scaled),
            _ => $function::<{ 2 * MOST_VOLUME_LIMBS + SPARE_LIMBS }>(&scaled),
        }
    }};
}

/// A volume is a sum of six products of three differences, so it has at most 3 · 1,134 + 6 bits.
const MOST_VOLUME_LIMBS: usize = 54;
/// The factors of a product round up to whole limbs, and a sum looks one limb further.
const SPARE_LIMBS: usize = 2;

// These forward to free functions. A call that took `self` would keep the predicates that contain
// it out of registers.
impl LastResort for Exact {
    #[inline(always)]
    fn volume(&mut self, points: [DVec3; 4]) -> Option<Ordering> {
        exact_volume(points)
    }

    #[inline(always)]
    fn order(&mut self, segment: [DVec3; 2], a: [DVec3; 3], b: [DVec3; 3]) -> Ordering {
        exact_order(segment, a, b)
    }
}

fn exact_volume(points: [DVec3; 4]) -> Option<Ordering> {
    if coincidence::are_trivially_coplanar(points) {
        return Some(Ordering::Equal);
    }
    let is_safe = |value: f64| value == 0.0 || value.abs() >= LEAST_FOR_EXPANSIONS;
    if points.iter().flat_map(DVec3::to_array).all(is_safe) {
        let [a, b, c, d] = points.map(|DVec3 { x, y, z }| robust::Coord3D { x, y, z });
        // The sign of `orient3d` is the opposite of ours.
        return 0f64.partial_cmp(&robust::orient3d(a, b, c, d));
    }
    Some(with_integers!(volume_sign, ScaledPoints::by_axis(points), 1))
}

fn exact_order([p, q]: [DVec3; 2], [a, b, c]: [DVec3; 3], [d, e, f]: [DVec3; 3]) -> Ordering {
    // Coplanar triangles are met at the same point. Solids that share a wall tie like this on every
    // hit.
    if [d, e, f].iter().all(|&corner| exact_volume([a, b, c, corner]) == Some(Ordering::Equal)) {
        return Ordering::Equal;
    }
    with_integers!(order, ScaledPoints::by_axis([p, q, a, b, c, d, e, f]), 2)
}

// These two stay out of line, so that only a call with wide integers pays for their stack.

#[inline(never)]
fn volume_sign<const LIMBS: usize>(points: &ScaledPoints<4>) -> Ordering {
    let [a, b, c, d] = &points.integers::<LIMBS>();
    volume(a, b, c, d).sign()
}

#[inline(never)]
fn order<const LIMBS: usize>(points: &ScaledPoints<8>) -> Ordering {
    let [p, q, a, b, c, d, e, f] = &points.integers::<LIMBS>();
    // t / (1 − t) is the ratio of the ends' distances from the plane, and grows with t.
    let first = volume(a, b, c, p) * volume(d, e, f, q);
    let second = volume(d, e, f, p) * volume(a, b, c, q);
    first.compare_magnitudes(&second)
}

type IntegerPoint<const LIMBS: usize> = [Integer<LIMBS>; 3];

fn volume<const LIMBS: usize>(
    a: &IntegerPoint<LIMBS>,
    b: &IntegerPoint<LIMBS>,
    c: &IntegerPoint<LIMBS>,
    d: &IntegerPoint<LIMBS>,
) -> Integer<LIMBS> {
    let [b, c, d] = [b, c, d].map(|point| [0, 1, 2].map(|axis| point[axis] - a[axis]));
    let term = |i: usize, j: usize, k: usize| (b[j] * c[k] - b[k] * c[j]) * d[i];
    term(0, 1, 2) + term(1, 2, 0) + term(2, 0, 1)
}

/// Points whose coordinates on each axis are scaled by the power of two that just makes them
/// integers. That multiplies every volume by the same positive number.
struct ScaledPoints<const N: usize> {
    /// Each coordinate as an odd number or 0, and how far that is shifted left.
    parts: [[(i64, u32); 3]; N],
    /// The number of bits in each axis's longest coordinate.
    bits: [u32; 3],
}

impl<const N: usize> ScaledPoints<N> {
    fn by_axis(points: [DVec3; N]) -> Self {
        let mut parts = points.map(|point| point.to_array().map(odd_part));
        let bits = [0, 1, 2].map(|axis| {
            let nonzero = parts.iter().map(|point| point[axis]).filter(|&(odd, _)| odd != 0);
            let lowest = nonzero.map(|(_, exponent)| exponent).min().unwrap_or(0);
            let mut bits = 0;
            for (odd, shift) in parts.iter_mut().map(|point| &mut point[axis]) {
                if *odd != 0 {
                    *shift -= lowest;
                    bits = bits.max(*shift + odd.unsigned_abs().ilog2() + 1);
                }
            }
            bits
        });
        Self { parts, bits }
    }

    /// A difference has one bit more than its axis. Summing a volume's six products, and then
    /// subtracting two volumes, adds four more.
    fn volume_limbs(&self) -> usize {
        (self.bits.iter().sum::<u32>() + 7).div_ceil(64) as usize
    }

    fn integers<const LIMBS: usize>(&self) -> [IntegerPoint<LIMBS>; N] {
        self.parts.map(|point| point.map(|(odd, shift)| Integer::shifted(odd, shift)))
    }
}

/// Returns an odd number or 0, and an exponent such that `value` is that number times 2^(exponent −
/// 1075).
fn odd_part(value: f64) -> (i64, u32) {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let biased = (value.abs().to_bits() >> FRACTION_BITS) as u32;
    let fraction = value.to_bits() & ((1 << FRACTION_BITS) - 1);
    let mantissa = (fraction | u64::from(biased > 0) << FRACTION_BITS) as i64;
    if mantissa == 0 {
        return (0, 0);
    }
    let zeros = mantissa.trailing_zeros();
    let sign = if value < 0.0 { -1 } else { 1 };
    (sign * (mantissa >> zeros), biased.max(1) + zeros)
}
