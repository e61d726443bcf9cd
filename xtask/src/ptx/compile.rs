//! The two compilers of the kernels.

use super::Module;
use crate::shell::{Result, command, quietly, root, run, target};
use std::{env, fs, path::Path};

/// Rustup's toolchain, and then Debian's.
const TOOLCHAINS: [[&str; 2]; 2] = [["rustc", "cargo"], ["/usr/bin/rustc", "/usr/bin/cargo"]];
const GUIDE: &str = "https://rust-gpu.github.io/rust-cuda/guide/getting_started.html";

fn has_sources(rustc: &str) -> bool {
    let sysroot = quietly(&mut command(rustc, "--print sysroot"));
    sysroot.is_some_and(|sysroot| {
        Path::new(&sysroot).join("lib/rustlib/src/rust/library/core").exists()
    })
}

/// By rustc's own NVPTX back end, with `core` built from source.
pub fn with_rustc() -> Result<Module> {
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
    Ok(Module { compiler: format!("{version}, NVPTX back end"), text: fs::read_to_string(file)? })
}

/// By Rust-CUDA. `for_cargo` goes to the cargo that builds `cuda_builder`.
pub fn with_nvvm(for_cargo: &[&str]) -> Result<Module> {
    let for_cargo: Vec<_> = for_cargo.iter().filter(|&&argument| argument != "--").collect();
    let rustc = || {
        let mut rustc = command("rustc", "");
        rustc.args(for_cargo.iter().filter(|argument| argument.starts_with('+')));
        rustc
    };
    let compiler = quietly(rustc().arg("--version")).unwrap_or_default();
    let missing = missing_for_nvvm(&compiler, quietly(rustc().args(["--print", "target-libdir"])));
    if !missing.is_empty() {
        return Err(
            format!("Rust-CUDA needs {}. Its guide is at {GUIDE}", missing.join("; ")).into()
        );
    }
    let file = target().join("kernels-nvvm.ptx");
    let (toolchain, others): (Vec<&str>, Vec<&str>) =
        for_cargo.into_iter().partition(|argument| argument.starts_with('+'));
    run(command("cargo", "")
        .args(toolchain)
        .args(["run", "--release", "--manifest-path", "xtask/nvvm/Cargo.toml"])
        .args(others)
        .arg("--")
        .args([&root().join("kernels-rs"), &file]))
    .map_err(|error| format!("{error}; see {GUIDE}"))?;
    Ok(Module { compiler: format!("{compiler}, NVVM back end"), text: fs::read_to_string(file)? })
}

fn missing_for_nvvm(compiler: &str, libraries: Option<String>) -> Vec<&'static str> {
    let named =
        ["CUDA_PATH", "CUDA_ROOT", "CUDA_TOOLKIT_ROOT_DIR"].into_iter().filter_map(env::var_os);
    let mut toolkits = named.chain(["/usr/local/cuda".into(), "/opt/cuda".into()]);
    let mut libraries =
        libraries.and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    let llvm = env::var_os("LLVM_CONFIG").unwrap_or("llvm-config".into());
    let has_llvm =
        quietly(&mut command(llvm, "--version")).is_some_and(|version| version.starts_with("7."));
    let needs = [
        (
            toolkits.any(|toolkit| Path::new(&toolkit).join("nvvm").is_dir()),
            "the CUDA toolkit with libNVVM (set CUDA_PATH)",
        ),
        (compiler.contains("nightly"), "the nightly Rust of its version (pass +nightly-DATE)"),
        (
            libraries.any(|file| file.file_name().to_string_lossy().starts_with("librustc_middle")),
            "the component rustc-dev",
        ),
        // On Windows it downloads its own.
        (has_llvm || cfg!(windows), "LLVM 7 (set LLVM_CONFIG)"),
    ];
    needs.into_iter().filter(|(is_there, _)| !is_there).map(|(_, what)| what).collect()
}
