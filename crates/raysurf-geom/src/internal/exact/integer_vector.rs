//! Exact signs of triple products in machine integers. Unlike expansions, these find a zero as
//! quickly as any other sign, so a sloping plane costs no more than a floor.

use crate::internal::power_of_two;
use core::cmp::Ordering;
use glam::DVec3;

/// Each component of an [`IntegerVector`] is below two to this power in magnitude.
const BITS: i32 = 62;

/// A vector that is scaled by a power of two, which changes the sign of no triple product.
#[derive(Clone, Copy)]
pub(crate) struct IntegerVector([i64; 3]);

impl IntegerVector {
    /// Returns exactly `to − from`, unless its digits span more than 62 bits.
    #[inline(always)]
    pub fn between(from: DVec3, to: DVec3) -> Option<Self> {
        // Knuth's two-sum gives what the difference has lost.
        let rounded = to - from;
        let from_part = to - rounded;
        let lost = (to - (rounded + from_part)) + (from_part - from);
        // Scaling down could lose a component to underflow.
        if !rounded.abs().cmplt(DVec3::splat(power_of_two(BITS))).all() {
            return None;
        }
        // Each component is below two to the power `exponent`.
        let exponent = (rounded.abs().max_element().to_bits() >> 52) as i32 - 1022;
        let scale = power_of_two((BITS - exponent).min(1023));
        // SAFETY: the scale brings each component below 2⁶².
        let [x, y, z] = unsafe { integers(rounded * scale) }?;
        if lost == DVec3::ZERO {
            return Some(Self([x, y, z]));
        }
        // Half a unit in the last place cannot take a component up to the power of two above it.
        // SAFETY: what a component has lost is smaller than that component.
        let [dx, dy, dz] = unsafe { integers(lost * scale) }?;
        Some(Self([x + dx, y + dy, z + dz]))
    }

    /// The sign of `self · (a × b)`.
    #[inline(always)]
    pub fn triple_product(&self, Self(a): &Self, Self(b): &Self) -> Ordering {
        const LOW_BITS: i128 = (1 << BITS) - 1;
        let product = |a: i64, b: i64| i128::from(a) * i128::from(b);
        // A component of the cross product is below 2¹²⁵, so its upper part fits 64 bits. The two
        // sums stay below 3·2¹²⁵ and 3·2¹²⁴.
        let term = |x: usize, y: usize, z: usize| {
            let cross = product(a[y], b[z]) - product(a[z], b[y]);
            let (upper, lower) = ((cross >> BITS) as i64, (cross & LOW_BITS) as i64);
            (product(upper, self.0[x]), product(lower, self.0[x]))
        };
        let (x, y, z) = (term(0, 1, 2), term(1, 2, 0), term(2, 0, 1));
        let (upper, lower) = (x.0 + y.0 + z.0, x.1 + y.1 + z.1);
        (upper + (lower >> BITS)).cmp(&0).then((lower & LOW_BITS).cmp(&0))
    }
}

/// Converts the components, if all are whole numbers.
///
/// # Safety
///
/// Each component is within the range of i64.
#[inline(always)]
unsafe fn integers(DVec3 { x, y, z }: DVec3) -> Option<[i64; 3]> {
    // SAFETY: the caller vouches for the range.
    let whole @ [a, b, c]: [i64; 3] =
        unsafe { [x.to_int_unchecked(), y.to_int_unchecked(), z.to_int_unchecked()] };
    ((a as f64 == x) & (b as f64 == y) & (c as f64 == z)).then_some(whole)
}

/// The sign of the change in height over a triangle's plane, on the way from one point to another.
/// It is `None` if the integers cannot hold the coordinates.
#[inline]
pub fn ascent([a, b, c]: [DVec3; 3], [from, to]: [DVec3; 2]) -> Option<Ordering> {
    let (ab, ac) = (IntegerVector::between(a, b)?, IntegerVector::between(a, c)?);
    Some(IntegerVector::between(from, to)?.triple_product(&ab, &ac))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::internal::exact::dyadic::exactly;
    use crate::internal::exact::volume_sign;

    #[test]
    fn points_in_and_beside_sloping_planes_get_the_signs_of_long_arithmetic() {
        let mut state = 1u64;
        let mut random = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 11) as f64 * power_of_two(-52) - 1.0
        };
        let (mut zeros, mut others, mut refused) = (0, 0, 0);
        for round in 0..30_000 {
            let scale = [1.0, 1e18, 3.0, 1e-300, 7e-320][round % 5];
            let mut points = [(); 4].map(|()| {
                let (x, y) = (random() * scale, random() * scale);
                [DVec3::new(x, x, y), DVec3::new(x, y, -x / 8.0), DVec3::new(x, y, x + y)]
                    [round % 3]
            });
            if round % 2 == 1 {
                points[3].x = points[3].x.next_up();
            }
            let [a, b, c, d] = points;
            let Some(sign) = ascent([a, b, c], [a, d]) else {
                refused += 1;
                continue;
            };
            assert_eq!(sign, exactly!(volume_sign(points)), "{points:?}");
            *if sign.is_eq() { &mut zeros } else { &mut others } += 1;
        }
        assert!(zeros > 4000 && others > 8000 && refused > 0, "{zeros} {others} {refused}");
    }

    #[test]
    fn the_widest_vectors_do_not_overflow() {
        let most = (1 << BITS) - 1;
        let [a, b, c] = [[1, 1, -1], [1, -1, 1], [-1, 1, 1]]
            .map(|signs| IntegerVector(signs.map(|sign| sign * most)));
        assert_eq!(a.triple_product(&b, &c), Ordering::Less);
        assert_eq!(a.triple_product(&c, &b), Ordering::Greater);
        assert_eq!(a.triple_product(&a, &b), Ordering::Equal);
        assert!(IntegerVector::between(DVec3::ZERO, DVec3::new(1e300, 1e-300, 0.0)).is_none());
    }
}
