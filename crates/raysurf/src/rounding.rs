//! Rounds the coordinates in messages. Five digits of an object's size are enough to find a place.

use glam::DVec3;

/// The number of decimals for a coordinate of an object that has this `size`.
fn decimals(size: f64) -> usize {
    (4.0 - size.log10()).clamp(0.0, 17.0) as usize
}

/// Writes a point of an object that has this `size`, as `(x, y, z)`.
pub(crate) fn point_text(point: DVec3, size: f64) -> String {
    let decimals = decimals(size);
    let [x, y, z] = point.to_array().map(|value| format!("{value:.decimals$}"));
    format!("({x}, {y}, {z})")
}

/// Rounds a coordinate of an object that has this `size`, so that it prints without a long tail.
pub(crate) fn rounded(value: f64, size: f64) -> f64 {
    // The text rounds exactly, where scaling by a power of ten would leave a tail of its own.
    format!("{value:.*}", decimals(size)).parse().map_or(value, |short: f64| short + 0.0)
}
