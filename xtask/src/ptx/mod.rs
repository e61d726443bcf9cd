//! `cargo xtask ptx`: from `kernels-rs` to the PTX that the library embeds.

mod assemble;
mod compile;

use crate::shell::{Result, root};
use std::{fs, path::PathBuf};

const SHIPPED: &str = "crates/raysurf/src/cuda/kernels.ptx";
/// The files, and folders of files, that the PTX is made from.
const SOURCES: [&str; 4] = [
    "kernels-rs/Cargo.toml",
    "kernels-rs/src",
    "crates/raysurf-geom/src",
    "crates/raysurf/src/cuda/abi.rs",
];

/// Compiled kernels.
struct Module {
    compiler: String,
    text: String,
}

pub fn task(arguments: &[&str]) -> Result {
    match arguments {
        [] | ["--backend", "rustc"] => ship(&compile::with_rustc()?),
        ["--backend", "nvvm", for_cargo @ ..] => ship(&compile::with_nvvm(for_cargo)?),
        ["--check"] => check(),
        _ => {
            Err("usage: cargo xtask ptx [--check | --backend rustc | --backend nvvm [CARGO ARGS]]"
                .into())
        }
    }
}

fn ship(module: &Module) -> Result {
    fs::write(root().join(SHIPPED), module.stamped()?)?;
    eprintln!("wrote {SHIPPED}");
    Ok(())
}

fn check() -> Result {
    let (shipped, rebuilt) = (shipped()?, compile::with_rustc()?);
    let is_same_compiler = shipped.lines().any(|line| line == rebuilt.compiler_line());
    if !is_current()? || (is_same_compiler && shipped != rebuilt.stamped()?) {
        return Err(format!("{SHIPPED} is stale; run `cargo xtask ptx`").into());
    }
    if !is_same_compiler {
        eprintln!(
            "{SHIPPED} is from another compiler, so only the hash of its sources was compared"
        );
    }
    assemble::for_every_architecture(&root().join(SHIPPED))
}

/// Whether the shipped PTX names the hash that its sources have now.
pub fn is_current() -> Result<bool> {
    let expected = sources_line()?;
    Ok(shipped()?.lines().any(|line| line == expected))
}

fn shipped() -> Result<String> {
    Ok(fs::read_to_string(root().join(SHIPPED))?.replace('\r', ""))
}

impl Module {
    fn compiler_line(&self) -> String {
        format!("// Compiler: {}", self.compiler)
    }

    fn stamped(&self) -> Result<String> {
        let notice = "// Written by `cargo xtask ptx` from kernels-rs. Do not edit.";
        Ok([notice, &self.compiler_line(), &sources_line()?, &self.text].join("\n"))
    }
}

fn sources_line() -> Result<String> {
    let mut pending: Vec<PathBuf> = SOURCES.iter().map(|source| root().join(source)).collect();
    let mut texts = Vec::new();
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            for entry in path.read_dir()? {
                pending.push(entry?.path());
            }
        } else if path.extension().is_some_and(|extension| extension == "rs" || extension == "toml")
        {
            texts.push(fs::read_to_string(path)?.replace('\r', ""));
        }
    }
    texts.sort();
    // FNV-1a, since the standard library's hasher may change between versions.
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = texts.concat().bytes().fold(0xcbf2_9ce4_8422_2325, step);
    Ok(format!("// Sources: {hash:016x}"))
}
