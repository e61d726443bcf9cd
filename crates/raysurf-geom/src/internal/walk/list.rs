use super::{StackFull, Walk};
use crate::internal::{Aabb, Lanes, Probe};

/// No tree: every triangle whose box touches the probe's, as in the first version of Leung (2022).
#[derive(Debug)]
pub struct ListWalk<B, L = f32> {
    extent: Extent<L>,
    bounds: B,
    next: u32,
    count: u32,
}

impl<B: Fn(u32) -> Aabb, L: Lanes<Mask = bool>> ListWalk<B, L> {
    /// Starts on `count` triangles, whose boxes `bounds` gives.
    #[inline(always)]
    pub fn new(probe: &Probe<L>, count: u32, bounds: B) -> Self {
        Self { extent: Extent::new(probe), bounds, next: 0, count }
    }
}

impl<B: Fn(u32) -> Aabb, L: Lanes<Mask = bool>> Walk for ListWalk<B, L> {
    #[inline(always)]
    fn next_triangle(&mut self, _: f32) -> Result<Option<u32>, StackFull> {
        let mut is_found = false;
        while !is_found & (self.next < self.count) {
            is_found = self.extent.touches((self.bounds)(self.next));
            self.next += 1;
        }
        Ok(is_found.then(|| self.next - 1))
    }
}

/// A probe's own box.
#[derive(Debug)]
pub(super) struct Extent<L> {
    pub low: [L; 3],
    high: [L; 3],
}

impl<L: Lanes<Mask = bool>> Extent<L> {
    #[inline(always)]
    pub fn new(probe: &Probe<L>) -> Self {
        // These two roundings replace the larger ones of the slab test, so its padding will do.
        let padding = probe.padding();
        let range = |axis: usize| {
            let (start, end) = (probe.origin[axis], probe.origin[axis] + probe.direction[axis]);
            (start.min(end) - padding, start.max(end) + padding)
        };
        let (x, y, z) = (range(0), range(1), range(2));
        Self { low: [x.0, y.0, z.0], high: [x.1, y.1, z.1] }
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
