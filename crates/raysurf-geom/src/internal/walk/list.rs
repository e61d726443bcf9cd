use super::{StackFull, Walk};
use crate::internal::{Aabb, Lanes, Probe};

/// A traversal without a tree, as in the first version of Leung (2022). It gives every triangle
/// whose box touches the probe's box.
#[derive(Debug)]
pub struct ListWalk<B, L = f32> {
    probe_bounds: ProbeBounds<L>,
    bounds: B,
    next: u32,
    count: u32,
}

impl<B: Fn(u32) -> Aabb, L: Lanes<Mask = bool>> ListWalk<B, L> {
    /// Starts on `count` triangles, whose boxes `bounds` gives.
    #[inline(always)]
    pub fn new(probe: &Probe<L>, count: u32, bounds: B) -> Self {
        Self { probe_bounds: ProbeBounds::new(probe), bounds, next: 0, count }
    }
}

impl<B: Fn(u32) -> Aabb, L: Lanes<Mask = bool>> Walk for ListWalk<B, L> {
    #[inline(always)]
    fn next_triangle(&mut self, _: f32) -> Result<Option<u32>, StackFull> {
        let mut is_found = false;
        while !is_found & (self.next < self.count) {
            is_found = self.probe_bounds.touches((self.bounds)(self.next));
            self.next += 1;
        }
        Ok(is_found.then(|| self.next - 1))
    }
}

/// The box around a probe.
#[derive(Debug)]
pub(super) struct ProbeBounds<L> {
    pub low: [L; 3],
    high: [L; 3],
}

impl<L: Lanes<Mask = bool>> ProbeBounds<L> {
    #[inline(always)]
    pub fn new(probe: &Probe<L>) -> Self {
        let [low, high] = probe.bounds();
        Self { low, high }
    }

    #[inline(always)]
    pub fn touches(&self, bounds: Aabb) -> bool {
        let Self { low, high } = self;
        let is_apart = |axis: usize| {
            high[axis].less(low[0].splat(bounds.min[axis]))
                | low[0].splat(bounds.max[axis]).less(low[axis])
        };
        !(is_apart(0) | is_apart(1) | is_apart(2))
    }
}
