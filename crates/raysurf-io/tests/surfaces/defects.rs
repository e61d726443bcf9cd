//! Each kind of defect in each format that can have it, and the damage that looks like one.

use crate::dxf::{FACE, PLACED, drawing, mesh, polyface};
use crate::support::*;
use crate::{grids, ply, surpac};

fn every_text() -> impl Iterator<Item = (&'static str, String)> {
    let others = [("asc", grids::ESRI.to_owned()), ("dtm", surpac::text())];
    TEXTS.map(|(extension, text)| (extension, text.to_owned())).into_iter().chain(others)
}

#[test]
fn marks_at_the_end_of_any_text() {
    for (extension, text) in every_text() {
        let whole = triangles(extension, &text);
        for (mark, expected) in [('\x1a', "an end-of-file mark"), ('\0', "zero bytes")] {
            assert_eq!(defective(extension, format!("{}{mark}", text.trim_end()), expected), whole);
        }
        let (most, last) = text.trim_end().rsplit_once('\n').unwrap();
        if extension != "dxf" {
            assert_eq!(defective(extension, format!("{most}\n\0\n{last}\n"), "zero bytes"), whole);
        }
        assert_eq!(defective(extension, format!("{text}\x1a"), "an end-of-file mark"), whole);
        assert_eq!(defective(extension, text + &"\0".repeat(600), "zero bytes"), whole);
    }
    assert_eq!(
        defective("ply", [ply::binary(true, true), vec![0; 3]].concat(), "zero bytes"),
        roof()
    );
}

#[test]
fn zeros_in_a_name_do_no_harm_but_a_lost_sector_is_refused() {
    assert_eq!(
        defective("stl", STL.replacen("roof", "ro\0of\0\0", 1), "line 1: a run of zero"),
        roof()
    );
    assert_eq!(defective("obj", format!("o a\0\n{OBJ}"), "line 1: a run of zero"), roof());
    refused("obj", format!("{OBJ}{}\nf 1 2 3\n", "\0".repeat(512)), "may be damaged");
    refused("obj", format!("{OBJ}f 1 2 3\0\0\0"), "may be damaged");
    refused("obj", OBJ.replace("-41", "-4\x001"), "which is not a number");
}

#[test]
fn stray_lines() {
    const STRAY: &str = "$ made by a scanner, version 2\n";
    for (extension, text, line) in [
        ("obj", format!("{STRAY}{OBJ}{STRAY}"), 1),
        ("stl", format!("{STRAY}{STL}{STRAY}"), 1),
        ("ts", format!("{STRAY}{TSURF}{STRAY}"), 1),
        ("ply", PLY.replacen("ply\n", &format!("ply\n{STRAY}{STRAY}"), 1), 2),
    ] {
        let expected = format!(
            "line {line}: a line that does not belong to the format was skipped (2 in all)"
        );
        assert_eq!(defective(extension, text, &expected), roof());
    }
    for damaged in ["V 1 2 3", "1 2 3", "v1 2 3", "5", "$ v 1 2 3", "\x01"] {
        refused("obj", format!("{OBJ}{damaged}\n"), "is not an OBJ statement");
    }
}

#[test]
fn a_stray_line_before_or_after_any_text() {
    for (extension, text) in every_text() {
        let whole = triangles(extension, &text);
        assert_eq!(
            defective(extension, format!("By Foo\n{text}"), "a line that does not belong"),
            whole
        );
        assert_eq!(
            defective(extension, format!("{text}By Foo\n"), "a line that does not belong"),
            whole
        );
        if extension != "dxf" {
            assert!(read(extension, format!("{text}By Foo\nX 0 1 2\n")).is_err(), "{extension}");
        }
    }
}

#[test]
fn obj_tells_damage_from_an_exporters_own_statements() {
    for damaged in [
        "vv 4 0 1",
        "v4,0,1",
        "V 4 0 nan",
        "v\u{a0}4\u{a0}0\u{a0}1",
        "ff 1 2 3",
        "vertex 4 0 1",
        "f1",
    ] {
        refused("obj", format!("{damaged}\n{OBJ}"), "is not an OBJ statement");
    }
    refused("obj", [b"v\xa04\xa00\xa01\n", OBJ.as_bytes()].concat(), "is not an OBJ statement");
    refused("obj", format!("vn 0 0 1v 4 0 1\n{OBJ}"), "has a vertex or face within");
    for line in
        ["scale 1 1 1", "vw 0 1 0.5", "vx 1 0 0", "c 1 0 0", "t crease 2/1/0 1 2 5", "e 1 2"]
    {
        assert_eq!(
            defective("obj", format!("{line}\n{OBJ}"), "a line that does not belong"),
            roof()
        );
    }
    let known = "vp 1 2 3\nvn inf 0 0 0\ns off\nl 1 2 3\np 1 2 3\ncurv 0 1 1 2\ng v 1 2 3\n";
    assert_eq!(triangles("obj", format!("{known}{OBJ}")), roof());
}

#[test]
fn faces_of_one_or_two_corners() {
    for (extension, text) in [
        ("obj", format!("{OBJ}f 1\nf 1 2\n")),
        ("off", OFF.replace("5 2", "5 4") + "1 0\n2 0 1\n"),
        ("ply", PLY.replace("face 2", "face 4") + "1 0\n2 0 1\n"),
        ("vtk", VTK.replace("2 9", "4 14") + "1 0\n2 0 1\n"),
        ("dxf", drawing("", &polyface().replace("0 SEQEND", "0 VERTEX 71 1 0 VERTEX 71 1 72 2"))),
        ("dxf", drawing("", &mesh().replace("93 9", "93 14 90 1 90 0 90 2 90 0 90 1"))),
    ] {
        assert_eq!(
            defective(extension, text, "fewer than three corners was skipped (2 in all)"),
            roof()
        );
    }
}

#[test]
fn a_face_that_crosses_itself() {
    for (extension, text, place) in [
        ("obj", format!("{OBJ}f 1 3 5 2 4\n"), format!("line {}", OBJ.lines().count() + 1)),
        (
            "off",
            OFF.replace("5 2", "5 3") + "5 0 2 4 1 3\n",
            format!("line {}", OFF.lines().count() + 1),
        ),
        ("ply", PLY.replace("face 2", "face 3") + "5 0 2 4 1 3\n", "line 17".into()),
        ("vtk", VTK.replace("2 9", "3 15") + "5 0 2 4 1 3\n", "row 2".into()),
    ] {
        assert_eq!(
            defective(extension, text, &format!("{place}: a face whose outline crosses")).len(),
            6
        );
    }
}

#[test]
fn a_bow_tie_whose_halves_cancel() {
    for axis in 0..3 {
        let corners = [[0, 0, 1], [4, 0, 1], [4, 4, 1], [0, 4, 1]].map(|mut corner| {
            corner.rotate_left(axis);
            format!("v {} {} {}\n", corner[0], corner[1], corner[2])
        });
        for face in ["f 1 3 2 4", "f 1 2 4 3"] {
            assert_eq!(defective("obj", corners.concat() + face, "outline crosses").len(), 2);
        }
    }
}

#[test]
fn extra_values_and_lists() {
    let second_list = PLY.replace("end_header", "property list uchar int vertex_index\nend_header");
    for (extension, text, expected) in [
        ("ply", PLY.replace("-41", "-41 0"), "line 11: a row with extra values"),
        ("ply", PLY.replace("3 1 4 2", "3 1 4 2 2 0.5 0.5"), "line 16: a row with extra values"),
        ("ply", second_list.replace("2 3\n3 1 4 2", "2 3 0\n3 1 4 2 1 0"), "a second list"),
        ("ply", second_list.replace("vertex_index\n", "texcoord\n"), "without a list"),
        ("stl", STL.replacen("-41", "-41 1", 1), "line 5: a row with extra values"),
    ] {
        assert_eq!(defective(extension, text, expected), roof());
    }
}

#[test]
fn a_bad_value_matters_only_if_it_is_used() {
    for bad in ["nan", "-1.#IND00", "1.#INF", "-1.#QNAN0", "1.#J", "-nan(ind)", "1e30", "******"] {
        for (extension, text) in TEXTS {
            refused(extension, text.replace("-41", bad), "but must be finite");
        }
        let unused = |text: &str| text.replace("-44\n", &format!("-44\n0 0 {bad}\n"));
        for (extension, text) in [
            ("obj", format!("{OBJ}v 0 0 {bad}\n")),
            ("off", unused(OFF).replace("5 2", "6 2")),
            ("ply", unused(PLY).replace("vertex 5", "vertex 6")),
            ("vtk", unused(VTK).replace("POINTS 5", "POINTS 6")),
            ("ts", TSURF.replacen("TRGL", &format!("VRTX 9 0 0 {bad}\nTRGL"), 1)),
            (
                "dxf",
                drawing(
                    "",
                    &polyface().replace("0 SEQEND", &format!("0 VERTEX 70 192 10 0 20 {bad}")),
                ),
            ),
            ("dxf", drawing("", &format!("0 POLYLINE 70 8 0 VERTEX 10 {bad} 20 x {}", mesh()))),
        ] {
            assert_eq!(defective(extension, text, "a bad value that no face uses"), roof());
        }
        refused(
            "ts",
            TSURF.replacen("TRGL 1", &format!("VRTX 8 0 0 {bad}\nATOM 9 8\nTRGL 9"), 1),
            "finite",
        );
    }
    assert_eq!(triangles("obj", OBJ.replace("-41", "-41.# a comment")), roof());
}

#[test]
fn a_missing_closing_keyword() {
    let unended = TSURF.strip_suffix("END\n").unwrap();
    for (extension, text, copies) in [
        ("stl", STL.replace("endfacet", ""), 1),
        ("stl", STL.replace("endloop", ""), 1),
        ("stl", STL.replace("endsolid roof", "") + STL, 2),
        ("ts", format!("{unended}{TSURF}"), 2),
        ("ts", format!("{unended}BSTONE 1\n"), 1),
        ("dxf", drawing("", &mesh()).replace("0\nEOF\n", ""), 1),
    ] {
        assert_eq!(defective(extension, text, "a missing closing keyword"), roof().repeat(copies));
    }
    let unclosed_block = drawing(&format!("0 BLOCK 2 A {FACE}"), "0 INSERT 2 A");
    assert_eq!(defective("dxf", unclosed_block, "a missing closing keyword"), [PLACED]);
    refused(
        "stl",
        STL.replacen("vertex 512010.7 7431000.3 -41", "", 1),
        "needs at least 3 corners",
    );
}

#[test]
fn a_whole_number_written_as_a_decimal() {
    for (extension, text) in [
        ("obj", OBJ.replace("f 2", "f 2.0")),
        ("off", OFF.replace("3 1 4", "3.000 1 4e0").replace("5 2", "5.0 2")),
        ("ply", PLY.replace("3 1 4", "3 1.0 4")),
        ("ts", TSURF.replace("TRGL 2", "TRGL 2.")),
        ("vtk", VTK.replace("3 1 4", "3 1.0 4")),
        ("vtk", VTK.replace("POINTS 5", "POINTS 5.0")),
        ("vtp", VTP.replace("3 1 4", "3 1.0 4")),
        ("vtp", VTP.replace("Points=\"5", "Points=\"5.0")),
        ("dxf", drawing("", &polyface().replace("70 64", "70 64.0"))),
    ] {
        assert_eq!(defective(extension, text, "a whole number with a decimal point"), roof());
    }
}

#[test]
fn an_obj_may_hold_its_materials() {
    let materials = "newmtl rock\nKa 0.2 0.2 0.2\nKd 1 0 0\nTf 1 1 1\nmap_Kd -s 1 1 1 rock.png\n";
    for text in [format!("{materials}{OBJ}"), format!("{OBJ}{materials}")] {
        assert_eq!(defective("obj", text, "(5 in all)"), roof());
    }
    refused("obj", format!("{OBJ}Kd 1 0 0v 1 2 3\n"), "is not an OBJ statement");
}
