//! Scene space, in which the camera and the light work, and conversions to and from the caller's
//! coordinates.

use crate::{Axis, Settings};
use raysurf::glam::{DVec3, Vec3Swizzles};
use raysurf::{MAX_MAGNITUDE, Surface};

/// In scene space z is up, and the surfaces are centred and reach 1 along their longest axis. So
/// neither map coordinates nor units affect a picture.
pub(crate) struct SceneSpace {
    centre: DVec3,
    up: Axis,
    /// The length of one unit of scene space in the caller's units, along each axis.
    unit: DVec3,
    /// Half the size of the surfaces' box.
    pub reach: DVec3,
    /// A distance that exceeds the error of a hit's point, and the rounding of a ray's conversion.
    pub clearance: f64,
}

impl SceneSpace {
    pub fn new(surfaces: &[Surface], settings: &Settings) -> Self {
        let boxes = surfaces.iter().filter_map(Surface::bounds).map(|b| b.map(DVec3::from));
        let [low, high] = boxes.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default();
        let up = settings.up;
        let stretch = DVec3::new(1.0, 1.0, settings.exaggeration);
        let half = upright((high - low) / 2.0, up).abs();
        let longest = (half * stretch).max_element();
        let unit = if longest > 1e-290 { longest } else { 1.0 } / stretch;
        let magnitude = upright(low.abs().max(high.abs()), up).abs();
        let clearance = 1e-6 + 8.0 * f64::EPSILON * (magnitude / unit).max_element();
        Self { centre: low.midpoint(high), up, unit, reach: half / unit, clearance }
    }

    pub fn to_scene(&self, point: [f64; 3]) -> DVec3 {
        upright(DVec3::from(point) - self.centre, self.up) / self.unit
    }

    /// The length of one unit of scene space along the ground, in the caller's units.
    pub fn ground_unit(&self) -> f64 {
        self.unit.x
    }

    pub fn to_caller(&self, point: DVec3) -> DVec3 {
        let turned = point * self.unit;
        let offset = match self.up {
            Axis::X => turned.zxy(),
            Axis::Y => DVec3::new(turned.x, turned.z, -turned.y),
            Axis::Z => turned,
        };
        (self.centre + offset).clamp(DVec3::splat(-MAX_MAGNITUDE), DVec3::splat(MAX_MAGNITUDE))
    }

    /// The corners of each triangle of `surface`, by its index.
    pub fn triangles<'a>(&'a self, surface: &'a Surface) -> impl Fn(usize) -> [DVec3; 3] + Sync {
        let (vertices, triangles) = surface.mesh();
        move |index| {
            triangles[index]
                .map(|at| self.to_scene(vertices.get(at as usize).expect("a valid index")))
        }
    }

    /// The part of `ray` that can meet a surface, in the caller's coordinates.
    pub fn segment(&self, ray: Ray) -> Option<[DVec3; 2]> {
        let ends = ray.within(self.reach + 1e-3 + self.clearance, f64::INFINITY)?;
        Some(ends.map(|end| self.to_caller(end)))
    }
}

/// Rotates `vector` so that the axis `up` becomes z.
fn upright(vector: DVec3, up: Axis) -> DVec3 {
    match up {
        Axis::X => vector.yzx(),
        Axis::Y => DVec3::new(vector.x, -vector.z, vector.y),
        Axis::Z => vector,
    }
}

/// A half-line in scene space.
#[derive(Clone, Copy)]
pub(crate) struct Ray {
    pub origin: DVec3,
    pub direction: DVec3,
}

impl Ray {
    /// Clips the ray to the box within `reach` of the centre, and to `limit` times its direction.
    pub fn within(self, reach: DVec3, limit: f64) -> Option<[DVec3; 2]> {
        let [a, b] = [-reach, reach].map(|side| (side - self.origin) / self.direction);
        let (near, far) = (a.min(b).max_element().max(0.0), a.max(b).min_element().min(limit));
        let ends = [near, far].map(|t| self.origin + self.direction * t);
        (near <= far && ends.iter().all(|end| end.is_finite())).then_some(ends)
    }
}

/// The part of a segment in scene space that lies within `reach` of the centre.
pub(crate) fn clip([start, end]: [DVec3; 2], reach: DVec3) -> Option<[DVec3; 2]> {
    Ray { origin: start, direction: end - start }.within(reach, 1.0)
}
