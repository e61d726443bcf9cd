//! The scene, which answers batches of rays against all surfaces together.

use crate::space::{Ray, SceneSpace};
use crate::{Colour, Settings, normals};
use rayon::prelude::*;
use raysurf::glam::{DVec3, Vec3};
use raysurf::{Error, Hit, Surface};

/// A later surface must be nearer by this share of a ray, so that two surfaces that coincide do not
/// speckle.
const TIE: f64 = 1e-7;

pub(crate) struct Scene<'a> {
    pub surfaces: &'a [Surface],
    pub space: SceneSpace,
    colours: Vec<DVec3>,
    /// Each surface's shading normals, three for each triangle. The list is empty for flat shading.
    normals: Vec<Vec<Vec3>>,
}

/// A batch in which a row may have no ray.
pub(crate) trait OptionalRays: IndexedParallelIterator<Item = Option<Ray>> {}
impl<T: IndexedParallelIterator<Item = Option<Ray>>> OptionalRays for T {}

/// The place where a ray hits a surface. Both normals are on the side that the ray came from.
pub(crate) struct ShadingPoint {
    pub point: DVec3,
    /// The origin of secondary rays, just off the surface.
    pub ray_origin: DVec3,
    pub face: DVec3,
    pub normal: DVec3,
    pub colour: DVec3,
}

impl<'a> Scene<'a> {
    pub fn new(surfaces: &'a [Surface], settings: &Settings) -> Self {
        let space = SceneSpace::new(surfaces, settings);
        let colour = |at| settings.colours.get(at).copied().unwrap_or(Colour::of_surface(at));
        let colours = (0..surfaces.len()).map(|at| colour(at).linear()).collect();
        let smooth = surfaces.iter().filter(|_| settings.smooth);
        let normals =
            smooth.map(|s| normals::of_corners(s.triangle_count(), space.triangles(s))).collect();
        Self { surfaces, space, colours, normals }
    }

    pub fn triangles(&self) -> impl Iterator<Item = [DVec3; 3]> {
        self.surfaces.iter().flat_map(|s| (0..s.triangle_count()).map(self.space.triangles(s)))
    }

    /// The first hit of each ray, over all surfaces.
    pub fn intersect(&self, rays: &[Ray]) -> Result<Vec<Option<ShadingPoint>>, Error> {
        let (rows, segments) = self.segments(rays.par_iter().copied().map(Some));
        let mut nearest = vec![None::<(usize, Hit)>; rays.len()];
        for (index, surface) in self.surfaces.iter().enumerate() {
            for (&row, hit) in rows.iter().zip(surface.first(&segments)?) {
                let is_nearer = |hit: &Hit| nearest[row].is_none_or(|(_, old)| hit.t < old.t - TIE);
                if let Some(hit) = hit.filter(is_nearer) {
                    nearest[row] = Some((index, hit));
                }
            }
        }
        let shade = |(found, ray): (&Option<_>, _)| {
            found.map(|(at, hit)| self.shading_point(at, &hit, ray))
        };
        Ok(nearest.par_iter().zip(rays).map(shade).collect())
    }

    /// Whether each ray meets anything.
    pub fn occluded(&self, rays: impl OptionalRays) -> Result<Vec<bool>, Error> {
        let mut blocked = vec![false; rays.len()];
        let (rows, segments) = self.segments(rays);
        for surface in self.surfaces {
            rows.iter().zip(surface.any(&segments)?).for_each(|(&row, hit)| blocked[row] |= hit);
        }
        Ok(blocked)
    }

    /// Returns the indices of the rays that come near the surfaces, and the segments to query for
    /// them.
    fn segments(&self, rays: impl OptionalRays) -> (Vec<usize>, Vec<[DVec3; 2]>) {
        rays.enumerate().filter_map(|(row, ray)| Some((row, self.space.segment(ray?)?))).unzip()
    }

    fn shading_point(&self, surface: usize, hit: &Hit, ray: &Ray) -> ShadingPoint {
        let triangle = hit.triangle as usize;
        let corners = self.space.triangles(&self.surfaces[surface])(triangle);
        let point = self.space.to_scene(hit.point);
        let wound = normals::of_face(corners);
        let side = -wound.dot(ray.direction).signum();
        let face = if wound == DVec3::ZERO { -ray.direction } else { wound * side };

        let mut normal = DVec3::ZERO;
        let mut ray_origin = point + face * self.space.clearance;
        if let Some(normals) = self.normals.get(surface) {
            for (at, weight) in [1.0 - hit.u - hit.v, hit.u, hit.v].into_iter().enumerate() {
                let at_corner = normals[3 * triangle + at].as_dvec3() * side;
                normal += at_corner * weight;
                // Rays leave from the curve that the normals suggest, or the facets would shadow
                // each other where the light grazes them.
                ray_origin += at_corner * (weight * (corners[at] - point).dot(at_corner).max(0.0));
            }
        }
        let normal = normal.normalize_or(face);
        ShadingPoint { point, ray_origin, face, normal, colour: self.colours[surface] }
    }
}
