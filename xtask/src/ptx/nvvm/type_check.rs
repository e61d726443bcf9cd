//! As much of the Rust-CUDA route as can be checked without Rust-CUDA's toolchain.

use super::copy;
use crate::shell::{Result, cargo, output, root, run, target};
use std::{fs, path::Path, process::Command};

/// Type-checks, for the host, what each of the two cargos would build, with the published crates.
pub fn type_check() -> Result {
    let folder = target().join("nvvm-check");
    let manifests = copy::sources(root(), &folder)?;
    run(check(&manifests.kernels).arg("--features=cuda_std"))?;
    // One of `cuda_builder`'s dependencies compiles for no other system.
    if cfg!(any(target_os = "linux", windows)) {
        leave_out_back_end(&manifests.builder)?;
        // The crate `nvvm` looks for a toolkit by this file. Nothing is linked, so that is enough.
        let toolkit = folder.join("empty-toolkit");
        fs::create_dir_all(toolkit.join("include"))?;
        fs::write(toolkit.join("include/cuda.h"), "")?;
        run(check(&manifests.builder).env("CUDA_PATH", toolkit))?;
    }
    Ok(())
}

fn check(manifest: &Path) -> Command {
    let mut check = cargo("check --manifest-path");
    check.arg(manifest).env("CARGO_TARGET_DIR", target());
    check
}

/// The published `cuda_builder` depends on Rust-CUDA's back end, which needs LLVM 7 and a Rust of
/// 2021, but uses none of its items. So its source becomes the library of the copied builder.
fn leave_out_back_end(manifest: &Path) -> Result {
    let metadata = output(cargo("metadata --format-version 1 --manifest-path").arg(manifest))?;
    let is_library =
        |text: &&str| text.replace(r"\\", "/").ends_with("/cuda_builder-0.3.0/src/lib.rs");
    // The path keeps its JSON escapes, which TOML shares.
    let library = metadata.split('"').find(is_library).ok_or("cuda_builder is not 0.3.0")?;
    let package = format!(
        r#"package = {{ name = "raysurf-nvvm", edition = "2021" }}
lib = {{ name = "cuda_builder", path = "{library}" }}

[workspace]

[dependencies]
find_cuda_helper = "0.2"
nvvm = "0.1"
serde = {{ version = "1", features = ["derive"] }}
serde_json = "1"
"#
    );
    fs::write(manifest, package)?;
    // The workspace's versions, where it has the same crates, so that a new release breaks nothing.
    fs::copy(root().join("Cargo.lock"), manifest.with_file_name("Cargo.lock"))?;
    Ok(())
}
