//! Exact sums and products of floats.

use super::integer::Integer;
use crate::internal::number::{Number, Vector};
use core::cmp::Ordering;
use core::ops::{Add, Mul, Sub};
use glam::DVec3;

/// A difference of coordinates has 1,135 bits at most, and this many limbs hold a product of ten.
pub(crate) const MOST_LIMBS: usize = 184;

/// Calls a function that is generic in [`Dyadic`]'s limbs with more and more of them, until it
/// gives an answer. Usual coordinates need few, which are much quicker.
macro_rules! exactly {
    ($function:ident($($argument:expr),*)) => {{
        use crate::internal::exact::dyadic::{Dyadic, MOST_LIMBS};
        // This stays out of line, so that only a call with wide numbers pays for their stack.
        #[inline(never)]
        fn out_of_line<T>(attempt: impl FnOnce() -> T) -> T {
            attempt()
        }
        out_of_line(|| $function::<Dyadic<6>>($($argument),*))
            .or_else(|| out_of_line(|| $function::<Dyadic<16>>($($argument),*)))
            .or_else(|| out_of_line(|| $function::<Dyadic<MOST_LIMBS>>($($argument),*)))
            .expect("the widest numbers hold any formula of valid input")
    }};
}
pub(crate) use exactly;

/// An integer times a power of two. A result that needs more limbs is marked as overflowed, and has
/// no sign.
#[derive(Clone, Copy)]
pub(crate) struct Dyadic<const LIMBS: usize> {
    mantissa: Integer<LIMBS>,
    exponent: i32,
    has_overflowed: bool,
}

/// A number that can be rounded to the precision of f64, whatever its range.
pub(crate) trait ExactNumber: Number {
    /// Returns an f64 of at most 2⁸⁰ in magnitude, and the exponent of the power of two that scales
    /// it to this number.
    fn rounded(&self) -> Option<(f64, i32)>;

    /// The quotient, within two units in the last place.
    fn over(&self, divisor: &Self) -> Option<f64> {
        let ((above, up), (below, down)) = (self.rounded()?, divisor.rounded()?);
        // Adding zero turns −0 into 0.
        Some(libm::scalbn(above / below, up - down) + 0.0)
    }

    /// The square root of the quotient.
    fn root_over(&self, divisor: &Self) -> Option<f64> {
        let ((above, up), (below, down)) = (self.rounded()?, divisor.rounded()?);
        let exponent = up - down;
        let root = libm::sqrt(libm::scalbn(above / below, exponent.rem_euclid(2)));
        Some(libm::scalbn(root, exponent.div_euclid(2)))
    }
}

impl<N: ExactNumber> Vector<N> {
    /// The vector scaled so that its largest component is ±1, or zero if it is zero.
    pub fn direction(&self) -> Option<DVec3> {
        let parts = [self.0[0].rounded()?, self.0[1].rounded()?, self.0[2].rounded()?];
        let nonzero = parts.iter().filter(|(value, _)| *value != 0.0);
        let Some(top) = nonzero.map(|&(value, exponent)| libm::ilogb(value) + exponent).max()
        else {
            return Some(DVec3::ZERO);
        };
        let scaled =
            DVec3::from(parts.map(|(value, exponent)| libm::scalbn(value, exponent - top)));
        Some(scaled / scaled.abs().max_element())
    }
}

impl<const LIMBS: usize> Dyadic<LIMBS> {
    const OVERFLOWED: Self = Self { mantissa: Integer::ZERO, exponent: 0, has_overflowed: true };

    #[inline(never)]
    fn sum(&self, other: &Self) -> Self {
        let (fine, coarse) =
            if self.exponent <= other.exponent { (self, other) } else { (other, self) };
        let shift = coarse.exponent.abs_diff(fine.exponent);
        if self.has_overflowed || other.has_overflowed {
            Self::OVERFLOWED
        } else if fine.mantissa.bits() == 0 {
            *coarse
        } else if coarse.mantissa.bits() == 0 {
            *fine
        } else if (coarse.mantissa.bits() + shift).max(fine.mantissa.bits())
            > 64 * (LIMBS as u32 - 1)
        {
            Self::OVERFLOWED
        } else {
            Self { mantissa: coarse.mantissa.shifted_left(shift) + fine.mantissa, ..*fine }
        }
    }

    #[inline(never)]
    fn product(&self, other: &Self) -> Self {
        let limbs = self.mantissa.bits().div_ceil(64) + other.mantissa.bits().div_ceil(64);
        if self.has_overflowed || other.has_overflowed || limbs as usize > LIMBS {
            return Self::OVERFLOWED;
        }
        let exponent = self.exponent + other.exponent;
        Self { mantissa: self.mantissa * other.mantissa, exponent, has_overflowed: false }
    }
}

impl<const LIMBS: usize> Number for Dyadic<LIMBS> {
    #[inline(never)]
    fn new(value: f64) -> Self {
        const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        let biased = (value.abs().to_bits() >> FRACTION_BITS) as i32;
        let fraction = value.to_bits() & ((1 << FRACTION_BITS) - 1);
        let mantissa = fraction | u64::from(biased > 0) << FRACTION_BITS;
        // Dropping the trailing zeros keeps round numbers short.
        let zeros = mantissa.trailing_zeros() % 64;
        let exponent = biased.max(1) + zeros as i32 - 1075;
        let mantissa = Integer::new(mantissa >> zeros, value < 0.0);
        Self { mantissa, exponent, has_overflowed: false }
    }

    #[inline(never)]
    fn difference(a: f64, b: f64) -> Self {
        Self::new(a) + Self::new(-b)
    }

    fn sign(&self) -> Option<Ordering> {
        (!self.has_overflowed).then(|| self.mantissa.sign())
    }
}

impl<const LIMBS: usize> ExactNumber for Dyadic<LIMBS> {
    #[inline(never)]
    fn rounded(&self) -> Option<(f64, i32)> {
        let dropped = self.mantissa.bits().saturating_sub(80);
        let magnitude = self.mantissa.magnitude(dropped);
        let value = if self.sign()?.is_lt() { -magnitude } else { magnitude };
        Some((value, self.exponent + dropped as i32))
    }
}

impl<const LIMBS: usize> Add for Dyadic<LIMBS> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.sum(&other)
    }
}

impl<const LIMBS: usize> Sub for Dyadic<LIMBS> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, mut other: Self) -> Self {
        other.mantissa.negate();
        self.sum(&other)
    }
}

impl<const LIMBS: usize> Mul for Dyadic<LIMBS> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.product(&other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::internal::power_of_two;

    fn left_over<N: ExactNumber>(huge: f64, tiny: f64) -> Option<f64> {
        let square = N::new(huge) * N::new(huge);
        (square + N::new(tiny) - square).over(&N::new(1.0))
    }

    #[test]
    fn a_result_that_does_not_fit_is_marked_and_tried_again() {
        assert_eq!(left_over::<Dyadic<6>>(3.5, -0.1), Some(-0.1));
        assert_eq!(left_over::<Dyadic<6>>(f64::MAX, -5e-324), None);
        assert_eq!(exactly!(left_over(f64::MAX, -5e-324)), -5e-324);
    }

    #[test]
    fn a_root_may_come_from_a_square_beyond_the_range_of_f64() {
        let [tiny, four] = [3.0 * power_of_two(-1000), 4.0].map(Dyadic::<6>::new);
        assert_eq!((tiny * tiny).root_over(&four), Some(1.5 * power_of_two(-1000)));
    }
}
