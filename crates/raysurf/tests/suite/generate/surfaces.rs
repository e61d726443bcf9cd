//! Surfaces of about the size of the cube from -1 to 1, without segments.

use std::f64::consts::{PI, TAU};

use super::{Draw, along, moved, scaled};
use crate::scene::{Point, Scene};

fn soup_of(count: usize, triangle: impl FnMut() -> [Point; 3]) -> Scene {
    Scene::soup(&std::iter::repeat_with(triangle).take(count).collect::<Vec<_>>(), &[])
}

/// Unconnected triangles that reach about `size` from their centres.
pub fn scattered(draw: &mut Draw, count: usize, size: f64) -> Scene {
    soup_of(count, || {
        let centre = draw.point();
        [(); 3].map(|()| moved(centre, draw.point(), size))
    })
}

/// Small triangles that are the worst for f32. They are on a cube just beyond a power of two, where
/// rounding is largest for its size. Half lie flat on it, so that all their corners round one way.
pub fn tiles(draw: &mut Draw, count: usize) -> Scene {
    soup_of(count, || {
        let (axis, is_flat) = (draw.rng.usize(..3), draw.rng.bool());
        let mut centre = scaled(draw.point(), 0.5);
        centre[axis] = draw.pick(&[-1.0, 1.0]) * (0.503 + 0.001 * draw.rng.f64());
        [(); 3].map(|()| {
            let mut offset = draw.point();
            offset[axis] *= f64::from(!is_flat);
            moved(centre, offset, 0.002)
        })
    })
}

/// A sheet of `cells` by `cells` squares, each cut along either diagonal.
pub fn grid(draw: &mut Draw, cells: u32, place: impl Fn(&mut Draw, f64, f64) -> Point) -> Scene {
    let mut scene = Scene::default();
    let coordinate = |step: u32| 2.0 * f64::from(step) / f64::from(cells) - 1.0;
    for (row, column) in (0..=cells).flat_map(|row| (0..=cells).map(move |column| (row, column))) {
        let here = scene.vertices.len() as u32;
        scene.vertices.push(place(draw, coordinate(column), coordinate(row)));
        if row < cells && column < cells {
            let mut square = [here, here + 1, here + cells + 2, here + cells + 1];
            square.rotate_left(draw.rng.usize(..4));
            let [a, b, c, d] = square;
            scene.triangles.extend([[a, b, c], [a, c, d]]);
        }
    }
    draw.rng.shuffle(&mut scene.triangles);
    scene
}

pub fn terrain(draw: &mut Draw, cells: u32) -> Scene {
    let roughness = 1.0 / f64::from(cells);
    grid(draw, cells, |draw, x, y| [x, y, 0.3 * (3.0 * x + y).sin() + roughness * draw.rng.f64()])
}

/// A sphere whose seam and poles are closed only to within rounding.
pub fn ball(draw: &mut Draw, cells: u32) -> Scene {
    grid(draw, cells, |_, x, y| {
        let (around, up) = (x * TAU / 2.0, y * PI / 2.0);
        [around.cos() * up.cos(), around.sin() * up.cos(), up.sin()]
    })
}

/// Triangles on few points, with every sort of coincidence.
pub fn lattice(draw: &mut Draw, count: usize) -> Scene {
    let mut scene = Scene::default();
    // The origin lies inside this one, so that a segment of any shortness can hit there.
    scene.push_triangle([[1.0, 0.0, 0.25], [-0.5, 0.75, 0.25], [-0.5, -0.75, -0.5]]);
    while scene.triangles.len() < count {
        let earlier = draw.rng.usize(..scene.triangles.len());
        let [a, b, c] = scene.corners(earlier);
        let [p, q, r] = [(); 3].map(|()| draw.lattice_point());
        let mut corners = match draw.rng.u32(..9) {
            0 => [a, b, c],
            1 => [a, b, p],
            2 => [a, p, q],
            // A T-junction, a coplanar overlap, and two without area.
            3 => [along(a, b, 0.5), b, p],
            4 => [along(a, b, 0.5), along(a, c, 0.25), along(b, c, 0.5)],
            5 => [a, along(a, p, draw.pick(&[0.0, 0.5])), p],
            6 => [p, q, r].map(|[x, y, _]| [x, y, a[2]]),
            7 => [p, scaled(p, -1.0), q],
            _ => [p, q, r],
        };
        draw.rng.shuffle(&mut corners);
        scene.push_triangle(corners);
    }
    draw.rng.shuffle(&mut scene.triangles);
    scene
}

/// Needles and caps, down to a width that rounding takes away.
pub fn slivers(draw: &mut Draw, count: usize) -> Scene {
    soup_of(count, || {
        let (a, b) = (draw.point(), draw.point());
        let foot = along(a, b, draw.pick(&[0.0, 0.3, 0.5, 1.0]));
        let mut corners = [a, b, moved(foot, draw.point(), draw.power_of_two(-56..=-8))];
        draw.rng.shuffle(&mut corners);
        corners
    })
}

/// Copies of one surface, each moved by a few units in the last place.
pub fn close_sheets(draw: &mut Draw, copies: usize) -> Scene {
    let sheet = terrain(draw, 2);
    let mut scene = Scene::default();
    for _ in 0..copies {
        scene.append(sheet.clone().map(|point| draw.nudge(point, draw.vertices)));
    }
    scene
}

/// Sheets across all three axes, so that boxes are flat and touch.
pub fn walls(draw: &mut Draw, count: usize) -> Scene {
    let mut scene = Scene::default();
    for _ in 0..count {
        let (level, axis) = (draw.lattice_point()[0], draw.rng.usize(..3));
        scene.append(grid(draw, 4, |_, x, y| {
            let mut point = [level, x, y];
            point.rotate_right(axis);
            point
        }));
    }
    scene
}

/// One of the small surfaces above.
pub fn any(draw: &mut Draw) -> Scene {
    match draw.rng.u32(..7) {
        0 => scattered(draw, 30, 0.5),
        1 => terrain(draw, 4),
        2 => ball(draw, 5),
        3 => slivers(draw, 20),
        4 => close_sheets(draw, 3),
        5 => walls(draw, 2),
        _ => lattice(draw, 24),
    }
}
