use crate::internal::axial;
use crate::internal::moller_trumbore::Determinants;
use core::cmp::Ordering;
use glam::{DVec3, Vec3Swizzles};

/// The second stage: the five signs that decide whether a segment meets a triangle, as far as f64
/// can tell them.
///
/// With `volume(a, b, c, d) = ((b − a) × (c − a)) · (d − a)`, a segment `p q` and a triangle
/// `a b c`, the weights are `volume(p, c, b, q)` and its rotations, and the heights are
/// `volume(a, b, c, p)` and `volume(a, b, c, q)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signs {
    /// The corners' weights where the segment's line crosses the plane.
    pub weights: [Option<Ordering>; 3],
    /// The heights of the segment's start and end over the plane.
    pub heights: [Option<Ordering>; 2],
}

/// The corners that have a weight at a meeting point, as bits 0 to 2: all three inside the
/// triangle, two on an edge, one at a corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Support(u8);

/// What a test with an error bound can say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The segment and the triangle share a point, and the segment is not in the triangle's plane.
    Hit(Support),
    /// The segment has no hit on the triangle.
    Miss,
    /// Rounding may have changed the answer.
    Unsure,
}

impl Support {
    /// A point away from the edges.
    pub const FACE: Self = Self(0b111);

    /// The corners whose bits are set.
    #[inline(always)]
    pub(crate) const fn of(corners: u8) -> Self {
        Self(corners)
    }

    /// How many corners have a weight.
    #[inline(always)]
    pub(crate) fn len(self) -> u32 {
        self.0.count_ones()
    }

    /// Whether `corner` (0, 1 or 2) has a weight.
    #[inline(always)]
    pub fn has(self, corner: usize) -> bool {
        self.0 >> corner & 1 == 1
    }
}

impl Signs {
    /// Evaluates the signs on the caller's coordinates.
    #[inline(always)]
    pub fn new(segment: [DVec3; 2], triangle: [DVec3; 3]) -> Self {
        let known = match axial_signs(segment, triangle) {
            Some(signs) if signs.verdict() != Verdict::Unsure => return signs,
            Some(signs) => signs,
            None => Self { weights: [None; 3], heights: [None; 2] },
        };
        let determinants = Determinants::new(segment, triangle);
        let weights = determinants.weights();
        let heights = determinants.heights();
        let weight = |corner: usize| known.weights[corner].or(weights[corner].sign());
        let height = |end: usize| known.heights[end].or(heights[end].sign());
        Self { weights: [weight(0), weight(1), weight(2)], heights: [height(0), height(1)] }
    }

    /// What the known signs prove.
    #[inline(always)]
    pub fn verdict(&self) -> Verdict {
        let Self { weights: [a, b, c], heights: [start, end] } = *self;
        let bits = |sign: Ordering| {
            u8::from(a == Some(sign))
                | u8::from(b == Some(sign)) << 1
                | u8::from(c == Some(sign)) << 2
        };
        let (positive, negative) = (bits(Ordering::Greater), bits(Ordering::Less));
        // Two zero heights mean a coplanar pair, a zero-area triangle or a zero-length segment.
        if (positive != 0 && negative != 0) || (start.is_some() && start == end) {
            Verdict::Miss
        } else if a.and(b).and(c).and(start).and(end).is_some() {
            Verdict::Hit(Support(positive | negative))
        } else {
            Verdict::Unsure
        }
    }
}

/// The signs that can be told without the third dimension, or `None` for an oblique segment.
#[inline(always)]
fn axial_signs([start, end]: [DVec3; 2], [a, b, c]: [DVec3; 3]) -> Option<Signs> {
    let [start, end, a, b, c] = match (start.x == end.x, start.y == end.y, start.z == end.z) {
        (true, true, false) => [start, end, a, b, c],
        (false, true, true) => [start.yzx(), end.yzx(), a.yzx(), b.yzx(), c.yzx()],
        (true, false, true) => [start.zxy(), end.zxy(), a.zxy(), b.zxy(), c.zxy()],
        _ => return None,
    };
    let from = start.z;
    let to = end.z;
    let depths = [a.z, b.z, c.z];
    let (point, a, b, c) = (start.xy(), a.xy(), b.xy(), c.xy());
    let turns = [axial::turn(point, b, c), axial::turn(point, c, a), axial::turn(point, a, b)];
    let heights = match axial::facing(turns) {
        Some(facing) => [axial::height(from, depths, facing), axial::height(to, depths, facing)],
        None => [None; 2],
    };
    let weight =
        |turn: Option<Ordering>| if from > to { turn } else { turn.map(Ordering::reverse) };
    Some(Signs { weights: [weight(turns[0]), weight(turns[1]), weight(turns[2])], heights })
}
