//! The edge signs of a line along an axis, in integers. A GeForce card runs f64 at 1/64 of the rate of
//! other instructions, and gridded data needs exact signs for nearly every segment.

use crate::internal::{Support, axial, parity};
use core::cmp::Ordering;

/// A coordinate as `mantissa · 2^exponent`, up to a constant factor.
#[derive(Clone, Copy, Debug)]
pub struct UnpackedFloat {
    /// The magnitude is below 2⁶², so that a difference of two mantissas fits.
    mantissa: i64,
    exponent: u32,
}

impl UnpackedFloat {
    /// Takes the bits of a finite f32.
    #[inline(always)]
    pub fn of_f32(bits: u32) -> Self {
        let exponent = bits >> 23 & 0xff;
        let magnitude = i64::from(bits & 0x7f_ffff | u32::from(exponent != 0) << 23) << 38;
        Self::signed(bits >> 31 != 0, magnitude, exponent.max(1) + (1023 - 127))
    }

    /// Takes the bits of a finite f64.
    #[inline(always)]
    pub fn of_f64(bits: u64) -> Self {
        let exponent = (bits >> 52) as u32 & 0x7ff;
        let magnitude = (bits & ((1 << 52) - 1) | u64::from(exponent != 0) << 52) << 9;
        Self::signed(bits >> 63 != 0, magnitude as i64, exponent.max(1))
    }

    #[inline(always)]
    fn signed(is_negative: bool, magnitude: i64, exponent: u32) -> Self {
        Self { mantissa: if is_negative { -magnitude } else { magnitude }, exponent }
    }
}

/// A triangle's corners as seen along a line, with the line at the origin.
#[derive(Clone, Copy, Debug)]
pub struct ProjectedTriangle {
    xs: [i64; 3],
    ys: [i64; 3],
}

impl ProjectedTriangle {
    /// Each array has the line's coordinate on one axis, and then the corners'. Returns `None` if they
    /// differ too much in magnitude for 62 bits to hold them all.
    #[inline(always)]
    pub fn new(xs: [UnpackedFloat; 4], ys: [UnpackedFloat; 4]) -> Option<Self> {
        let ((xs, has_exact_xs), (ys, has_exact_ys)) = (offsets(xs), offsets(ys));
        (has_exact_xs & has_exact_ys).then_some(Self { xs, ys })
    }

    /// Tells where the line meets the triangle. It does not meet a triangle that it sees edge on.
    #[inline(always)]
    pub fn support(&self) -> Option<Support> {
        let turns @ [a, b, c] = self.turns();
        let corners = u8::from(a.is_ne()) | u8::from(b.is_ne()) << 1 | u8::from(c.is_ne()) << 2;
        facing(turns).map(|_| Support::of(corners))
    }

    /// Tells whether the line passes through the triangle once it has been moved aside, as
    /// [`parity`] moves it.
    #[inline(always)]
    pub fn is_passed_through(&self) -> bool {
        let Self { xs, ys } = self;
        let turns = self.turns();
        let facing = facing(turns);
        let is_within = |corner: usize, from: usize, to: usize| {
            let moved = parity::turn_when_moved(xs[to].cmp(&xs[from]), ys[to].cmp(&ys[from]));
            Some(turns[corner].then(moved)) == facing
        };
        is_within(0, 1, 2) & is_within(1, 2, 0) & is_within(2, 0, 1)
    }

    #[inline(always)]
    fn turns(&self) -> [Ordering; 3] {
        let product = |x: usize, y: usize| i128::from(self.xs[x]) * i128::from(self.ys[y]);
        let turn = |from, to| product(from, to).cmp(&product(to, from));
        [turn(1, 2), turn(2, 0), turn(0, 1)]
    }
}

#[inline(always)]
fn facing([a, b, c]: [Ordering; 3]) -> Option<Ordering> {
    axial::facing([Some(a), Some(b), Some(c)]).filter(|facing| facing.is_ne())
}

/// Subtracts the first number from the others, in the unit of the largest. Also tells whether that
/// is exact.
#[inline(always)]
fn offsets([line, a, b, c]: [UnpackedFloat; 4]) -> ([i64; 3], bool) {
    let greatest = line.exponent.max(a.exponent).max(b.exponent).max(c.exponent);
    let mut is_exact = true;
    let mut align = |UnpackedFloat { mantissa, exponent }| {
        let shift = (greatest - exponent).min(63);
        is_exact &= mantissa >> shift << shift == mantissa;
        mantissa >> shift
    };
    let origin = align(line);
    ([align(a) - origin, align(b) - origin, align(c) - origin], is_exact)
}
