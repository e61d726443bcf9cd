//! A bitmap of the places where, seen from above, a cap can change a point's location. Elsewhere
//! the crossings alone decide, so a few small gaps cost next to nothing.

use super::multipole::{area_vector, unit_scale};
use crate::mesh::bounds_of;
use glam::{DVec2, DVec3, Vec3Swizzles};
use raysurf_geom::internal::winding::Viewpoint;

/// The number of cells along x and along y.
const SIDE: usize = 128;

pub(crate) struct Footprint {
    low: DVec2,
    /// The number of cells in a unit of length.
    scale: DVec2,
    /// The greatest error of a viewpoint that the map allows for.
    margin: f64,
    /// A bit for each cell. The outermost cells reach outwards for ever.
    rows: [u128; SIDE],
}

impl Footprint {
    pub fn new(triangles: impl Iterator<Item = [DVec3; 3]> + Clone) -> Self {
        let bounds @ [min, max] = bounds_of(triangles.clone().flatten()).unwrap_or_default();
        let unit = unit_scale(bounds);
        let area_of = |[a, b, c]: [DVec3; 3]| {
            area_vector([DVec3::ZERO, (b - a) * unit, (c - a) * unit]).length()
        };
        let area: f64 = triangles.clone().map(area_of).sum();
        // The cap's solid angle is at most its area over the square of its distance, which is 0.4
        // of the sphere at `reach`. The margin also outweighs the area's rounding.
        let margin = 1e-3 / unit;
        let reach = (2.5 * area).sqrt() / unit + 2.0 * margin;
        let size = (max - min).xy() + 2.0 * reach;
        let scale = ((SIDE - 4) as f64 / size).min(DVec2::splat(1e300));
        let low = min.xy() - reach - 2.0 / scale;
        let mut map = Self { low, scale, margin, rows: [0; SIDE] };
        for corners in triangles {
            let [min, max] = bounds_of(corners).unwrap_or_default();
            let ([left, bottom], [right, top]) = (map.cell(min - reach), map.cell(max + reach));
            let columns = (u128::MAX << left) & (u128::MAX >> (SIDE - 1 - right));
            map.rows[bottom..=top].iter_mut().for_each(|row| *row |= columns);
        }
        map
    }

    #[inline(always)]
    pub fn may_matter(&self, viewpoint: Viewpoint<'_>) -> bool {
        let [column, row] = self.cell(viewpoint.point);
        (self.rows[row] >> column & 1 == 1) | (viewpoint.error() > self.margin)
    }

    /// The column and row of a point. They are monotonic despite rounding, so the cells between a
    /// box's corners have all of its points.
    #[inline(always)]
    fn cell(&self, point: DVec3) -> [usize; 2] {
        let DVec2 { x, y } = (point.xy() - self.low) * self.scale;
        [(x as u32 as usize).min(SIDE - 1), (y as u32 as usize).min(SIDE - 1)]
    }
}
