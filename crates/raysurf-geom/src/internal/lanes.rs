use core::ops::{Add, BitAnd, BitOr, Div, Mul, Not, Sub};

/// One f32, or several that are computed on at once.
///
/// The f32 tests are written over this trait, so one derivation of their bounds serves a scalar
/// loop, a CPU's vector unit and a GPU. Arithmetic must round to nearest. No method is given a NaN.
pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// One truth value for each lane.
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;

    /// Puts `value` in every lane. `self` only stands for the type and its instruction set.
    fn splat(self, value: f32) -> Self;
    /// `self * factor + term`, fused or not.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// `self * factor - term`, fused or not.
    fn mul_sub(self, factor: Self, term: Self) -> Self;
    /// The smaller value.
    fn min(self, other: Self) -> Self;
    /// The larger value.
    fn max(self, other: Self) -> Self;
    /// The magnitude.
    fn abs(self) -> Self;
    /// The magnitude of `self` with the sign of `sign`.
    fn copysign(self, sign: Self) -> Self;
    /// `self < other`.
    fn less(self, other: Self) -> Self::Mask;
    /// `yes` where `mask` holds, and `no` elsewhere.
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// `1 / self`, within one and a half units in the last place. Both are normal numbers.
    #[inline(always)]
    fn rough_reciprocal(self) -> Self {
        self.splat(1.0) / self
    }
    /// Returns `self`. On a GPU the compiler must learn nothing about the result, so that it
    /// neither hoists what depends on the result nor splits the place where a warp's branches meet
    /// again.
    #[inline(always)]
    fn opaque(self) -> Self {
        self
    }
}

impl Lanes for f32 {
    type Mask = bool;

    #[inline(always)]
    fn splat(self, value: f32) -> f32 {
        value
    }
    #[inline(always)]
    fn mul_add(self, factor: f32, term: f32) -> f32 {
        self * factor + term
    }
    #[inline(always)]
    fn mul_sub(self, factor: f32, term: f32) -> f32 {
        self * factor - term
    }
    #[inline(always)]
    fn min(self, other: f32) -> f32 {
        if self < other { self } else { other }
    }
    #[inline(always)]
    fn max(self, other: f32) -> f32 {
        if self > other { self } else { other }
    }
    #[inline(always)]
    fn abs(self) -> f32 {
        f32::abs(self)
    }
    #[inline(always)]
    fn copysign(self, sign: f32) -> f32 {
        f32::copysign(self, sign)
    }
    #[inline(always)]
    fn less(self, other: f32) -> bool {
        self < other
    }
    #[inline(always)]
    fn select(mask: bool, yes: f32, no: f32) -> f32 {
        if mask { yes } else { no }
    }
}

/// The largest magnitude of three values.
#[inline(always)]
pub(crate) fn max_abs<L: Lanes>([a, b, c]: [L; 3]) -> L {
    a.abs().max(b.abs()).max(c.abs())
}

/// [`Lanes`] with a square root, which distances need.
pub trait Roots: Lanes {
    /// The square root, within one unit in the last place. No lane is negative.
    fn sqrt(self) -> Self;
}

impl Roots for f32 {
    #[inline(always)]
    fn sqrt(self) -> f32 {
        libm::sqrtf(self)
    }
}
