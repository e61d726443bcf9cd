//! Compiles the kernels with rustc's own NVPTX back end.

use super::{Backend, Module};
use crate::shell::{Result, command, quietly, run, target};
use std::{fs, path::Path};

/// Rustup's toolchain, and then Debian's.
const TOOLCHAINS: [[&str; 2]; 2] = [["rustc", "cargo"], ["/usr/bin/rustc", "/usr/bin/cargo"]];

fn has_sources(rustc: &str) -> bool {
    let sysroot = quietly(&mut command(rustc, "--print sysroot"));
    sysroot.is_some_and(|sysroot| {
        Path::new(&sysroot).join("lib/rustlib/src/rust/library/core").exists()
    })
}

/// Builds `core` from source too, so the target need not be installed.
pub fn compile() -> Result<Module> {
    let [rustc, cargo] = TOOLCHAINS.into_iter().find(|[rustc, _]| has_sources(rustc)).ok_or(
        "the kernels need the sources of Rust's `core`; run `rustup component add rust-src`, \
         or on Debian `apt-get install --no-install-recommends rustc-web cargo-web rust-web-src`",
    )?;
    let folder = target().join("ptx");
    let file = folder.join("kernels.ptx");
    let arguments = "rustc --locked --package raysurf-kernels --profile ptx --crate-type staticlib \
                     --target nvptx64-nvidia-cuda -Zbuild-std=core --target-dir";
    run(command(cargo, arguments)
        .arg(&folder)
        .args(["--", &format!("--emit=asm={}", file.display())])
        .env("RUSTC", rustc)
        .env("RUSTC_BOOTSTRAP", "1")
        .env("RUSTFLAGS", "-Ctarget-cpu=sm_70 -Zunstable-options -Cpanic=immediate-abort")
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .env_remove("CARGO_INCREMENTAL"))?;
    let version = quietly(&mut command(rustc, "--version")).unwrap_or_default();
    Ok(Module { rustc: version, backend: Backend::Rustc, text: fs::read_to_string(file)? })
}
