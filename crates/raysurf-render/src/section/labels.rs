//! Places each hole's name at one of its ends, where it covers no other name, and if possible no hole.

use raysurf::glam::{DVec2, DVec3, Vec2Swizzles};

use super::canvas::{Canvas, Rectangle};
use super::layout::Layout;
use super::plane::clip;
use super::{Hole, INK, Line, PAPER, text};

pub(super) struct Labels<'a> {
    placed: Vec<Label<'a>>,
    are_upright: bool,
    /// The names for which there is no room.
    pub left_out: Vec<String>,
}

#[derive(Clone)]
struct Label<'a> {
    name: &'a str,
    rectangle: Rectangle,
    /// The end of the hole, to which a leader line joins the name.
    end: DVec2,
}

/// The room that upright names need above the holes, in the layout's units.
pub(super) fn upright_height(holes: &[Hole]) -> f64 {
    let lengths = holes.iter().map(|hole| text::width(&hole.name, text::HEIGHT));
    lengths.fold(0.0, f64::max).min(10.0 * text::HEIGHT)
}

impl<'a> Labels<'a> {
    /// Level names are easier to read, but upright ones fit closely spaced holes.
    pub fn new(layout: &Layout, holes: &'a [Hole], are_upright: bool) -> Self {
        let (height, [low, high]) = (layout.text_height(), layout.plot);
        let in_pixels = |line: &Line| line.map(|end| layout.pixel(end).extend(0.0));
        let traces = Vec::from_iter(holes.iter().flat_map(|hole| &hole.lines).map(in_pixels));
        let mut labels = Self { placed: Vec::new(), are_upright, left_out: Vec::new() };
        for hole in holes.iter().filter(|hole| !hole.name.is_empty()) {
            let lines = hole.lines.iter().map(in_pixels);
            let shown = Vec::from_iter(lines.filter_map(|line| clip(line, 1, [low.y, high.y])));
            let (Some([first, _]), Some([_, last])) = (shown.first(), shown.last()) else {
                continue;
            };
            let outwards = if first.y <= last.y { -1.0 } else { 1.0 };
            let level =
                DVec2::new(text::width(&hole.name, height) + 0.3 * height, 0.9 * height) / 2.0;
            let half = if are_upright { level.yx() } else { level };
            let beside = |end: &DVec3, side: f64| {
                [0.0, 0.5, -0.5, 1.0, -1.0].map(|shift| {
                    let wanted =
                        end.truncate() + DVec2::new(shift * half.x, side * (half.y + 0.4 * height));
                    let middle = wanted.max(low + half + 1.0).min(high - half);
                    let rectangle = [middle - half, middle + half];
                    Label { name: &hole.name, rectangle, end: end.truncate() }
                })
            };
            let candidates =
                [beside(first, outwards), beside(last, -outwards)].into_iter().flatten();
            let mut free = candidates.filter(|candidate| labels.is_free(candidate.rectangle));
            let clear = free.clone().find(|candidate| !is_crossed(candidate.rectangle, &traces));
            match clear.or_else(|| free.next()) {
                Some(label) => labels.placed.push(label),
                None => labels.left_out.push(hole.name.clone()),
            }
        }
        labels
    }

    fn is_free(&self, [low, high]: Rectangle) -> bool {
        self.placed
            .iter()
            .all(|&Label { rectangle: [a, b], .. }| high.cmple(a).any() || low.cmpge(b).any())
    }

    pub fn draw(&self, canvas: &mut Canvas, layout: &Layout) {
        for &Label { name, rectangle, end } in &self.placed {
            let middle = rectangle[0].midpoint(rectangle[1]);
            canvas.stroke([end, middle], layout.unit, INK, 0.4);
            canvas.fill_rectangle(rectangle, PAPER);
            match self.are_upright {
                true => text::write_upwards(canvas, name, middle, layout.text_height()),
                false => text::write(canvas, name, middle, 0.5, layout.text_height()),
            }
        }
    }
}

fn is_crossed([low, high]: Rectangle, lines: &[[DVec3; 2]]) -> bool {
    let within = |line, axis: usize| clip(line, axis, [low[axis], high[axis]]);
    lines.iter().any(|&line| within(line, 0).and_then(|line| within(line, 1)).is_some())
}
