//! The tables of `raysurf intersect` and `raysurf contains`.

use super::{ENGINE_OPTIONS, assert_wrote, inputs, kept, released_text};
use crate::support::Folder;

/// Checks the table of `line` on standard output, as a CSV file and as a NumPy array.
#[track_caller]
fn assert_table(folder: &Folder, line: &str, released: &str) {
    assert_eq!(folder.succeeds(line), released_text(&format!("{released}.csv")), "{line}");
    for (flag, extension) in [("-o", "csv"), ("--output", "npy")] {
        let name = format!("{released}-result.{extension}");
        folder.succeeds(&format!("{line} {flag} {name}"));
        assert_wrote(folder, &name, &format!("{released}.{extension}"));
    }
}

#[test]
fn every_mode_for_one_surface_and_for_several() {
    let folder = inputs();
    for mode in ["any", "first", "all", "count"] {
        let line = format!("raysurf intersect solid.obj segments.csv --mode {mode}");
        assert_table(&folder, &line, mode);
        let line = format!("raysurf intersect --mode {mode} solid.obj sheet.obj segments.csv");
        assert_table(&folder, &format!("{line} --keep name"), &format!("several-{mode}"));
    }
}

#[test]
fn points_and_grids() {
    let folder = inputs();
    assert_table(&folder, "raysurf contains solid.obj points.csv", "points");
    let line = "raysurf contains solid.obj solid.obj points.csv --keep 1";
    assert_table(&folder, line, "several-points");
    let grid = "--corner -0.5,0.5,0.5 --cell-size 1 --counts 4,2,1 --keep x,y,z,i,j,k";
    assert_table(&folder, &format!("raysurf contains solid.obj {grid}"), "grid");
}

#[test]
fn every_kind_of_input_and_table_option() {
    let folder = inputs();
    folder.write("bare.csv", "1,1,1\n0,0,0\n2.0,2,2\n");
    let awkward = "awkward.csv --encoding windows-1252 --decimal comma --header yes --keep 1";
    for (line, released) in [
        ("intersect solid.obj segments.npy", "first.csv"),
        ("intersect input input -o -", "first.csv"),
        ("intersect solid.obj segments.csv --columns x0,y0,z0,x1,y1,z1", "first.csv"),
        (&format!("intersect solid.obj {awkward} --columns 4,3,2,7,6,5"), "awkward-segments.csv"),
        ("contains input points.npy", "points.csv"),
        ("contains solid.obj bare.csv --header no --decimal point", "points.csv"),
        (&format!("contains solid.obj {awkward} --columns 4,3,6"), "awkward-points.csv"),
    ] {
        assert_eq!(folder.succeeds(&format!("raysurf {line}")), released_text(released), "{line}");
    }
}

#[test]
fn a_released_table_of_hits_is_read_as_points() {
    let folder = inputs();
    folder.copy(kept("results/all.csv"));
    let table = folder.succeeds("raysurf contains solid.obj all.csv");
    assert_eq!(table, released_text("hits-located.csv"));
}

#[test]
fn every_engine_option() {
    let folder = inputs();
    for (line, released) in [
        ("raysurf intersect solid.obj segments.csv", "first.csv"),
        ("raysurf contains solid.obj points.csv", "points.csv"),
    ] {
        let expected = released_text(released);
        for options in ENGINE_OPTIONS {
            assert_eq!(folder.succeeds(&format!("{line} {options}")), expected, "{options}");
        }
        // Without a GPU this is a failure, but never bad usage.
        let output = folder.run(&format!("{line} --engine cuda"));
        let outcome = (output.status.code(), &output.stdout[..]);
        assert!([(Some(0), expected.as_bytes()), (Some(1), b"")].contains(&outcome), "{output:?}");
    }
}
