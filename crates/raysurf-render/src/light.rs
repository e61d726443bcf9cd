//! A warm sun over the camera's left shoulder, a cool sky, and a faint lamp at the camera.

use crate::Settings;
use crate::camera::Camera;
use crate::sampling::{Sample, around};
use crate::scene::{Scene, Spot};
use crate::stage::Ray;
use rayon::prelude::*;
use raysurf::Error;
use raysurf::glam::DVec3;

const SUN: DVec3 = DVec3::new(0.80, 0.74, 0.64);
/// The sine of the sun's angular radius, which softens the edges of shadows.
const SUN_SIZE: f64 = 0.05;
/// The sky's light at the horizon, and what it gains towards the zenith.
const SKY: DVec3 = DVec3::new(0.25, 0.275, 0.33);
const SKY_GAIN: DVec3 = DVec3::new(0.15, 0.18, 0.24);
/// The lamp casts no shadow that the camera could see, so it keeps shape in the darkest corner.
const LAMP: f64 = 0.14;
const GLOSS: f64 = 0.09;
/// Stands for the bounces that are not followed: a surface gives this share of the sky that it hides.
const ECHO: f64 = 0.25;

pub(crate) struct Light {
    sun: DVec3,
    zenith: DVec3,
    shadows: bool,
    bounces: u32,
}

/// The way from the camera to a spot.
struct Path {
    /// The camera's ray that it began as.
    row: usize,
    spot: Spot,
    /// The share of the light that leaves the spot which reaches the camera.
    share: DVec3,
}

impl Light {
    pub fn new(camera: &Camera, settings: &Settings) -> Self {
        let sun = (camera.axes * DVec3::new(-0.66, 0.62, -0.40)).normalize();
        let zenith = (camera.axes * DVec3::new(0.15, 0.88, -0.45)).normalize();
        Self { sun, zenith, shadows: settings.shadows, bounces: settings.bounces }
    }

    /// The light that comes back along each of the camera's `rays`, which landed on `spots`.
    pub fn gather(
        &self,
        scene: &Scene,
        rays: &[Ray],
        spots: Vec<Option<Spot>>,
        sample: impl Fn(usize) -> Sample + Sync,
    ) -> Result<Vec<DVec3>, Error> {
        let mut light = vec![DVec3::ZERO; rays.len()];
        let landed = spots.into_iter().enumerate();
        let mut paths: Vec<_> = landed
            .filter_map(|(row, spot)| Some(Path { row, spot: spot?, share: DVec3::ONE }))
            .collect();
        for bounce in 0..=self.bounces {
            let to_sun = |path: &Path| {
                let aim = around(self.sun, sample(path.row).in_disc(2 * bounce) * SUN_SIZE);
                (path.spot.normal.dot(self.sun) > 0.0).then(|| leaving(&path.spot, aim))
            };
            for (path, is_shaded) in paths.iter().zip(self.shaded(scene, &paths, to_sun)?) {
                let Path { row, spot, share } = path;
                let sun = SUN * if is_shaded { 0.0 } else { spot.normal.dot(self.sun).max(0.0) };
                light[*row] += share * spot.colour * sun;
                if bounce == 0 {
                    light[*row] += self.towards_camera(spot, sun, -rays[*row].direction);
                }
            }

            let scatter = |path: &Path| {
                let aim = around(path.spot.normal, sample(path.row).in_disc(2 * bounce + 1));
                leaving(&path.spot, aim)
            };
            if bounce < self.bounces {
                let onward: Vec<_> = paths.par_iter().map(scatter).collect();
                paths = self.follow(scene, paths, &onward, &mut light)?;
                continue;
            }
            let shaded = self.shaded(scene, &paths, |path| Some(scatter(path)))?;
            for (Path { row, spot, share }, is_shaded) in paths.iter().zip(shaded) {
                // The sky's mean over a hemisphere has no noise, as the ray's own sample would.
                let sky = self.sky(spot.normal * 2.0 / 3.0) * if is_shaded { ECHO } else { 1.0 };
                light[*row] += share * spot.colour * sky;
            }
        }
        Ok(light)
    }

    /// The lamp's light and the sun's glint, which only the camera sees.
    fn towards_camera(&self, spot: &Spot, sun: DVec3, back: DVec3) -> DVec3 {
        let glint = spot.normal.dot((back + self.sun).normalize()).max(0.0).powi(40);
        spot.colour * LAMP * spot.normal.dot(back).abs() + sun * GLOSS * glint
    }

    /// Extends the paths whose `onward` rays land, and adds the sky's light to the others.
    fn follow(
        &self,
        scene: &Scene,
        paths: Vec<Path>,
        onward: &[Ray],
        light: &mut [DVec3],
    ) -> Result<Vec<Path>, Error> {
        let each = paths.into_iter().zip(onward.iter().zip(scene.trace(onward)?));
        let extended = each.filter_map(|(path, (ray, next))| {
            let share = path.share * path.spot.colour;
            if next.is_none() {
                light[path.row] += share * self.sky(ray.direction);
            }
            Some(Path { row: path.row, spot: next?, share })
        });
        Ok(extended.collect())
    }

    /// Whether each path has a ray to a light, and something is in its way.
    fn shaded(
        &self,
        scene: &Scene,
        paths: &[Path],
        ray: impl Fn(&Path) -> Option<Ray> + Sync,
    ) -> Result<Vec<bool>, Error> {
        if self.shadows {
            scene.blocks(paths.par_iter().map(&ray))
        } else {
            Ok(vec![false; paths.len()])
        }
    }

    fn sky(&self, direction: DVec3) -> DVec3 {
        SKY + SKY_GAIN * direction.dot(self.zenith)
    }
}

/// A ray from `spot`. One that would dive into its own triangle is raised to skim it.
fn leaving(spot: &Spot, direction: DVec3) -> Ray {
    let lacking = (1e-3 - direction.dot(spot.face)).max(0.0);
    Ray { origin: spot.lifted, direction: direction + spot.face * lacking }
}

/// Rolls off the brightest light, so that a white surface keeps its shape.
pub(crate) fn expose(light: DVec3) -> DVec3 {
    const KNEE: f64 = 0.7;
    let over = (light - KNEE).max(DVec3::ZERO);
    light - over + over / (1.0 + over / (1.0 - KNEE))
}
