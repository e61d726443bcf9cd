//! Compiles the kernels with rustc's own NVPTX back end.

use super::{Backend, Module};
use crate::shell::{Result, command, quietly, run, target};
use crate::toolchain::Toolchain;
use std::fs;

/// Builds `core` from source too, so the target need not be installed.
pub fn compile() -> Result<Module> {
    let toolchain = Toolchain::with_sources()?;
    let folder = target().join("ptx");
    let file = folder.join("kernels.ptx");
    let arguments = "rustc --locked --package raysurf-kernels --profile ptx --crate-type staticlib \
                     --target nvptx64-nvidia-cuda -Zbuild-std=core --target-dir";
    run(toolchain
        .cargo(arguments)
        .arg(&folder)
        .args(["--", &format!("--emit=asm={}", file.display())])
        .env("RUSTFLAGS", "-Ctarget-cpu=sm_70 -Zunstable-options -Cpanic=immediate-abort")
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .env_remove("CARGO_INCREMENTAL"))?;
    let version = quietly(&mut command(toolchain.rustc, "--version")).unwrap_or_default();
    Ok(Module { rustc: version, backend: Backend::Rustc, text: fs::read_to_string(file)? })
}
