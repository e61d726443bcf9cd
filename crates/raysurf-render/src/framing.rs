//! Places the camera so that the scene fills the picture.

use crate::camera::Camera;
use crate::scene::Scene;
use crate::space::clip;
use crate::traces::Trace;
use crate::{Error, Settings};
use raysurf::glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

/// The share of the picture's width or height that the scene takes.
const FILL: f64 = 0.9;
/// The default azimuth, and the alternatives for when it shows a surface nearly edge-on.
const AZIMUTHS: [f64; 3] = [205.0, 145.0, 265.0];
/// A segment is framed only up to this far beyond the surfaces, so that a long one does not dwarf
/// them.
const SEGMENT_REACH: f64 = 2.0;
/// The eye and the target must be within this distance. From farther away, f64 is too coarse to aim
/// rays at the scene.
const FARTHEST: f64 = 1e9;

pub(crate) fn camera(
    scene: &Scene,
    traces: &[Trace],
    settings: &Settings,
) -> Result<Camera, Error> {
    let space = &scene.space;
    let [eye, target] =
        [settings.eye, settings.target].map(|point| point.map(|p| space.to_scene(p)));
    if eye.iter().chain(&target).any(|point| point.abs().max_element() > FARTHEST) {
        return Err(Error::Settings("the eye or the target is too far from the surfaces"));
    }
    let axes = match eye {
        Some(eye) => axes_along(target.unwrap_or_default() - eye)?,
        None => {
            let azimuth =
                settings.azimuth.unwrap_or_else(|| best_azimuth(scene, settings.elevation));
            axes_from(azimuth, settings.elevation)
        }
    };

    let size = DVec2::from(settings.size.map(f64::from));
    let tangent = (settings.field_of_view.to_radians() / 2.0).tan();
    let slopes = size / size.y * tangent * FILL;
    let links = traces.iter().flat_map(|trace| trace.windows(2));
    let links = links.map(|link| [link[0], link[1]].map(|end| space.to_scene(end)));
    let ends = links.filter_map(|link| clip(link, space.reach + SEGMENT_REACH));
    let seen = |point| axes.transpose() * point;
    let points = scene.triangles().flatten().chain(ends.flatten()).map(seen);
    // Each side of the view is a plane, which is pushed in until it touches the scene.
    let touch = |p: DVec3| (p.xy() + slopes * p.z, p.xy() - slopes * p.z, p.z);
    let (low, high, front) = points
        .map(touch)
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1), a.2.min(b.2)))
        .unwrap_or_default();
    let middle = eye.or(target).map_or(low.midpoint(high), |point| seen(point).xy());
    let half = (high - middle).max(middle - low);

    let is_parallel = settings.field_of_view == 0.0;
    let (depth, pixel) = if is_parallel {
        (front - 1.0, (2.0 * half / size).max_element().max(1e-12) / FILL)
    } else {
        ((-half / slopes).min_element().min(front - 1e-3), 2.0 * tangent / size.y)
    };
    let depth = target.map_or(depth, |target| depth.min(seen(target).z - 1e-3));
    let eye = eye.unwrap_or(axes * middle.extend(depth));
    Ok(Camera { eye, axes, pixel: pixel / settings.zoom, is_parallel, size })
}

fn axes_from(azimuth: f64, elevation: f64) -> DMat3 {
    let ((east, north), (rise, run)) =
        (azimuth.to_radians().sin_cos(), elevation.to_radians().sin_cos());
    axes(DVec3::new(-north, east, 0.0), -DVec3::new(east * run, north * run, rise))
}

fn axes_along(direction: DVec3) -> Result<DMat3, Error> {
    let same = Error::Settings("the eye is at the point that it looks at; give another target");
    let forward = direction.try_normalize().ok_or(same)?;
    Ok(axes(forward.cross(DVec3::Z).normalize_or(DVec3::X), forward))
}

fn axes(right: DVec3, forward: DVec3) -> DMat3 {
    DMat3::from_cols(right, right.cross(forward), forward)
}

/// Picks the first of `AZIMUTHS` from which no surface is much nearer to edge-on than it has to be.
fn best_azimuth(scene: &Scene, elevation: f64) -> f64 {
    let views = AZIMUTHS.map(|azimuth| axes_from(azimuth, elevation).z_axis);
    let shown = |[a, b, c]: [DVec3; 3]| views.map(|view| view.dot((b - a).cross(c - a)).abs());
    let worst_shares = scene.surfaces.iter().fold(DVec3::ONE, |worst, surface| {
        let triangles = (0..surface.triangle_count()).map(scene.space.triangles(surface));
        let areas: DVec3 = triangles.map(shown).map(DVec3::from).sum();
        if areas == DVec3::ZERO { worst } else { worst.min(areas / areas.max_element()) }
    });
    AZIMUTHS[(0..3).find(|&at| worst_shares[at] >= worst_shares.max_element() / 2.0).unwrap_or(0)]
}
