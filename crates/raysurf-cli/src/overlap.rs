//! The warning for input that lies nowhere near a surface.

use std::fmt;

use raysurf::Surface;

use crate::process::report;
use crate::source::Chunk;

/// A bounding box, which starts empty.
#[derive(Clone, Copy)]
pub(crate) struct Extent([[f64; 3]; 2]);

impl Extent {
    const EMPTY: Self = Self([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]]);

    #[inline]
    pub(crate) fn add(&mut self, point: [f64; 3]) {
        let [low, high] = &mut self.0;
        for (axis, value) in point.into_iter().enumerate() {
            (low[axis], high[axis]) = (low[axis].min(value), high[axis].max(value));
        }
    }

    /// The box of `surface`, if it has one that shares no point with this.
    fn misses(self, surface: &Surface) -> Option<Self> {
        let ([low, high], other) = (self.0, surface.bounds()?);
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

/// The box around the input, for as long as some surface lies outside it.
pub(crate) struct Overlap(Extent);

impl Overlap {
    pub(crate) fn new() -> Self {
        Self(Extent::EMPTY)
    }

    pub(crate) fn observe(&mut self, chunk: &impl Chunk, surfaces: &[Surface]) {
        if surfaces.iter().any(|surface| self.0.misses(surface).is_some()) {
            chunk.measure(&mut self.0);
        }
    }

    /// Warns if the input, whose rows are `rows`, had any and missed the surface called `name`.
    pub(crate) fn warn(&self, rows: &str, name: impl fmt::Display, surface: &Surface) {
        let input = self.0;
        let Some(bounds) = input.misses(surface).filter(|_| input.0[0][0].is_finite()) else {
            return;
        };
        let cause = match Extent(input.0.map(|[x, y, z]| [y, x, z])).misses(surface) {
            None => "They would overlap with x and y swapped, which --columns can do for a table.",
            Some(_) => {
                "The usual causes are swapped axes, depth in place of elevation, \
                 and different units or coordinate systems."
            }
        };
        report(format_args!(
            "warning: {name}: the {rows} and the surface do not overlap\n  \
             {:9} {input}\n  surface:  {bounds}\n  {cause}",
            format!("{rows}:")
        ));
    }
}
