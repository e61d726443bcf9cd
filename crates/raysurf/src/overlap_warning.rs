//! Warns of input that lies nowhere near a surface, which usually means that it is in other coordinates.

use crate::Surface;
use crate::rounding::rounded;
use glam::DVec3;
use std::fmt;

/// The lowest and the highest corner of an axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds(pub [[f64; 3]; 2]);

impl Bounds {
    /// The box around no points.
    pub const EMPTY: Self = Self([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]]);

    /// Grows the box to hold `point`.
    #[inline]
    pub fn add(&mut self, point: [f64; 3]) {
        let [low, high] = &mut self.0;
        for (axis, value) in point.into_iter().enumerate() {
            (low[axis], high[axis]) = (low[axis].min(value), high[axis].max(value));
        }
    }

    /// Whether the box holds no point.
    pub fn is_empty(self) -> bool {
        self.0[0][0] > self.0[1][0]
    }

    /// The longest side of the box.
    fn size(self) -> f64 {
        (DVec3::from(self.0[1]) - DVec3::from(self.0[0])).max_element()
    }

    /// This box with its corners rounded for a message. A box that is one point takes its
    /// precision from `other`.
    fn rounded(self, other: Self) -> Self {
        let size = if self.size() > 0.0 { self.size() } else { other.size() };
        // A box is often flat, so it gets one digit more than a point would.
        Self(self.0.map(|corner| corner.map(|value| rounded(value, size / 10.0))))
    }

    /// The box around the vertices of `surfaces`.
    fn around(surfaces: &[&Surface]) -> Self {
        let mut bounds = Self::EMPTY;
        surfaces
            .iter()
            .filter_map(|surface| surface.bounds())
            .flatten()
            .for_each(|at| bounds.add(at));
        bounds
    }

    /// Whether this box is so far from all of `surfaces` that it is likely in other coordinates. That
    /// takes a gap of 100 times their size, and of 10 times its own. A box that is not far does not
    /// become so by growing.
    pub fn is_far_from(self, surfaces: &[&Surface]) -> bool {
        let around = Self::around(surfaces);
        let [[low, high], [min, max]] = [self, around].map(|it| it.0.map(DVec3::from));
        let gap = (low - max).max(min - high).max_element();
        let (input_size, size) = (self.size(), around.size());
        input_size >= 0.0 && size > 0.0 && gap > (100.0 * size).max(10.0 * input_size)
    }

    /// Whether `surface` has a box that shares no point with this one.
    pub fn misses(self, surface: &Surface) -> bool {
        surface
            .bounds()
            .is_some_and(|other| (0..3).any(|axis| self.misses_along(Self(other), axis)))
    }

    fn misses_along(self, other: Self, axis: usize) -> bool {
        let ([low, high], [other_low, other_high]) = (self.0, other.0);
        high[axis] < other_low[axis] || other_high[axis] < low[axis]
    }

    /// Describes the box's extent along each of `axes`.
    fn ranges(self, axes: &[usize]) -> String {
        let [low, high] = self.0;
        let range =
            |&at: &usize| format!("{} {:?} to {:?}", ["x", "y", "z"][at], low[at], high[at]);
        Vec::from_iter(axes.iter().map(range)).join(", ")
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.ranges(&[0, 1, 2]))
    }
}

/// The warning that a job's input lies nowhere near a surface.
#[derive(Clone, Debug, PartialEq)]
pub struct OverlapWarning {
    rows: &'static str,
    input: Bounds,
    surface: Bounds,
    overlaps_when_swapped: bool,
}

impl OverlapWarning {
    /// Returns the warning if `input` misses the surface. `rows` names the input, as in "segments".
    pub fn check(rows: &'static str, input: Bounds, surface: &Surface) -> Option<Self> {
        let bounds = surface.bounds().filter(|_| !input.is_empty() && input.misses(surface))?;
        let swapped = Bounds(input.0.map(|[x, y, z]| [y, x, z]));
        let overlaps_when_swapped = !swapped.misses(surface);
        Some(Self { rows, input, surface: Bounds(bounds), overlaps_when_swapped })
    }

    /// Returns the text. `columns_setting` is how the user chooses the input's columns.
    pub fn message(&self, columns_setting: &str) -> String {
        let Self { rows, input, surface, .. } = *self;
        let axes = Vec::from_iter((0..3).filter(|&axis| input.misses_along(surface, axis)));
        let [input, surface] =
            [input.rounded(surface), surface.rounded(input)].map(|bounds| bounds.ranges(&axes));
        let advice = match self.overlaps_when_swapped {
            true => format!(
                "They would with x and y swapped, which {columns_setting} can do for a table."
            ),
            false => "Compare their axes, units and coordinate systems.".into(),
        };
        format!("the {rows} ({input}) and the surface ({surface}) do not overlap. {advice}")
    }
}
