//! The lighting: a warm sun over the camera's left shoulder, a cool sky, and a faint lamp at the
//! camera.

use crate::Settings;
use crate::camera::Camera;
use crate::sampling::{Sample, around};
use crate::scene::{Scene, ShadingPoint};
use crate::space::Ray;
use rayon::prelude::*;
use raysurf::Error;
use raysurf::glam::DVec3;

const SUN: DVec3 = DVec3::new(0.80, 0.74, 0.64);
/// The sine of the sun's angular radius, which softens the edges of shadows.
const SUN_SIZE: f64 = 0.05;
/// The sky's light at the horizon, and what it gains towards the zenith.
const SKY: DVec3 = DVec3::new(0.25, 0.275, 0.33);
const SKY_GAIN: DVec3 = DVec3::new(0.15, 0.18, 0.24);
/// The strength of the lamp at the camera. It casts no shadow that the camera could see, so shapes
/// show even in the darkest corner.
const LAMP: f64 = 0.14;
const GLOSS: f64 = 0.09;
/// A surface that blocks the sky gives this share of the sky's light. That approximates the bounces
/// that are not traced.
const INDIRECT: f64 = 0.25;

pub(crate) struct Light {
    sun: DVec3,
    zenith: DVec3,
    shadows: bool,
    bounces: u32,
}

/// A light path from the camera to a shading point.
struct Path {
    /// The index of the camera ray that started the path.
    row: usize,
    hit: ShadingPoint,
    /// The share of the light leaving the shading point that reaches the camera.
    throughput: DVec3,
}

impl Light {
    pub fn new(camera: &Camera, settings: &Settings) -> Self {
        let sun = (camera.axes * DVec3::new(-0.66, 0.62, -0.40)).normalize();
        let zenith = (camera.axes * DVec3::new(0.15, 0.88, -0.45)).normalize();
        let is_opaque = settings.opacity == 1.0;
        Self {
            sun,
            zenith,
            shadows: settings.shadows && is_opaque,
            bounces: if is_opaque { settings.bounces } else { 0 },
        }
    }

    /// The light that comes back along each of the camera's `rays`, whose first hits are `hits`.
    pub fn gather(
        &self,
        scene: &Scene,
        rays: &[Ray],
        hits: Vec<Option<ShadingPoint>>,
        sample: impl Fn(usize) -> Sample + Sync,
    ) -> Result<Vec<DVec3>, Error> {
        let mut light = vec![DVec3::ZERO; rays.len()];
        let landed = hits.into_iter().enumerate();
        let mut paths: Vec<_> = landed
            .filter_map(|(row, hit)| Some(Path { row, hit: hit?, throughput: DVec3::ONE }))
            .collect();
        for bounce in 0..=self.bounces {
            let to_sun = |path: &Path| {
                let aim = around(self.sun, sample(path.row).in_disc(2 * bounce) * SUN_SIZE);
                (path.hit.normal.dot(self.sun) > 0.0).then(|| spawn_ray(&path.hit, aim))
            };
            for (path, is_shaded) in paths.iter().zip(self.shaded(scene, &paths, to_sun)?) {
                let Path { row, hit, throughput } = path;
                let sun = SUN * if is_shaded { 0.0 } else { hit.normal.dot(self.sun).max(0.0) };
                light[*row] += throughput * hit.colour * sun;
                if bounce == 0 {
                    light[*row] += self.towards_camera(hit, sun, -rays[*row].direction);
                }
            }

            let scatter = |path: &Path| {
                let aim = around(path.hit.normal, sample(path.row).in_disc(2 * bounce + 1));
                spawn_ray(&path.hit, aim)
            };
            if bounce < self.bounces {
                let onward: Vec<_> = paths.par_iter().map(scatter).collect();
                paths = self.follow(scene, paths, &onward, &mut light)?;
                continue;
            }
            let shaded = self.shaded(scene, &paths, |path| Some(scatter(path)))?;
            for (Path { row, hit, throughput }, is_shaded) in paths.iter().zip(shaded) {
                // Use the sky's mean over the hemisphere, since sampling it along the ray would add
                // noise.
                let sky = self.sky(hit.normal * 2.0 / 3.0) * if is_shaded { INDIRECT } else { 1.0 };
                light[*row] += throughput * hit.colour * sky;
            }
        }
        Ok(light)
    }

    /// The lamp's light and the sun's glint, which only the camera sees.
    fn towards_camera(&self, hit: &ShadingPoint, sun: DVec3, back: DVec3) -> DVec3 {
        let glint = hit.normal.dot((back + self.sun).normalize()).max(0.0).powi(40);
        hit.colour * LAMP * hit.normal.dot(back).abs() + sun * GLOSS * glint
    }

    /// Extends the paths whose `onward` rays hit a surface, and adds the sky's light to the others.
    fn follow(
        &self,
        scene: &Scene,
        paths: Vec<Path>,
        onward: &[Ray],
        light: &mut [DVec3],
    ) -> Result<Vec<Path>, Error> {
        let each = paths.into_iter().zip(onward.iter().zip(scene.intersect(onward)?));
        let extended = each.filter_map(|(path, (ray, next))| {
            let throughput = path.throughput * path.hit.colour;
            if next.is_none() {
                light[path.row] += throughput * self.sky(ray.direction);
            }
            Some(Path { row: path.row, hit: next?, throughput })
        });
        Ok(extended.collect())
    }

    /// Tells, for each path, whether it has a ray to a light and something blocks that ray.
    fn shaded(
        &self,
        scene: &Scene,
        paths: &[Path],
        ray: impl Fn(&Path) -> Option<Ray> + Sync,
    ) -> Result<Vec<bool>, Error> {
        if self.shadows {
            scene.occluded(paths.par_iter().map(&ray))
        } else {
            Ok(vec![false; paths.len()])
        }
    }

    fn sky(&self, direction: DVec3) -> DVec3 {
        SKY + SKY_GAIN * direction.dot(self.zenith)
    }
}

/// Spawns a ray from `hit`. A direction that points into the hit's triangle is tilted to just above
/// it.
fn spawn_ray(hit: &ShadingPoint, direction: DVec3) -> Ray {
    let lacking = (1e-3 - direction.dot(hit.face)).max(0.0);
    Ray { origin: hit.ray_origin, direction: direction + hit.face * lacking }
}

/// Rolls off the brightest light, so that a white surface keeps its shape.
pub(crate) fn expose(light: DVec3) -> DVec3 {
    const KNEE: f64 = 0.7;
    let over = (light - KNEE).max(DVec3::ZERO);
    light - over + over / (1.0 + over / (1.0 - KNEE))
}
