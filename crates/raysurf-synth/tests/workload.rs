//! The shape of the workload. The tests of the commands check its answers against the library.

use glam::DVec3;
use raysurf_synth::{PAPER_TRIANGLES, Workload};

#[test]
fn default_size_is_the_papers_grid() {
    let workload = Workload::new(PAPER_TRIANGLES, 0);
    assert_eq!(workload.vertices().len(), 134 * 111);
    let points = || workload.vertices().iter().map(|&vertex| DVec3::from(vertex));
    assert_eq!(points().fold(DVec3::INFINITY, DVec3::min), DVec3::ZERO);
    let extent = points().fold(DVec3::ZERO, DVec3::max);
    assert!((extent.x - 3000.0).abs() < 6.0 && (extent.y - 2500.0).abs() < 6.0, "{extent}");
}

#[test]
fn every_size_is_exact_and_under_45_degrees() {
    for count in (0..60).chain([1001, PAPER_TRIANGLES, 300_001]) {
        let workload = Workload::new(count, count.into());
        assert_eq!(workload.triangles().len(), count as usize);
        assert_eq!(workload.segments().next().is_some(), count > 0);
        for triangle in workload.triangles() {
            let [a, b, c] = triangle.map(|index| DVec3::from(workload.vertices()[index as usize]));
            assert!((b - a).cross(c - a).normalize().z > 0.5f64.sqrt());
        }
    }
}

#[test]
fn the_seed_decides_the_segments() {
    let segments = |seed| Workload::new(500, seed).segments().take(100).collect::<Vec<_>>();
    assert_eq!(segments(7), segments(7));
    assert_ne!(segments(7), segments(8));
}
