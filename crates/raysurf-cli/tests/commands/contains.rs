//! `raysurf contains`.

use crate::support::{Folder, TETRAHEDRON, TRIANGLE};

#[test]
fn a_grid_is_labelled_x_fastest_in_chunks_of_any_length() {
    let folder = Folder::new();
    folder.write("a.obj", TETRAHEDRON);
    let mut expected = String::from("point,location,k,j,i,x,y,z\n");
    for cell in 0..23 * 11 * 7 {
        let (i, j, k) = (cell % 23, cell / 23 % 11, cell / 253);
        let [x, y, z] = [f64::from(i) * 0.25 - 1.0, f64::from(j) * 0.5 - 0.5, f64::from(k) - 1.0];
        let location = match x.min(y).min(z).min(4.0 - x - y - z) {
            0.0 => "surface",
            ..0.0 => "outside",
            _ => "inside",
        };
        expected += &format!("{cell},{location},{k},{j},{i},{x:?},{y:?},{z:?}\n");
    }
    let line = "raysurf contains a.obj --corner -1.125,-.75,-1.5 --cell-size 0.25,0.5,1 \
                --counts 23,11,7 --keep k,j,i,x,y,z";
    for options in ["", " --engine cpu --memory-limit 1K"] {
        assert!(folder.succeeds(&format!("{line}{options}")) == expected, "{options}");
    }
}

#[test]
fn a_grid_turns_about_its_corner_as_that_of_blocks_does() {
    let folder = Folder::new();
    folder.write("a.obj", TETRAHEDRON);
    let grid = "a.obj --corner 0,2,0 --cell-size 2 --counts 1,2,1 --keep x,y,z";
    assert_eq!(
        folder.succeeds(&format!("raysurf contains {grid} --azimuth -270 --dip 90 --plunge -90")),
        "point,location,x,y,z\n0,inside,1.0,1.0,1.0\n1,outside,1.0,1.0,3.0\n"
    );
    let centres = |command: &str| {
        let output = folder.run(&format!("raysurf {command} {grid} --azimuth 17"));
        let table = String::from_utf8(output.stdout).unwrap();
        Vec::from_iter(
            table.lines().skip(1).map(|row| Vec::from_iter(row.rsplit(',').take(3)).join(",")),
        )
    };
    assert_eq!(centres("blocks").len(), 2);
    assert_eq!([centres("contains"), centres("nearest")], [centres("blocks"), centres("blocks")]);
}

#[test]
fn an_open_surface_gets_a_warning_with_the_count() {
    let folder = Folder::new();
    folder.write("a.obj", TRIANGLE);
    folder.write("a.csv", "x,y,z\n0.2,0.2,-1\n0.2,0.2,1\n");
    let [table, warning] = folder.warns("raysurf contains a.obj a.csv");
    assert_eq!(table, "point,location\n0,inside\n1,outside\n");
    assert!(warning.starts_with("warning: a.obj: the surface is not closed: it has 3 open edges"));
}

#[test]
fn input_that_misses_the_surface_gets_a_warning_with_both_boxes() {
    let folder = Folder::new();
    folder.write("a.obj", TETRAHEDRON.replace("v ", "v 1"));
    folder.write("points.csv", "x,y,z\n1,11,1\n2,12,3\n");
    folder.write("segments.csv", "11,1,50,12,2,70\n");
    let [_, warning] = folder.warns("raysurf contains a.obj points.csv");
    let boxes =
        "the points (x 1.0 to 2.0, y 11.0 to 12.0) and the surface (x 10.0 to 14.0, y 0.0 to 4.0)";
    assert!(warning.contains(boxes) && warning.lines().count() == 1, "{warning}");
    assert!(warning.contains("x and y swapped"));
    folder.succeeds("raysurf contains a.obj points.csv --columns y,x,z");

    let [_, warning] = folder.warns("raysurf intersect a.obj segments.csv");
    assert!(warning.contains("z 50.0 to 70.0") && warning.contains("coordinate systems"));
    let [_, warning] = folder.warns("raysurf contains a.obj --corner 0 --cell-size 1 --counts 2");
    assert!(warning.contains("the cells (x 0.5 to 1.5)"), "{warning}");
}

#[test]
fn a_solid_that_is_in_its_file_twice_gets_a_warning() {
    let folder = Folder::new();
    folder.write("a.obj", TETRAHEDRON.repeat(2));
    folder.write("a.csv", "1,1,1\n");
    let [table, warning] = folder.warns("raysurf contains a.obj a.csv");
    assert_eq!(table, "point,location\n0,outside\n");
    assert!(warning.starts_with("warning: a.obj: 4 of the triangles are duplicates"), "{warning}");
}

#[test]
fn slips_in_the_arguments_are_named() {
    let folder = Folder::with_triangle(1);
    folder.fails("raysurf intersect a.csv a.obj", "a.obj: the file is a surface");
    folder.fails("raysurf contains a.obj a.obj", "a.obj: the file is a surface");
    for (line, expected) in [
        ("raysurf contains a.obj --origin -1,0,0 --cell-size 1 --counts 2", "half a cell"),
        ("raysurf contains a.obj a.csv --dip 10", "--corner"),
        (
            "raysurf nearest a.obj --corner 0 --cell-size 1 --counts 2 --dip nan",
            "dip must be finite",
        ),
        ("raysurf intersect a.obj a.csv -o hits.XLSX", "name a .csv or an .npy file"),
    ] {
        let output = folder.run(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(expected), "{output:?}");
    }
}
