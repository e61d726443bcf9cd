//! Draws what is inside the plot: solids, blocks, outlines and holes.

use raysurf::glam::DVec2;
use raysurf::{Grid, InsideRule, Location, Rotation};

use super::canvas::{Canvas, edges, extremes};
use super::classes::ColourScale;
use super::layout::Layout;
use super::{INK, Line, PAPER, Section};
use crate::{Colour, Error};

pub(super) const OUTLINE_WIDTH: f64 = 2.4;
const SAMPLE_WIDTH: f64 = 8.0;
/// Blocks of fewer pixels than this across are drawn without their edges, which would hide them.
const SMALLEST_BLOCK_WITH_EDGES: f64 = 3.0;

/// An outline is darker than its surface's colour, so that it shows on blocks of that colour.
pub(super) fn outline_colour(colour: Colour) -> Colour {
    colour.mixed(Colour::hex(0), 0.4)
}

impl Section<'_> {
    /// Tints each pixel that is inside a solid. Where solids overlap, the first one shows.
    pub(super) fn tint_solids(&self, canvas: &mut Canvas, layout: &Layout) -> Result<(), Error> {
        let [width, height] =
            (layout.plot[1] - layout.plot[0]).to_array().map(|side| side as usize);
        let [left, top] = layout.plot[0].to_array().map(|at| at as usize);
        // The pixels are a grid that is one thin cell thick.
        let corner = self.plane.start_of_cut().extend(layout.elevations[0]);
        let cell_size = [f64::MIN_POSITIVE, 1.0 / layout.scale.x, 1.0 / layout.scale.y];
        let grid = Grid::new(corner.into(), cell_size, [1, width, height])?
            .rotated(Rotation::new(self.plane.bearing(), 0.0, 0.0)?)?;
        let cut = self.outlines.iter().filter(|outline| !outline.lines.is_empty());
        for solid in cut.filter(|outline| !outline.surface.is_sheet()).rev() {
            let locations = solid.surface.with_rule(InsideRule::Winding).contains_grid(&grid)?;
            let tint = solid.colour.mixed(PAPER, 0.4);
            for cell in (0..grid.len()).filter(|&cell| locations[cell] != Location::Outside) {
                canvas.blend(left + cell % width, top + height - 1 - cell / width, tint, 1.0);
            }
        }
        Ok(())
    }

    /// Returns whether more than a twentieth of the blocks' area is covered twice.
    pub(super) fn draw_blocks(
        &self,
        canvas: &mut Canvas,
        layout: &Layout,
        colour_scale: &ColourScale,
    ) -> bool {
        let in_pixels =
            |polygon: &[DVec2]| Vec::from_iter(polygon.iter().map(|&at| layout.pixel(at)));
        let mut is_covered = vec![false; canvas.pixels.len()];
        let (mut filled, mut refilled) = (0usize, 0);
        for (polygon, value) in &self.blocks {
            canvas.fill(&in_pixels(polygon), colour_scale.colours[*value], |pixel| {
                filled += 1;
                refilled += usize::from(std::mem::replace(&mut is_covered[pixel], true));
            });
        }
        for polygon in self.blocks.iter().map(|(polygon, _)| in_pixels(polygon)) {
            let [left, right] = extremes(polygon.iter().map(|at| at.x));
            let [top, bottom] = extremes(polygon.iter().map(|at| at.y));
            if (right - left).min(bottom - top) >= SMALLEST_BLOCK_WITH_EDGES * layout.unit {
                for edge in edges(&polygon) {
                    // A level or upright edge is sharper in the middle of its pixels.
                    let is_square = (edge[0] - edge[1]).abs().min_element() < 1e-3;
                    let snap =
                        |end: DVec2| if is_square { (end + 1e-6).floor() + 0.5 } else { end };
                    canvas.stroke(edge.map(snap), layout.unit, INK, 0.1);
                }
            }
        }
        20 * refilled > filled
    }

    pub(super) fn draw_outlines(&self, canvas: &mut Canvas, layout: &Layout) {
        // On blocks, a pale rim keeps the outlines in sight.
        let lines = self.outlines.iter().flat_map(|outline| &outline.lines);
        for line in lines.filter(|_| !self.blocks.is_empty()) {
            let width = (OUTLINE_WIDTH + 1.6) * layout.unit;
            canvas.stroke(line.map(|end| layout.pixel(end)), width, PAPER, 0.8);
        }
        for outline in self.outlines.iter().rev() {
            for line in &outline.lines {
                let line = line.map(|end| layout.pixel(end));
                canvas.stroke(
                    line,
                    OUTLINE_WIDTH * layout.unit,
                    outline_colour(outline.colour),
                    1.0,
                );
            }
        }
    }

    pub(super) fn draw_holes(
        &self,
        canvas: &mut Canvas,
        layout: &Layout,
        colour_scale: &ColourScale,
    ) {
        let in_pixels = |line: &Line| line.map(|end| layout.pixel(end));
        for hole in &self.holes {
            for line in &hole.lines {
                canvas.stroke(in_pixels(line), 1.5 * layout.unit, INK, 1.0);
            }
            if hole.shows_collar {
                canvas.stroke([layout.pixel(hole.lines[0][0]); 2], 7.0 * layout.unit, INK, 1.0);
            }
        }
        // A dark rim sets the samples off from blocks of their own colour.
        for line in self.samples.iter().flat_map(|(lines, _)| lines) {
            canvas.bar(in_pixels(line), (SAMPLE_WIDTH + 2.0) * layout.unit, layout.unit, INK);
        }
        for (lines, value) in &self.samples {
            for line in lines {
                canvas.bar(
                    in_pixels(line),
                    SAMPLE_WIDTH * layout.unit,
                    0.5,
                    colour_scale.colours[*value],
                );
            }
        }
    }
}
