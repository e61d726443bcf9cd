//! Traces and their hits as lines and dots in the picture.

use crate::Colour;
use crate::camera::Camera;
use crate::scene::Scene;
use crate::space::clip;
use crate::traces::{self, Traces};
use raysurf::Error;
use raysurf::glam::{DVec2, DVec3};

const HITTING: Colour = Colour::hex(0x1b2333);
const MISSING: Colour = Colour::hex(0x2f6fd6);
const INSIDE: Colour = Colour::hex(0x00a03c);
const HIT: Colour = Colour::hex(0xe0301e);
const RIM: Colour = Colour::hex(0xffffff);
/// Replaces `HITTING` on a dark background.
const HITTING_IN_THE_DARK: Colour = Colour::hex(0xf0f2f5);
/// The radius of the dot for a missing segment that is seen end-on, as a vertical hole is in a
/// plan.
const END_ON_RADIUS: f64 = 3.0;
/// Links are joined until they are this many pixels long, since shorter ones would pile up.
const SHORTEST_LINK: f64 = 3.0;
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
    /// By comparing with the `nearness` at either end. Its dashes carry on those of the `travelled`
    /// pixels before it.
    Line { nearness: [f64; 2], travelled: f64 },
    /// A dot lies in a surface, which would cut it in half, so it is hidden whole or not at all.
    Dot { is_hidden: bool },
}

/// The marks in the order to draw them.
pub(crate) fn of(
    traces: &Traces,
    scene: &Scene,
    camera: &Camera,
    ink: Colour,
) -> Result<Vec<Mark>, Error> {
    let findings = traces.findings(scene.surfaces)?;
    let hits = findings.iter().flat_map(|own| &own.hits);
    let mut points: Vec<_> = hits.map(|&point| scene.space.to_scene(point)).collect();
    // Marks grow with the picture, and shrink when there are many traces.
    let crowding = (40.0 / findings.len() as f64).powf(0.25).clamp(0.3, 1.0);
    let scale = camera.mark_scale() * crowding;

    let mut marks = Vec::new();
    let mut insides = Vec::new();
    let mut end_on = Vec::new();
    for (line, own) in traces.iter().zip(&findings) {
        let links = visible_links(line, scene, camera);
        let Some(&[start, _]) = links.first() else { continue };
        let colour = match (own.hits.is_empty(), own.insides.is_empty()) {
            (true, true) => MISSING,
            (true, false) => INSIDE,
            (false, _) => ink,
        };
        // A line this short would be a speck, or nothing if it fell between dashes.
        let is_at_start =
            |&end: &DVec3| camera.place(start).distance(camera.place(end)) < END_ON_RADIUS * scale;
        if own.hits.is_empty() && links.as_flattened().iter().all(is_at_start) {
            let ends = links.as_flattened().iter().copied();
            end_on.extend(
                ends.min_by(|&a, &b| camera.depth(a).total_cmp(&camera.depth(b)))
                    .map(|at| (at, colour)),
            );
            continue;
        }
        marks.extend(lines(&links, camera, 1.1 * scale, colour));
        for places in &own.insides {
            let links = visible_links(&traces::part(line, places), scene, camera);
            insides.extend(lines(&links, camera, 2.3 * scale, INSIDE));
        }
    }
    marks.append(&mut insides);
    let (end_on, colours): (Vec<_>, Vec<_>) = end_on.into_iter().unzip();
    for ((&point, colour), is_hidden) in
        end_on.iter().zip(colours).zip(are_hidden(&end_on, scene, camera)?)
    {
        marks.push(Mark {
            ends: [camera.place(point); 2],
            radius: END_ON_RADIUS * scale,
            colour,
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

/// The colour of lines that stands out from the `background`, which is in linear RGB.
pub(crate) fn ink(background: DVec3) -> Colour {
    if background.element_sum() < 0.4 { HITTING_IN_THE_DARK } else { HITTING }
}

/// What the camera can see of a line, in scene space.
fn visible_links(line: &[[f64; 3]], scene: &Scene, camera: &Camera) -> Vec<[DVec3; 2]> {
    let mut links: Vec<[DVec3; 2]> = Vec::new();
    let mut last_end = None;
    for ends in line.windows(2) {
        let whole = [ends[0], ends[1]].map(|end| scene.space.to_scene(end));
        let Some(link) = clip(whole, DVec3::splat(FAR)).and_then(|ends| in_front(ends, camera))
        else {
            last_end = None;
            continue;
        };
        let is_short =
            |[from, to]: [DVec3; 2]| camera.place(from).distance(camera.place(to)) < SHORTEST_LINK;
        match links.last_mut() {
            Some(last) if last_end == Some(link[0]) && is_short(*last) && is_short(link) => {
                last[1] = link[1]
            }
            _ => links.push(link),
        }
        last_end = Some(whole[1]);
    }
    links
}

fn lines(
    links: &[[DVec3; 2]],
    camera: &Camera,
    radius: f64,
    colour: Colour,
) -> impl Iterator<Item = Mark> {
    links.iter().scan(0.0, move |travelled, link| {
        let ends = link.map(|end| camera.place(end));
        let cover =
            Cover::Line { nearness: link.map(|end| camera.nearness(end)), travelled: *travelled };
        *travelled += ends[0].distance(ends[1]);
        Some(Mark { ends, radius, colour, cover })
    })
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
