//! A picture in memory, and the shapes that can be drawn on it. Its y axis points down.

use std::ops::Range;

use raysurf::glam::DVec2;

use super::{Line, PAPER};
use crate::Colour;
use crate::overlay::overlap;

/// The top left and the bottom right corner.
pub(super) type Rectangle = [DVec2; 2];

pub(super) struct Canvas {
    pub pixels: Vec<[u8; 3]>,
    width: usize,
    /// Nothing is drawn outside these columns and rows.
    clip: [Range<usize>; 2],
}

impl Canvas {
    pub fn new(size: [u32; 2]) -> Self {
        let [width, height] = size.map(|side| side as usize);
        Self { pixels: vec![PAPER.0; width * height], width, clip: [0..width, 0..height] }
    }

    /// Confines drawing to a part of the picture.
    pub fn set_clip(&mut self, [low, high]: Rectangle) {
        self.clip = [0, 1].map(|axis| low[axis] as usize..high[axis] as usize);
    }

    /// Lists the columns or rows within the clip whose middles are from `low` up to `high`.
    fn span(&self, axis: usize, low: f64, high: f64) -> Range<usize> {
        let [start, end] = [low, high].map(|at| (at - 0.5).ceil() as usize);
        start.max(self.clip[axis].start)..end.min(self.clip[axis].end)
    }

    pub fn blend(&mut self, x: usize, y: usize, colour: Colour, opacity: f64) {
        if opacity > 0.0 && self.clip[0].contains(&x) && self.clip[1].contains(&y) {
            let pixel = &mut self.pixels[y * self.width + x];
            *pixel = Colour(*pixel).mixed(colour, opacity.min(1.0)).0;
        }
    }

    /// Fills a convex polygon, and calls `visit` with the index of each of its pixels. The edges are
    /// not smoothed, so that neighbours leave no seam.
    pub fn fill(&mut self, polygon: &[DVec2], colour: Colour, mut visit: impl FnMut(usize)) {
        let [top, bottom] = extremes(polygon.iter().map(|corner| corner.y));
        for row in self.span(1, top, bottom) {
            let y = row as f64 + 0.5;
            let crossed = edges(polygon).filter(|[a, b]| (a.y > y) != (b.y > y));
            let [left, right] =
                extremes(crossed.map(|[a, b]| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y)));
            for column in self.span(0, left, right) {
                self.pixels[row * self.width + column] = colour.0;
                visit(row * self.width + column);
            }
        }
    }

    pub fn fill_rectangle(&mut self, rectangle: Rectangle, colour: Colour) {
        self.fill(&corners(rectangle), colour, |_| ());
    }

    /// Draws a smooth line with round ends. Two equal ends make a dot.
    pub fn stroke(&mut self, line @ [a, b]: Line, width: f64, colour: Colour, opacity: f64) {
        self.shade_around(line, width / 2.0, colour, |centre| {
            let share = (centre - a).dot(b - a) / a.distance_squared(b).max(1e-18);
            opacity * overlap(centre.distance(a.lerp(b, share.clamp(0.0, 1.0))), width / 2.0)
        });
    }

    /// Draws a smooth line with square ends, which reach `overhang` beyond its two points.
    pub fn bar(&mut self, line @ [a, b]: Line, width: f64, overhang: f64, colour: Colour) {
        let (along, half) = ((b - a).normalize_or(DVec2::Y), a.distance(b) / 2.0 + overhang);
        self.shade_around(line, width / 2.0 + overhang, colour, |centre| {
            let offset = centre - a.midpoint(b);
            overlap(along.dot(offset), half) * overlap(along.perp_dot(offset), width / 2.0)
        });
    }

    /// Blends each pixel within `radius` of a line, by the `opacity` at the pixel's centre.
    fn shade_around(
        &mut self,
        [a, b]: Line,
        radius: f64,
        colour: Colour,
        opacity: impl Fn(DVec2) -> f64,
    ) {
        let reach = radius + 1.0;
        for row in self.span(1, a.y.min(b.y) - reach, a.y.max(b.y) + reach) {
            let y = row as f64 + 0.5;
            let x_at = |y: f64| a.x + (b.x - a.x) * ((y - a.y) / (b.y - a.y)).clamp(0.0, 1.0);
            let [p, q] = if a.y == b.y { [a.x, b.x] } else { [x_at(y - reach), x_at(y + reach)] };
            for column in self.span(0, p.min(q) - reach, p.max(q) + reach) {
                self.blend(column, row, colour, opacity(DVec2::new(column as f64 + 0.5, y)));
            }
        }
    }

    /// Draws a level or upright line through the middles of pixels, which keeps it sharp.
    pub fn sharp_line(&mut self, line: Line, width: f64, colour: Colour) {
        self.stroke(line.map(|end| end.floor() + 0.5), width, colour, 1.0);
    }
}

pub(super) fn corners([low, high]: Rectangle) -> [DVec2; 4] {
    [low, DVec2::new(high.x, low.y), high, DVec2::new(low.x, high.y)]
}

pub(super) fn edges(polygon: &[DVec2]) -> impl Iterator<Item = Line> {
    (0..polygon.len()).map(|at| [polygon[at], polygon[(at + 1) % polygon.len()]])
}

pub(super) fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], at| [low.min(at), high.max(at)])
}
