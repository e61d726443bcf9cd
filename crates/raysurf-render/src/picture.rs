use crate::camera::Camera;
use crate::light::{Light, expose};
use crate::marks::{self, Mark};
use crate::overlay::{self, Strip};
use crate::sampling::Sample;
use crate::scene::{Scene, ShadingPoint};
use crate::{Colour, Error, Settings, colour, framing};
use rayon::prelude::*;
use raysurf::Surface;
use raysurf::glam::{DVec2, DVec3};
use std::ops::Range;

/// The default background's colours, at the top of the picture and at the bottom.
const BACKGROUND: [Colour; 2] = [Colour::hex(0xdde4ec), Colour::hex(0xf8f9fa)];
/// The most memory that a ray takes, with its hit, its path and the ray after it.
const BYTES_PER_RAY: usize = 640;

/// A scene with its camera and light, ready to be traced a strip at a time.
pub struct Picture<'a> {
    scene: Scene<'a>,
    camera: Camera,
    light: Light,
    marks: Vec<Mark>,
    background: [DVec3; 2],
    settings: &'a Settings,
}

impl<'a> Picture<'a> {
    /// Frames `surfaces` and `segments`, and finds the hits that will be drawn.
    pub fn new(
        surfaces: &'a [Surface],
        segments: &[[[f64; 3]; 2]],
        settings: &'a Settings,
    ) -> Result<Self, Error> {
        settings.check()?;
        let scene = Scene::new(surfaces, settings);
        let camera = framing::camera(&scene, segments, settings)?;
        let background = settings.background.map_or(BACKGROUND, |c| [c; 2]).map(Colour::linear);
        let marks = marks::of(segments, &scene, &camera, background[0])?;
        Ok(Self {
            light: Light::new(&camera, settings),
            scene,
            camera,
            marks,
            background,
            settings,
        })
    }

    /// The pixels in sRGB, row by row from the top, in strips that need not end with a row. Each is
    /// traced when it is asked for, on rayon's current pool.
    pub fn strips(&self) -> impl Iterator<Item = Result<Vec<[u8; 3]>, Error>> {
        let &Settings { size: [width, height], samples, batch_bytes, .. } = self.settings;
        let total = width * height;
        let step = batch_bytes / BYTES_PER_RAY / samples as usize;
        let step = step.clamp(1, total as usize);
        let strip =
            move |first: u32| self.strip(first..total.min(first.saturating_add(step as u32)));
        (0..total).step_by(step).map(strip)
    }

    /// The camera's ray through the middle of each pixel, from the eye to beyond the surfaces.
    pub fn primary_rays(&self) -> impl Iterator<Item = [[f64; 3]; 2]> {
        let [width, height] = self.settings.size;
        let space = &self.scene.space;
        (0..width * height).map(move |pixel| {
            let ray = self.camera.ray(self.place(Sample { pixel, index: 0, count: 1 }));
            let length = ray.origin.length() + 1.01 * space.reach.length();
            [ray.origin, ray.origin + ray.direction * length].map(|end| space.to_caller(end).into())
        })
    }

    fn place(&self, sample: Sample) -> DVec2 {
        let width = self.settings.size[0];
        DVec2::new((sample.pixel % width).into(), (sample.pixel / width).into()) + sample.offset()
    }

    fn strip(&self, pixels: Range<u32>) -> Result<Vec<[u8; 3]>, Error> {
        let &Settings { size: [width, height], samples: count, .. } = self.settings;
        let sample = |row: usize| Sample {
            pixel: pixels.start + row as u32 / count,
            index: row as u32 % count,
            count,
        };
        let rows = (0..pixels.len() * count as usize).into_par_iter();
        let rays: Vec<_> = rows.map(|row| self.camera.ray(self.place(sample(row)))).collect();
        let hits = self.scene.trace(&rays)?;
        let nearness = |hit: &Option<ShadingPoint>| {
            hit.as_ref().map_or(f64::NEG_INFINITY, |hit| self.camera.nearness(hit.point))
        };
        let nearness: Vec<_> = hits.iter().map(nearness).collect();
        let light = self.light.gather(&self.scene, &rays, hits, sample)?;

        let each = light.par_chunks(count as usize).zip(nearness.par_chunks(count as usize));
        let resolve = |(pixel, (light, nearness)): (u32, (&[DVec3], &[f64]))| {
            let [top, bottom] = self.background;
            let background = top.lerp(bottom, f64::from(pixel / width) / f64::from(height));
            let landed = nearness.iter().filter(|&&met| met > f64::NEG_INFINITY).count() as f64;
            let surface = expose(light.iter().sum::<DVec3>() / landed.max(1.0));
            colour::encode(background.lerp(surface, landed / f64::from(count)))
        };
        let mut colours: Vec<_> = pixels.clone().into_par_iter().zip(each).map(resolve).collect();
        overlay::draw(
            &self.marks,
            Strip { pixels, width, colours: &mut colours, nearness: &nearness },
        );
        Ok(colours
            .iter()
            .map(|c| c.to_array().map(|value| (value * 255.0).round() as u8))
            .collect())
    }
}
