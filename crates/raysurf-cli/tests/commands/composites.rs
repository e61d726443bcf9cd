//! `raysurf holes` beyond pierce points: composites, cut samples, traces and their options.

use crate::support::{CUBE, Folder};

const LINE: &str = "raysurf holes ore.obj --collars c.csv --samples a.csv";
const COMPOSITES: &str = "--mode composites --length 4 --grades au";

/// The hole is in the ore from 4 to 14.
fn with_samples(samples: &str) -> Folder {
    let folder = Folder::new();
    folder.write("ore.obj", CUBE);
    folder.write("c.csv", "hole,x,y,z,dip,length,Crew\nA,2,3,14,-90,16,B\n");
    folder.write("a.csv", samples);
    folder
}

#[test]
fn grades_are_read_with_the_files_decimal_mark_and_codes() {
    let folder =
        with_samples("hole;from;to;Au (g/t)\nA;4;6,0;1,250\nA;6;8;-99,0\nA;8;9;ns\nA;9;16;3\n");
    let line =
        format!("{LINE} {COMPOSITES} --short-last merge --min-length 3 --distance --keep crew");
    let [table, notes] = folder.warns(&format!("{line} --missing -99,NS"));
    let expected = "hole,from,to,domain,x,y,z,Au (g/t),Au (g/t)_length,distance_ore,Crew\n\
                    A,4.0,8.0,ore,2.0,3.0,8.0,1.25,2.0,-2.0,B\nA,8.0,14.0,ore,2.0,3.0,3.0,3.0,5.0,-2.0,B\n";
    assert_eq!((table.as_str(), notes.lines().count()), (expected, 2));
    let [_, notes] = folder.warns(&format!("{line} --missing NS"));
    assert!(notes.contains("such as -99 (1 in all)") && notes.contains("--missing"), "{notes}");
}

#[test]
fn text_among_the_grades_is_refused_with_its_row_and_the_way_out() {
    let folder = with_samples("hole,from,to,Au,x\nA,4,6,1,1\nA,6,8,<0.01,1\n");
    for (options, expected) in [
        ("", "a.csv: row 1 (line 3): hole \"A\": Au is \"<0.01\""),
        ("", "such as half the limit, or leave it out with --missing \"<0.01\""),
        (",Cu", "no column for the grade Cu among hole, from, to, Au, x"),
        (",x --missing <0.01", "has the name of another column"),
    ] {
        let output = folder.run(&format!("{LINE} -o out.csv {COMPOSITES}{options}"));
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && said.contains(expected), "{said}");
        assert!(!folder.path("out.csv").exists());
    }
}

#[test]
fn cut_samples_have_their_own_depths_in_the_columns_of_the_table() {
    let folder = with_samples("mTo,BHID,mFrom,Au\n6,A,2,0.10\n,A,,STD\n");
    let [table, _] = folder.warns(&format!("{LINE} --mode samples --cut --distance --keep crew"));
    let expected = "mTo,BHID,mFrom,Au,x,y,z,domain,share,distance_ore,Crew\n\
                    4.0,A,2.0,0.10,2.0,3.0,11.0,,0.0,1.0,B\n6.0,A,4.0,0.10,2.0,3.0,9.0,ore,1.0,-1.0,B\n\
                    ,A,,STD,,,,,,,\n";
    assert_eq!(table, expected);
}

#[test]
fn without_a_surface_the_holes_are_traced_placed_or_composited() {
    let folder = with_samples("hole,from,to,Au\nA,4,6,1\n");
    let table =
        |options| folder.warns(&format!("raysurf holes --collars c.csv{options}"))[0].clone();
    assert_eq!(table(""), "hole,depth,x,y,z\nA,0.0,2.0,3.0,14.0\nA,16.0,2.0,3.0,-2.0\n");
    assert!(table(" --samples a.csv --mode samples").ends_with("\nA,4,6,1,2.0,3.0,9.0,,0.0\n"));
    let composites = table(" --samples a.csv --mode composites --length 8 --grades 4");
    assert!(
        composites.ends_with("A,0.0,8.0,,2.0,3.0,10.0,1.0,2.0\nA,8.0,16.0,,2.0,3.0,2.0,,0.0\n")
    );
}

#[test]
fn the_other_sign_is_suggested_only_where_it_was_guessed_and_would_help() {
    let folder = with_samples("hole,from,to,Au\nA,4,6,1\n");
    let suggests = |collar: &str, options: &str| {
        folder.write("c.csv", format!("hole,x,y,z,dip,length\nA,{collar},16\n"));
        let [_, notes] = folder.warns(format!("{LINE} {options}").trim_end());
        notes.contains("give --down negative")
    };
    for mode in ["", "--mode intervals", "--mode samples", "--mode clearance", COMPOSITES] {
        assert!(suggests("2,3,-3,90", mode), "{mode}");
    }
    // This one is collared in the floor.
    assert!(suggests("2,3,0,90", ""));
    assert!(!suggests("2,3,-3,90", "--down positive"));
    assert!(!suggests("2,30,-3,90", "") && !suggests("2,3,5,90", ""));
}

#[test]
fn options_that_do_not_go_together_are_bad_usage() {
    let folder = with_samples("hole,from,to,Au\n");
    for (options, expected) in [
        ("ore.obj --exclusive", "--exclusive needs the mode intervals"),
        ("ore.obj --mode intervals --distance", "--distance needs the mode samples or composites"),
        ("ore.obj --mode composites --grades Au", "the mode composites needs --length"),
        ("ore.obj --mode composites --length 1", "the mode composites needs --grades"),
        ("--mode composites --grades Au --length -1", "length must be above 0"),
        ("--mode composites --grades Au --length 2 --min-length 1", "needs --short-last"),
        ("ore.obj --mode clearance --within -1", "must be 0 or more"),
        ("--mode clearance", "needs a surface"),
        ("ore.obj --mode traces", "takes no surface"),
    ] {
        let output =
            folder.run(&format!("raysurf holes --collars c.csv --samples a.csv {options}"));
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && said.contains(expected), "{options}: {said}");
    }
}

#[test]
fn an_inner_solid_that_comes_last_and_parts_that_are_merged_are_pointed_out() {
    let folder = with_samples("hole,from,to,Au\nA,4,14,1\n");
    // A shell's faces are numbered back from its last vertex, so that shells can be joined.
    let shell = |corner: &str, others: [&str; 3]| {
        let vertices = others.map(|other| format!("v {other}\n")).concat();
        format!("v {corner}\n{vertices}f -4 -2 -3\nf -4 -3 -1\nf -4 -1 -2\nf -3 -2 -1\n")
    };
    let core = shell("1 1 1", ["9 1 1", "1 9 1", "1 1 9"]);
    folder.write("core.obj", &core);
    folder.write("hollow.obj", format!("{CUBE}{}", shell("1 1 1", ["1 9 1", "9 1 1", "1 1 9"])));
    folder.write("both.obj", format!("o low\n{CUBE}o high\n{core}"));
    for job in [
        "holes SOLIDS --collars c.csv --mode intervals --exclusive",
        "holes SOLIDS --collars c.csv --samples a.csv --mode composites --length 4 --grades au",
        "blocks SOLIDS --corner 0 --cell-size 5 --counts 2 --sub-blocks 2",
    ] {
        let said =
            |solids| folder.warns(&format!("raysurf {}", job.replace("SOLIDS", solids)))[1].clone();
        let warning = "warning: core.obj: the solid seems to lie inside ore.obj, which comes first";
        assert!(said("ore.obj core.obj").contains(warning), "{job}");
        assert!(said("both.obj --split").contains("which comes first"), "{job}");
        assert!(said("both.obj").contains("note: both.obj has several objects or layers"), "{job}");
        for sound in ["core.obj ore.obj", "hollow.obj core.obj"] {
            assert!(!said(sound).contains("warning") && !said(sound).contains("--split"), "{job}");
        }
    }
}
