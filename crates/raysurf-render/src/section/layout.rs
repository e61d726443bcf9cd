//! Lays out the picture: the plot at its true shape, with margins around it and the legend beside it.

use raysurf::glam::DVec2;

use super::canvas::Rectangle;
use super::legend::Legend;
use super::{SectionSettings, text};
use crate::Error;

/// A picture of no given size is at most this large. The other lengths here are in pixels at a `unit` of 1.
const USUAL_SIZE: DVec2 = DVec2::new(1300.0, 1000.0);
/// A picture of a given size has text of the usual height if it is this large.
const SIZE_FOR_USUAL_TEXT: DVec2 = DVec2::new(1300.0, 750.0);
pub(super) const MARGIN: f64 = 20.0;
pub(super) const TITLE: f64 = 30.0;
const HEADER: f64 = 70.0;
const FOOTER: f64 = 66.0;
/// The room above and below the contents, which is for the holes' names.
const HEADROOM: DVec2 = DVec2::new(20.0, 44.0);

pub(super) struct Layout {
    pub size: [u32; 2],
    /// Lines, text and margins grow with the picture. Their sizes are given in units of this many pixels.
    pub unit: f64,
    /// The area that the axes enclose. Its corners are whole pixels.
    pub plot: Rectangle,
    /// The pixels for one unit along the line, and for one unit of elevation.
    pub scale: DVec2,
    /// The lowest and the highest elevation of the plot.
    pub elevations: [f64; 2],
}

impl Layout {
    /// Fits a line of this `length` into the picture. `contents` are the lowest and the highest
    /// elevation of what there is to show. `name_height` is the room that upright names need above it.
    pub fn new(
        settings: &SectionSettings,
        length: f64,
        contents: [f64; 2],
        name_height: f64,
        legend: &Legend,
    ) -> Result<Self, Error> {
        let given = settings.size.map(|size| DVec2::from(size.map(f64::from)));
        let unit = given.map_or(1.0, |size| (size / SIZE_FOR_USUAL_TEXT).min_element().max(0.4));
        let [low, high] = settings.elevations.unwrap_or(contents);
        let headroom = if settings.elevations.is_some() {
            DVec2::ZERO
        } else {
            (HEADROOM + DVec2::Y * name_height) * unit
        };
        let widest = text::width(&format!("-{:.0}.5", low.abs().max(high.abs())), text::HEIGHT);
        let title = if settings.title.is_empty() { 0.0 } else { TITLE };
        // The margins have the captions and the ticks at the top left, and the legend at the right.
        let top_left = (DVec2::new(MARGIN + widest.max(62.0) + 8.0, HEADER + title) * unit).round();
        let bottom_right = DVec2::new(legend.size().x + 2.0 * MARGIN, FOOTER) * unit;
        let room = (given.unwrap_or(USUAL_SIZE) - top_left - bottom_right).floor();

        let extent = DVec2::new(length, (high - low) * settings.exaggeration);
        let scale = ((room - DVec2::Y * headroom.element_sum()) / extent).min_element();
        let mut plot = (extent * scale + DVec2::Y * headroom.element_sum()).round();
        if plot.min_element() < 8.0 {
            return Err(Error::Settings(
                "the section is too thin to draw; change its line, elevations or exaggeration",
            ));
        }
        // Spare height goes to the plot, unless its elevations were chosen.
        let wanted = if given.is_some() { room.y } else { legend.size().y.clamp(150.0, room.y) };
        let spare =
            if settings.elevations.is_some() { 0.0 } else { (wanted - plot.y).max(0.0).floor() };
        plot.y += spare;

        let scale = DVec2::new(1.0, settings.exaggeration) * scale;
        // Spare width is shared between the two sides.
        let top_left =
            top_left + DVec2::X * given.map_or(0.0, |_| ((room.x - plot.x) / 2.0).floor());
        let top = high + (headroom.y + spare / 2.0) / scale.y;
        let fitted = top_left + plot.max(DVec2::new(600.0, wanted)) + bottom_right;
        Ok(Self {
            size: given.unwrap_or(fitted).to_array().map(|side| side as u32),
            unit,
            plot: [top_left, top_left + plot],
            scale,
            elevations: [top - plot.y / scale.y, top],
        })
    }

    /// Converts a distance along the line and an elevation to a place in the picture.
    pub fn pixel(&self, point: DVec2) -> DVec2 {
        self.plot[0] + DVec2::new(point.x, self.elevations[1] - point.y) * self.scale
    }

    pub fn text_height(&self) -> f64 {
        text::HEIGHT * self.unit
    }
}
