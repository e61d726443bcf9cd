//! Files that other programs wrote, read in place from the folder that `RAYSURF_SAMPLES` names.
//!
//! The figures in `samples.txt` come from trimesh, from ezdxf, and for TSurf, OMF and Surpac from Python scripts.

use std::io::Write;
use std::path::Path;

use crate::support::corners;
use raysurf_io::Mesh;

#[test]
fn samples_have_the_right_count_and_bounds() {
    let Some(folder) = std::env::var_os("RAYSURF_SAMPLES") else {
        // The test harness would hide what `eprintln!` prints.
        let note = b"skipped: set RAYSURF_SAMPLES to read other programs' surfaces\n";
        return std::io::stderr().write_all(note).unwrap();
    };
    for line in include_str!("samples.txt").lines().skip(1) {
        let (name, figures) = line.split_once(' ').unwrap();
        if name.ends_with(".omf") && !cfg!(feature = "omf") {
            continue;
        }
        let mesh = Mesh::read(Path::new(&folder).join(name));
        if figures == "0" {
            assert!(mesh.unwrap_err().to_string().contains("the file has no faces"), "{name}");
            continue;
        }
        let mesh = mesh.unwrap();
        if name.starts_with("gocad") || name.starts_with("surpac") {
            assert!(!mesh.notices.iter().any(|notice| notice.ends_with("in all)")), "{name}");
        }
        let triangles = corners(&mesh);
        let mut found = vec![triangles.len() as f64];
        for extreme in [f64::min, f64::max] {
            let along = |axis: usize| triangles.iter().flatten().map(|at| at[axis]).reduce(extreme);
            found.extend((0..3).filter_map(along));
        }
        let expected: Vec<f64> = figures.split(' ').map(|word| word.parse().unwrap()).collect();
        assert_eq!(found, expected, "{name}");
    }
    let twin = |extension| {
        let path =
            Path::new(&folder).join("surpac/24m-west-wall-presplits").with_extension(extension);
        corners(&Mesh::read(path).unwrap())
    };
    assert_eq!(twin("dtm"), twin("dxf"));
}
