//! The grid, the axes, the scale bar and the captions around the plot.

use raysurf::glam::DVec2;

use super::canvas::{Canvas, corners, edges};
use super::layout::{Layout, MARGIN, TITLE};
use super::plane::Plane;
use super::{INK, PAPER, SectionSettings, text};
use crate::Colour;
use crate::scale_bar::round_length;

const GRID: Colour = Colour::hex(0xe3e6ea);
/// Ticks are at most this far apart, in the layout's units. They are at least 0.4 times as far.
const TICK_SPACING: DVec2 = DVec2::new(220.0, 110.0);

/// A tick's place in pixels along its axis, and its label.
type Tick = (f64, String);

/// Lists the round numbers from `low` to `high`, at most `spacing` apart.
fn round_numbers([low, high]: [f64; 2], spacing: f64) -> Vec<(f64, String)> {
    let Some((step, _)) = round_length(spacing) else { return Vec::new() };
    let multiples = (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64;
    multiples.map(|at| at as f64 * step).map(|at| (at, text::number(at, step))).collect()
}

/// Returns the level axis's name and ticks. A line along x or y shows that coordinate.
fn level_axis(layout: &Layout, plane: &Plane) -> (&'static str, Vec<Tick>) {
    let (name, start, sign) = match plane.along.to_array() {
        [sign, 0.0] => ("Easting", plane.start.x, sign),
        [0.0, sign] => ("Northing", plane.start.y, sign),
        _ => ("Distance along the section", 0.0, 1.0),
    };
    let end = start + sign * plane.length;
    let spacing = (TICK_SPACING.x * layout.unit / layout.scale.x).min(plane.length);
    let numbers = round_numbers([start.min(end), start.max(end)], spacing);
    let place = |(at, label)| (layout.pixel(DVec2::X * (at - start) * sign).x, label);
    (name, numbers.into_iter().map(place).collect())
}

fn elevation_ticks(layout: &Layout) -> Vec<Tick> {
    let pixels = (TICK_SPACING.y * layout.unit).min(layout.plot[1].y - layout.plot[0].y);
    let numbers = round_numbers(layout.elevations, pixels / layout.scale.y);
    numbers.into_iter().map(|(at, label)| (layout.pixel(DVec2::Y * at).y, label)).collect()
}

pub(super) fn draw_grid(canvas: &mut Canvas, layout: &Layout, plane: &Plane) {
    for (x, _) in level_axis(layout, plane).1 {
        canvas.sharp_line(layout.plot.map(|corner| corner.with_x(x)), layout.unit, GRID);
    }
    for (y, _) in elevation_ticks(layout) {
        canvas.sharp_line(layout.plot.map(|corner| corner.with_y(y)), layout.unit, GRID);
    }
}

pub(super) fn draw_border(canvas: &mut Canvas, layout: &Layout, plane: &Plane) {
    let (&Layout { plot: [low, high], unit, .. }, height) = (layout, layout.text_height());
    edges(&corners(layout.plot)).for_each(|edge| canvas.sharp_line(edge, unit, INK));
    let (name, ticks) = level_axis(layout, plane);
    for (x, label) in ticks {
        let foot = DVec2::new(x, high.y);
        canvas.sharp_line([foot, foot + DVec2::Y * 5.0 * unit], unit, INK);
        text::write(canvas, &label, foot + DVec2::Y * 16.0 * unit, 0.5, height);
    }
    for (y, label) in elevation_ticks(layout) {
        let foot = DVec2::new(low.x, y);
        canvas.sharp_line([foot, foot - DVec2::X * 5.0 * unit], unit, INK);
        text::write(canvas, &label, foot - DVec2::X * 9.0 * unit, 1.0, height);
    }
    let below = high.y + 44.0 * unit;
    let bar_end = draw_scale_bar(canvas, layout, DVec2::new(low.x, below));
    let clear = bar_end + MARGIN * unit + text::width(name, height) / 2.0;
    text::write(canvas, name, DVec2::new(low.x.midpoint(high.x).max(clear), below), 0.5, height);
    text::write(canvas, "Elevation", low - DVec2::new(9.0, 16.0) * unit, 1.0, height);
}

/// Draws a bar of a round length along the ground. Returns the x at which its label ends.
fn draw_scale_bar(canvas: &mut Canvas, layout: &Layout, start: DVec2) -> f64 {
    let Some((length, label)) = round_length(200.0 * layout.unit / layout.scale.x) else {
        return start.x;
    };
    let (bar, half) = (DVec2::X * length * layout.scale.x, DVec2::Y * 3.0 * layout.unit);
    for (fifth, colour) in (0..5).map(f64::from).zip([INK, PAPER].into_iter().cycle()) {
        let [left, right] = [fifth, fifth + 1.0].map(|at| start + bar * at / 5.0);
        canvas.fill_rectangle([left - half, right + half], colour);
    }
    edges(&corners([start - half, start + bar + half]))
        .for_each(|edge| canvas.sharp_line(edge, layout.unit, INK));
    let (gap, height) = (DVec2::X * 7.0 * layout.unit, layout.text_height());
    text::write(canvas, "0", start - gap, 1.0, height);
    text::write(canvas, &label, start + bar + gap, 0.0, height);
    (start + bar + gap).x + text::width(&label, height)
}

/// Writes the title, where the section is, and the compass point at each of its ends.
pub(super) fn draw_captions(
    canvas: &mut Canvas,
    layout: &Layout,
    settings: &SectionSettings,
    plane: &Plane,
    has_holes: bool,
) {
    let (&Layout { plot: [low, high], unit, .. }, height) = (layout, layout.text_height());
    let [from, to] =
        settings.line.map(|end| end.map(|at| text::number(at, plane.length / 1e4)).join(", "));
    let view = (plane.bearing() - 90.0).round().rem_euclid(360.0) + 0.0;
    let mut caption = format!("From ({from}) to ({to}), looking towards {view:03}°.");
    if has_holes {
        caption += &format!(" Holes within {} on either side.", settings.corridor);
    }
    if settings.exaggeration != 1.0 {
        caption += &format!(" Heights × {}.", settings.exaggeration);
    }
    let right = f64::from(layout.size[0]) - MARGIN * unit;
    for (line, above, tallest) in
        [(&caption, 44.0, height), (&settings.title, 44.0 + TITLE, 1.5 * height)]
    {
        let fitted = tallest * ((right - MARGIN * unit) / text::width(line, tallest)).min(1.0);
        let left = low.x.min(right - text::width(line, fitted));
        text::write(canvas, line, DVec2::new(left, low.y - above * unit), 0.0, fitted);
    }

    const POINTS: [&str; 8] = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];
    let eighths = (plane.bearing() / 45.0).round() as i32;
    for (x, turn, align) in [(low.x + 4.0 * unit, 4, 0.0), (high.x, 0, 1.0)] {
        let point = POINTS[(eighths + turn).rem_euclid(8) as usize];
        text::write(canvas, point, DVec2::new(x, low.y - 16.0 * unit), align, 1.25 * height);
    }
}
