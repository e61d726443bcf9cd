//! Arithmetic for formulas that are written once, and tried in ever more precise numbers until one
//! is sure.

use crate::internal::{ROUNDOFF_64, power_of_two};
use core::cmp::Ordering;
use core::ops::{Add, Mul, Sub};
use glam::DVec3;

/// A number that knows when it cannot tell its sign.
pub(crate) trait Number:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn new(value: f64) -> Self;
    fn difference(a: f64, b: f64) -> Self;
    fn sign(&self) -> Option<Ordering>;
}

/// An f64 with a running bound on its error (Higham, 2002, section 3.3). The bound holds for
/// polynomials in coordinates up to the tenth degree.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    pub value: f64,
    pub error: f64,
}

/// The least error of any input but zero. A product of ten errors then stays far above what an
/// underflow can lose, and an error of zero means that the value is exactly zero.
const LEAST_ERROR: f64 = power_of_two(-100);

impl Number for Estimate {
    #[inline(always)]
    fn new(value: f64) -> Self {
        let error = if value == 0.0 { 0.0 } else { value.abs() * ROUNDOFF_64 + LEAST_ERROR };
        Self { value, error }
    }

    #[inline(always)]
    fn difference(a: f64, b: f64) -> Self {
        Self::new(a - b)
    }

    #[inline(always)]
    fn sign(&self) -> Option<Ordering> {
        // The factor covers the roundings of the bound itself.
        let is_sure = self.value.abs() >= self.error * (1.0 + power_of_two(-40));
        self.value.partial_cmp(&0.0).filter(|_| is_sure)
    }
}

impl Add for Estimate {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let value = self.value + other.value;
        Self { value, error: self.error + other.error + value.abs() * ROUNDOFF_64 }
    }
}

impl Sub for Estimate {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + Self { value: -other.value, ..other }
    }
}

impl Mul for Estimate {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let value = self.value * other.value;
        let inherited =
            self.value.abs() * other.error + self.error * (other.value.abs() + other.error);
        Self { value, error: inherited + value.abs() * ROUNDOFF_64 }
    }
}

/// A vector of three [`Number`]s.
#[derive(Clone, Copy)]
pub(crate) struct Vector<N>(pub [N; 3]);

impl<N: Number> Vector<N> {
    #[inline(always)]
    pub fn between(from: DVec3, to: DVec3) -> Self {
        Self([
            N::difference(to.x, from.x),
            N::difference(to.y, from.y),
            N::difference(to.z, from.z),
        ])
    }

    #[inline(always)]
    pub fn dot(&self, other: &Self) -> N {
        let (a, b) = (&self.0, &other.0);
        a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    }

    #[inline(always)]
    pub fn cross(&self, other: &Self) -> Self {
        let (a, b) = (&self.0, &other.0);
        Self([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
    }

    /// `self * factor - other * other_factor`.
    #[inline(always)]
    pub fn scaled_difference(&self, factor: N, other: &Self, other_factor: N) -> Self {
        Self([0, 1, 2].map(|axis| self.0[axis] * factor - other.0[axis] * other_factor))
    }

    /// Whether it is the zero vector, if that can be told.
    #[inline(always)]
    pub fn is_zero(&self) -> Option<bool> {
        let [x, y, z] = [self.0[0].sign(), self.0[1].sign(), self.0[2].sign()];
        let is_clear = |sign: Option<Ordering>| sign.is_some_and(Ordering::is_ne);
        if is_clear(x) | is_clear(y) | is_clear(z) {
            Some(false)
        } else {
            x.and(y).and(z).map(|_| true)
        }
    }
}

/// The normal of a triangle, as long as twice its area.
#[inline(always)]
pub(crate) fn normal<N: Number>([a, b, c]: [DVec3; 3]) -> Vector<N> {
    Vector::between(a, b).cross(&Vector::between(a, c))
}
