use super::face::over_face;
use super::foot::{Feature, order, support};
use crate::internal::Support;
use crate::internal::exact::dyadic::exactly;
use crate::internal::number::Estimate;
use core::cmp::Ordering;
use glam::DVec3;

/// A triangle, and where on it the nearest point is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClosestFeature {
    /// The triangle's index.
    pub triangle: u32,
    /// Its corners that have a weight at that point.
    pub support: Support,
}

/// Finds the nearest of the triangles that enter, and the lowest of those that are equally near.
///
/// Without `EXACT` it stops at f64, as a kernel must, and may end up unsure.
#[derive(Debug)]
pub struct ClosestTriangle<C, const EXACT: bool> {
    point: DVec3,
    corners: C,
    best: Option<ClosestFeature>,
    is_unsure: bool,
}

impl<C: Fn(u32) -> [DVec3; 3], const EXACT: bool> ClosestTriangle<C, EXACT> {
    /// Starts one for `point`. `corners` gives a triangle's.
    #[inline(always)]
    pub fn new(point: DVec3, corners: C) -> Self {
        Self { point, corners, best: None, is_unsure: false }
    }

    /// Weighs a triangle against the best so far, and returns whether it is now the best.
    #[inline(always)]
    pub fn enter(&mut self, triangle: u32) -> bool {
        let corners = (self.corners)(triangle);
        // A kernel has no registers to spare for the shortcut.
        let is_face = EXACT && over_face(self.point, corners).is_some();
        let quickly = if is_face {
            Some(Some(Support::FACE))
        } else {
            support::<Estimate>(self.point, corners)
        };
        let support = match quickly {
            Some(support) => support,
            None if EXACT => exact_support(self.point, corners),
            None => {
                self.is_unsure = true;
                None
            }
        };
        let Some(support) = support else { return false };
        let wins = match self.best {
            None => true,
            Some(best) => {
                let other = Feature::new((self.corners)(best.triangle), best.support);
                let order = self.order(&Feature::new(corners, support), &other);
                order.then(triangle.cmp(&best.triangle)).is_lt()
            }
        };
        if wins {
            self.best = Some(ClosestFeature { triangle, support });
        }
        wins
    }

    /// The winner so far.
    #[inline(always)]
    pub fn best(&self) -> Option<ClosestFeature> {
        self.best
    }

    /// Whether f64 could not decide something, so that the winner may be wrong.
    #[inline(always)]
    pub fn is_unsure(&self) -> bool {
        self.is_unsure
    }

    #[inline(always)]
    fn order(&mut self, a: &Feature, b: &Feature) -> Ordering {
        // A triangle has just one nearest point. So if it also has the other's foot, its own is that
        // foot or a nearer one. This settles the many ties at shared corners and edges.
        let (a_is_shared, b_is_shared) = (a.lies_on(b), b.lies_on(a));
        if a_is_shared | b_is_shared {
            return a_is_shared.cmp(&b_is_shared);
        }
        match order::<Estimate>(self.point, a, b) {
            Some(order) => order,
            None if EXACT => exact_order(self.point, a, b),
            None => {
                self.is_unsure = true;
                Ordering::Equal
            }
        }
    }
}

#[cold]
fn exact_support(point: DVec3, corners: [DVec3; 3]) -> Option<Support> {
    exactly!(support(point, corners))
}

#[cold]
fn exact_order(point: DVec3, a: &Feature, b: &Feature) -> Ordering {
    exactly!(order(point, a, b))
}
