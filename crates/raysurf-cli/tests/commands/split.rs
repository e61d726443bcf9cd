//! `--split` and `--keep all`.

use crate::support::{Folder, TRIANGLE};

/// A level triangle at height `z` in each format.
fn obj(z: u32) -> String {
    format!("v 0 0 {z}\nv 4 0 {z}\nv 0 4 {z}\nf -3 -2 -1\n")
}

fn stl(name: &str, z: u32) -> String {
    format!(
        "solid {name}\nfacet\nvertex 0 0 {z}\nvertex 4 0 {z}\nvertex 0 4 {z}\nendfacet\nendsolid\n"
    )
}

fn tsurf(header: &str, z: u32) -> String {
    format!(
        "GOCAD TSurf 1\n{header}\nVRTX 1 0 0 {z}\nVRTX 2 4 0 {z}\nVRTX 3 0 4 {z}\nTRGL 1 2 3\nEND\n"
    )
}

fn dxf(layer: &str, z: u32) -> String {
    format!("0 3DFACE 8 {layer} 10 0 20 0 30 {z} 11 4 21 0 31 {z} 12 0 22 4 32 {z} ")
        .replace(' ', "\n")
}

#[test]
fn each_object_layer_or_solid_is_a_surface_with_its_name() {
    let block = format!("0\nBLOCK\n2\nB\n{}{}0\nENDBLK\n", dxf("0", 3), dxf("LOW", 4));
    let drawing =
        format!("{block}{}{}0\nINSERT\n8\nHIGH\n2\nB\n0\nEOF\n", dxf("LOW", 1), dxf("HIGH", 2));
    for (file, content, expected) in [
        (
            "a.obj",
            format!("{}o Lode 1\n{}o b\n{}o Lode 1\ng c\n{}", obj(1), obj(2), obj(3), obj(4)),
            "a,1 Lode 1,2 b,1",
        ),
        ("a.obj", format!("o all\ng top\n{}g base\n{}", obj(1), obj(2)), "top,1 base,1"),
        ("a.obj", obj(1), "a,1"),
        (
            "a.stl",
            stl("my lode", 1) + &stl("my lode", 2) + &stl("", 3),
            "my lode,1 my lode (2),1 a,1",
        ),
        (
            "a.ts",
            tsurf("HEADER {\nname: F1\n}", 1)
                + &tsurf("HDR name:F2", 2)
                + &tsurf("HEADER {name:F3}", 3),
            "F1,1 F2,1 F3,1",
        ),
        ("a.dxf", drawing, "LOW,2 HIGH,2"),
    ] {
        let folder = Folder::new();
        folder.write(file, content);
        folder.write("a.csv", "1,1,9,1,1,-9\n");
        let table =
            folder.succeeds(&format!("raysurf intersect {file} a.csv --mode count --split"));
        assert_eq!(
            table.replace("\n0,", " ").trim_end(),
            format!("segment,surface,count {expected}")
        );
    }
}

#[test]
fn parts_of_two_files_are_told_apart_in_every_command() {
    let folder = Folder::new();
    folder.write("a.obj", format!("o \"top\"\n{}o base\n{}", obj(2), obj(1)));
    folder.write("b.obj", format!("o top\n{}", obj(3)));
    folder.write("c.csv", "hole,x,y,z,dip,length\nA,1,1,4,90,9\n");
    for line in [
        "nearest a.obj b.obj c.csv",
        "holes a.obj b.obj --collars c.csv",
        "blocks a.obj b.obj c.csv --cell-size 9",
    ] {
        let [table, _] = folder.warns(&format!("raysurf {line} --split"));
        assert!(["a:top", "base", "b:top"].iter().all(|name| table.contains(name)), "{table}");
    }
    let facts = folder.succeeds("raysurf info a.obj --split --json");
    assert!(facts.contains("}\n{\"surface\":\"base\",\"triangles\":1,\"vertices\":3,"), "{facts}");
    folder.succeeds("raysurf render a.obj --split --colours red,blue --size 8x8 -o a.png");
}

#[test]
fn all_keeps_every_column_unless_one_has_that_name() {
    let folder = Folder::new();
    folder.write("a.obj", TRIANGLE);
    for (header, expected) in
        [("id", "id,x,y,z\n0,outside,007,0,0,1\n"), ("All", "All\n0,outside,007\n")]
    {
        folder.write("a.csv", format!("{header},x,y,z,\n007,0,0,1,\n"));
        let [table, _] = folder.warns("raysurf contains a.obj a.csv --rule winding --keep all");
        assert_eq!(table, format!("point,location,{expected}"));
    }
}
