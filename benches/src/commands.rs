//! Builds and runs raysurf's own commands.

use crate::Missing;
use anyhow::{Result, ensure};
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

/// Finds commands beside the benchmark. In a release build under cargo, it first brings them up to date.
pub fn programs<const N: usize>(names: [&str; N]) -> Result<[PathBuf; N]> {
    const BUILD: &str = "cargo build --release -p raysurf-cli";

    let benchmark = std::env::current_exe()?;
    let paths = names
        .map(|name| benchmark.with_file_name(format!("{name}{}", std::env::consts::EXE_SUFFIX)));
    if let Some(cargo) = std::env::var_os("CARGO").filter(|_| !cfg!(debug_assertions)) {
        ensure!(
            Command::new(cargo).args(BUILD.split(' ').skip(1)).status()?.success(),
            "`{BUILD}` failed"
        );
    }
    ensure!(
        paths.iter().all(|path| path.is_file()),
        Missing { what: "The commands have not been built".into(), remedy: BUILD }
    );
    Ok(paths)
}

/// Runs a command that must succeed, and gives what it printed.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed: {errors}");
    Ok(String::from_utf8(output.stdout)?)
}

/// The most resident memory that Linux reports while the command runs, or 0 elsewhere.
pub fn peak_megabytes(mut command: Command) -> Result<u64> {
    let mut child = command.stderr(Stdio::null()).spawn()?;
    let mut peak = 0;
    while child.try_wait()?.is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kibibytes = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok());
        peak = peak.max(kibibytes.unwrap_or(0));
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    ensure!(child.wait()?.success(), "{command:?} failed");
    Ok(peak * 1024 / 1_000_000)
}
