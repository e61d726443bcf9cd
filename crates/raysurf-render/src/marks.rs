//! Segments and their hits as lines and dots in the picture.

use crate::Colour;
use crate::camera::Camera;
use crate::scene::Scene;
use crate::space::clip;
use raysurf::Error;
use raysurf::glam::{DVec2, DVec3};

const HITTING: Colour = Colour::hex(0x1b2333);
const MISSING: Colour = Colour::hex(0x2f6fd6);
const HIT: Colour = Colour::hex(0xe0301e);
const RIM: Colour = Colour::hex(0xffffff);
/// Replaces `HITTING` on a dark background.
const HITTING_IN_THE_DARK: Colour = Colour::hex(0xf0f2f5);
/// The radius of the dot for a missing segment that is seen end-on, as a vertical hole is in a
/// plan.
const END_ON_RADIUS: f64 = 3.0;
/// Marks nearer to the camera than `NEAR`, or farther from the scene than `FAR`, are left out.
const NEAR: f64 = 1e-4;
const FAR: f64 = 1e4;

/// All that lies within `radius` of a line between two places, which for a dot are the same.
pub(crate) struct Mark {
    pub ends: [DVec2; 2],
    pub radius: f64,
    pub colour: Colour,
    pub cover: Cover,
}

/// How to tell whether a surface is in front of a mark.
#[derive(Clone, Copy)]
pub(crate) enum Cover {
    /// By comparing with this nearness at either end.
    Line([f64; 2]),
    /// A dot lies in a surface, which would cut it in half, so it is hidden whole or not at all.
    Dot { is_hidden: bool },
}

/// The marks in the order to draw them.
pub(crate) fn of(
    segments: &[[[f64; 3]; 2]],
    scene: &Scene,
    camera: &Camera,
    background: DVec3,
) -> Result<Vec<Mark>, Error> {
    let mut has_hit = vec![false; segments.len()];
    let mut points = Vec::new();
    for surface in scene.surfaces {
        let hits = surface.all(segments)?;
        has_hit.iter_mut().zip(hits.iter()).for_each(|(any, hits)| *any |= !hits.is_empty());
        points.extend(hits.flat().iter().map(|hit| scene.space.to_scene(hit.point)));
    }
    // Marks grow with the picture, and shrink when there are many segments.
    let crowding = (40.0 / segments.len() as f64).powf(0.25).clamp(0.3, 1.0);
    let scale = (camera.size.min_element() / 480.0).max(0.5) * crowding;

    let hitting = if background.element_sum() < 0.4 { HITTING_IN_THE_DARK } else { HITTING };
    let mut marks = Vec::new();
    let mut end_on = Vec::new();
    for (ends, has_hit) in segments.iter().zip(has_hit) {
        let clipped = clip(ends.map(|end| scene.space.to_scene(end)), DVec3::splat(FAR));
        let Some(ends) = clipped.and_then(|ends| in_front(ends, camera)) else { continue };
        let places = ends.map(|end| camera.place(end));
        let nearness = ends.map(|end| camera.nearness(end));
        // A line this short would be a speck, or nothing if it fell between dashes.
        if !has_hit && places[0].distance(places[1]) < END_ON_RADIUS * scale {
            end_on.push(ends[usize::from(nearness[1] > nearness[0])]);
        } else {
            marks.push(Mark {
                ends: places,
                radius: 1.1 * scale,
                colour: if has_hit { hitting } else { MISSING },
                cover: Cover::Line(nearness),
            });
        }
    }
    for (&point, is_hidden) in end_on.iter().zip(are_hidden(&end_on, scene, camera)?) {
        marks.push(Mark {
            ends: [camera.place(point); 2],
            radius: END_ON_RADIUS * scale,
            colour: MISSING,
            cover: Cover::Dot { is_hidden },
        });
    }

    points.retain(|&point| camera.depth(point) >= NEAR);
    points.sort_by(|&a, &b| camera.depth(b).total_cmp(&camera.depth(a)));
    for (&point, is_hidden) in points.iter().zip(are_hidden(&points, scene, camera)?) {
        marks.extend([(5.2, RIM), (3.8, HIT)].map(|(radius, colour)| Mark {
            ends: [camera.place(point); 2],
            radius: radius * scale,
            colour,
            cover: Cover::Dot { is_hidden },
        }));
    }
    Ok(marks)
}

fn in_front(ends: [DVec3; 2], camera: &Camera) -> Option<[DVec3; 2]> {
    let [from, to] = ends.map(|end| camera.depth(end));
    let crossing = || ends[0].lerp(ends[1], (NEAR - from) / (to - from));
    match [from >= NEAR, to >= NEAR] {
        [true, true] => Some(ends),
        [true, false] => Some([ends[0], crossing()]),
        [false, true] => Some([crossing(), ends[1]]),
        [false, false] => None,
    }
}

fn are_hidden(points: &[DVec3], scene: &Scene, camera: &Camera) -> Result<Vec<bool>, Error> {
    let mut hidden = Vec::with_capacity(points.len());
    for points in points.chunks(1 << 14) {
        let rays: Vec<_> = points.iter().map(|&point| camera.ray(camera.place(point))).collect();
        let each = points.iter().zip(scene.trace(&rays)?);
        let margin = 100.0 * scene.space.clearance;
        hidden.extend(each.map(|(&point, seen)| {
            seen.is_some_and(|hit| camera.depth(hit.point) < camera.depth(point) - margin)
        }));
    }
    Ok(hidden)
}
