//! No segment gets out of the real bunny unnoticed through a vertex or an edge.

use raysurf::{Points, Segments, Surface, Tree, glam::DVec3};
use raysurf_bench::workloads::aimed::{Aimed, Precision, Target};
use raysurf_bench::{Missing, workloads::meshes};
use std::io::Write;

fn assert_watertight(target: Target, expected_segments: usize) {
    let bunny = match meshes::read_bunny() {
        Err(error)
            if error.is::<Missing>() && std::env::var_os("RAYSURF_REQUIRE_BUNNY").is_none() =>
        {
            // Written past the test runner's capture, so that the skip is seen.
            return std::io::stderr().write_all(format!("skipped: {error}\n").as_bytes()).unwrap();
        }
        bunny => bunny.unwrap(),
    };
    for precision in [Precision::Single, Precision::Double] {
        let aimed = Aimed::new(bunny.clone(), target, precision, 1).unwrap();
        assert_eq!(aimed.segments.len(), expected_segments);
        let narrow = |point: [f64; 3]| point.map(|x| x as f32);
        let vertices_f32: Vec<_> = aimed.mesh.vertices.iter().copied().map(narrow).collect();
        let segments_f32: Vec<_> = aimed.segments.iter().map(|ends| ends.map(narrow)).collect();
        let (vertices, segments): (Points, Segments) = match precision {
            Precision::Single => ((&vertices_f32).into(), (&segments_f32).into()),
            Precision::Double => ((&aimed.mesh.vertices).into(), (&aimed.segments).into()),
        };
        for tree in [Tree::Sah, Tree::Lbvh] {
            let surface = Surface::builder().tree(tree).build(vertices, &aimed.mesh.triangles);
            let setting = format!("{target:?}, {precision:?}, {tree:?}");
            assert_hits_every_target(&surface.unwrap(), segments, &aimed, &setting);
        }
    }
}

fn assert_hits_every_target(surface: &Surface, segments: Segments, aimed: &Aimed, setting: &str) {
    let (any, all) = (surface.any(segments).unwrap(), surface.all(segments).unwrap());
    let (first, count) = (surface.first(segments).unwrap(), surface.count(segments).unwrap());
    for (row, &[start, end]) in aimed.segments.iter().enumerate() {
        assert!(any[row], "{setting}: segment {row} leaks");
        let at_target: Vec<_> = all[row].iter().filter(|hit| (hit.t - 0.5).abs() <= 1e-9).collect();
        let [hit] = at_target[..] else { panic!("{setting}: segment {row}: {:?}", &all[row]) };
        assert_eq!(hit.triangle, aimed.triangles[row], "{setting}: segment {row}");
        let target = DVec3::from(start).midpoint(end.into());
        assert!(target.distance(hit.point.into()) <= 1e-9, "{setting}: segment {row}: {hit:?}");
        assert_eq!(first[row], Some(all[row][0]), "{setting}: segment {row}");
        assert_eq!(count[row] as usize, all[row].len(), "{setting}: segment {row}");
    }
}

#[test]
fn nothing_leaks_through_a_vertex() {
    assert_watertight(Target::Vertices, 37_706);
}

#[test]
fn nothing_leaks_through_an_edge() {
    assert_watertight(Target::Edges, 75_408 * 3 / 2);
}
