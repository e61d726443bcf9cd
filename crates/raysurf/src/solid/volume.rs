//! Measures a surface's area, and the volume of a solid.

use super::Analysis;
use super::bodies::Body;
use super::moments::{length, unit, vector_area};
use crate::{Error, Location, Surface};
use glam::DVec3;
use raysurf_geom::internal::measure::normal;
use raysurf_geom::internal::winding::WindingCount;

impl Surface {
    /// The sum of the triangles' areas. Each copy of a triangle counts.
    ///
    /// ```
    /// let floor = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]], &[[0, 1, 2]])?;
    /// assert_eq!(floor.area(), 8.);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn area(&self) -> f64 {
        let unit = unit(&self.mesh);
        let area_of = |triangle| length(vector_area(self.mesh.corners(triangle), unit));
        (0..self.mesh.len() as u32).map(area_of).fold(0.0, |sum, area| sum + area) * unit * unit
    }

    /// The volume that is inside by the [winding number](crate::InsideRule::Winding). Cavities are
    /// left out, and flipped faces, doubled faces, inner walls and cracks do no harm.
    ///
    /// It is `None` for a sheet, for a solid with a gap or with shells that overlap, and if
    /// [the inside is in doubt](Self::winding_warning). This takes as long as a few builds.
    ///
    /// ```
    /// let corners = [[0., 0., 0.], [3., 0., 0.], [0., 4., 0.], [0., 0., 5.]];
    /// let faces = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];
    /// assert_eq!(raysurf::Surface::new(&corners, &faces)?.volume(), Some(10.));
    /// assert_eq!(raysurf::Surface::new(&corners, &faces[..3])?.volume(), None);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn volume(&self) -> Option<f64> {
        let analysis = self.mesh.analysis();
        let Analysis { weights, bodies, .. } = &analysis;
        let has_gap = bodies.all.iter().any(|body| body.moments.rim > 0.0);
        if has_gap
            || weights.doubt.is_some()
            || self.find_crossing(&analysis, |_, _| true).is_some()
        {
            return None;
        }
        // A device that fails must not look like a flaw, so the few queries stay on the CPU.
        let volume = self.on_cpu().sum_volumes(&analysis).ok()??;
        let unit = unit(&self.mesh);
        Some(volume * unit * unit * unit)
    }

    /// Adds up the bodies, none of which passes through another, and takes off the cavities.
    fn sum_volumes(&self, analysis: &Analysis) -> Result<Option<f64>, Error> {
        if self.find_overlap(analysis)?.is_some() {
            return Ok(None);
        }
        let bodies = analysis.bodies.all.iter().zip(self.points_just_within(analysis));
        let solids = bodies.filter(|(body, _)| body.moments.area > 0.0);
        let (volumes, points): (Vec<_>, Vec<_>) =
            solids.map(|(body, point)| (body.moments.volume().abs(), point)).unzip();
        if let [only] = volumes[..] {
            return Ok(Some(only));
        }
        let counts = self.winding_counts((&points).into())?;
        // A body is a cavity if the point just within it is outside the solid.
        let add = |sum, (volume, count): (&f64, WindingCount)| match count.crossings.abs() {
            0 if count.location == Location::Outside => Some(sum - volume),
            0 | 1 => Some(sum + volume),
            _ => None,
        };
        Ok(volumes.iter().zip(counts).try_fold(0.0, add))
    }

    /// Returns for each body a point on the enclosed side of its largest triangle.
    fn points_just_within(&self, Analysis { weights, bodies, .. }: &Analysis) -> Vec<DVec3> {
        let unit = unit(&self.mesh);
        let mut largest = vec![(0.0, 0); bodies.all.len()];
        for triangle in (0..self.mesh.len() as u32).filter(|&at| weights.of[at as usize] != 0) {
            let area = length(vector_area(self.mesh.corners(triangle), unit));
            if let Some(body) = bodies.of(weights, triangle).filter(|&at| area > largest[at].0) {
                largest[body] = (area, triangle);
            }
        }
        let point = |(body, (_, triangle)): (&Body, (f64, u32))| {
            let corners @ [a, b, c] = self.mesh.corners(triangle);
            // The volume over the area is half the body's mean thickness, and has its sign.
            let depth = body.moments.volume() / body.moments.area * unit / 4096.0;
            let weight = f64::from(weights.of[triangle as usize]);
            a + ((b - a) + (c - a)) / 3.0 - normal(corners) * depth * weight
        };
        bodies.all.iter().zip(largest).map(point).collect()
    }
}
