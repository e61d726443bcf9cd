//! The legend, which is a column to the right of the plot.

use raysurf::glam::DVec2;

use super::canvas::{Canvas, corners, edges};
use super::classes::ColourScale;
use super::contents::{OUTLINE_WIDTH, outline_colour};
use super::layout::{Layout, MARGIN};
use super::{INK, Outline, text};
use crate::Colour;

/// Lengths here are in the layout's units.
const ROW: f64 = 21.0;
const SWATCH: DVec2 = DVec2::new(24.0, 14.0);
const INDENT: f64 = 32.0;
const WIDEST_LABEL: f64 = 240.0;

pub(super) struct Legend {
    rows: Vec<(Symbol, String)>,
}

#[derive(Clone, Copy)]
enum Symbol {
    None,
    Line(Colour),
    Patch(Colour),
}

impl Legend {
    pub fn new(outlines: &[Outline], colour_scales: &[ColourScale]) -> Self {
        let mut rows = Vec::new();
        let mut add_group = |heading: &str, members: Vec<(Symbol, &String)>| {
            if !members.is_empty() {
                let short = |label: &str| text::shortened(label, text::HEIGHT, WIDEST_LABEL);
                rows.push((Symbol::None, short(heading)));
                rows.extend(members.into_iter().map(|(symbol, label)| (symbol, short(label))));
                rows.push((Symbol::None, String::new()));
            }
        };
        for ColourScale { heading, rows, .. } in colour_scales {
            add_group(
                heading,
                rows.iter().map(|(label, colour)| (Symbol::Patch(*colour), label)).collect(),
            );
        }
        let cut = outlines.iter().filter(|outline| !outline.lines.is_empty());
        add_group(
            "Surfaces",
            cut.map(|it| (Symbol::Line(outline_colour(it.colour)), &it.name)).collect(),
        );
        rows.pop();
        Self { rows }
    }

    pub fn size(&self) -> DVec2 {
        let widths = self
            .rows
            .iter()
            .map(|(symbol, label)| symbol.indent() + text::width(label, text::HEIGHT));
        DVec2::new(widths.fold(0.0, f64::max), ROW * self.rows.len() as f64)
    }

    /// Draws the rows. A long legend shrinks, and if that is not enough its last rows are only counted.
    pub fn draw(&self, canvas: &mut Canvas, layout: &Layout) {
        let start = DVec2::new(layout.plot[1].x + MARGIN * layout.unit, layout.plot[0].y);
        let room = f64::from(layout.size[1]) - start.y - layout.unit;
        let unit = (room / self.size().y).clamp(0.6 * layout.unit, layout.unit);
        let (most, height) = ((room / (ROW * unit) + 1e-6) as usize, text::HEIGHT * unit);
        for (at, (symbol, label)) in self.rows.iter().enumerate() {
            let left = start + DVec2::Y * ROW * unit * (at as f64 + 0.5);
            if at + 1 == most && self.rows.len() > most {
                let rest = self.rows[at..].iter().filter(|row| !matches!(row.0, Symbol::None));
                return text::write(
                    canvas,
                    &format!("and {} more", rest.count()),
                    left,
                    0.0,
                    height,
                );
            }
            let (across, half) = (DVec2::X * SWATCH.x * unit, DVec2::Y * SWATCH.y * unit / 2.0);
            match *symbol {
                Symbol::None => {}
                Symbol::Line(colour) => {
                    canvas.sharp_line([left, left + across], OUTLINE_WIDTH * unit, colour)
                }
                Symbol::Patch(colour) => {
                    let patch = [left - half, left + across + half].map(DVec2::floor);
                    canvas.fill_rectangle(patch, colour);
                    edges(&corners(patch))
                        .for_each(|edge| canvas.sharp_line(edge, unit, colour.mixed(INK, 0.5)));
                }
            }
            text::write(canvas, label, left + DVec2::X * symbol.indent() * unit, 0.0, height);
        }
    }
}

impl Symbol {
    fn indent(self) -> f64 {
        if matches!(self, Self::None) { 0.0 } else { INDENT }
    }
}
