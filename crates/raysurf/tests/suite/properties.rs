//! Seeded scenes of each kind, against the oracle.

use std::ops::RangeInclusive;

use crate::check::check;
use crate::generate::segments::{self, Aim, EVERY_AIM, aimed};
use crate::generate::{self, Draw, Precision, along, moved, scaled, surfaces};
use crate::oracle::TrueHit;
use crate::scene::{Point, Scene};

/// What a kind has to produce, so that it cannot pass by being easy.
type Outcome = (&'static str, fn(&[TrueHit]) -> bool);
const HIT: Outcome = ("hit", |hits| !hits.is_empty());
const MISS: Outcome = ("miss", |hits| hits.is_empty());
const SEVERAL: Outcome = ("hit several times", |hits| hits.len() > 1);
const BOUNDARY: Outcome = ("hit an edge", |hits| hits.iter().any(|hit| hit.on_boundary));
const SHARED: Outcome = ("hit a shared point", |hits| hits.iter().any(|hit| hit.shared));
const END: Outcome = ("end on the surface", |hits| hits.iter().any(|hit| hit.at_end));
const CLOSE: Outcome =
    ("hit twice at almost one t", |hits| hits.windows(2).any(|pair| pair[1].t - pair[0].t < 1e-15));
const THOUSANDS: Outcome = ("hit thousands of times", |hits| hits.len() >= 2000);
const COINCIDENCES: &[Outcome] = &[SEVERAL, BOUNDARY, SHARED, END];

fn property(seeds: u64, outcomes: &[Outcome], mut kind: impl FnMut(&mut Draw) -> Scene) {
    let mut missing = [&[HIT, MISS], outcomes].concat();
    for seed in generate::seeds(seeds) {
        let draw = &mut Draw::new(seed);
        let scene = kind(draw);
        let truth = check(&format!("seed {seed}"), &draw.rounded(scene));
        // Three segments of one scene, so that a fluke does not count.
        missing.retain(|(_, happened)| truth.iter().filter(|hits| happened(hits)).count() < 3);
    }
    let missing: Vec<_> = missing.iter().map(|(name, _)| name).collect();
    assert!(missing.is_empty(), "too few segments {missing:?}");
}

/// Any small surface, moved by `place`, with segments of every aim.
fn placed(draw: &mut Draw, place: impl FnMut(Point) -> Point) -> Scene {
    let surface = surfaces::any(draw).map(place);
    aimed(draw, surface, 64, &EVERY_AIM)
}

fn at_scale(draw: &mut Draw, exponents: RangeInclusive<i32>) -> Scene {
    let factor = draw.power_of_two(exponents);
    placed(draw, |point| scaled(point, factor))
}

/// A surface of size `size`, with `long` or `short` segments of about `reach`.
fn unlike_sizes(draw: &mut Draw, size: f64, reach: f64) -> Scene {
    let surface = if draw.rng.bool() { surfaces::lattice(draw, 16) } else { surfaces::any(draw) };
    let mut scene = draw.rounded(surface.map(|point| scaled(point, size)));
    let aim = if reach > size { segments::long } else { segments::short };
    for _ in 0..48 {
        let corners = scene.corners(draw.rng.usize(..scene.triangles.len()));
        let mut segment = aim(draw, corners, reach);
        draw.rng.shuffle(&mut segment);
        scene.segments.push(segment);
    }
    scene
}

/// Two sizes whose ratio is from 2^10 up to 2^1070, the smaller first.
fn two_sizes(draw: &mut Draw) -> [f64; 2] {
    let most = draw.pick(&[30, 60, 160, 1070]);
    if most > 160 {
        draw.use_f64();
    }
    let large = draw.power_of_two(0..=59);
    [large * draw.power_of_two(-most..=-most / 3), large]
}

#[test]
fn random_triangles() {
    property(4, &[SEVERAL], |draw| {
        let mut scene = surfaces::scattered(draw, 300, 0.15);
        scene.segments = (0..100).map(|_| [draw.point(), draw.point()]).collect();
        aimed(draw, scene, 200, &[segments::nearby])
    });
}

#[test]
fn meshes_large_enough_to_build_in_parallel() {
    property(1, COINCIDENCES, |draw| {
        let mut surface = surfaces::terrain(draw, 125);
        surface.append(surfaces::ball(draw, 40));
        aimed(draw, surface, 300, &EVERY_AIM)
    });
}

#[test]
fn long_segments_through_many_leaves() {
    property(4, COINCIDENCES, |draw| {
        let mut scene = Scene::default();
        for _ in 0..40 {
            let centre = scaled(draw.lattice_point(), 8.0);
            scene.append(surfaces::any(draw).map(|point| moved(centre, point, 1.0)));
        }
        let mut scene = aimed(draw, scene, 150, &[segments::ending_on, segments::along_an_axis]);
        for [start, end] in &mut scene.segments {
            *start = along(*end, *start, draw.pick(&[16.0, 64.0]));
            *end = along(*end, *start, draw.pick(&[0.0, -1.0]));
        }
        scene
    });
}

#[test]
fn lattices() {
    property(8, COINCIDENCES, |draw| {
        let mut scene = surfaces::lattice(draw, 40);
        scene.segments = (0..64).map(|_| [draw.lattice_point(), draw.lattice_point()]).collect();
        aimed(draw, scene, 64, &EVERY_AIM)
    });
}

#[test]
fn near_edges_corners_and_planes() {
    property(16, &[BOUNDARY, END], |draw| {
        let surface = surfaces::any(draw);
        aimed(draw, surface, 96, &[segments::nudged, segments::through, segments::grazing])
    });
}

#[test]
fn within_a_few_f32_roundings_of_edges_and_faces() {
    property(2, &[], |draw| {
        draw.use_f64();
        let surface = surfaces::tiles(draw, 100);
        aimed(draw, surface, 1500, &[segments::barely_past_an_edge, segments::barely_at_a_face])
    });
}

#[test]
fn slivers() {
    property(8, &[BOUNDARY, END], |draw| {
        let surface = surfaces::slivers(draw, 24);
        aimed(draw, surface, 128, &EVERY_AIM)
    });
}

#[test]
fn sheets_an_ulp_apart() {
    property(4, &[CLOSE, SHARED], |draw| {
        let surface = surfaces::close_sheets(draw, 6);
        aimed(draw, surface, 64, &EVERY_AIM)
    });
}

#[test]
fn tiny_down_to_the_least_f32() {
    property(12, COINCIDENCES, |draw| {
        let least = draw.pick(&[-50, -90, -130, -148]);
        at_scale(draw, least..=least + 20)
    });
}

#[test]
fn tiny_down_to_the_least_f64() {
    // Around where products of six, three and two coordinates underflow, then the coordinates.
    let mut least = [-200, -370, -550, -800, -1030, -1060, -1073].into_iter().cycle();
    property(14, COINCIDENCES, |draw| {
        draw.use_f64();
        let least = least.next().unwrap();
        at_scale(draw, least..=least + if least < -1000 { 12 } else { 45 })
    });
}

#[test]
fn huge() {
    property(12, COINCIDENCES, |draw| {
        let least = draw.pick(&[30, 56]);
        at_scale(draw, least..=60)
    });
}

#[test]
fn another_scale_on_each_axis() {
    property(12, COINCIDENCES, |draw| {
        let [small, large] = two_sizes(draw);
        let mut factors = [small, large, draw.pick(&[small, large, 1.0])];
        draw.rng.shuffle(&mut factors);
        let scene = placed(draw, |point| point);
        scene.map(|point| [0, 1, 2].map(|axis| point[axis] * factors[axis]))
    });
}

#[test]
fn parts_of_very_different_sizes() {
    property(6, COINCIDENCES, |draw| {
        let [small, large] = two_sizes(draw);
        let mut scene = placed(draw, |point| scaled(point, small));
        scene.append(placed(draw, |point| scaled(point, large)));
        scene
    });
}

#[test]
fn far_outlier_vertices() {
    property(8, COINCIDENCES, |draw| {
        let [small, large] = two_sizes(draw);
        let mut scene = placed(draw, |point| scaled(point, small));
        for _ in 0..2 {
            let row = draw.rng.usize(..scene.vertices.len());
            scene.vertices[row] = scaled(draw.point(), large);
        }
        aimed(draw, scene, 16, &EVERY_AIM)
    });
}

#[test]
fn map_coordinates() {
    property(12, COINCIDENCES, |draw| {
        let size = draw.pick(&[0.01, 8.0, 300.0, 4096.0]);
        placed(draw, |point| moved([512_345.678, 7_456_789.012, 408.25], point, size))
    });
}

#[test]
fn surfaces_a_few_ulps_wide() {
    property(8, COINCIDENCES, |draw| {
        let distance = draw.power_of_two(-60..=59);
        let centre = scaled(draw.point(), distance);
        let size = match draw.vertices {
            Precision::Single => draw.power_of_two(-23..=-17),
            Precision::Double => draw.power_of_two(-52..=-44),
        };
        placed(draw, |point| moved(centre, point, size * distance))
    });
}

#[test]
fn segments_far_longer_than_the_surface() {
    property(16, &[SEVERAL, BOUNDARY, CLOSE], |draw| {
        let [size, reach] = two_sizes(draw);
        unlike_sizes(draw, size, reach)
    });
}

#[test]
fn segments_far_shorter_than_the_surface() {
    property(16, &[BOUNDARY, SHARED], |draw| {
        let [reach, size] = two_sizes(draw);
        unlike_sizes(draw, size, reach)
    });
}

#[test]
fn distant_segments_among_near_ones() {
    property(8, &[], |draw| {
        let [size, distance] = two_sizes(draw);
        let mut scene = placed(draw, |point| scaled(point, size));
        for segment in scene.segments.iter_mut().step_by(3) {
            let direction = draw.lattice_point();
            *segment = segment.map(|end| moved(end, direction, distance));
        }
        scene
    });
}

#[test]
fn surfaces_of_one_to_twenty_triangles() {
    let mut counts = [1, 1, 1, 1, 2, 3, 4, 5, 7, 8, 9, 16, 17, 20].into_iter().cycle();
    property(14, &[BOUNDARY, END], |draw| {
        let mut surface = surfaces::any(draw);
        surface.triangles.truncate(counts.next().unwrap());
        aimed(draw, surface, 64, &EVERY_AIM)
    });
}

#[test]
fn flat_boxes_and_segments_from_their_faces() {
    const AIMS: [Aim; 3] = [segments::from_a_box_face, segments::along_an_axis, segments::nudged];
    property(8, COINCIDENCES, |draw| {
        let (count, size) = (draw.pick(&[1, 4]), draw.pick(&[1.0, 0.1, 7e5]));
        let surface = surfaces::walls(draw, count).map(|point| scaled(point, size));
        aimed(draw, surface, 120, &AIMS)
    });
}

#[test]
fn zeros_of_either_sign() {
    property(4, COINCIDENCES, |draw| {
        let mut scene = surfaces::walls(draw, 3);
        scene.segments = (0..128).map(|_| [draw.lattice_point(), draw.lattice_point()]).collect();
        let mut flatten =
            |value: f64| if value.abs() < 0.6 { draw.pick(&[0.0, -0.0]) } else { value };
        scene.map(|point| point.map(&mut flatten))
    });
}

#[test]
fn thousands_of_identical_triangles() {
    property(1, &[SHARED], |draw| {
        let mut scene = surfaces::scattered(draw, 2, 0.5);
        scene.triangles.extend([scene.triangles[1]; 2500]);
        draw.rng.shuffle(&mut scene.triangles);
        aimed(draw, scene, 10, &[segments::through, segments::nearby])
    });
}

#[test]
fn thousands_of_hits_on_one_segment() {
    property(1, &[THOUSANDS], |draw| {
        let mut scene = Scene::default();
        for _ in 0..2100 {
            let level = draw.rng.f64();
            let corners = [[-4.0, -4.0], [8.0, -4.0], [-4.0, 8.0]];
            scene.push_triangle(corners.map(|[x, y]| [x, y, level + 0.01 * draw.rng.f64()]));
        }
        for z in [2.0, -0.5, 2.0, -0.5, 2.0, -0.5, 0.1] {
            scene.segments.push([-1.0, z].map(|z| [draw.rng.f64(), draw.rng.f64(), z]));
        }
        scene
    });
}

#[test]
fn batches_around_the_sizes_of_vectors_warps_blocks_and_chunks() {
    let sizes =
        [1, 8, 16, 32, 128, 256, 1024, 4096].map(|size| [size - 1, size, size + 1]).concat();
    let mut next_size = sizes.iter().copied().cycle();
    property(sizes.len() as u64, &[], |draw| {
        let surface = surfaces::terrain(draw, 3);
        aimed(draw, surface, next_size.next().unwrap(), &[segments::nearby])
    });
}

#[test]
fn surfaces_around_the_sizes_of_warps_blocks_and_tiles() {
    let sizes = [32, 128, 1024, 4096].map(|size| [size - 1, size, size + 1]).concat();
    let mut next_size = sizes.iter().copied().cycle();
    property(sizes.len() as u64, &[], |draw| {
        let surface = surfaces::scattered(draw, next_size.next().unwrap(), 0.05);
        aimed(draw, surface, 24, &[segments::nearby])
    });
}
