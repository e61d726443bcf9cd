//! The cases in the repository's `tests/cases`, whose answers were computed separately.

use std::fs;
use std::path::{Path, PathBuf};

use crate::check::check;
use crate::inside::check_points;
use crate::oracle::solve;
use crate::scene::{Scene, narrowed};

/// A folder in the repository's `tests/solids`.
pub fn solid(name: &str) -> PathBuf {
    root().join("../solids").join(name)
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases")
}

fn folders() -> Vec<PathBuf> {
    let folders = fs::read_dir(root()).unwrap().map(|entry| entry.unwrap().path());
    let folders: Vec<_> = folders.filter(|folder| folder.join("segments.csv").exists()).collect();
    assert!(folders.len() >= 10, "cases are missing: {folders:?}");
    folders
}

fn numbers<const N: usize>(text: &str, separator: char) -> [f64; N] {
    let values: Vec<f64> = text.split(separator).map(|value| value.parse().unwrap()).collect();
    values.try_into().unwrap()
}

pub fn table<const N: usize>(path: PathBuf) -> Vec<[f64; N]> {
    fs::read_to_string(path).unwrap().lines().skip(1).map(|line| numbers(line, ',')).collect()
}

pub fn read_surface(folder: &Path) -> Scene {
    let text = fs::read_to_string(folder.join("surface.obj")).unwrap();
    let rows = |tag| {
        text.lines().filter_map(move |line| line.strip_prefix(tag)).map(|row| numbers(row, ' '))
    };
    Scene {
        vertices: rows("v ").collect(),
        triangles: rows("f ").map(|row| row.map(|index| index as u32 - 1)).collect(),
        segments: Vec::new(),
    }
}

pub fn read_scene(folder: &Path) -> Scene {
    let segment = |[x0, y0, z0, x1, y1, z1]: [f64; 6]| [[x0, y0, z0], [x1, y1, z1]];
    let segments = table(folder.join("segments.csv")).into_iter().map(segment).collect();
    Scene { segments, ..read_surface(folder) }
}

#[test]
fn the_oracle_gives_the_recorded_hits() {
    for folder in folders() {
        let recorded = table(folder.join("hits.csv"));
        let truth = solve(&read_scene(&folder));
        let hits =
            truth.iter().enumerate().flat_map(|(row, hits)| hits.iter().map(move |hit| (row, hit)));
        assert_eq!(hits.clone().count(), recorded.len(), "{folder:?}");
        for ((row, hit), [segment, triangle, t]) in hits.zip(recorded) {
            assert_eq!((row, hit.triangle), (segment as usize, triangle as u32), "{folder:?}");
            assert!((hit.t - t).abs() <= 1e-15 * t, "{folder:?}, segment {row}: {hit:?}, not {t}");
        }
    }
}

#[test]
fn the_library_answers_every_case() {
    let mut exact_in_f32 = 0;
    for folder in folders() {
        let scene = read_scene(&folder);
        check(&folder.display().to_string(), &scene);
        let narrow = narrowed(&scene.vertices).and(narrowed(scene.segments.as_flattened()));
        exact_in_f32 += usize::from(narrow.is_some());
    }
    assert!(exact_in_f32 >= 5, "only {exact_in_f32} cases ran in f32");
}

#[test]
fn the_library_and_the_oracle_label_the_block_model() {
    let folder = root().join("block-model");
    let (scene, points) = (read_surface(&folder), table(folder.join("points.csv")));
    let recorded = fs::read_to_string(folder.join("locations.csv")).unwrap();
    let recorded = recorded.lines().skip(1).map(|line| line.split_once(',').unwrap().1);
    assert!(check_points("block model", &scene, &points).iter().map(|at| at.name()).eq(recorded));
}
