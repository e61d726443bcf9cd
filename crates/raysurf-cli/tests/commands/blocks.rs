//! `raysurf blocks`.

use crate::cases::options;
use crate::support::{CUBE, Folder};

const GRID: &str = "--corner 4,0,4 --cell-size 4 --counts 3,1,1";
const VOLUMES: &str =
    "note: the blocks' volume inside ore is 96\nnote: the blocks' volume below top is 128\n";

fn with_surfaces() -> Folder {
    let folder = Folder::new();
    folder.write("ore.obj", CUBE);
    folder.write("top.obj", "v -50 -50 60\nv 12 -50 60\nv 12 200 60\nf 1 2 3\n");
    folder
}

#[test]
fn a_grid_and_its_table_get_the_same_shares_and_no_warning_under_a_terrain() {
    let folder = with_surfaces();
    folder.write("sized.csv", "XC,YC,ZC,XINC,YINC,ZINC\n6,2,6,4,4,4\n10,2,6,4,4,4\n14,2,6,4,4,4\n");
    folder.write("plain.csv", "x,y,z\n6,2,6\n10,2,6\n14,2,6\n");
    let expected = "block,domain,share_ore,share_top\n0,ore,1.0,1.0\n1,ore,0.5,1.0\n2,,0.0,\n";
    let models = [GRID, "sized.csv", "plain.csv --cell-size 4"];
    for (model, options) in models.iter().cycle().zip(options()) {
        let [table, notes] =
            folder.warns(&format!("raysurf blocks ore.obj {model} --below top.obj {options}"));
        assert_eq!(table, expected, "{model} {options}");
        assert!(notes.ends_with(VOLUMES) && !notes.contains("warning"), "{notes}");
    }
}

#[test]
fn a_turned_grid_keeps_its_centres() {
    let folder = with_surfaces();
    let line = "raysurf blocks ore.obj --corner 0,4,0 --cell-size 8,2,2 --counts 1,2,1 --azimuth 90 --needles 4 --keep all";
    assert_eq!(
        folder.warns(line)[0],
        "block,domain,share_ore,x,y,z,i,j,k\n0,ore,0.5,1.0,0.0,1.0,0,0,0\n1,ore,0.5,3.0,0.0,1.0,0,1,0\n"
    );
}

#[test]
fn too_few_needles_are_warned_of() {
    let folder = with_surfaces();
    let line = "raysurf blocks ore.obj --corner 0 --cell-size 4 --counts 3 --needles 3";
    let notes = &folder.warns(line)[1];
    assert!(notes.contains("the solid's own, 1000; leave out --needles"), "{notes}");
}

#[test]
fn a_sheet_needs_no_solid_and_is_no_solid() {
    let folder = with_surfaces();
    let [table, _] = folder.warns(&format!("raysurf blocks --below top.obj {GRID}"));
    assert_eq!(table, "block,domain,share_top\n0,,1.0\n1,,1.0\n2,,\n");
    assert!(
        folder.warns(&format!("raysurf blocks top.obj {GRID}"))[1]
            .contains("put --below before it")
    );
}

#[test]
fn a_limit_may_be_a_sheet_too_and_says_what_it_leaves_uncovered() {
    let folder = with_surfaces();
    let grid = "--corner 7,0,4 --cell-size 4 --counts 3,1,1";
    let line =
        format!("raysurf blocks ore.obj {grid} --only-below top.obj --below top.obj --cover");
    let [table, notes] = folder.warns(&line);
    let header = "block,domain,share_ore,share_waste,share_excluded,share_top,cover_top\n";
    let rows = "0,ore,0.75,0.25,0.0,1.0,1.0\n1,,0.0,0.25,0.75,1.0,0.25\n";
    assert_eq!(table, format!("{header}{rows}2,,0.0,0.0,1.0,,0.0\n"));
    assert!(
        notes.contains("of ore within the limits is 48\n")
            && notes.contains("of waste within the limits is 32\n")
    );
    assert!(notes.contains("warning: top.obj: about 58% of the model"), "{notes}");
    assert_eq!(folder.warns(&format!("{line} --drop-empty"))[0], format!("{header}{rows}"));
    let [_, notes] = folder.warns(&format!("raysurf blocks {grid} --only-above top.obj"));
    assert!(
        notes.contains("top.obj: the blocks (") && notes.contains(") do not overlap"),
        "{notes}"
    );
}

#[test]
fn sub_blocks_keep_their_blocks_columns_in_batches_of_any_length() {
    let folder = with_surfaces();
    folder.write("a.csv", "x,y,z,Rock\n6,2,6,a\n20,2,6,b\n11,2,6,c\n");
    let line = "raysurf blocks ore.obj a.csv --cell-size 4 --only-below top.obj --sub-blocks 4,2,1 --keep Rock --distance --decimals 1";
    let expected = "block,x,y,z,dx,dy,dz,domain,distance_ore,distance_top,Rock
0,6.0,2.0,6.0,4.0,4.0,4.0,ore,-2.0,-54.0,a
2,9.5,2.0,6.0,1.0,4.0,4.0,ore,-0.5,-54.0,c
2,11.0,2.0,6.0,2.0,4.0,4.0,,1.0,-54.0,c
";
    for options in options() {
        assert_eq!(folder.warns(&format!("{line} {options}"))[0], expected, "{options}");
    }
    let line =
        "raysurf blocks ore.obj --corner 1 --cell-size 4 --counts 3 --sub-blocks 4 --keep all";
    assert_eq!(folder.warns(&format!("{line} --engine cpu --memory-limit 1K")), folder.warns(line));
}

#[test]
fn the_report_is_exclusive_and_reconciled_whatever_the_table_is() {
    let folder = with_surfaces();
    folder.write("halo.obj", CUBE.replace("10", "12"));
    folder.write("a.csv", "x;y;z;SG;Cu\n6;2;6;2;1,5\n10;2;6;4;3,5\n14;2;6;1;-99\n");
    let blocks = "raysurf blocks ore.obj halo.obj a.csv --cell-size 4";
    for kind in ["--threads 1", "--exclusive", "--sub-blocks 2", "--drop-empty"] {
        let report = "--report r.csv --density sg --grades cu --missing -99";
        let [table, notes] = folder.warns(&format!("{blocks} {kind} {report}"));
        assert_eq!(table, folder.warns(&format!("{blocks} {kind}"))[0]);
        let rows = "ore,6.0,96.0,256.0,2.5\nhalo,6.0,32.0,128.0,3.5\nwaste,6.0,64.0,64.0,\n";
        assert_eq!(folder.text("r.csv"), format!("domain,z,volume,tonnes,Cu\n{rows}"));
        let reconciled = "note: ore: its volume is 1000, with 96 in the model and 904 outside
note: halo: its volume is 1728, with 128 in the model and 1600 outside; earlier solids leave 32 for the report\n";
        assert!(notes.contains(reconciled) && !notes.contains("warning"), "{notes}");
    }
    let [_, notes] = folder.warns(&format!("{blocks} --report r.csv --grades cu"));
    assert!(notes.contains("warning: Cu has negative values, such as -99 (1 in all)"), "{notes}");
}

#[test]
fn a_failed_run_leaves_the_report_the_model_and_the_inputs_alone() {
    let folder = with_surfaces();
    folder.write("a.csv", "x,y,z,SG,Cu\n6,2,6,2,1\n10,2,6,,<0.01\n");
    ["r.csv", "m.vtu"].iter().for_each(|name| folder.write(name, "old"));
    let before = folder.snapshot();
    for (arguments, expected) in [
        ("--report r.csv --density SG", "a.csv: row 1 (line 3): its density is missing"),
        ("--report r.csv --grades Cu", "row 1 (line 3): Cu is \"<0.01\", which is not a number"),
        ("--report ./a.csv", "would overwrite the input a.csv"),
        ("--report top.obj --only-below top.obj", "would overwrite the input top.obj"),
    ] {
        let output =
            folder.run(&format!("raysurf blocks ore.obj a.csv --cell-size 4 -o m.vtu {arguments}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains(expected), "{message}");
        assert_eq!(folder.snapshot(), before);
    }
}

#[test]
fn every_table_takes_decimals() {
    let folder = with_surfaces();
    folder.write("p.csv", "x,y,z,Cu\n1.23456,2,-0.0001,0.12345\n");
    folder.write("c.csv", "hole,x,y,z,azimuth,dip,length\nA,1.23456,2,20,0,-90,15\n");
    folder.write("s.csv", "x0,y0,z0,x1,y1,z1\n1.23456,2,20,1.23456,2,5\n");
    for (arguments, expected) in [
        ("nearest ore.obj p.csv --keep Cu", ",0.00,1.23,2.00,0.00,"),
        ("nearest ore.obj p.csv --keep Cu", ",0.12345\n"),
        ("intersect ore.obj s.csv --mode first", ",1.23,2.00,10.00"),
        ("holes ore.obj --collars c.csv", "A,ore,10.00,1.23,2.00,10.00,"),
        ("blocks ore.obj --corner 9,0,0 --cell-size 3 --counts 1", "0,,0.33\n"),
        ("check top.obj", ",60.00\n"),
    ] {
        let [table, _] = folder.warns(&format!("raysurf {arguments} --decimals 2"));
        assert!(table.contains(expected), "{arguments}: {table}");
    }
}

#[test]
fn bad_blocks_and_slips_are_named() {
    let folder = with_surfaces();
    folder.write("a.csv", "x,y,z,dx,dy,dz\n1,1,1,1,1,1\n1,1,1,1,-1,1\n");
    folder.write("b.csv", "x,y,z\n1,1,1\n");
    folder.write("waste.obj", CUBE);
    for (arguments, status, expected) in [
        ("a.csv", 1, "a.csv: row 1 (line 3): its size must be above 0"),
        ("a.csv --cell-size 1", 1, "leave out --cell-size"),
        ("b.csv", 1, "give --cell-size"),
        ("--cell-size 1", 2, "a TABLE or --corner"),
        ("--corner 0 --cell-size 1", 2, "--counts"),
        ("b.csv --cell-size 1 --needles 0", 2, "1..=1000"),
        ("b.csv --cell-size 1 --needles 4 --exclusive", 2, "cannot be used with"),
        ("b.csv --cell-size 1 --needles 4 --dip 5", 2, "blocks that dip or plunge"),
        ("b.csv --cell-size 1 --sub-blocks 2.5", 2, "counts, not sizes"),
        ("b.csv --cell-size 1 --sub-blocks 2,0,2", 2, "from 1 to 1,000,000 cells"),
        ("b.csv --cell-size 1 --sub-blocks 2 --below top.obj", 2, "give the sheet as a limit"),
        (
            "b.csv --cell-size 1 --only-below top.obj --only-above top.obj",
            2,
            "both below and above",
        ),
        ("waste.obj b.csv --cell-size 1 --exclusive", 2, "rename the surface"),
        ("b.csv --cell-size 1 --density 2", 2, "--report"),
        ("b.csv --cell-size 1 --report r.csv --density -2", 2, "a number above 0"),
        ("b.csv --cell-size 1 --report r.csv --benches 0,0", 2, "a height above 0"),
        ("b.csv --cell-size 1 --report r.csv --density SG", 1, "SG among x, y, z"),
        (
            "--corner 0 --cell-size 1 --counts 1 --report r.csv --grades Cu",
            2,
            "a grid has no column Cu",
        ),
        ("b.csv --cell-size 1 --report -", 2, "the same place"),
        ("b.csv --cell-size 1 --report r.csv -o ./r.csv", 2, "the same place"),
        ("b.csv --cell-size 1 --report r.vtu", 2, "cannot be written as .vtu"),
    ] {
        let output = folder.run(&format!("raysurf blocks ore.obj {arguments}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && message.contains(expected), "{message}");
        assert!(output.stdout.is_empty());
    }
}
