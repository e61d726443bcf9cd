//! The tables of the CUDA engine run, and give no time from the simulator.
#![cfg(feature = "cuda")]

use std::process::Command;

#[test]
#[ignore = "needs the simulator"]
fn their_sections_run_on_the_simulator() {
    let arguments =
        "-s simulated,cliffs,trees,host,gpu -w paper,map -n 3000 --triangles 2000 -r 1 -p";
    let output =
        Command::new(env!("CARGO_BIN_EXE_bench")).args(arguments.split(' ')).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let report = String::from_utf8(output.stdout).unwrap();
    let cell = |row: &str, column: usize| {
        let line = report.lines().find(|line| line.contains(row)).expect(row);
        line.split('|').nth(column).unwrap().trim()
    };
    assert!(cell("paper, sorted", 2).parse::<f64>().unwrap() > 100.0 / 32.0, "{report}");
    for kind in ["pits", "wide ground", "in a floor", "on a wall", "at vertices", "draped"] {
        assert!(cell(kind, 6).trim_end_matches('%').parse::<f64>().unwrap() < 1.0, "{report}");
    }
    assert!(cell(" none |", 7).parse::<f64>().unwrap() > 2000.0 / 32.0, "{report}");
    assert!(cell("first, triangle and t  ", 3).ends_with(')'), "{report}");
    assert_eq!([cell("+ radix tree", 2), cell("(v2.2)", 2)], ["–"; 2]);
}
