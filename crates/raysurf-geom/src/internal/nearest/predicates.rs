//! The second and third stage for distances.

use super::face::over_face;
use super::feature::{ClosestFeature, FeatureCorners, order, support};
use super::measure::{is_in_reach, is_in_reach_by_f64};
use crate::internal::Support;
use crate::internal::exact::dyadic::exactly;
use crate::internal::number::Estimate;
use core::cmp::Ordering;
use glam::DVec3;

/// The exact questions that a query can ask about one point and the triangles around it.
pub trait PointPredicates {
    /// Finds the feature of `triangle` that is closest to the point, unless the triangle has no area.
    fn closest_feature(&mut self, triangle: u32) -> Option<ClosestFeature>;
    /// Compares the distances of two features from the point.
    fn order(&mut self, a: ClosestFeature, b: ClosestFeature) -> Ordering;
    /// Tells whether a feature is within the query's radius. The radius itself is included.
    fn is_within_radius(&mut self, feature: ClosestFeature) -> bool;
}

/// Predicates that try f64 first. Without `EXACT` they stop there, as a kernel must, and may end up
/// [unsure](Self::is_unsure).
#[derive(Debug)]
pub struct FilteredPointPredicates<C, const EXACT: bool> {
    point: DVec3,
    radius: f64,
    corners: C,
    is_unsure: bool,
}

impl<C: Fn(u32) -> [DVec3; 3], const EXACT: bool> FilteredPointPredicates<C, EXACT> {
    /// `corners` loads the corners of a triangle.
    #[inline(always)]
    pub fn new(point: DVec3, radius: f64, corners: C) -> Self {
        Self { point, radius, corners, is_unsure: false }
    }

    /// Tells whether f64 could not decide some question, so that the query's answer may be wrong.
    #[inline(always)]
    pub fn is_unsure(&self) -> bool {
        self.is_unsure
    }

    #[inline(always)]
    fn corners_of(&self, feature: ClosestFeature) -> FeatureCorners {
        FeatureCorners::new((self.corners)(feature.triangle), feature.support)
    }

    /// Notes that f64 was unsure, and returns `guess` so that the query can run to its end.
    #[inline(always)]
    fn give_up<T>(&mut self, guess: T) -> T {
        self.is_unsure = true;
        guess
    }
}

impl<C: Fn(u32) -> [DVec3; 3], const EXACT: bool> PointPredicates
    for FilteredPointPredicates<C, EXACT>
{
    #[inline(always)]
    fn closest_feature(&mut self, triangle: u32) -> Option<ClosestFeature> {
        let corners = (self.corners)(triangle);
        // A kernel has no registers to spare for the shortcut.
        if EXACT && over_face(self.point, corners).is_some() {
            return Some(ClosestFeature { triangle, support: Support::FACE });
        }
        let support = match support::<Estimate>(self.point, corners) {
            Some(support) => support,
            None if EXACT => exact_support(self.point, corners),
            None => self.give_up(None),
        };
        Some(ClosestFeature { triangle, support: support? })
    }

    #[inline(always)]
    fn order(&mut self, a: ClosestFeature, b: ClosestFeature) -> Ordering {
        let (a, b) = (&self.corners_of(a), &self.corners_of(b));
        // A triangle has just one nearest point. So if it also has the other triangle's feature, it
        // is at least as near as that triangle. This settles the many ties at shared corners and edges.
        let (a_is_shared, b_is_shared) = (a.lies_on(b), b.lies_on(a));
        if a_is_shared | b_is_shared {
            return a_is_shared.cmp(&b_is_shared);
        }
        match order::<Estimate>(self.point, a, b) {
            Some(order) => order,
            None if EXACT => exact_order(self.point, a, b),
            None => self.give_up(Ordering::Equal),
        }
    }

    #[inline(always)]
    fn is_within_radius(&mut self, feature: ClosestFeature) -> bool {
        let feature = &self.corners_of(feature);
        if EXACT {
            return is_in_reach(self.point, feature, self.radius);
        }
        is_in_reach_by_f64(self.point, feature, self.radius).unwrap_or_else(|| self.give_up(false))
    }
}

#[cold]
fn exact_support(point: DVec3, corners: [DVec3; 3]) -> Option<Support> {
    exactly!(support(point, corners))
}

#[cold]
fn exact_order(point: DVec3, a: &FeatureCorners, b: &FeatureCorners) -> Ordering {
    exactly!(order(point, a, b))
}
