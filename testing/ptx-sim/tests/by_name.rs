//! Finding the simulator as `libcuda.so.1`. This is a program of its own, which does not link it.
#![cfg(target_os = "linux")]

use ptx_sim_control::Simulator;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

const RERUN: &str = "PTX_SIM_TEST_RERUN";

#[test]
fn the_simulator_is_found_only_on_the_library_path() {
    if env::var_os(RERUN).is_some() {
        assert_eq!(Simulator::require().usage().modules, 0);
        return;
    }
    let program = env::current_exe().unwrap();
    let folder =
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("by-name-{}", std::process::id()));
    fs::create_dir_all(&folder).unwrap();
    let rerun =
        || Command::new(&program).env(RERUN, "").env("LD_LIBRARY_PATH", &folder).output().unwrap();
    let without = rerun();
    fs::copy(program.with_file_name("libcuda.so"), folder.join("libcuda.so.1")).unwrap();
    let with = rerun();
    fs::remove_dir_all(&folder).unwrap();
    assert!(with.status.success(), "{with:?}");
    assert!(String::from_utf8_lossy(&without.stdout).contains("`cargo xtask test`"), "{without:?}");
}
