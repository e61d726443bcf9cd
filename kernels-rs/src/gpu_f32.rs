use crate::gpu;
use core::ops::{Add, Div, Mul, Sub};
use raysurf_geom::internal::{Lanes, Probe, Roots};

/// An f32 whose minimum, maximum and multiply-add are one instruction each on a GPU.
#[derive(Clone, Copy)]
pub struct GpuF32(pub f32);

impl GpuF32 {
    #[inline(always)]
    pub fn probe(
        Probe { origin: [x, y, z], direction: [dx, dy, dz], slack }: Probe,
    ) -> Probe<Self> {
        Probe {
            origin: [Self(x), Self(y), Self(z)],
            direction: [Self(dx), Self(dy), Self(dz)],
            slack: Self(slack),
        }
    }
}

impl From<GpuF32> for f32 {
    #[inline(always)]
    fn from(value: GpuF32) -> Self {
        value.0
    }
}

macro_rules! binary {
    ($($method:ident),*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            Self(self.0.$method(other.0))
        }
    )*};
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for GpuF32 {
            type Output = Self;
            binary!($method);
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Lanes for GpuF32 {
    type Mask = bool;

    binary!(min, max);

    #[inline(always)]
    fn copysign(self, sign: Self) -> Self {
        Self(gpu::copysign(self.0, sign.0))
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Self {
        Self(value)
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        // SAFETY: only kernels make a `GpuF32`, so this runs on a GPU.
        Self(unsafe { gpu::mul_add(self.0, factor.0, term.0) })
    }

    #[inline(always)]
    fn mul_sub(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, Self(-term.0))
    }

    #[inline(always)]
    fn rough_reciprocal(self) -> Self {
        // SAFETY: only kernels make a `GpuF32`, so this runs on a GPU.
        Self(unsafe { gpu::rough_reciprocal(self.0) })
    }

    #[inline(always)]
    fn opaque(self) -> Self {
        // SAFETY: only kernels make a `GpuF32`, so this runs on a GPU.
        Self(f32::from_bits(unsafe { gpu::opaque(self.0.to_bits()) }))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }

    #[inline(always)]
    fn less(self, other: Self) -> bool {
        self.0 < other.0
    }

    #[inline(always)]
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
}

impl Roots for GpuF32 {
    #[inline(always)]
    fn sqrt(self) -> Self {
        // SAFETY: only kernels make a `GpuF32`, so this runs on a GPU.
        Self(unsafe { gpu::single_square_root(self.0) })
    }
}
