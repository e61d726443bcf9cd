//! A scale bar and a north arrow, drawn with the same strokes as the other marks.

use crate::Colour;
use crate::camera::Camera;
use crate::marks::{Mark, Occlusion};
use crate::space::SceneSpace;
use raysurf::glam::{DVec2, DVec3, Vec3Swizzles};

/// The bar takes at most this share of the picture's width.
const LONGEST_BAR: f64 = 0.25;
/// The bar and the arrow are this far from the edges. Lengths here are pixels of a 640 × 480 picture.
const MARGIN: f64 = 18.0;
/// One step of the grid that letters are drawn on.
const LETTER_STEP: f64 = 1.6;
const ARROW: f64 = 16.0;

/// A letter as lines through points on a grid of 0 to 4 rightwards and 0 to 6 upwards. Each point is
/// two digits, and a comma lifts the pen.
fn glyph(letter: char) -> &'static str {
    match letter {
        '0' => "10 01 05 16 36 45 41 30 10",
        '1' => "15 26 20, 10 30",
        '2' => "05 16 36 45 44 00 40",
        '3' => "05 16 36 45 44 33 23, 33 42 41 30 10 01",
        '4' => "30 36 02 42",
        '5' => "46 06 04 34 43 41 30 10 01",
        '6' => "36 16 05 01 10 30 41 42 33 03",
        '7' => "06 46 10",
        '8' => "13 04 05 16 36 45 44 33 13 02 01 10 30 41 42 33",
        '9' => "10 30 41 45 36 16 05 04 13 43",
        '.' => "20 20",
        '-' => "13 33",
        'e' => "02 42 43 34 14 03 01 10 30",
        'z' => "04 44 00 40",
        '×' => "11 33, 13 31",
        'N' => "00 06 40 46",
        _ => "",
    }
}

/// Draws the bar and the arrow. The bar gives lengths along the ground, at the depth of the surfaces' middle,
/// and its label names any `exaggeration` of heights. `colours` are for the strokes and for a rim
/// around them.
pub(crate) fn marks(
    camera: &Camera,
    space: &SceneSpace,
    exaggeration: f64,
    colours: [Colour; 2],
) -> Vec<Mark> {
    let mut pen = Pen { scale: camera.mark_scale(), strokes: Vec::new() };
    let depth = if camera.is_parallel { 1.0 } else { camera.depth(DVec3::ZERO) };
    let pixel = camera.pixel * depth * space.ground_unit();
    // With the middle behind the camera, there is no depth to give a scale for.
    if let Some((length, mut label)) = round_length(LONGEST_BAR * camera.size.x * pixel) {
        if exaggeration != 1.0 {
            label += &format!("   z×{exaggeration}");
        }
        pen.bar(DVec2::new(0.0, camera.size.y), length / pixel, &label);
    }
    pen.arrow(camera.size, (camera.axes.transpose() * DVec3::Y).xy() * DVec2::new(1.0, -1.0));

    let Pen { scale, strokes } = pen;
    let occlusion = Occlusion::Dot { is_hidden: false };
    let layer = |radius: f64, colour| {
        strokes.iter().map(move |&ends| Mark { ends, radius: radius * scale, colour, occlusion })
    };
    layer(2.2, colours[1]).chain(layer(0.8, colours[0])).collect()
}

/// The greatest length up to `most` that is 1, 2 or 5 times a power of ten, and its text.
pub(crate) fn round_length(most: f64) -> Option<(f64, String)> {
    let power = (most > 0.0 && most.is_normal()).then(|| most.log10().floor() as i32)?;
    let digit =
        [5, 2].into_iter().find(|&digit| f64::from(digit) * 10f64.powi(power) <= most).unwrap_or(1);
    let short = format!("{digit}e{power}");
    let length: f64 = short.parse().ok()?;
    Some((length, if (-3..7).contains(&power) { length.to_string() } else { short }))
}

struct Pen {
    scale: f64,
    strokes: Vec<[DVec2; 2]>,
}

impl Pen {
    fn bar(&mut self, corner: DVec2, pixels: f64, label: &str) {
        let left = corner + DVec2::new(MARGIN, -MARGIN) * self.scale;
        let right = left + DVec2::X * pixels;
        let tick = DVec2::NEG_Y * 5.0 * self.scale;
        self.strokes.extend([[left + tick, left], [left, right], [right, right + tick]]);
        self.text(left + 1.8 * tick, label);
    }

    /// Draws the arrow. `north` is the projection of the unit vector that points north.
    fn arrow(&mut self, corner: DVec2, north: DVec2) {
        let middle = corner - (MARGIN + 1.5 * ARROW) * self.scale;
        let letter = DVec2::new(-2.0, 3.0) * LETTER_STEP * self.scale;
        // An arrow that is seen along its own length would point anywhere, and so is left out.
        if north.length() < 0.05 {
            return;
        }
        let ahead = north.normalize() * ARROW * self.scale;
        let tip = middle + ahead;
        self.strokes.push([middle - ahead, tip]);
        self.strokes
            .extend([0.25, -0.25].map(|side| [tip, tip - 0.55 * ahead + side * ahead.perp()]));
        self.text(tip + 0.6 * ahead + letter, "N");
    }

    /// Draws `text`, whose baseline begins at `start`.
    fn text(&mut self, start: DVec2, text: &str) {
        let step = LETTER_STEP * self.scale;
        for (place, letter) in (0..).zip(text.chars()) {
            let point = |digits: &str| {
                let [x, y] = [0, 1].map(|at| f64::from(digits.as_bytes()[at] - b'0'));
                start + DVec2::new(6.0 * f64::from(place) + x, -y) * step
            };
            for line in glyph(letter).split(',') {
                let points: Vec<_> = line.split_whitespace().map(point).collect();
                self.strokes.extend(points.windows(2).map(|ends| [ends[0], ends[1]]));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::round_length;

    #[test]
    fn a_bar_has_a_round_length() {
        for (most, text) in
            [(1.0, "1"), (499.0, "200"), (0.07, "0.05"), (3e9, "2e9"), (1e-5, "1e-5")]
        {
            assert_eq!(round_length(most), Some((text.parse().unwrap(), text.into())));
        }
        assert_eq!(round_length(-1.0), None);
    }
}
