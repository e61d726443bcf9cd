//! Runs both cargos, with `xtask/nvvm` as it is and stand-ins for Rust-CUDA and the kernels.

use super::{OUTPUT, Settings, copy, prepare};
use crate::shell::{output, root, target};
use std::path::{Path, PathBuf};
use std::{fs, process::Command};

const LOCK: &str = "version = 4\n";

fn write(path: &Path, text: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

fn write_crate(folder: &Path, name: &str, version: &str, tables: &str, source: &str) {
    let package = format!("[package]\nname = '{name}'\nversion = '{version}'\nedition = '2024'");
    write(&folder.join("Cargo.toml"), &format!("{package}\n{tables}"));
    write(&folder.join("src/lib.rs"), source);
}

/// A checkout with empty kernels, which need no registry.
fn write_checkout(top: &Path) {
    let workspace = "[workspace]\nmembers = ['kernels-rs', 'not-copied']\n\
                     [workspace.dependencies]\ncuda_std = '0.2.2'\n";
    write(&top.join("Cargo.toml"), workspace);
    write(&top.join("Cargo.lock"), LOCK);
    let tables = "[dependencies]\ncuda_std = { workspace = true, optional = true }";
    write_crate(&top.join("kernels-rs"), "kernels", "0.1.0", tables, "");
    write_crate(&top.join("crates/raysurf-geom"), "geom", "0.1.0", "", "");
    write_crate(&top.join("crates/raysurf-abi"), "abi", "0.1.0", "", "");
    for path in ["xtask/nvvm/Cargo.toml", "xtask/nvvm/src"] {
        copy::recursively(&root().join(path), &top.join(path)).unwrap();
    }
}

/// The user's own Rust-CUDA, and a file of settings that names half of it.
fn write_rust_cuda(top: &Path) {
    let builder = include_str!("../../../tests/stand-ins/cuda_builder.rs");
    let features = "[features]\nrustc_codegen_nvvm = []";
    write_crate(&top.join("builder"), "cuda_builder", "0.3.0", features, builder);
    write_crate(&top.join("std"), "cuda_std", "0.2.2", "[features]\nextra = []", "");
    // Cargo takes a file's paths from the folder above the file's own.
    write(&top.join("settings/patch.toml"), "patch.crates-io.cuda_std.path = 'std'");
}

/// A home for rustup in which the running Rust is also `users-own`.
fn link_toolchain(home: PathBuf) -> PathBuf {
    let sysroot = output(Command::new("rustc").arg("--print=sysroot")).unwrap();
    let mut link = Command::new("rustup");
    link.args(["toolchain", "link", "users-own", sysroot.trim()]).env("RUSTUP_HOME", &home);
    output(&mut link).expect("this test needs rustup");
    home
}

#[test]
fn both_cargos_get_the_users_toolchain_and_settings() {
    let top = target().join("nvvm test");
    if top.exists() {
        fs::remove_dir_all(&top).unwrap();
    }
    let checkout = top.join("checkout");
    let folder = top.join("build");
    write_checkout(&checkout);
    write_rust_cuda(&top.join("rust cuda"));
    // Keeps the stand-ins out of raysurf's workspace, which lies above them.
    write(&top.join("Cargo.toml"), "[workspace]");
    let rustup_home = link_toolchain(top.join("rustup"));

    // The outer cargo builds only with this patch, and `CudaBuilder::build` needs the feature.
    let common = [
        "+users-own",
        "--offline",
        "--verbose",
        "--config",
        "patch.crates-io.cuda_builder.path = '../rust cuda/builder'",
        "--features",
        "cuda_builder/rustc_codegen_nvvm,cuda_std/extra",
    ];
    for std_patch in [
        &["--config", "patch.crates-io.cuda_std.path = '../rust cuda/std'"][..],
        &["--config=patch.crates-io.cuda_std.path='../rust cuda/std'"],
        &["--config", "../rust cuda/settings/patch.toml"],
    ] {
        let arguments = [&common, std_patch].concat();
        let mut cargo = prepare(&checkout, &folder, &Settings::parse(&arguments).unwrap()).unwrap();
        cargo.current_dir(&checkout).env("RUSTUP_HOME", &rustup_home);
        let outer = cargo.env("CARGO_TERM_COLOR", "never").output().unwrap();
        assert!(outer.status.success(), "{}", String::from_utf8_lossy(&outer.stderr));

        let log = fs::read_to_string(folder.join(OUTPUT)).unwrap();
        let line = |with: &str| log.lines().find(|line| line.contains(with)).expect(&log);
        assert_eq!(line("arch "), "arch Compute75, contraction false");
        assert!(line("cuda_std v0.2.2").contains("rust cuda"), "{log}");
        assert!(line("--crate-name cuda_std").replace('\\', "").contains(r#"feature="extra""#));
        let kernels = line("--crate-name kernels");
        for expected in ["users-own", "--extern cuda_std", "codegen-units=1 "] {
            assert!(kernels.replace('\'', "").contains(expected), "no {expected} in {kernels}");
        }
        assert!(kernels.contains(folder.join("target").to_str().unwrap()), "{kernels}");

        assert_eq!(fs::read_to_string(checkout.join("Cargo.lock")).unwrap(), LOCK);
        assert!(!checkout.join("xtask/nvvm/Cargo.lock").exists());
        // Cargo tells how it runs rustc only for what has changed.
        write(&top.join("rust cuda/std/src/lib.rs"), &format!("// {std_patch:?}"));
    }
}
