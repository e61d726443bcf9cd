//! Approximates the solid angle of far triangles by the first two terms of a Taylor series (Barill,
//! Dickson, Schmidt, Levin and Jacobson, 2018), with a bound on the rest.

use glam::{DMat3, DVec3};
use std::f64::consts::PI;

/// The series for a group of triangles. Areas are in units of the whole sphere's solid angle, 4π.
#[derive(Clone, Copy, Default)]
pub(super) struct Multipole {
    pub centre: DVec3,
    pub radius: f64,
    pub area: f64,
    /// The sum of the normals, each as long as its triangle's area.
    pub dipole: DVec3,
    /// The next term, as the xx, yy, zz, xy, yz and zx of a quadratic form.
    pub form: [f64; 6],
    /// The integral of δ², where δ is a point's distance from the centre.
    ///
    /// From the distance d, term k of a point's series is at most (k + 1)·δᵏ / dᵏ⁺². With δ up to the
    /// radius r, those from k = 2 on come to `spread`·(3d − 2r) / (d³·(d − r)²) at most.
    pub spread: f64,
}

impl Multipole {
    /// Expands triangles that lie around the origin and are about 1 in size.
    pub fn of(triangles: impl Iterator<Item = [DVec3; 3]> + Clone) -> Self {
        let centroid = |[a, b, c]: [DVec3; 3]| (a + b + c) / 3.0;
        let (mut area, mut moment) = (0.0, DVec3::ZERO);
        for corners in triangles.clone() {
            let weight = area_vector(corners).length();
            area += weight;
            moment += centroid(corners) * weight;
        }
        let any_centre = || triangles.clone().next().map_or(DVec3::ZERO, centroid);
        let centre = if area > 0.0 { moment / area } else { any_centre() };

        let mut series = Self { centre, area, ..Self::default() };
        let mut tensor = DMat3::ZERO;
        for corners @ [a, b, c] in triangles {
            let (normal, offset) = (area_vector(corners), centroid(corners) - centre);
            series.dipole += normal;
            tensor += DMat3::from_cols(normal * offset.x, normal * offset.y, normal * offset.z);
            let sides = a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a);
            series.spread += normal.length() * (offset.length_squared() + sides / 36.0);
            for corner in corners {
                series.radius = series.radius.max(corner.distance_squared(centre));
            }
        }
        let [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = tensor.to_cols_array_2d();
        let trace = xx + yy + zz;
        let diagonal = [xx, yy, zz].map(|part| trace - 3.0 * part);
        let others = [xy + yx, yz + zy, zx + xz].map(|part| -3.0 * part);
        Self { radius: series.radius.sqrt(), form: bytemuck::cast([diagonal, others]), ..series }
    }
}

/// A triangle's normal, as long as its area over 4π.
pub(super) fn area_vector([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a) / (8.0 * PI)
}

/// The factor that scales a box to a longest side of 1, or as near to that as f64 allows.
pub(super) fn unit_scale([min, max]: [DVec3; 2]) -> f64 {
    (max - min).max_element().max(1e-300).recip()
}
