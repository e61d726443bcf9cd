//! Exact sums and products of floats.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_traits::{Float, Signed, ToPrimitive, Zero};

/// The number `mantissa * 2^exponent`.
#[derive(Clone)]
pub struct Dyadic {
    mantissa: BigInt,
    exponent: i64,
}

impl From<f64> for Dyadic {
    fn from(value: f64) -> Self {
        if value == 0.0 {
            return Self { mantissa: BigInt::zero(), exponent: 0 };
        }
        let (mantissa, exponent, sign) = value.integer_decode();
        let zeros = mantissa.trailing_zeros();
        Self {
            mantissa: BigInt::from((mantissa >> zeros) as i64 * i64::from(sign)),
            exponent: i64::from(exponent) + i64::from(zeros),
        }
    }
}

impl Dyadic {
    /// How the number compares with zero.
    pub fn sign(&self) -> Ordering {
        self.mantissa.cmp(&BigInt::ZERO)
    }

    pub fn is_zero(&self) -> bool {
        self.mantissa.is_zero()
    }

    pub fn abs(&self) -> Self {
        Self { mantissa: self.mantissa.abs(), exponent: self.exponent }
    }

    /// The square root, to 400 bits.
    pub fn root(&self) -> Self {
        let shift = 800 + self.exponent.rem_euclid(2);
        Self { mantissa: (&self.mantissa << shift).sqrt(), exponent: (self.exponent - shift) / 2 }
    }

    /// The quotient, to a few units in the last place.
    pub fn over(&self, divisor: &Self) -> f64 {
        if self.is_zero() {
            return 0.0;
        }
        let ((above, up), (below, down)) = (self.leading(), divisor.leading());
        // The whole power of two may lie outside f64 although the quotient does not.
        let power = (up - down).clamp(-2000, 2000) as i32;
        above / below * 2f64.powi(power / 2) * 2f64.powi(power - power / 2)
    }

    /// The first 64 bits, and the power of two that goes with them.
    fn leading(&self) -> (f64, i64) {
        let dropped = self.mantissa.bits().saturating_sub(64);
        ((&self.mantissa >> dropped).to_f64().unwrap(), self.exponent + dropped as i64)
    }
}

impl Add for Dyadic {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (fine, coarse) =
            if self.exponent <= other.exponent { (self, other) } else { (other, self) };
        if fine.is_zero() {
            return coarse;
        }
        let aligned = coarse.mantissa << (coarse.exponent - fine.exponent);
        Self { mantissa: aligned + fine.mantissa, exponent: fine.exponent }
    }
}

impl Neg for Dyadic {
    type Output = Self;

    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, exponent: self.exponent }
    }
}

impl Sub for Dyadic {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for &Dyadic {
    type Output = Dyadic;

    fn mul(self, other: Self) -> Dyadic {
        Dyadic {
            mantissa: &self.mantissa * &other.mantissa,
            exponent: self.exponent + other.exponent,
        }
    }
}

#[test]
fn nothing_is_lost_across_the_whole_range() {
    let [huge, least] = [f64::MAX, -5e-324].map(Dyadic::from);
    let left_over = (&huge * &huge + least.clone()) - &huge * &huge;
    assert_eq!(left_over.sign(), Ordering::Less);
    assert_eq!(left_over.over(&Dyadic::from(1.0)), -5e-324);
    assert_eq!((&least * &Dyadic::from(3.0)).over(&(&least * &Dyadic::from(-4.0))), -0.75);
}
