//! Turns rays into segments that reach past the surface.

use crate::allocation::reserve;
use crate::schedule::Workers;
use pyo3::PyResult;
use pyo3::exceptions::PyValueError;
use raysurf::glam::DVec3;
use raysurf::{MAX_MAGNITUDE, Points};

/// Each ray's end, and how many times its direction that is from its origin.
pub fn cut(
    [origins, directions]: [Points; 2],
    bounds: Option<[[f64; 3]; 2]>,
    first_row: usize,
    workers: Workers,
) -> PyResult<(Vec<DVec3>, Vec<f64>)> {
    const SHARE: usize = 1 << 10;
    let bounds = bounds.unwrap_or_default().map(DVec3::from);
    let mut ends = Vec::new();
    let mut scales = Vec::new();
    reserve(&mut ends, origins.len())?;
    reserve(&mut scales, origins.len())?;
    ends.resize(origins.len(), DVec3::ZERO);
    scales.resize(origins.len(), 0.0);
    let mut shares: Vec<_> = ends.chunks_mut(SHARE).zip(scales.chunks_mut(SHARE)).collect();
    workers.each(&mut shares, |(number, (ends, scales))| {
        for (row, (end, scale)) in (number * SHARE..).zip(ends.iter_mut().zip(scales.iter_mut())) {
            let at = |points: Points| DVec3::from(points.get(row).expect("the lengths are equal"));
            (*end, *scale) =
                cut_one(at(origins), at(directions), bounds).map_err(|(name, why)| {
                    PyValueError::new_err(format!("{name}, row {}: {why}", first_row + row))
                })?;
        }
        Ok(())
    })?;
    Ok((ends, scales))
}

/// The direction is scaled by powers of two, which is exact. Its longest component then exceeds the
/// distance to every face of the box, and rounding the sum cannot bring the end back inside,
/// because the face's coordinate is itself a float.
fn cut_one(
    origin: DVec3,
    direction: DVec3,
    [low, high]: [DVec3; 2],
) -> Result<(DVec3, f64), (&'static str, &'static str)> {
    let limit = DVec3::splat(MAX_MAGNITUDE);
    if !origin.abs().cmple(limit).all() {
        return Err(("starts", "a ray's origin must be finite and within ±1e18"));
    }
    if !direction.is_finite() || direction == DVec3::ZERO {
        return Err(("directions", "a direction must be finite and not zero"));
    }
    let unit = power_of_two_below(direction.abs().max_element());
    let heading = direction / unit;
    let reach = (high - origin).max(origin - low).max_element();
    // A step that is lost in the origin's last bit would leave a segment without length.
    let reach = reach.max(origin.abs().max_element() * f64::EPSILON);
    let length = 2.0 * power_of_two_below(reach.max(f64::MIN_POSITIVE));
    let end = origin + heading * length;
    if end.abs().cmple(limit).all() {
        return Ok((end, length / unit));
    }
    // No surface goes beyond the range of coordinates, so the ray may stop where it leaves that.
    let walls = limit.copysign(heading);
    let exits =
        DVec3::select(heading.cmpeq(DVec3::ZERO), DVec3::INFINITY, (walls - origin) / heading);
    let length = exits.min_element();
    if length == 0.0 {
        return Err(("starts", "a ray cannot leave the range of ±1e18 at its origin"));
    }
    let end = DVec3::select(exits.cmpeq(DVec3::splat(length)), walls, origin + heading * length);
    Ok((end.clamp(-limit, limit), length / unit))
}

/// The greatest power of two that is at most `value`, which is positive and finite.
fn power_of_two_below(value: f64) -> f64 {
    let bits = value.to_bits();
    let exponent = f64::INFINITY.to_bits();
    f64::from_bits(if value.is_normal() { bits & exponent } else { 1 << bits.ilog2() })
}
