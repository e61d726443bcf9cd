//! Command lines written against the second release, 9d93bb8, and what it wrote for them.
//!
//! They stand for users' scripts, so a failure here is mended in the command and never in the test.

use std::fs;

use super::{ENGINE_OPTIONS, kept};
use crate::support::Folder;

const HOLES: &str = "--collars collars.csv --surveys surveys.csv";

fn inputs() -> Folder {
    let folder = Folder::new();
    kept("9d93bb8").read_dir().unwrap().for_each(|entry| folder.copy(entry.unwrap().path()));
    folder
}

/// Each command line of a stored transcript, and what it gave.
fn transcript(folder: &Folder, name: &str) -> Vec<(String, String)> {
    let text = folder.text(name);
    let runs = text.split("$ ").skip(1).map(|run| run.split_once('\n').unwrap());
    runs.map(|(line, output)| (line.into(), output.into())).collect()
}

/// Depths and shares are promised to 1e-9. Every other cell must be the same text.
fn is_same_cell(found: &str, expected: &str) -> bool {
    let is_float = |cell: &str| cell.contains(['.', 'e']);
    match (found.parse::<f64>(), expected.parse::<f64>()) {
        (Ok(a), Ok(b)) if is_float(found) && is_float(expected) => (a - b).abs() <= 1e-9,
        _ => found == expected,
    }
}

#[test]
fn every_table_has_its_columns_and_values() {
    let folder = inputs();
    let runs = transcript(&folder, "tables.txt");
    for ((line, expected), options) in runs.iter().zip(ENGINE_OPTIONS.iter().cycle()) {
        let [found, _] = folder.warns(&format!("{line} {options}"));
        let cells = |table: &str| Vec::from_iter(table.split([',', '\n']).map(str::to_owned));
        let is_same = found.lines().count() == expected.lines().count()
            && cells(&found).len() == cells(expected).len()
            && cells(&found).iter().zip(cells(expected)).all(|(a, b)| is_same_cell(a, &b));
        assert!(is_same, "{line} {options} gave\n{found}in place of\n{expected}");
    }
}

#[test]
fn every_array_has_its_types() {
    let folder = inputs();
    for (line, header) in transcript(&folder, "arrays.txt") {
        folder.warns(&line);
        let bytes = fs::read(folder.path("a.npy")).unwrap();
        assert!(String::from_utf8_lossy(&bytes).contains(header.trim_end()), "{line}");
    }
}

/// A report may gain entries, so only the released ones are looked for.
#[test]
fn info_has_every_line_and_key() {
    let folder = inputs();
    let entries = |text: &str| -> Vec<String> {
        let pieces = text.split(['\n', ',', '{', '}']).filter(|piece| !piece.is_empty());
        pieces.map(|piece| Vec::from_iter(piece.split_whitespace()).join(" ")).collect()
    };
    for (line, expected) in transcript(&folder, "info.txt") {
        let found = entries(&folder.warns(&line)[0]);
        let mut rest = found.iter();
        for entry in entries(&expected) {
            assert!(rest.any(|other| *other == entry), "{line}: {found:?} lacks {entry}");
        }
    }
}

#[test]
fn every_new_picture_option_has_an_effect() {
    let folder = inputs();
    let picture = |options: &str| {
        folder.warns(&format!(
            "raysurf render both.obj --size 160x120 --samples 1 -o a.png {options}"
        ));
        fs::read(folder.path("a.png")).unwrap()
    };
    let mut seen = Vec::new();
    for options in [
        "--strict",
        "--split",
        "--opacity 0.5",
        "--scale-bar",
        HOLES,
        &format!("{HOLES} --no-scale-bar"),
        &format!("{HOLES} --down positive --survey-columns depth=At"),
        &format!(
            "{HOLES} --sample-table samples.csv --sample-columns to=3 --collar-columns length="
        ),
    ] {
        let picture = picture(options);
        assert!(!seen.contains(&picture), "{options} has no effect of its own");
        seen.push(picture);
    }
    let boxes = folder.succeeds("raysurf tree both.obj --split --strict --depth 0 -o -");
    assert!(boxes.contains("o west_depth_0\n") && boxes.contains("o east_depth_0\n"), "{boxes}");
}

#[test]
fn timings_standard_input_and_the_engine_variable() {
    let folder = inputs();
    let holes = format!("holes ore.obj {HOLES}");
    for line in ["nearest ore.obj points.csv", &holes, "blocks ore.obj blocks.csv"] {
        let [_, notes] = folder.warns(&format!("raysurf {line} --timings"));
        let keys = ["read_s", "build_s", "query_s", "write_s"];
        assert!(keys.iter().all(|key| notes.contains(&format!("\"{key}\":"))), "{notes}");
    }
    let run = |engine: &str| {
        let mut command = folder.command("raysurf contains ore.obj -");
        command.stdin(fs::File::open(folder.path("points.csv")).unwrap());
        command.env("RAYSURF_ENGINE", engine).output().unwrap()
    };
    assert_eq!(run("cpu").stdout, b"point,location\n0,inside\n1,outside\n2,outside\n");
    assert!(!run("unknown").status.success());
}

#[test]
fn exit_statuses() {
    let folder = inputs();
    for (line, status) in [
        ("info stray.obj", 0),
        ("info stray.obj --strict", 1),
        ("devices", 0),
        ("devices --check --device 4000 --segments 1", 1),
        ("contains ore.obj holes.xlsx --sheet Absent", 1),
        ("holes ore.obj --collars points.npy", 1),
        ("holes ore.obj", 2),
        ("blocks ore.obj", 2),
        ("nearest ore.obj points.csv --within -1", 2),
    ] {
        assert_eq!(folder.run(&format!("raysurf {line}")).status.code(), Some(status), "{line}");
    }
}
