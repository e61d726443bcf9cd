//! A user's type for each open trait, with only the items that the release required.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Sub};

use raysurf_geom::glam::DVec3;
use raysurf_geom::lbvh::Nodes;
use raysurf_geom::parity::Location;
use raysurf_geom::query::{Crossing, LastResort, Referee};
use raysurf_geom::walk::{StackFull, Walk};
use raysurf_geom::{BvhNode, Child, Lanes, Support};

#[derive(Clone, Copy)]
pub struct Scalar(pub f32);

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Scalar {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl From<Scalar> for f32 {
    fn from(scalar: Scalar) -> Self {
        scalar.0
    }
}

impl Lanes for Scalar {
    type Mask = bool;
    fn splat(self, value: f32) -> Self {
        Self(value)
    }
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
    fn mul_sub(self, factor: Self, term: Self) -> Self {
        self * factor - term
    }
    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }
    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
    fn abs(self) -> Self {
        Self(self.0.abs())
    }
    fn copysign(self, sign: Self) -> Self {
        Self(self.0.copysign(sign.0))
    }
    fn less(self, other: Self) -> bool {
        self.0 < other.0
    }
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
}

/// Offers the triangles below its number.
pub struct Countdown(pub u32);

impl Walk for Countdown {
    fn next_triangle(&mut self, _reach: f32) -> Result<Option<u32>, StackFull> {
        let next = self.0.checked_sub(1);
        self.0 = next.unwrap_or(0);
        Ok(next)
    }
}

pub struct OwnNodes(pub Vec<BvhNode>);

impl Nodes for OwnNodes {
    fn arrive(&mut self, index: u32, side: usize, child: Child) -> Option<Child> {
        self.0[..].arrive(index, side, child)
    }
}

/// Plain f64, which is exact for coordinates of a few bits.
pub struct FewBits;

fn volume([a, b, c, d]: [DVec3; 4]) -> f64 {
    (b - a).cross(c - a).dot(d - a)
}

impl LastResort for FewBits {
    fn volume(&mut self, points: [DVec3; 4]) -> Option<Ordering> {
        volume(points).partial_cmp(&0.0)
    }
    fn order(&mut self, segment: [DVec3; 2], a: [DVec3; 3], b: [DVec3; 3]) -> Ordering {
        let [a, b] = [a, b].map(|[a, b, c]| {
            let [start, end] = segment.map(|point| volume([a, b, c, point]));
            start / (start - end)
        });
        a.total_cmp(&b)
    }
}

/// For triangles that are all crossed in their faces, in the order of their indices.
pub struct Layers;

impl Referee for Layers {
    fn support(&mut self, _triangle: u32) -> Option<Support> {
        Some(Support::FACE)
    }
    fn lies_on(&mut self, hit: &Crossing, triangle: u32) -> bool {
        hit.triangle == triangle
    }
    fn order(&mut self, a: &Crossing, b: &Crossing) -> Ordering {
        a.triangle.cmp(&b.triangle)
    }
    fn locate(&mut self, _triangle: u32) -> Location {
        Location::Inside
    }
}
