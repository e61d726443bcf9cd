//! What Rust-CUDA needs installed.

use super::Settings;
use crate::shell::{command, quietly};
use std::{env, fs, path::PathBuf};

/// The folders where a CUDA toolkit may be.
pub fn toolkits() -> impl Iterator<Item = PathBuf> {
    let named =
        ["CUDA_PATH", "CUDA_ROOT", "CUDA_TOOLKIT_ROOT_DIR"].into_iter().filter_map(env::var_os);
    named.map(PathBuf::from).chain(["/usr/local/cuda".into(), "/opt/cuda".into()])
}

/// Hints on why a build may have failed. They are not checked before a build, because Rust-CUDA can
/// be set up in ways that these guesses miss.
pub fn hint(settings: &Settings<'_>) -> String {
    let libraries = settings.ask_rustc("--print=target-libdir");
    let mut libraries =
        libraries.and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    let llvm = env::var_os("LLVM_CONFIG").unwrap_or("llvm-config".into());
    let has_llvm =
        quietly(&mut command(llvm, "--version")).is_some_and(|version| version.starts_with("7."));
    let needs = [
        (
            toolkits().any(|toolkit| toolkit.join("nvvm").is_dir()),
            "the CUDA toolkit with libNVVM (set CUDA_PATH)",
        ),
        (
            settings.ask_rustc("--version").is_some_and(|version| version.contains("nightly")),
            "the nightly Rust of its version (pass +nightly-DATE)",
        ),
        (
            libraries.any(|file| file.file_name().to_string_lossy().starts_with("librustc_middle")),
            "the component rustc-dev",
        ),
        // On Windows, Rust-CUDA downloads its own LLVM.
        (has_llvm || cfg!(windows), "LLVM 7 (set LLVM_CONFIG)"),
    ];
    let missing: String = (needs.into_iter().filter(|(is_there, _)| !is_there))
        .map(|(_, what)| format!("Not found: {what}.\n"))
        .collect();
    missing + "Rust-CUDA's published crates are too old, so --config must name the current ones.\n"
}
