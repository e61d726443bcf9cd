//! Pipes, devices, signals and limits.

use std::io::{Read, Write};
use std::os::unix::fs::FileTypeExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::support::{Folder, HEADER, HIT};

/// A shell script in which `$0` is raysurf.
fn shell(folder: &Folder, script: &str) -> Command {
    let mut command = folder.command("sh -c");
    command.args([script, env!("CARGO_BIN_EXE_raysurf")]);
    command
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = Folder::with_triangle(100_000);
    let mut command = folder.command("raysurf intersect a.obj a.csv --memory-limit 1M");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn segments_from_a_pipe_give_all_rows_or_none() {
    let folder = Folder::with_triangle(20_000);
    let piped = |extra| {
        let line = "\"$0\" intersect a.obj /dev/stdin --memory-limit 64K";
        shell(&folder, &format!("(cat a.csv; echo {extra}) | {line}"))
    };
    let expected = folder.succeeds("raysurf intersect a.obj a.csv");
    assert!(piped("").output().unwrap().stdout == expected.as_bytes());
    folder.assert_fails(&mut piped("1,2"), "/dev/stdin: row 20000 (line 20002)");
}

#[test]
fn arrays_and_utf16_come_through_a_pipe() {
    let folder = Folder::with_triangle(1);
    let expected = folder.succeeds("raysurf intersect a.obj a.csv");
    let text = format!("\u{feff}Title\n{HEADER}{HIT}");
    folder.write("text", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let header = b"\x93NUMPY\x01\0\x33\0{'descr':'<f8','fortran_order':False,'shape':(1,6)}";
    let row = [0.25f64, 0.5, 1.0, 0.25, 0.5, -3.0];
    folder.write("array", [header, bytemuck::bytes_of(&row)].concat());
    let piped = |feed| shell(&folder, &format!("{feed} | \"$0\" intersect a.obj /dev/stdin"));
    for feed in ["cat text", "cat array"] {
        assert_eq!(String::from_utf8(piped(feed).output().unwrap().stdout).unwrap(), expected);
    }
    folder.assert_fails(
        &mut piped("head -c 100 array"),
        "cannot read the 1 rows that the header announces",
    );
}

#[test]
fn streams_are_written_and_not_replaced() {
    let folder = Folder::with_triangle(1);
    let table = folder.succeeds("raysurf intersect a.obj a.csv");
    folder.succeeds("raysurf intersect a.obj a.csv -o b.npy");
    let script = r#"set -e; run() { "$0" intersect a.obj a.csv -o "$1"; }
        echo kept > log; run /dev/stdout >> log; run - >> log; run /dev/fd/3 3>> log
        mkfifo pipe.npy; cat pipe.npy > c.npy & run pipe.npy; wait"#;
    assert!(shell(&folder, script).status().unwrap().success());
    assert_eq!(folder.text("log"), format!("kept\n{table}{table}{table}"));
    assert_eq!(folder.values::<u8>("c.npy"), folder.values::<u8>("b.npy"));
    assert!(folder.path("pipe.npy").metadata().unwrap().file_type().is_fifo());
}

#[test]
fn running_out_of_room_keeps_the_old_files() {
    let folder = Folder::with_triangle(20_000);
    folder.write("old.csv", "precious");
    folder.succeeds("raysurf synth input --triangles 2 --segments 2");
    let limited = |line| shell(&folder, &format!("ulimit -f 64; \"$0\" {line}"));
    folder.assert_fails(&mut limited("intersect a.obj a.csv -o old.csv"), "old.csv: cannot write");
    let mut synth = limited("synth input --triangles 4 --segments 6000");
    folder.assert_fails(&mut synth, "input/rayFrom_f32: cannot write");
}

/// Starts a run that waits for more segments, and signals it once it has a temporary file.
fn signal_midway(folder: &Folder, setup: &str, signal: &str) -> Child {
    let files = folder.snapshot().len();
    let script = format!("{setup} exec \"$0\" intersect a.obj /dev/stdin --mode any -o old.csv");
    let mut child = shell(folder, &script).stdin(Stdio::piped()).spawn().unwrap();
    write!(child.stdin.as_ref().unwrap(), "{HEADER}{HIT}").unwrap();
    while folder.snapshot().len() == files {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(5));
    }
    assert!(shell(folder, &format!("kill -{signal} {}", child.id())).status().unwrap().success());
    child
}

#[test]
fn a_signal_leaves_no_temporary_file() {
    let folder = Folder::with_triangle(0);
    folder.write("old.csv", "precious");
    let before = folder.snapshot();
    let mut child = signal_midway(&folder, "", "TERM");
    let _still_open = child.stdin.take();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert_eq!(folder.snapshot(), before);
}

#[test]
fn an_ignored_hangup_stays_ignored() {
    let folder = Folder::with_triangle(0);
    assert!(signal_midway(&folder, "trap '' HUP;", "HUP").wait().unwrap().success());
    assert_eq!(folder.text("old.csv"), "segment,hit\n0,1\n");
}
