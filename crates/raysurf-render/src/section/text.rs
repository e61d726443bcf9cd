//! Lettering, in DejaVu Sans. The font is built in, so a section is the same on every machine.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, ScaleFont, point};
use raysurf::glam::{DVec2, Vec2};

use super::INK;
use super::canvas::Canvas;

/// The height of a line of ordinary text, in the layout's units.
pub(super) const HEIGHT: f64 = 16.0;

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("a valid font"));

pub(super) fn width(text: &str, height: f64) -> f64 {
    let font = FONT.as_scaled(height as f32);
    text.chars().map(|letter| f64::from(font.h_advance(font.glyph_id(letter)))).sum()
}

/// Cuts off the end of a text that is wider than `most`.
pub(super) fn shortened(text: &str, height: f64, most: f64) -> String {
    if width(text, height) <= most {
        return text.into();
    }
    let mut used = width("…", height);
    let fits = |letter: &char| {
        used += width(letter.encode_utf8(&mut [0; 4]), height);
        used <= most
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// Writes a line of text whose middle is at the height of `place`. `align` is the share of the text
/// that lies to the left of `place`.
pub(super) fn write(canvas: &mut Canvas, text: &str, place: DVec2, align: f64, height: f64) {
    write_along(canvas, text, place - DVec2::X * align * width(text, height), DVec2::X, height);
}

/// Writes a line of text that reads from the bottom up, around `middle`.
pub(super) fn write_upwards(canvas: &mut Canvas, text: &str, middle: DVec2, height: f64) {
    write_along(canvas, text, middle + DVec2::Y * width(text, height) / 2.0, DVec2::NEG_Y, height);
}

/// `direction` is along one of the picture's axes, so that a glyph's pixels stay pixels.
fn write_along(canvas: &mut Canvas, text: &str, start: DVec2, direction: DVec2, height: f64) {
    let font = FONT.as_scaled(height as f32);
    let baseline = (start + direction.perp() * 0.31 * height).round();
    let mut advance = 0.0;
    for id in text.chars().map(|letter| font.glyph_id(letter)) {
        let glyph = id.with_scale_and_position(height as f32, point(advance, 0.0));
        advance += font.h_advance(id);
        let Some(outline) = font.outline_glyph(glyph) else { continue };
        let corner = outline.px_bounds().min;
        outline.draw(|right, down, coverage| {
            let offset = Vec2::new(corner.x + right as f32, corner.y + down as f32) + 0.5;
            let pixel = baseline + direction.rotate(offset.as_dvec2());
            if pixel.min_element() >= 0.0 {
                canvas.blend(pixel.x as usize, pixel.y as usize, INK, coverage.into());
            }
        });
    }
}

/// Writes a number with the decimals that multiples of `step` need, and no zeros after them.
pub(super) fn number(value: f64, step: f64) -> String {
    let decimals = (-step.log10()).ceil().clamp(0.0, 300.0) as usize;
    let rounded: f64 = format!("{value:.decimals$}").parse().expect("a number");
    (rounded + 0.0).to_string()
}
