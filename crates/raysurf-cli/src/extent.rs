//! The box around some input.

use std::fmt;

use raysurf::Surface;

/// A bounding box, which starts empty.
#[derive(Clone, Copy)]
pub(crate) struct Extent(pub(crate) [[f64; 3]; 2]);

impl Extent {
    pub(crate) const EMPTY: Self = Self([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]]);

    #[inline]
    pub(crate) fn add(&mut self, point: [f64; 3]) {
        let [low, high] = &mut self.0;
        for (axis, value) in point.into_iter().enumerate() {
            (low[axis], high[axis]) = (low[axis].min(value), high[axis].max(value));
        }
    }

    /// The box of `surface`, if it has one that shares no point with this.
    pub(crate) fn misses(self, surface: &Surface) -> Option<Self> {
        let [low, high] = self.0;
        let other = surface.bounds()?;
        (0..3).any(|at| high[at] < other[0][at] || other[1][at] < low[at]).then_some(Self(other))
    }
}

impl fmt::Display for Extent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, high] = self.0;
        let range = |at: usize| format!("{} {:?} to {:?}", ["x", "y", "z"][at], low[at], high[at]);
        f.write_str(&[0, 1, 2].map(range).join(", "))
    }
}
