//! Compiles the kernels with Rust-CUDA.
//!
//! That takes two cargos. The outer one builds and runs `xtask/nvvm`, whose `cuda_builder` starts
//! the inner one to build the kernels.

mod copy;
mod needs;
mod settings;
#[cfg(test)]
mod tests;
mod type_check;

pub use needs::toolkits;
pub use type_check::type_check;

use super::{Backend, Module};
use crate::shell::{Result, root, run, target};
use settings::Settings;
use std::{fs, path::Path, process::Command};

const GUIDE: &str = "https://rust-gpu.github.io/rust-cuda/guide/getting_started.html";
const OUTPUT: &str = "kernels.ptx";

/// `for_cargo` holds the user's toolchain and Cargo settings.
pub fn compile(for_cargo: &[&str]) -> Result<Module> {
    let settings = Settings::parse(for_cargo)?;
    let folder = target().join("nvvm");
    run(&mut prepare(root(), &folder, &settings)?)
        .map_err(|error| format!("{error}\n{}Its guide is at {GUIDE}", needs::hint(&settings)))?;
    Ok(Module {
        rustc: settings.ask_rustc("--version").ok_or("rustc does not tell its version")?,
        backend: Backend::Nvvm,
        text: fs::read_to_string(folder.join(OUTPUT))?,
    })
}

/// Copies the sources from `checkout` into `folder`, and returns the outer cargo, which writes
/// [`OUTPUT`] there. Both paths are absolute.
fn prepare(checkout: &Path, folder: &Path, settings: &Settings<'_>) -> Result<Command> {
    let manifests = copy::sources(checkout, folder)?;
    // Rustup's `cargo`, which hands the toolchain down to the inner one in RUSTUP_TOOLCHAIN. Both
    // stay in the user's working folder, where relative paths mean what the user meant.
    let mut cargo = Command::new("cargo");
    cargo.args(settings.toolchain).args(["run", "--release", "--manifest-path"]);
    cargo.arg(manifests.builder).args(&settings.outer);
    cargo.arg("--").arg(folder.join(OUTPUT));
    cargo.arg("--manifest-path").arg(manifests.kernels).args(&settings.inner);
    // `cuda_builder` looks here for the back end, and hands the path to a rustc in another folder.
    cargo.env("CARGO_TARGET_DIR", folder.join("target"));
    Ok(cargo)
}
