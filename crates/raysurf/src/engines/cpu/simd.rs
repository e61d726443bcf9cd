//! The engine's use of vector instructions, on top of `fearless_simd`.

use crate::InstructionSet;
use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x8, f32x16, mask32x8, mask32x16, u32x8, u32x16};
use raysurf_geom::internal::{Lanes, Roots};
use std::ops::{Add, Div, Mul, Sub};

/// The number of lanes in a vector.
pub(crate) const WIDTH: usize = 8;
/// The number of members in a bundle, which has one in each lane of a [`Floats16`].
pub(super) const BUNDLE_LEN: usize = 2 * WIDTH;

/// The instructions that were chosen for this processor.
#[derive(Clone, Copy)]
pub(crate) struct Isa(pub Level);

impl Isa {
    pub fn detect(limit: InstructionSet) -> Self {
        Self(match limit {
            InstructionSet::Portable => Level::baseline(),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            InstructionSet::Avx2 => Level::new().as_avx2().map_or(Level::new(), Level::Avx2),
            _ => Level::new(),
        })
    }
}

/// Eight floats, for the tests of the geometry crate.
#[derive(Clone, Copy)]
pub(super) struct Floats<S: Simd>(pub f32x8<S>);

impl<S: Simd> Floats<S> {
    #[inline(always)]
    pub fn all(simd: S, value: f32) -> Self {
        Self(f32x8::splat(simd, value))
    }

    #[inline(always)]
    pub fn load(simd: S, values: &[f32], start: usize) -> Self {
        Self(f32x8::from_slice(simd, &values[start..start + WIDTH]))
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f32], start: usize) {
        self.0.store_slice(&mut values[start..start + WIDTH]);
    }

    #[inline(always)]
    pub fn bits(self) -> u32x8<S> {
        self.0.bitcast()
    }
}

/// Sixteen floats, with which a bundle runs the same tests as [`Floats`] does.
#[derive(Clone, Copy)]
pub(super) struct Floats16<S: Simd>(pub f32x16<S>);

impl<S: Simd> Floats16<S> {
    #[inline(always)]
    pub fn all(simd: S, value: f32) -> Self {
        Self(f32x16::splat(simd, value))
    }

    #[inline(always)]
    pub fn load(simd: S, values: &[f32], start: usize) -> Self {
        Self(f32x16::from_slice(simd, &values[start..start + BUNDLE_LEN]))
    }
}

/// Sixteen lanes in memory. Their type does not depend on the instruction set.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Stored16([u32; BUNDLE_LEN]);

impl Stored16 {
    #[inline(always)]
    pub fn bits<S: Simd>(&self, simd: S) -> u32x16<S> {
        u32x16::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn floats<S: Simd>(&self, simd: S) -> Floats16<S> {
        Floats16(self.bits(simd).bitcast())
    }

    #[inline(always)]
    pub fn set_bits<S: Simd>(&mut self, vector: u32x16<S>) {
        vector.store_array(&mut self.0);
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, vector: Floats16<S>) {
        self.set_bits(vector.0.bitcast::<u32x16<S>>());
    }
}

macro_rules! forward {
    ($($method:ident($($argument:ident),*)),*) => {$(
        #[inline(always)]
        fn $method(self, $($argument: Self),*) -> Self {
            Self(self.0.$method($($argument.0),*))
        }
    )*};
}

macro_rules! lanes {
    ($vector:ident, $mask:ident) => {
        lanes!($vector: Add add, Sub sub, Mul mul, Div div);

        impl<S: Simd> Lanes for $vector<S> {
            type Mask = $mask<S>;

            forward!(mul_add(factor, term), mul_sub(factor, term), min(other), max(other));
            forward!(abs(), copysign(sign));

            #[inline(always)]
            fn splat(self, value: f32) -> Self {
                Self::all(self.0.simd, value)
            }

            #[inline(always)]
            fn less(self, other: Self) -> Self::Mask {
                self.0.simd_lt(other.0)
            }

            #[inline(always)]
            fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
                Self(mask.select(yes.0, no.0))
            }
        }
    };
    ($vector:ident: $($operator:ident $method:ident),*) => {$(
        impl<S: Simd> $operator for $vector<S> {
            type Output = Self;

            forward!($method(other));
        }
    )*};
}
lanes!(Floats, mask32x8);
lanes!(Floats16, mask32x16);

impl<S: Simd> Roots for Floats<S> {
    forward!(sqrt());
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, values: &[u32], start: usize) -> u32x8<S> {
    u32x8::from_slice(simd, &values[start..start + WIDTH])
}

#[inline(always)]
pub(crate) fn store<S: Simd>(vector: u32x8<S>, values: &mut [u32], start: usize) {
    vector.store_slice(&mut values[start..start + WIDTH]);
}

/// The bits of the lanes that lie within the first `count` items.
#[inline(always)]
pub(super) fn first_lanes(count: usize) -> u8 {
    ((1u32 << count.min(WIDTH)) - 1) as u8
}

/// A choice of lanes, in some order. It appends to a queue without a branch: all eight lanes are
/// stored, the chosen ones first, and the queue grows by their number.
#[derive(Clone, Copy)]
pub(crate) struct Permutation<S: Simd>(u32x8<S>);

#[repr(align(32))]
struct Table([[u32; WIDTH]; 256]);

/// For each set of lanes, their numbers in ascending order.
static SET_LANES: Table = {
    let mut table = [[0; WIDTH]; 256];
    let mut set = 1usize;
    while set < 256 {
        let (mut rest, mut next) = (set, 0);
        while rest > 0 {
            table[set][next] = rest.trailing_zeros();
            (rest, next) = (rest & (rest - 1), next + 1);
        }
        set += 1;
    }
    Table(table)
};

impl<S: Simd> Permutation<S> {
    /// Makes a permutation from lane numbers of four bits each, with the first in the lowest bits.
    #[inline(always)]
    pub fn unpack(simd: S, numbers: u32) -> Self {
        Self(u32x8::splat(simd, numbers) >> u32x8::simd_from(simd, [0, 4, 8, 12, 16, 20, 24, 28]))
    }

    /// The lanes whose bits are set, and their number.
    #[inline(always)]
    pub fn of(simd: S, set: u8) -> (Self, usize) {
        (Self(u32x8::simd_from(simd, SET_LANES.0[usize::from(set)])), set.count_ones() as usize)
    }

    /// The lanes' numbers. They are only valid for a permutation that comes from [`of`](Self::of).
    #[inline(always)]
    pub fn numbers(self) -> u32x8<S> {
        self.0
    }

    #[inline(always)]
    pub fn apply(self, values: u32x8<S>) -> u32x8<S> {
        let simd = values.simd;
        // `fearless_simd` permutes bytes only, which takes AVX2 several instructions instead of one.
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = simd.level().as_avx2() {
            return permute(avx2, values.to_array(), self.0.to_array()).simd_into(simd);
        }
        u32x8::from_fn(simd, |lane| values[self.0[lane] as usize % WIDTH])
    }
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn permute(_avx2: Avx2, values: [u32; WIDTH], lanes: [u32; WIDTH]) -> [u32; WIDTH] {
        use bytemuck::cast;
        cast(std::arch::x86_64::_mm256_permutevar8x32_epi32(cast(values), cast(lanes)))
    }
);
