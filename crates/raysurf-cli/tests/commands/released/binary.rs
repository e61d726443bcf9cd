//! The binary files of `gpu_ray_surface_intersect`, `sort_rays` and `raysurf synth`.

use super::{assert_wrote, inputs, kept};
use crate::support::Folder;

const FILES: [&str; 4] = ["vertices_f32", "triangles_i32", "rayFrom_f32", "rayTo_f32"];

/// Checks each file of the result folder `released`, which is written with `prefix` before it.
#[track_caller]
fn assert_wrote_all(folder: &Folder, prefix: &str, released: &str) {
    for entry in kept("results").join(released).read_dir().unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert_wrote(folder, &format!("{prefix}{name}"), &format!("{released}/{name}"));
    }
}

#[test]
fn the_drop_in_takes_any_number_of_its_arguments() {
    let folder = inputs();
    let words = [&["gpu_ray_surface_intersect"], &FILES[..], &["loud"]].concat();
    for count in 1..=words.len() {
        let report = folder.succeeds(&words[..count].join(" "));
        assert_wrote_all(&folder, "", "boolean");
        let time = report.lines().last().unwrap().strip_prefix("Processing time: ");
        let time = time.and_then(|time| time.strip_suffix(" ms")?.parse::<f64>().ok());
        assert!(time.is_some(), "{report}");
        // From now on, the file that is next to be named is no longer at its default.
        if let Some(name) = FILES.get(count - 1) {
            std::fs::remove_file(folder.path(&format!("input/{name}"))).unwrap();
        }
    }
}

#[test]
fn the_drop_in_writes_every_mode() {
    let folder = inputs();
    let line = format!("gpu_ray_surface_intersect {} silent", FILES.join(" "));
    for mode in ["boolean", "intercept_count", "barycentric"] {
        assert_eq!(folder.succeeds(&format!("{line} {mode}")), "");
        assert_wrote_all(&folder, "", mode);
    }
    for rest in ["unknown", "boolean surplus"] {
        let [_, warning] = folder.warns(&format!("{line} {rest}"));
        assert!(warning.starts_with("warning:"), "{warning}");
        assert_wrote_all(&folder, "", "boolean");
    }
}

#[test]
fn sort_rays_takes_any_number_of_its_arguments() {
    let folder = inputs();
    for (line, prefix) in [
        ("sort_rays", "input/"),
        ("sort_rays rayFrom_f32", "input/"),
        ("sort_rays rayFrom_f32 rayTo_f32", "input/"),
        ("sort_rays rayFrom_f32 rayTo_f32 my_sorted_ray", "my_"),
    ] {
        folder.succeeds(line);
        assert_wrote_all(&folder, prefix, "sorted");
    }
}

#[test]
fn a_seed_gives_the_same_workload() {
    let folder = Folder::new();
    folder.succeeds("raysurf synth made --triangles 8 --segments 6 --seed 3");
    assert_wrote_all(&folder, "made/", "synth");
}

#[test]
fn a_released_workload_is_read_and_answered() {
    let folder = Folder::new();
    for name in FILES {
        folder.copy(kept("results/synth").join(name));
    }
    folder.succeeds(&format!("gpu_ray_surface_intersect {}", FILES.join(" ")));
    assert_wrote(&folder, "results_i32", "synth/ground_truth");
}
