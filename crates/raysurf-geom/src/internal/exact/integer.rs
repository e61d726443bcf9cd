//! Signed integers of a fixed capacity, which need no allocator.

use crate::internal::power_of_two;
use core::cmp::Ordering;
use core::ops::{Add, Mul};

/// A number of at most `LIMBS` limbs of 64 bits. The arithmetic only visits those in use, and
/// panics if a result would need more.
#[derive(Clone, Copy)]
pub(super) struct Integer<const LIMBS: usize> {
    /// The magnitude, lowest first. The limbs from `len` on are zero, and the one before is not.
    limbs: [u64; LIMBS],
    len: usize,
    is_negative: bool,
}

impl<const LIMBS: usize> Integer<LIMBS> {
    pub const ZERO: Self = Self { limbs: [0; LIMBS], len: 0, is_negative: false };

    pub fn new(magnitude: u64, is_negative: bool) -> Self {
        let mut number = Self { is_negative, ..Self::ZERO };
        number.limbs[0] = magnitude;
        number.trimmed(1)
    }

    /// The number times two to the power `shift`. The result must leave a limb free.
    pub fn shifted_left(&self, shift: u32) -> Self {
        let low = shift as usize / 64;
        let mut number = Self { is_negative: self.is_negative, ..Self::ZERO };
        for (at, &limb) in self.used().iter().enumerate() {
            let wide = u128::from(limb) << (shift % 64);
            number.limbs[low + at] |= wide as u64;
            number.limbs[low + at + 1] = (wide >> 64) as u64;
        }
        number.trimmed(low + self.len + 1)
    }

    pub fn negate(&mut self) {
        self.is_negative = !self.is_negative;
    }

    pub fn sign(&self) -> Ordering {
        match (self.len, self.is_negative) {
            (0, _) => Ordering::Equal,
            (_, true) => Ordering::Less,
            (_, false) => Ordering::Greater,
        }
    }

    fn compare_magnitudes(&self, other: &Self) -> Ordering {
        let from_top = || self.used().iter().rev().cmp(other.used().iter().rev());
        self.len.cmp(&other.len).then_with(from_top)
    }

    /// The number of bits in the magnitude, up to its highest one.
    pub fn bits(&self) -> u32 {
        self.used().last().map_or(0, |top| 64 * self.len as u32 - top.leading_zeros())
    }

    /// The magnitude without its lowest `dropped` bits, rounded to the nearest f64. It must have
    /// fewer than 1,024 bits left.
    pub fn magnitude(&self, dropped: u32) -> f64 {
        // The top 64 bits round as the whole number does, if the lowest is a sticky bit for the
        // rest.
        let lowest = self.bits().saturating_sub(64).max(dropped);
        let has_more = (dropped..lowest).step_by(64).any(|from| {
            let width = (lowest - from).min(64);
            self.bits_from(from) << (64 - width) != 0
        });
        (self.bits_from(lowest) | u64::from(has_more)) as f64
            * power_of_two((lowest - dropped) as i32)
    }

    /// Returns 64 bits of the magnitude, from bit `lowest` on.
    fn bits_from(&self, lowest: u32) -> u64 {
        let limb = |at: usize| u128::from(self.limbs.get(at).copied().unwrap_or(0));
        let at = lowest as usize / 64;
        ((limb(at + 1) << 64 | limb(at)) >> (lowest % 64)) as u64
    }

    fn used(&self) -> &[u64] {
        &self.limbs[..self.len]
    }

    /// Sets the length, given that no limb from `most` on is in use.
    fn trimmed(mut self, most: usize) -> Self {
        self.len = self.limbs[..most].iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1);
        self
    }
}

impl<const LIMBS: usize> Add for Integer<LIMBS> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (mut sum, smaller) =
            if self.compare_magnitudes(&other).is_lt() { (other, &self) } else { (self, &other) };
        let factor = if self.is_negative == other.is_negative { 1 } else { -1 };
        let len = sum.len + 1;
        let mut carry = 0;
        for (limb, &term) in sum.limbs[..len].iter_mut().zip(&smaller.limbs) {
            let total = i128::from(*limb) + factor * i128::from(term) + carry;
            *limb = total as u64;
            carry = total >> 64;
        }
        sum.trimmed(len)
    }
}

impl<const LIMBS: usize> Mul for Integer<LIMBS> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let mut product = Self { is_negative: self.is_negative != other.is_negative, ..Self::ZERO };
        for (row, &factor) in self.used().iter().enumerate() {
            let mut carry = 0;
            for (limb, &term) in product.limbs[row..].iter_mut().zip(other.used()) {
                let total = u128::from(factor) * u128::from(term) + u128::from(*limb) + carry;
                *limb = total as u64;
                carry = total >> 64;
            }
            product.limbs[row + other.len] = carry as u64;
        }
        product.trimmed(self.len + other.len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(value: i64, shift: u32) -> Integer<8> {
        Integer::new(value.unsigned_abs(), value < 0).shifted_left(shift)
    }

    #[test]
    fn arithmetic_agrees_with_i128() {
        let values = [0, 1, -1, 3, i64::MAX, -i64::MAX, 0x1234_5678_9abc_def1, -(1 << 53) - 1];
        for (a, b, c) in
            values.iter().flat_map(|&a| values.iter().flat_map(move |&b| values.map(|c| (a, b, c))))
        {
            let expected = i128::from(a) * i128::from(b) - (i128::from(c) << 62) + i128::from(a);
            let found = number(a, 0) * number(b, 0) + number(-c, 62) + number(a, 0);
            assert_eq!(found.sign(), expected.cmp(&0));
            assert_eq!(found.magnitude(0), expected.unsigned_abs() as f64);
            assert_eq!(found.magnitude(70), (expected.unsigned_abs() >> 70) as f64);
        }
    }

    #[test]
    fn a_far_bit_breaks_a_tie_in_rounding() {
        let tie = number((1 << 53) + 1, 300);
        assert_eq!(tie.magnitude(0), power_of_two(353));
        assert_eq!((tie + number(1, 5)).magnitude(0), power_of_two(353).next_up());
        assert_eq!((tie + number(1, 5)).magnitude(6), power_of_two(347));
    }
}
