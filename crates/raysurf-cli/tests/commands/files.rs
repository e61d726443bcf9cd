//! Files as users have them: with defects, from other programs, on standard input, or too large.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

fn files() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/files")
}

fn raysurf(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_raysurf"));
    command.args(arguments.split(' ')).current_dir(files());
    command
}

fn texts(output: &Output) -> [String; 2] {
    [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into())
}

#[test]
fn each_example_gives_its_expected_result() {
    for row in fs::read_to_string(files().join("expected.tsv")).unwrap().lines().skip(1) {
        let [arguments, status, out, error] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let output = raysurf(arguments).output().unwrap();
        let [found_out, found_error] = texts(&output);
        assert_eq!(output.status.code(), status.parse().ok(), "{row}: {found_error}");
        assert!(
            found_out.contains(out) && found_error.contains(error),
            "{row}: {found_out}{found_error}"
        );
    }
}

#[test]
fn strict_refuses_a_defect_and_nothing_else() {
    let output = raysurf("contains short-face.obj gslib.dat --strict").output().unwrap();
    let error = "error: short-face.obj: line 5: --strict refuses a face with fewer than three corners (2 in all)\n";
    assert_eq!((output.status.code(), texts(&output)), (Some(1), ["".into(), error.into()]));
    for file in ["box.obj", "free-layout.off", "coarse-f32.stl", "group-depth.ts"] {
        assert!(
            raysurf(&format!("info {file} --strict")).output().unwrap().status.success(),
            "{file}"
        );
    }
}

#[test]
fn a_dash_is_standard_input() {
    for (arguments, input) in
        [("contains box.obj -", "gslib.dat"), ("contains - gslib.dat", "box.obj")]
    {
        let output =
            raysurf(arguments).stdin(File::open(files().join(input)).unwrap()).output().unwrap();
        assert_eq!(texts(&output), ["point,location\n0,inside\n", ""]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_one_line_and_leaves_the_older_file() {
    let folder = tempfile::tempdir().unwrap();
    let result = folder.path().join("result.csv");
    fs::write(&result, "older").unwrap();
    // One cap is passed while reading, and the other while building.
    for kilobytes in [200_000, 700_000] {
        let mut capped = Command::new("sh");
        capped.args([
            "-c",
            &format!("ulimit -v {kilobytes}; exec \"$@\""),
            "sh",
            env!("CARGO_BIN_EXE_raysurf"),
        ]);
        capped.args("contains many-inserts.dxf gslib.dat --engine cpu -o".split(' ')).arg(&result);
        let output = capped.current_dir(files()).output().unwrap();
        let [_, error] = texts(&output);
        assert_eq!((output.status.code(), error.lines().count()), (Some(1), 1), "{error}");
        assert!(error.starts_with("error: out of memory"), "{error}");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        assert_eq!(fs::read_to_string(&result).unwrap(), "older");
    }
}
