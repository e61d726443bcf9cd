//! Tests the reader of GOCAD TSurf.

use crate::support::*;

pub const PARTS: &str = "GOCAD TSurf 1\nHEADER{name:a\nEND of the list: no\n}\nTRGL_PROPERTIES a\nTFACE\n\
    PVRTX 70 0 0 1 -99999 CNXYZ\nVRTX 5 1 0 2\nVRTX 90000000000 0 1 3\nTRGL 70 5 90000000000 0.5\n\
    TFACE\nATOM 71 5\nPATOM 72 71 1.5\nVRTX 70 7 7 7\nTRGL 70 72 90000000000 1\nBORDER 9 70 5\nEND\n";

#[test]
fn parts_atoms_and_ids_in_any_order() {
    let [a, b, c, d] = [[0.0, 0.0, 1.0], [1.0, 0.0, 2.0], [0.0, 1.0, 3.0], [7.0; 3]];
    for extension in ["ts", "tsurf", "mx", "gocad"] {
        assert_eq!(triangles(extension, PARTS), [[a, b, c], [d, b, c]]);
    }
}

#[test]
fn each_object_has_its_own_ids_and_direction_of_z() {
    let depths = TSURF.replace("Elevation", "Depth").replace(" -4", " 4");
    let text = format!("{depths}{TSURF}{depths}");
    assert_eq!(noticed("ts", text, "ZPOSITIVE is Depth"), roof().repeat(3));
    let group = format!("GOCAD HomogeneousGroup 1\nBEGIN_MEMBERS\n{TSURF}{TSURF}");
    assert_eq!(triangles("mx", format!("{group}END_MEMBERS\nEND\n")), roof().repeat(2));
    refused("mx", group, "ends before END");
}

#[test]
fn units_and_other_objects_get_a_notice() {
    let mixed = TSURF.replace("\"m\"\n", "\"ft\"\n");
    assert_eq!(noticed("ts", mixed, "different units, \"m m ft\""), roof());
    noticed("ts", TSURF.to_owned() + &TSURF.replace("\"m\"", "ft"), "and in \"ft ft ft\"");
    let line = "GOCAD PLine 1\nVRTX 1 0 0 0\nEND\n";
    assert_eq!(noticed("mx", format!("{line}{TSURF}"), "\"PLine\" were skipped"), roof());
}

#[test]
fn faults() {
    for (from, to, expected) in [
        ("TRGL 2 5 3", "TRGL 2 6 3", "line 17: no earlier vertex of this object has the id 6"),
        ("TRGL 2 5 3", "2 5 3", "lacks a keyword"),
        ("VRTX 5", "VRTX 4", "line 14: two different vertices"),
        ("Elevation", "Down", "ZPOSITIVE must be"),
        ("END\n", "", "ends before END"),
        ("GOCAD TSurf 1\n", "", "expected \"GOCAD TSurf\""),
    ] {
        refused("ts", TSURF.replace(from, to), expected);
    }
}

#[test]
fn a_member_without_a_direction_of_z_has_its_groups() {
    let bare = TSURF.replace("ZPOSITIVE Elevation", "").replace(" -4", " 4");
    let group = |header: &str, members: &str| {
        format!("GOCAD HeterogeneousGroup 1\n{header}\nBEGIN_MEMBERS\n{members}END_MEMBERS\nEND\n")
    };
    let nested = group("ZPOSITIVE Depth", &format!("{bare}{TSURF}{}", group("", &bare)));
    let after = TSURF.replace("ZPOSITIVE Elevation", "");
    assert_eq!(noticed("ts", nested + &after, "ZPOSITIVE is Depth"), roof().repeat(4));
    let model = format!("GOCAD Model3d 1\nZPOSITIVE Depth\nEND\n{bare}");
    assert_eq!(noticed("ts", model, "ZPOSITIVE is Depth"), roof());
}

#[test]
fn a_damaged_statement_is_refused_and_a_harmless_one_is_noticed() {
    let with = |line: &str| TSURF.replace("TRGL 1 2 3", line);
    for damaged in ["TRG 1 2 3", "TRGL1 2 3", "RGL 1 2 3", "TRGL_ 1 2 3", "VRT 6 0 0 nan"] {
        refused("ts", with(damaged), "is not a TSurf statement");
    }
    for joined in ["TFACE TRGL 1 2 3", "PVRTX 6 0 0 0 1TRGL 1 2 3", "HEADER {\nTRGL 1 2 3\n}"] {
        refused("ts", with(joined), "is within another statement");
    }
    for joined in ["TRGL 1 2 3 TRGL 1 2 5", "TRGL 1 2 3 1 2 5"] {
        refused("ts", with(joined), "may be another triangle");
    }
    refused("ts", with("TRGL 1 2"), "a vertex id is missing");
    assert_eq!(defective("ts", with("TRGL 1 2 3 4"), "line 15: a row with extra"), roof());
    assert_eq!(defective("ts", TSURF.replace("-41", "-41 7"), "a row with extra"), roof());
    assert_eq!(
        defective("ts", with("by Foo\nTRGL 1 2 3"), "line 15: a line that does not belong"),
        roof()
    );
    let known = "STRATIGRAPHIC_POSITION top 1 2\nESIZES 1 1 3\nTRGL 1 2 3 # TRGL 1 2 5";
    assert_eq!(triangles("ts", with(known)), roof());
}
