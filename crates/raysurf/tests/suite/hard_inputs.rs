//! Small inputs with answers that can be seen by eye, which inexact programs get wrong.

use crate::check::check;
use crate::scene::{Point, Scene, Segment};

fn counts(scene: &Scene) -> Vec<usize> {
    check("as written", scene).iter().map(Vec::len).collect()
}

fn assert_counts_in_both_types(triangles: &[[Point; 3]], segments: &[Segment], expected: &[usize]) {
    let scene = Scene::soup(triangles, segments);
    assert_eq!(counts(&scene), expected);
    assert_eq!(counts(&scene.map(|point| point.map(|value| f64::from(value as f32)))), expected);
}

fn downward(x: f64, y: f64, reach: f64) -> Segment {
    [[x, y, reach], [x, y, -reach]]
}

fn right_triangle(side: f64, z: f64) -> [Point; 3] {
    [[0.0, 0.0, z], [side, 0.0, z], [0.0, side, z]]
}

#[test]
fn a_near_miss_in_map_coordinates_stays_a_miss() {
    let triangle = right_triangle(10.0, 0.0).map(|[x, y, z]| [x + 500_000.0, y + 7_500_000.0, z]);
    let segments = [7_499_999.8, 7_500_000.2].map(|y| downward(500_001.0, y, 1.0));
    assert_eq!(counts(&Scene::soup(&[triangle], &segments)), [0, 1]);
}

#[test]
fn a_lone_triangle_is_hit_up_to_its_edges() {
    let segments: Vec<_> = (0..10).map(|step| downward(f64::from(step) / 10.0, 0.5, 1.0)).collect();
    let expected = [1, 1, 1, 1, 1, 1, 0, 0, 0, 0];
    assert_counts_in_both_types(&[right_triangle(1.0, 0.0)], &segments, &expected);
}

#[test]
fn a_small_triangle_is_hit() {
    assert_counts_in_both_types(
        &[right_triangle(0.01, 0.0)],
        &[downward(0.002, 0.002, 0.01)],
        &[1],
    );
}

#[test]
fn a_long_thin_triangle_is_hit() {
    let sliver = [[0.0; 3], [1000.0, 0.0, 0.0], [1000.0, 0.005, 0.0]];
    assert_counts_in_both_types(&[sliver], &[downward(900.0, 0.002, 1.0)], &[1]);
}

#[test]
fn close_sheets_count_twice_on_a_long_segment() {
    let sheets = [right_triangle(1.0, 0.0), right_triangle(1.0, 0.005)];
    assert_counts_in_both_types(&sheets, &[downward(0.25, 0.25, 500.0)], &[2]);
}

#[test]
fn the_least_gap_counts_on_the_longest_segment() {
    let sheets = [0.0, 5e-324, -5e-324, -0.0].map(|z| right_triangle(1.0, z));
    assert_eq!(counts(&Scene::soup(&sheets, &[downward(0.25, 0.25, 1e18)])), [3]);
}

#[test]
fn empty_surfaces_and_empty_batches_are_valid() {
    let scene = Scene::soup(&[right_triangle(1.0, 0.0)], &[downward(0.0, 0.0, 1.0); 20]);
    assert_eq!(counts(&Scene::default()), [0; 0]);
    assert_eq!(counts(&Scene { segments: vec![], ..scene.clone() }), [0; 0]);
    assert_eq!(counts(&Scene { triangles: vec![], ..scene.clone() }), [0; 20]);
    assert_eq!(counts(&Scene::soup(&[], &scene.segments)), [0; 20]);
}

#[test]
fn a_surface_without_area_is_never_hit() {
    let (point, line) = ([[0.0; 3]; 3], [[-1.0, 0.0, 0.0], [0.0; 3], [1.0, 0.0, 0.0]]);
    for triangles in [&[point][..], &[point; 40], &[line], &[line, point]] {
        assert_counts_in_both_types(triangles, &[downward(0.0, 0.0, 1.0), [[0.0; 3]; 2]], &[0, 0]);
    }
}

#[test]
fn the_point_stays_on_the_surface_however_long_the_segment() {
    let vertices = [[0.0, 0.0, 0.3], [4.0, 0.0, 0.7], [0.0, 4.0, 0.3]];
    let surface = raysurf::Surface::new(&vertices, &[[0, 1, 2]]).unwrap();
    for reach in [1e3, 1e9, 1e12, 1e15, 1e18] {
        let hit = surface.first_one([1.0, 1.0, reach], [1.0, 1.0, -reach]).unwrap().unwrap();
        let [x, y, z] = hit.point;
        assert!([x, y] == [1.0, 1.0] && (z - 0.4).abs() < 1e-12, "{reach}: {hit:?}");
    }
}
