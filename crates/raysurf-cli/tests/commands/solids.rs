//! The rule winding, pieces, sides and `raysurf nearest`.

use std::path::PathBuf;

use crate::cases::options;
use crate::support::{Folder, HEADER, TETRAHEDRON, repository, rows};

fn with_case(name: &str) -> Folder {
    let folder = Folder::new();
    let files = repository().join("tests/solids").join(name).read_dir().unwrap();
    files.for_each(|file| folder.copy(file.unwrap().path()));
    folder
}

#[test]
fn flawed_solids_are_labelled_by_winding_without_a_warning() {
    let cases = repository().join("tests/solids/flawed").read_dir().unwrap();
    let names: Vec<_> = cases.map(|case| case.unwrap().file_name()).collect();
    assert!(names.len() >= 9);
    for (name, options) in names.iter().zip(options().iter().cycle()) {
        let folder = with_case(&format!("flawed/{}", name.display()));
        let line = format!("raysurf contains surface.obj points.csv --rule winding {options}");
        let expected = folder.text("locations-by-winding.csv");
        assert!(folder.succeeds(&line).lines().eq(expected.lines()), "{name:?} {options}");
    }
}

#[test]
fn whatever_uses_parity_warns_where_it_may_mislead() {
    for (name, flaw) in [("gap", "6 open edges"), ("twice", "duplicates"), ("overlap", "overlap")] {
        let folder = with_case(&format!("flawed/{name}"));
        folder.write("holes.csv", format!("{HEADER}512345,7456789,0,512345,7456789,200\n"));
        for line in [
            "raysurf contains surface.obj points.csv",
            "raysurf nearest surface.obj points.csv --signed --rule parity",
            "raysurf intersect surface.obj holes.csv --mode pieces --rule parity",
        ] {
            let [_, warning] = folder.warns(line);
            assert!(warning.contains(flaw) && warning.ends_with("--rule winding.\n"), "{warning}");
        }
    }
}

#[test]
fn a_real_solid_with_a_gap_has_nothing_far_below_it() {
    let Some(samples) = std::env::var_os("RAYSURF_SAMPLES").map(PathBuf::from) else { return };
    let folder = Folder::new();
    folder.copy(samples.join("babbitt/Mpz.stl"));
    folder.write("a.csv", "2289435.7,416112.6,-5000\n");
    assert_eq!(folder.warns("raysurf contains Mpz.stl a.csv")[0], "point,location\n0,inside\n");
    let [table, _] = folder.warns("raysurf contains Mpz.stl a.csv --rule winding");
    assert_eq!(table, "point,location\n0,outside\n");
}

#[test]
fn pieces_are_the_recorded_ones() {
    let folder = with_case("pieces");
    let numbered = |table: String| {
        rows(&table.replace("outside", "0").replace("inside", "1").replace("surface", "2"))
    };
    let expected = numbered(folder.text("pieces.csv"));
    for options in options() {
        let line = format!("raysurf intersect surface.obj segments.csv --mode pieces {options}");
        let table = folder.succeeds(&line);
        assert!(table.starts_with("segment,t0,t1,location\n"));
        let found = numbered(table);
        assert_eq!(found.len(), expected.len(), "{options}");
        let mut cells = found.iter().flatten().zip(expected.iter().flatten());
        assert!(cells.all(|(found, expected)| (found - expected).abs() <= 1e-9), "{options}");
    }
}

#[test]
fn the_nearest_triangles_are_the_recorded_ones() {
    for folder in ["nearest/ties", "nearest/map"].map(with_case) {
        let expected = rows(&folder.text("nearest.csv"));
        for options in options() {
            let table =
                folder.succeeds(&format!("raysurf nearest surface.obj points.csv {options}"));
            assert_eq!(rows(&table).len(), expected.len());
            for (found, expected) in rows(&table).iter().zip(&expected) {
                assert_eq!(found[..2], expected[..2], "{options}");
                assert!((found[2] - expected[2]).abs() <= 1e-9 * (1.0 + expected[2]), "{found:?}");
            }
        }
    }
}

#[test]
fn points_in_other_coordinates_get_a_warning_and_their_distances() {
    let folder = Folder::new();
    folder.write("a.obj", TETRAHEDRON);
    folder.write("near.csv", "0,300,0\n");
    folder.write("map.csv", "0,7000004,0\n0,7000005,0\n");
    folder.succeeds("raysurf nearest a.obj near.csv");
    let [table, warning] = folder.warns("raysurf nearest a.obj map.csv");
    assert!(table.contains(",7000000.0,") && warning.contains("coordinate systems"), "{warning}");
    let [_, warning] = folder.warns("raysurf nearest a.obj --corner 7e6 --cell-size 1 --counts 2");
    assert!(warning.contains("the cells (") && warning.matches(") do not overlap").count() == 1);
}

#[test]
fn distances_are_signed_limited_and_taken_on_grids() {
    let folder = Folder::new();
    folder.write("a.obj", TETRAHEDRON);
    folder.write("a.csv", "1,1,-2\n1,1,-0.75\n1,1,0.5\n");
    let expected = "point,triangle,distance,x,y,z,u,v\n\
                    1,0,0.75,1.0,1.0,0.0,0.25,0.25\n\
                    2,0,-0.5,1.0,1.0,0.0,0.25,0.25\n";
    for points in ["a.csv", "--corner 0.5,0.5,-2.625 --cell-size 1,1,1.25 --counts 1,1,3"] {
        let line = format!("raysurf nearest a.obj {points} --signed --within 0.75");
        assert_eq!(folder.succeeds(&line), expected);
    }
    for (arguments, problem) in [("--within -1", "0 or more"), ("--rule parity", "--signed")] {
        let output = folder.run(&format!("raysurf nearest a.obj a.csv {arguments}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(problem), "{message}");
    }
}

#[test]
fn a_hit_has_a_side_and_a_normal_if_asked() {
    let folder = Folder::new();
    folder.write("a.obj", TETRAHEDRON);
    folder.write("a.csv", "1,1,-1,1,1,1\n1,1,1,-1,1,1\n");
    for options in options() {
        let line = format!("raysurf intersect a.obj a.csv --fields side,nx,ny,nz {options}");
        assert_eq!(
            folder.succeeds(&line),
            "segment,side,nx,ny,nz\n0,front,0.0,0.0,-1.0\n1,back,-1.0,0.0,0.0\n"
        );
    }
}

#[test]
fn a_sheet_has_a_lower_side_unless_a_rule_is_given() {
    let folder = Folder::new();
    folder.write("a.csv", "1,1,-2\n1,1,2\n");
    for face in ["f 1 2 3", "f 1 3 2"] {
        folder.write("a.obj", format!("v 0 0 0\nv 4 0 0\nv 0 4 0\n{face}\n"));
        for points in ["a.csv", "--corner -1,-1,-4 --cell-size 4 --counts 1,1,2"] {
            let distances = |options: &str| {
                let line = format!("raysurf nearest a.obj {points} --signed{options}");
                Vec::from_iter(rows(&folder.succeeds(&line)).iter().map(|row| row[2]))
            };
            assert_eq!(distances(""), [-2.0, 2.0]);
            assert_eq!(distances(" --rule winding"), [2.0, 2.0]);
        }
    }
}

#[test]
fn whatever_uses_winding_warns_once_of_a_vein_that_crosses_itself() {
    let folder = Folder::new();
    for name in ["vein.obj", "blocks.csv", "drillholes.csv"] {
        folder.copy(format!("examples/{name}"));
    }
    let warnings = |line: &str| {
        let [_, said] = folder.warns(&format!("raysurf {line}"));
        said.lines()
            .filter(|it| it.starts_with("warning: vein.obj: ") && it.contains("raysurf check"))
            .count()
    };
    for line in [
        "info vein.obj --strict",
        "contains vein.obj blocks.csv --rule winding",
        "nearest vein.obj blocks.csv --signed",
        "intersect vein.obj drillholes.csv --mode pieces",
        "blocks vein.obj blocks.csv --cell-size 5",
    ] {
        assert_eq!(warnings(line), 1, "{line}");
    }
    assert_eq!(warnings("nearest vein.obj blocks.csv"), 0);
}
