//! The warning for input that lies nowhere near a surface.

use std::fmt;

use raysurf::Surface;

use crate::extent::Extent;
use crate::process::report;
use crate::source::Chunk;

/// The box around the input, for as long as some surface lies outside it.
pub(crate) struct Overlap(Extent);

impl Overlap {
    pub(crate) fn new() -> Self {
        Self(Extent::EMPTY)
    }

    /// For input whose box is known.
    pub(crate) fn of(extent: Extent) -> Self {
        Self(extent)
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
