//! Takes the steps of a particle that `cross.rs` cannot settle from one triangle: those at an edge, in
//! a wall, or near a gap.

use super::{Step, Volumes};
use crate::exact_ray::ulp;
use crate::sweep::{LocatedStretch, sweep};
use glam::DVec3;
use std::ops::ControlFlow;

/// Each try at a point in the next volume is this many times further on than the one before.
const GROWTH: f64 = 2.0;

impl Volumes {
    /// Takes a step of any kind. It finds the first stretch that is in another volume and holds an
    /// f64 point.
    #[inline(never)]
    pub(super) fn step_by_sweep(
        &self,
        segment @ [_, end]: [DVec3; 2],
        present: Option<u32>,
    ) -> Step {
        let mut last_hits = [None; 2];
        let entered = sweep(self, segment, |stretch| {
            last_hits = stretch.hits;
            let volume = stretch.solid.map(|(solid, _)| solid);
            match (volume != present).then(|| self.enter(segment, stretch, volume)) {
                Some(Some(step)) => ControlFlow::Break(step),
                _ => ControlFlow::Continue(()),
            }
        });
        entered.unwrap_or_else(|| {
            // The end may be on the wall of a solid that has priority.
            let volume = self.volume_at(end);
            let hit = last_hits[1].filter(|_| volume != present);
            Step { point: end.into(), volume, t: 1.0, triangle: hit.map(|hit| hit.triangle) }
        })
    }

    /// Finds a point in `volume` that is as near as possible to the start of a stretch.
    fn enter(
        &self,
        segment: [DVec3; 2],
        stretch: &LocatedStretch,
        volume: Option<u32>,
    ) -> Option<Step> {
        let ([start, end], [entry, exit]) = (segment, stretch.hits);
        let [from, to] =
            [(entry, start), (exit, end)].map(|(hit, or)| hit.map_or(or, |hit| hit.point.into()));
        let (direction, axis) = (end - start, (end - start).abs().max_position());
        let length = (to[axis] - from[axis]) / direction[axis];
        let t = entry.map_or(0.0, |hit| hit.t);
        let step_at = |along: f64| {
            let point = ahead(segment, from, along).filter(|&at| self.volume_at(at) == volume)?;
            Some(Step { point: point.into(), volume, t, triangle: entry.map(|hit| hit.triangle) })
        };
        // The search starts with a step that barely changes any coordinate. Without the triangle's size,
        // a step from a wall at 0 would end on a subnormal number.
        let bounds =
            entry.map_or([start, end], |hit| self.walls.mesh.bounds_around(&[hit.triangle]));
        let size = (bounds[1] - bounds[0]).abs().max_element();
        let finest = (from.abs() + size / 1024.0) / direction.abs();
        let (mut near, mut far) = (0.0, ulp(finest.min_element()) / 4.0);
        let mut step = loop {
            let is_last = far >= length / 2.0 || length.is_nan();
            far = far.min(length / 2.0);
            match step_at(far) {
                Some(step) => break step,
                None if is_last => return None,
                None => (near, far) = (far, far * GROWTH),
            }
        };
        // Through a gap the volume changes without a hit, so that place is found by bisection.
        if near > 0.0 && self.is_near_gaps(segment) && far * direction[axis].abs() > size * 1e-9 {
            for _ in 0..f64::MANTISSA_DIGITS {
                let middle = near.midpoint(far);
                match step_at(middle) {
                    Some(nearer) => (step, far) = (nearer, middle),
                    None => near = middle,
                }
            }
            step = Step { t: (t + far).min(1.0), triangle: None, ..step };
        }
        Some(step)
    }
}

/// The point that is `along` times the segment on from `from`, unless it is the segment's start.
/// Keeping it in the segment's box ensures that no coordinate goes back, or past the end.
#[inline(always)]
fn ahead([start, end]: [DVec3; 2], from: DVec3, along: f64) -> Option<DVec3> {
    let point = (from + (end - start) * along).max(start.min(end)).min(start.max(end));
    (along.is_finite() && point != start).then_some(point)
}
