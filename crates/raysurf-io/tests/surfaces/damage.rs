//! Cut and mutated files of every format give an error or a valid mesh, and never a panic.

use crate::support::*;
use crate::{dxf, grids, ply, stl, surpac, tsurf, vtk};

fn files() -> Vec<(&'static str, Vec<u8>)> {
    let mut files = Vec::from(TEXTS.map(|(extension, text)| (extension, text.into())));
    files.extend([
        ("stl", stl::binary("solid roof")),
        ("ply", ply::binary(true, true)),
        ("ply", ply::binary(false, false)),
        ("ts", tsurf::PARTS.into()),
        ("dxf", dxf::with_everything().into()),
        ("vtk", vtk::BINARY.into()),
        ("vtp", vtk::PACKED.into()),
        ("dtm", surpac::text().into()),
        ("dtm", surpac::binary()),
        ("asc", grids::ESRI.into()),
        ("stl.gz", crate::formats::gzip(STL.as_bytes())),
    ]);
    #[cfg(feature = "omf")]
    files.push(("omf", crate::omf::project()));
    #[cfg(feature = "geotiff")]
    files.push(("tif", grids::GEOTIFF.into()));
    files
}

/// OBJ is left out, because it records no length.
#[test]
fn a_cut_that_loses_anything_is_refused() {
    for (extension, bytes) in files().into_iter().filter(|file| file.0 != "obj") {
        let whole = read(extension, &bytes).unwrap();
        for length in 0..bytes.len() {
            let Ok(mesh) = read(extension, &bytes[..length]) else { continue };
            let cut = format!("{extension} cut to {length} bytes");
            assert_eq!(
                (&mesh.vertices, &mesh.triangles),
                (&whole.vertices, &whole.triangles),
                "{cut}"
            );
            if let Ok(mesh) = read_with(extension, &bytes[..length], true) {
                assert_eq!(mesh, whole, "{cut}");
            }
        }
    }
}

#[test]
fn mutated_files_give_an_error_or_a_valid_mesh() {
    let pieces = ["-", "0", "7", "\n", " ", "e18", "nan", "{", "4294967296", "999999999999999999"];
    let mut random = fastrand::Rng::with_seed(4);
    for (extension, clean) in files() {
        let mut accepted = 0;
        for _ in 0..2000 {
            let mut bytes = clean.clone();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..bytes.len());
                let span = at..bytes.len().min(at + random.usize(..40));
                match random.u8(..5) {
                    0 => bytes[at] = random.u8(..),
                    1 => bytes[at] = random.u8(b'0'..=b'9'),
                    2 => drop(bytes.drain(span)),
                    3 => drop(bytes.splice(at..at, bytes[span].to_vec())),
                    _ => drop(bytes.splice(at..at, random.choice(pieces).unwrap().bytes())),
                }
            }
            match read(extension, &bytes) {
                Ok(mesh) => {
                    assert!(corners(&mesh).iter().flatten().flatten().all(|x| x.abs() <= 1e18));
                    accepted += 1;
                }
                Err(error) => assert!(!error.to_string().contains('\n'), "{error}"),
            }
        }
        assert!((1..2000).contains(&accepted), "{extension}: {accepted} accepted");
    }
}
