//! Leaves out the hits at a segment's ends, or on one side of the triangles.
//!
//! Both depend only on the heights of the two ends over a triangle's plane. So a traversal can drop a
//! triangle before it is known to be hit, and every query then runs as if it were not there.

use crate::internal::compensated::precise_height;
use crate::internal::crossing::{Crossing, LastResort};
use crate::internal::moller_trumbore::Determinants;
use crate::internal::{Ray, Side};
use core::cmp::Ordering;
use glam::DVec3;

/// The kinds of hit that are left out, with a bit for each. The default leaves out nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct HitFilter(u32);

const START: u32 = 1;
const END: u32 = 2;
const FRONT: u32 = 4;
const BACK: u32 = 8;

impl HitFilter {
    /// The filter that keeps every hit.
    pub const NONE: Self = Self(0);

    /// Sets whether the hits exactly at the start, and those exactly at the end, are left out.
    #[must_use]
    pub fn excluding(self, [start, end]: [bool; 2]) -> Self {
        Self(self.0 & (FRONT | BACK) | (u32::from(start) * START) | (u32::from(end) * END))
    }

    /// Keeps only the hits on `side`.
    #[must_use]
    pub fn facing(self, side: Side) -> Self {
        Self(self.0 & (START | END) | if side == Side::Front { BACK } else { FRONT })
    }

    /// Whether the hits at the start are left out, and whether those at the end are.
    #[inline(always)]
    pub fn excluded_ends(self) -> [bool; 2] {
        [self.0 & START != 0, self.0 & END != 0]
    }

    /// Whether the hits at an end are left out.
    #[inline(always)]
    pub fn tests_ends(self) -> bool {
        self.0 & (START | END) != 0
    }

    /// Whether the hits on one side are left out.
    #[inline(always)]
    pub fn tests_side(self) -> bool {
        self.0 & (FRONT | BACK) != 0
    }

    /// Whether the hits on `side` are left out.
    #[inline(always)]
    pub fn drops(self, side: Side) -> bool {
        self.0 & if side == Side::Front { FRONT } else { BACK } != 0
    }

    /// The part of the filter that may apply to `crossing`. Most crossings are clear of both ends.
    #[inline(always)]
    #[must_use]
    pub fn for_crossing(self, crossing: &Crossing) -> Self {
        let clear_of = |is_clear: bool, end: u32| u32::from(is_clear) * end;
        Self(self.0 & !(clear_of(crossing.near > 0.0, START) | clear_of(crossing.far < 1.0, END)))
    }

    /// Whether a hit of `segment` on the triangle is kept. If there is no such hit, or if the last
    /// resort is unsure, the answer means nothing.
    #[inline(always)]
    pub fn keeps(
        self,
        segment @ [start, end]: [DVec3; 2],
        corners @ [a, b, c]: [DVec3; 3],
        last_resort: &mut impl LastResort,
    ) -> bool {
        // Lines of sight often run between vertices, where every triangle around one is a crossing.
        let is_corner = |point: DVec3| (point == a) | (point == b) | (point == c);
        if (self.0 & START != 0 && is_corner(start)) || (self.0 & END != 0 && is_corner(end)) {
            return false;
        }
        let determinants = Determinants::new(segment, corners);
        let [first, last] = determinants.heights();
        self.by_signs(
            determinants.divisor.sign(),
            #[inline(always)]
            |is_end| {
                let (height, point) = if is_end { (last, end) } else { (first, start) };
                height.sign().or_else(|| precise_height(corners, point, last_resort))
            },
        )
    }

    /// Works like [`keeps`](Self::keeps). The ends of a ray are those of its range.
    #[inline]
    pub fn keeps_on_ray(self, ray: &Ray, corners: [DVec3; 3]) -> bool {
        let height = |is_end: bool| Some(ray.height(ray.range[usize::from(is_end)], corners));
        self.by_signs(self.tests_side().then(|| ray.descent(corners)), height)
    }

    /// Decides from the signs of the heights of the start and the end, which are only asked for if
    /// they are needed. `descent` is the sign of the start's height minus the end's, if that is
    /// known.
    #[inline(always)]
    fn by_signs(
        self,
        descent: Option<Ordering>,
        mut height: impl FnMut(bool) -> Option<Ordering>,
    ) -> bool {
        if descent.is_some_and(|sign| self.drops(Side::of_divisor(sign.is_gt()))) {
            return false;
        }
        let needs_both = self.tests_side() && descent.is_none();
        // The signs of a hit's two heights differ, so their difference has the sign of the descent.
        let mut difference = 0;
        let mut bit = START;
        while bit <= END {
            let is_excluded = self.0 & bit != 0;
            if is_excluded || needs_both {
                let sign = height(bit == END).map_or(0, |sign| sign as i32);
                if is_excluded && sign == 0 {
                    return false;
                }
                difference += if bit == END { -sign } else { sign };
            }
            bit <<= 1;
        }
        !(needs_both && self.drops(Side::of_divisor(difference > 0)))
    }
}
