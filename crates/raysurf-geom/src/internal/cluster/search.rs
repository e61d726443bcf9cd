//! A point's way from cluster to cluster, in search of its nearest triangle.

use super::Cluster;
use crate::internal::{ROUNDOFF_64, power_of_two};
use glam::DVec3;

/// Gives first a cluster that is likely to be the nearest, and then the others within reach.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClusterSearch {
    first: Option<u32>,
    next: u32,
}

impl ClusterSearch {
    /// [`next`](Self::next) for a surface with one tree: true the first time.
    #[inline(always)]
    pub fn next_of_one(&mut self) -> bool {
        self.first.replace(0).is_none()
    }

    /// The place of the next cluster that may have a triangle within `reach` of `point`.
    ///
    /// `cluster` loads one of a list that is not empty.
    #[inline(always)]
    pub fn next(
        &mut self,
        point: DVec3,
        reach: f64,
        cluster: impl Fn(u32) -> Cluster,
    ) -> Option<u32> {
        let squared_gap = |place: u32| {
            let [low, high] = cluster(place).bounds;
            (low - point).max(point - high).max(DVec3::ZERO).length_squared()
        };
        let Some(first) = self.first else {
            let mut place = 0;
            while cluster(place).is_group() {
                let (lower, upper) = (place + 1, cluster(place + 1).end);
                place = if squared_gap(upper) < squared_gap(lower) { upper } else { lower };
            }
            self.first = Some(place);
            return self.first;
        };
        // The squares take seven roundings together, and may underflow.
        let limit = reach * reach * (1.0 + 16.0 * ROUNDOFF_64) + power_of_two(-1000);
        let mut found = None;
        while found.is_none() && self.next < cluster(0).end {
            let place = self.next;
            let is_wanted = place != first && squared_gap(place) <= limit;
            self.next = if is_wanted { place + 1 } else { cluster(place).end };
            found = (is_wanted && !cluster(place).is_group()).then_some(place);
        }
        found
    }
}
