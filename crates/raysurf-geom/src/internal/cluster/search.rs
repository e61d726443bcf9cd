use super::Cluster;
use crate::internal::{ROUNDOFF_64, power_of_two};
use glam::DVec3;

/// The order in which a nearest-point query visits clusters. The first is likely to be the nearest,
/// which shrinks the search radius. Then come the others that are within that radius.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClusterSearch {
    first: Option<u32>,
    next: u32,
}

impl ClusterSearch {
    /// Replaces [`next`](Self::next) for a surface with one tree. It returns true only the first
    /// time.
    #[inline(always)]
    pub fn next_of_one(&mut self) -> bool {
        self.first.replace(0).is_none()
    }

    /// The index of the next cluster that may have a triangle within `reach` of `point`. `cluster`
    /// loads an entry of the list, which must not be empty.
    #[inline(always)]
    pub fn next(
        &mut self,
        point: DVec3,
        reach: f64,
        cluster: impl Fn(u32) -> Cluster,
    ) -> Option<u32> {
        let squared_distance = |index: u32| {
            let [low, high] = cluster(index).bounds;
            (low - point).max(point - high).max(DVec3::ZERO).length_squared()
        };
        let Some(first) = self.first else {
            let mut index = 0;
            while cluster(index).is_group() {
                let (lower, upper) = (index + 1, cluster(index + 1).end);
                index =
                    if squared_distance(upper) < squared_distance(lower) { upper } else { lower };
            }
            self.first = Some(index);
            return self.first;
        };
        // The squares take seven roundings together, and may underflow.
        let limit = reach * reach * (1.0 + 16.0 * ROUNDOFF_64) + power_of_two(-1000);
        let mut found = None;
        while found.is_none() && self.next < cluster(0).end {
            let index = self.next;
            let is_wanted = index != first && squared_distance(index) <= limit;
            self.next = if is_wanted { index + 1 } else { cluster(index).end };
            found = (is_wanted && !cluster(index).is_group()).then_some(index);
        }
        found
    }
}
