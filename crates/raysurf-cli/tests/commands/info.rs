//! `raysurf info`.

use crate::support::{Folder, TETRAHEDRON};

#[test]
fn flaws_are_counted() {
    let folder = Folder::new();
    folder.write("a.obj", format!("{TETRAHEDRON}v 4 0 0\nv 0 -2.5 0\nf 1 5 6\nf 1 1 1\n"));
    assert_eq!(
        folder.succeeds("raysurf info a.obj --json"),
        "{\"triangles\":6,\"vertices\":6,\"distinct_vertices\":5,\"open_edges\":2,\
         \"non_manifold_edges\":1,\"zero_area_triangles\":1,\"duplicate_triangles\":0,\
         \"closed\":false,\"bounds\":{\"min\":[0.0,-2.5,0.0],\"max\":[4.0,4.0,4.0]},\
         \"shells\":1,\"gaps\":[{\"open_edges\":2,\"min\":[0.0,-2.5,0.0],\"max\":[4.0,0.0,0.0]}]}\n"
    );
}

#[test]
fn an_empty_surface_has_no_bounds() {
    let folder = Folder::new();
    folder.write_binary(&[], &[]);
    let facts = folder.succeeds("raysurf info input --json");
    assert!(facts.ends_with("\"bounds\":null,\"shells\":0,\"gaps\":[]}\n"), "{facts}");
}

#[test]
fn a_readers_notice_names_its_file() {
    let folder = Folder::new();
    let text = "GOCAD TSurf 1\nGOCAD_ORIGINAL_COORDINATE_SYSTEM\nZPOSITIVE Depth\n\
                END_ORIGINAL_COORDINATE_SYSTEM\nTFACE\n\
                VRTX 1 0 0 5\nVRTX 2 1 0 5\nVRTX 3 0 1 7\nTRGL 1 2 3\nEND\n";
    folder.write("a.ts", text);
    let [facts, note] = folder.warns("raysurf info a.ts");
    assert!(facts.contains("\nz                    -7.0 to -5.0\n"), "{facts}");
    assert!(note.starts_with("note: a.ts: ") && note.contains("elevation"), "{note}");
}

#[test]
fn only_the_first_gaps_are_listed_as_text() {
    let folder = Folder::new();
    let triangle = |z| format!("v 0 0 {z}\nv 1 0 {z}\nv 0 1 {z}\nf -3 -2 -1\n");
    folder.write("a.obj", (0..12).map(triangle).collect::<String>());
    let facts = folder.succeeds("raysurf info a.obj");
    let first = "shells               12\n\
                 gap                  3 open edges in x 0.0 to 1.0, y 0.0 to 1.0, z 0.0 to 0.0\n";
    assert!(facts.contains(first) && facts.ends_with("2, which --json lists\n"), "{facts}");
    assert_eq!(
        folder.succeeds("raysurf info a.obj --json").matches("\"open_edges\":3,").count(),
        12
    );
}
