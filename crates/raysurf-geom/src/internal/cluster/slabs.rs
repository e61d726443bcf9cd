use super::Cluster;
use crate::internal::crossing::Crossing;
use crate::internal::{Probe, ROUNDOFF_32, ROUNDOFF_64, power_of_two};
use glam::DVec3;

/// A smaller component of the direction is raised to this, so that no test computes 0 × ∞.
const LEAST_STEP: f64 = power_of_two(-900);
/// Boxes are widened by this, which is more than a segment with the least step moves.
const LEAST_PADDING: f64 = power_of_two(-890);
/// This relative margin covers the rounding of a parameter to f32, and the few roundings in f64
/// before that.
const WIDENING: f64 = 2.0 * ROUNDOFF_32 as f64;

/// A segment, prepared for slab tests against clusters' boxes in f64.
#[derive(Clone, Copy, Debug)]
pub struct ClusterSlabs {
    segment: [DVec3; 2],
    inverse: DVec3,
    error: f64,
}

/// The probe for the stretch of a segment that is near one cluster.
///
/// The probe's parameter runs along the stretch alone. Crossings from different clusters are
/// converted to the whole segment's parameter, so that they can be compared.
#[derive(Clone, Copy, Debug)]
pub struct ClusterProbe {
    /// The probe, in the cluster's frame.
    pub probe: Probe,
    /// Where the probe's parameter is p, the segment's lies between each of these plus p·`length`.
    starts: [f64; 2],
    length: f64,
}

impl ClusterSlabs {
    /// Prepares a segment whose true ends are within `error` of the given ones, on each axis.
    #[inline(always)]
    pub fn new(segment @ [start, end]: [DVec3; 2], error: f64) -> Self {
        let direction = end - start;
        let steps = direction.abs().max(DVec3::splat(LEAST_STEP));
        let inverse = DVec3::select(direction.cmplt(DVec3::ZERO), -steps, steps).recip();
        Self { segment, inverse, error }
    }

    /// The range of the segment's parameter that has all of its hits in `cluster`. It is `None` if
    /// the segment certainly meets nothing there up to the parameter `reach`.
    #[inline(always)]
    pub fn within(&self, cluster: &Cluster, reach: f32) -> Option<[f64; 2]> {
        let padding = 2.0 * self.error + LEAST_PADDING;
        let [low, high] = cluster.bounds;
        let low = (low - self.segment[0] - padding) * self.inverse;
        let high = (high - self.segment[0] + padding) * self.inverse;
        // Each parameter is five roundings away from the caller's numbers, so its error is
        // relative.
        let enter = low.min(high).max_element().max(0.0) * (1.0 - 8.0 * ROUNDOFF_64);
        let exit = (low.max(high).min_element() * (1.0 + 8.0 * ROUNDOFF_64)).min(1.0);
        (enter <= exit.min(reach.into())).then_some([enter, exit])
    }

    /// Makes the probe for `cluster`, from the range that [`within`](Self::within) has found.
    #[inline(always)]
    pub fn passage(&self, cluster: &Cluster, [enter, exit]: [f64; 2]) -> Option<ClusterProbe> {
        let [start, end] = self.segment;
        let direction = end - start;
        let side = (cluster.bounds[1] - cluster.bounds[0]).max_element();
        // The margin keeps the stretch's ends off the surface, where the first stage would be unsure.
        let margin = side * 0.125 * self.inverse.abs().min_element();
        let (from, to) = ((enter - margin).max(0.0), (exit + margin).min(1.0));
        let at = |t: f64| {
            let (step, point) = (direction * t, start + direction * t);
            (point, (step.abs() + point.abs()).max_element() * (4.0 * ROUNDOFF_64))
        };
        let (first, first_error) = if from > 0.0 { at(from) } else { (start, 0.0) };
        let (last, last_error) = if to < 1.0 { at(to) } else { (end, 0.0) };
        let error = first_error.max(last_error) + self.error;
        let probe = cluster.frame.unclipped([first, last]);
        if probe.is_near() && error <= side * f64::from(ROUNDOFF_32) {
            let probe = Probe { slack: probe.slack + cluster.frame.slack(error), ..probe };
            return Some(ClusterProbe { probe, starts: [from; 2], length: to - from });
        }
        // From very far away the frame's own clipping is more accurate, but does not tell where it
        // cut.
        let probe = cluster.frame.rough_probe(self.segment, self.error)?;
        Some(ClusterProbe { probe, starts: [enter, exit], length: 0.0 })
    }
}

impl ClusterProbe {
    /// Wraps the probe of a surface with one tree, where its parameter will do as the segment's.
    #[inline(always)]
    pub fn whole(probe: Probe) -> Self {
        Self { probe, starts: [0.0; 2], length: 1.0 }
    }

    /// Converts a crossing's bounds from the probe's parameter to the segment's.
    #[inline(always)]
    pub fn on_segment(&self, crossing: Crossing) -> Crossing {
        let along = |t: f32| if t > 0.0 { f64::from(t.min(1.0)) * self.length } else { 0.0 };
        let near = ((self.starts[0] + along(crossing.near)) * (1.0 - WIDENING)) as f32;
        let far = ((self.starts[1] + along(crossing.far)) * (1.0 + WIDENING)) as f32;
        Crossing { near: near - f32::MIN_POSITIVE, far: far + f32::MIN_POSITIVE, ..crossing }
    }

    /// Converts `reach` from the segment's parameter to the probe's. The result is negative if the
    /// reach ends before the stretch starts.
    #[inline(always)]
    pub fn on_probe(&self, reach: f32) -> f32 {
        let ahead = f64::from(reach) - self.starts[0];
        if ahead >= self.length {
            1.0
        } else if ahead >= 0.0 {
            ((ahead / self.length * (1.0 + WIDENING)) as f32 + f32::MIN_POSITIVE).min(1.0)
        } else {
            -1.0
        }
    }
}
