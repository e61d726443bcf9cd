use crate::camera::Camera;
use crate::light::{Light, expose};
use crate::marks::{self, Mark};
use crate::overlay::{self, Strip};
use crate::sampling::Sample;
use crate::scene::{Scene, ShadingPoint};
use crate::space::Ray;
use crate::{Colour, Error, Settings, colour, flaws, framing, scale_bar, traces};
use rayon::prelude::*;
use raysurf::glam::{DVec2, DVec3, DVec4};
use raysurf::{Flaw, Surface};
use std::ops::Range;

/// The default background's colours, at the top of the picture and at the bottom.
const BACKGROUND: [Colour; 2] = [Colour::hex(0xdde4ec), Colour::hex(0xf8f9fa)];
/// The most memory that a ray takes, with its hit, its path and the ray after it.
const BYTES_PER_RAY: usize = 640;

/// A ray is followed through this many see-through surfaces at most.
const MOST_LAYERS: usize = 12;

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
    /// Frames `surfaces` and `segments`, and finds the hits that will be drawn. Segments that follow on
    /// from each other are drawn as one line.
    pub fn new(
        surfaces: &'a [Surface],
        segments: &[[[f64; 3]; 2]],
        settings: &'a Settings,
    ) -> Result<Self, Error> {
        Self::with_polylines(surfaces, &traces::join(segments), settings)
    }

    /// Works like [`new`](Self::new) for polylines, such as curved drillholes.
    pub fn with_polylines(
        surfaces: &'a [Surface],
        polylines: &[Vec<[f64; 3]>],
        settings: &'a Settings,
    ) -> Result<Self, Error> {
        settings.check()?;
        let scene = Scene::new(surfaces, settings);
        let camera = framing::camera(&scene, polylines, settings)?;
        let [top, bottom] = settings.background.map_or(BACKGROUND, |colour| [colour; 2]);
        let background = [top, bottom].map(Colour::linear);
        let ink = marks::ink(background[0]);
        let mut marks = marks::of(polylines, &scene, &camera, ink)?;
        if settings.scale_bar {
            marks.extend(scale_bar::marks(
                &camera,
                &scene.space,
                settings.exaggeration,
                [ink, bottom],
            ));
        }
        let light = Light::new(&camera, settings);
        Ok(Self { scene, camera, light, marks, background, settings })
    }

    /// Marks `flaws`, such as those from [`raysurf::check`], in a colour for each kind.
    pub fn mark_flaws(&mut self, flaws: &[Flaw]) -> Result<(), Error> {
        // They go first, so that they cover neither the holes nor the scale bar.
        self.marks.splice(..0, flaws::marks(flaws, &self.scene, &self.camera)?);
        Ok(())
    }

    /// The pixels in sRGB, row by row from the top. They come in strips, which may end in the
    /// middle of a row. Each strip is traced when it is asked for, on rayon's current pool.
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
    #[doc(hidden)]
    pub fn primary_rays(&self) -> impl Iterator<Item = [[f64; 3]; 2]> {
        let [width, height] = self.settings.size;
        (0..width * height).map(|pixel| self.primary_ray(pixel))
    }

    /// One of the [`primary_rays`](Self::primary_rays). Pixels count from 0, row by row.
    #[doc(hidden)]
    pub fn primary_ray(&self, pixel: u32) -> [[f64; 3]; 2] {
        let space = &self.scene.space;
        let ray = self.camera.ray(self.place(Sample { pixel, index: 0, count: 1 }));
        let length = ray.origin.length() + 1.01 * space.reach.length();
        [ray.origin, ray.origin + ray.direction * length].map(|end| space.to_caller(end).into())
    }

    fn place(&self, sample: Sample) -> DVec2 {
        let width = self.settings.size[0];
        DVec2::new((sample.pixel % width).into(), (sample.pixel / width).into()) + sample.offset()
    }

    fn strip(&self, pixels: Range<u32>) -> Result<Vec<[u8; 3]>, Error> {
        let &Settings { size: [width, height], samples: count, opacity, .. } = self.settings;
        let sample = |row: usize| Sample {
            pixel: pixels.start + row as u32 / count,
            index: row as u32 % count,
            count,
        };
        let rows = (0..pixels.len() * count as usize).into_par_iter();
        let rays: Vec<_> = rows.map(|row| self.camera.ray(self.place(sample(row)))).collect();
        let hits = self.scene.intersect(&rays)?;
        let nearness = |hit: &Option<ShadingPoint>| {
            hit.as_ref().map_or(f64::NEG_INFINITY, |hit| self.camera.nearness(hit.point))
        };
        let nearness: Vec<_> = hits.iter().map(nearness).collect();
        let light = self.through_layers(rays, hits, sample)?;

        let resolve = |(pixel, light): (u32, &[DVec4])| {
            let [top, bottom] = self.background;
            let background = top.lerp(bottom, f64::from(pixel / width) / f64::from(height));
            let sum: DVec4 = light.iter().sum();
            let surface = expose(sum.truncate() / sum.w.max(1e-9));
            colour::encode(background.lerp(surface, sum.w / f64::from(count)))
        };
        let each = pixels.clone().into_par_iter().zip(light.par_chunks(count as usize));
        let mut colours: Vec<_> = each.map(resolve).collect();
        let strip = Strip { pixels, width, colours: &mut colours, nearness: &nearness, opacity };
        overlay::draw(&self.marks, strip);
        let bytes = |colour: &DVec3| colour.to_array().map(|value| (value * 255.0).round() as u8);
        Ok(colours.iter().map(bytes).collect())
    }

    /// Composites the surfaces along each ray, whose first hits are `hits`. Each result is the
    /// light from those surfaces, and as its alpha the share of the background that they hide.
    fn through_layers(
        &self,
        mut rays: Vec<Ray>,
        mut hits: Vec<Option<ShadingPoint>>,
        sample: impl Fn(usize) -> Sample + Sync,
    ) -> Result<Vec<DVec4>, Error> {
        let opacity = self.settings.opacity;
        let mut sums = vec![DVec4::ZERO; rays.len()];
        let mut rows: Vec<_> = (0..rays.len()).collect();
        for _ in 0..MOST_LAYERS {
            let ray_beyond = |at: usize| {
                let direction = rays[at].direction;
                let origin = hits[at].as_ref()?.point + direction * self.scene.space.clearance;
                Some((at, Ray { origin, direction }))
            };
            let (landed, onward): (Vec<_>, Vec<_>) = (0..rays.len()).filter_map(ray_beyond).unzip();
            let light = self.light.gather(&self.scene, &rays, hits, |at| sample(rows[at]))?;
            for &at in &landed {
                let sum = &mut sums[rows[at]];
                *sum += light[at].extend(1.0) * (opacity * (1.0 - sum.w));
            }
            if opacity == 1.0 || landed.is_empty() {
                break;
            }
            rows = landed.iter().map(|&at| rows[at]).collect();
            rays = onward;
            hits = self.scene.intersect(&rays)?;
        }
        Ok(sums)
    }
}
