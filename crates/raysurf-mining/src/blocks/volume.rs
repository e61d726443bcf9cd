//! A solid's exact volume, against which the blocks' total is checked.

use super::BlockGrid;
use crate::Error;
use raysurf::glam::DVec3;
use raysurf::{InsideRule, Location, Surface};

/// A total may be off by this fraction without a warning.
const TOLERANCE: f64 = 1e-3;

/// Returns the volume of a closed solid without flaws in the grid, if `total` is too far from it.
pub(super) fn exact_if_different(
    solid: &Surface,
    grid: &BlockGrid,
    total: f64,
) -> Result<Option<f64>, Error> {
    let origin = DVec3::from(solid.bounds().unwrap_or_default()[0]);
    let (points, triangles) = solid.mesh();
    let point = |at: u32| DVec3::from(points.get(at as usize).unwrap_or_default());
    let corners = || triangles.iter().map(|triangle| triangle.map(point));
    let tetrahedra = corners().map(|[a, b, c]| (a - origin).dot((b - a).cross(c - a)));
    let signed = tetrahedra.sum::<f64>() / 6.0;
    let volume = signed.abs();
    // The search for flaws is the costly part, so it comes last.
    let is_different = (total - volume).abs() > TOLERANCE * volume
        && corners().flatten().all(|corner| grid.holds(corner))
        && solid.parity_warning()?.is_none()
        && face_outwards(solid, corners(), signed.signum())?;
    Ok(is_different.then_some(volume))
}

/// Whether each normal, times `sign`, points out of the solid. Otherwise the tetrahedra do not add up
/// to its volume. Slivers, which are too thin to tell, may fail.
fn face_outwards(
    solid: &Surface,
    mut triangles: impl Iterator<Item = [DVec3; 3]>,
    sign: f64,
) -> Result<bool, Error> {
    let (mut whole, mut wrong) = (0.0, 0.0);
    loop {
        let probe = |[a, b, c]: [DVec3; 3]| {
            let normal = (b - a).cross(c - a) * sign;
            let perimeter = a.distance(b) + b.distance(c) + c.distance(a);
            let lift = if perimeter > 0.0 { normal * (1e-4 / perimeter) } else { DVec3::ZERO };
            (a + (b - a + (c - a)) / 3.0 + lift, normal.length())
        };
        let (probes, areas): (Vec<_>, Vec<_>) = triangles.by_ref().take(1 << 16).map(probe).unzip();
        if probes.is_empty() {
            return Ok(wrong <= 1e-6 * whole);
        }
        let locations = solid.with_rule(InsideRule::Winding).contains(&probes)?;
        for (area, location) in areas.into_iter().zip(locations) {
            whole += area;
            wrong += if location == Location::Outside { 0.0 } else { area };
        }
    }
}
