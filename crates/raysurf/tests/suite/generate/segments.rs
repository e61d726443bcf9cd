//! Segments for a given surface.

use super::{Draw, Precision, along, moved, scaled};
use crate::scene::{Point, Scene, Segment, bounds, length};

/// Makes a segment for one triangle.
pub type Aim = fn(&mut Draw, [Point; 3]) -> Segment;

pub const EVERY_AIM: [Aim; 8] =
    [nearby, through, nudged, ending_on, grazing, along_an_axis, from_a_box_face, between_features];

/// Rounds the surface, then adds `count` segments, each for a random triangle.
pub fn aimed(draw: &mut Draw, scene: Scene, count: usize, aims: &[Aim]) -> Scene {
    let mut scene = draw.rounded(scene);
    for aim in aims.iter().cycle().take(count) {
        let mut corners = scene.corners(draw.rng.usize(..scene.triangles.len()));
        draw.rng.shuffle(&mut corners);
        let mut segment = aim(draw, corners);
        draw.rng.shuffle(&mut segment);
        scene.segments.push(segment);
    }
    draw.rounded(scene)
}

/// A corner, a point of an edge or a point inside, as nearly as f64 has it.
pub fn feature(draw: &mut Draw, [a, b, c]: [Point; 3]) -> Point {
    match draw.rng.u32(..6) {
        0 | 1 => a,
        2 => along(a, b, 0.5),
        3 => along(a, b, draw.rng.f64()),
        4 => along(along(a, b, 0.5), c, 0.25),
        _ => along(along(a, b, draw.rng.f64()), c, draw.rng.f64()),
    }
}

/// A random vector of about the triangle's size, which is often exact to add on a lattice.
fn offset(draw: &mut Draw, corners: [Point; 3]) -> Point {
    let size = length(bounds(&corners)).max(5e-324).log2().round() as i32;
    let direction = if draw.rng.bool() { draw.point() } else { draw.lattice_point() };
    scaled(direction, draw.power_of_two(size - 2..=size + 1))
}

pub fn nearby(draw: &mut Draw, corners: [Point; 3]) -> Segment {
    [0, 1].map(|end| moved(corners[end], offset(draw, corners), 1.0))
}

pub fn through(draw: &mut Draw, corners: [Point; 3]) -> Segment {
    let (target, direction) = (feature(draw, corners), offset(draw, corners));
    [moved(target, direction, -1.0), moved(target, direction, draw.pick(&[0.25, 1.0, 3.0]))]
}

pub fn ending_on(draw: &mut Draw, corners: [Point; 3]) -> Segment {
    let target = feature(draw, corners);
    [moved(target, offset(draw, corners), 1.0), target]
}

/// A segment that was aimed at a feature, then moved by a few ulps of either type.
pub fn nudged(draw: &mut Draw, corners: [Point; 3]) -> Segment {
    let aim = draw.pick::<Aim>(&[through, ending_on, along_an_axis]);
    let precision = draw.pick(&[draw.segments, draw.segments, Precision::Single]);
    aim(draw, corners).map(|end| draw.nudge(end, precision))
}

/// Passes an edge within a few f32 roundings of a scene of size 1. The first stage's error is of that
/// size, so only such segments can tell whether its bounds hold.
pub fn barely_past_an_edge(draw: &mut Draw, corners: [Point; 3]) -> Segment {
    let target = along(corners[0], corners[1], draw.rng.f64());
    let target = within_roundings(draw, target);
    let direction = scaled(draw.point(), length(bounds(&corners)));
    [-0.5, 0.5].map(|amount| moved(target, direction, amount))
}

/// Ends as close to the middle of a face.
pub fn barely_at_a_face(draw: &mut Draw, corners @ [a, b, c]: [Point; 3]) -> Segment {
    let target = along(along(a, b, 0.25 + 0.5 * draw.rng.f64()), c, 0.2 + 0.3 * draw.rng.f64());
    let target = within_roundings(draw, target);
    [moved(target, draw.point(), length(bounds(&corners)) / 2.0), target]
}

fn within_roundings(draw: &mut Draw, point: Point) -> Point {
    moved(point, draw.point(), draw.power_of_two(-27..=-22))
}

/// In the triangle's plane, or tilted out of it by very little.
pub fn grazing(draw: &mut Draw, corners: [Point; 3]) -> Segment {
    let (from, to) =
        (feature(draw, corners), along(corners[1], corners[2], draw.pick(&[0.0, 0.5])));
    let lift = scaled(offset(draw, corners), draw.power_of_two(-58..=-10));
    [moved(along(from, to, -0.5), lift, 1.0), moved(along(from, to, 1.5), lift, -1.0)]
}

/// Along an edge, across the face, or of no length.
pub fn between_features(draw: &mut Draw, [a, b, c]: [Point; 3]) -> Segment {
    let other = draw.pick(&[[a, b, c], [b, c, a]]);
    [feature(draw, [a, b, c]), feature(draw, other)]
}

pub fn along_an_axis(draw: &mut Draw, corners: [Point; 3]) -> Segment {
    let (axis, reach) = (draw.rng.usize(..3), length(bounds(&corners)));
    let mut segment = [feature(draw, corners); 2];
    segment[0][axis] -= reach * draw.rng.f64();
    segment[1][axis] += reach;
    segment
}

/// Starts on a face of the triangle's box and runs along an axis: in, out or within that face.
pub fn from_a_box_face(draw: &mut Draw, corners: [Point; 3]) -> Segment {
    let (face, axis) = (draw.rng.usize(..3), draw.rng.usize(..3));
    let mut segment = [feature(draw, corners); 2];
    let level = draw.pick(&bounds(&corners))[face];
    segment.iter_mut().for_each(|end| end[face] = level);
    segment[1][axis] += length(bounds(&corners)) * draw.pick(&[-2.0, -0.5, 0.5, 2.0]);
    segment
}

/// Far longer than the triangle, in the few ways that floats allow such a segment to be aimed.
pub fn long(draw: &mut Draw, corners: [Point; 3], reach: f64) -> Segment {
    let (target, direction) = (feature(draw, corners), draw.point());
    match draw.rng.u32(..5) {
        0 => [moved(target, direction, -reach), moved(target, direction, reach)],
        1 => [scaled(direction, -reach), scaled(direction, reach * draw.power_of_two(-9..=0))],
        2 => [moved(target, offset(draw, corners), 1.0), scaled(direction, reach)],
        style => {
            let axis = draw.rng.usize(..3);
            let mut segment = if style == 3 { [target; 2] } else { nearby(draw, corners) };
            (segment[0][axis], segment[1][axis]) = (-reach, reach * draw.rng.f64());
            segment
        }
    }
}

/// Far shorter than the triangle, at one of its features or at the origin.
pub fn short(draw: &mut Draw, corners: [Point; 3], reach: f64) -> Segment {
    let target = if draw.rng.bool() { feature(draw, corners) } else { [0.0; 3] };
    let start = if draw.rng.bool() { draw.point() } else { draw.lattice_point() };
    let end = if draw.rng.bool() { draw.point() } else { scaled(start, -0.5) };
    [start, end].map(|direction| moved(target, direction, reach))
}
