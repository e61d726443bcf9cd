//! The released search for the nearest triangle, which is now the query [`NearestTriangle`].

use crate::internal::nearest::FilteredPointPredicates;
use crate::internal::query::{NearestTriangle, PointQuery};
use glam::DVec3;

pub use crate::Nearest;
pub use crate::internal::nearest::{
    Ball, Candidates as Shortlist, ClosestFeature as Foot, DISTANCE_ACCURACY, DistanceBounds,
};

#[derive(Debug)]
pub struct Contest<C, const EXACT: bool>(NearestTriangle, FilteredPointPredicates<C, EXACT>);

impl<C: Fn(u32) -> [DVec3; 3], const EXACT: bool> Contest<C, EXACT> {
    pub fn new(point: DVec3, corners: C) -> Self {
        Self(NearestTriangle(None), FilteredPointPredicates::new(point, f64::INFINITY, corners))
    }

    pub fn enter(&mut self, triangle: u32) -> bool {
        let before = self.best();
        self.0.visit(triangle, &mut self.1);
        self.best() != before
    }

    pub fn best(&self) -> Option<Foot> {
        self.0.0
    }

    pub fn is_unsure(&self) -> bool {
        self.1.is_unsure()
    }
}

#[doc(hidden)]
impl Shortlist {
    pub fn settle<const EXACT: bool>(
        &mut self,
        contest: &mut Contest<impl Fn(u32) -> [DVec3; 3], EXACT>,
    ) {
        self.flush(|triangle| contest.enter(triangle));
    }
}
