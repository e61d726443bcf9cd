//! `cargo xtask ptx`: from `kernels-rs` to the PTX that the library embeds.

mod assemble;
mod nvvm;
mod report;
mod rounding;
mod rustc;
#[path = "../../../crates/raysurf/src/ptx/split.rs"]
mod split;

pub use nvvm::type_check as type_check_nvvm;

use crate::shell::{Result, ensure, root};
use std::{fs, path::PathBuf};

const USAGE: &str =
    "usage: cargo xtask ptx [--check | --backend rustc | --backend nvvm [CARGO ARGS]]";
const SHIPPED: &str = "crates/raysurf/src/engines/cuda/kernels.ptx";
/// The files, and folders of files, that the PTX is made from.
const SOURCES: [&str; 4] = [
    "kernels-rs/Cargo.toml",
    "kernels-rs/src",
    "crates/raysurf-geom/src",
    "crates/raysurf-abi/src",
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Backend {
    Rustc,
    Nvvm,
}

/// Compiled kernels.
struct Module {
    /// The output of `rustc --version`.
    rustc: String,
    backend: Backend,
    text: String,
}

pub fn task(arguments: &[&str]) -> Result {
    match arguments {
        [] | ["--backend", "rustc"] => ship(&rustc::compile()?),
        ["--backend", "nvvm", for_cargo @ ..] => ship(&nvvm::compile(for_cargo)?),
        ["--check"] => check(),
        _ => Err(USAGE.into()),
    }
}

fn ship(module: &Module) -> Result {
    fs::write(root().join(SHIPPED), module.stamped()?)?;
    eprintln!("wrote {SHIPPED}");
    Ok(())
}

fn check() -> Result {
    let shipped = shipped()?;
    let backend = Backend::of(&shipped).ok_or(format!("{SHIPPED} does not name its compiler"))?;
    // Repeating Rust-CUDA's build would need the toolchain and settings of whoever ran it.
    let rebuilt = (backend == Backend::Rustc).then(rustc::compile).transpose()?;
    let comparable = rebuilt.filter(|module| shipped.lines().any(|l| l == module.compiler_line()));
    let expected = comparable.map(|module| module.stamped()).transpose()?;
    let is_fresh = is_current()? && expected.as_ref().is_none_or(|expected| *expected == shipped);
    ensure(is_fresh, &format!("{SHIPPED} is stale; run `cargo xtask ptx`"))?;
    if expected.is_none() {
        eprintln!(
            "{SHIPPED} is from another compiler, so only the hash of its sources was compared"
        );
    }
    rounding::check(&shipped).map_err(|error| format!("{SHIPPED}, {error}"))?;
    assemble::for_every_architecture(&root().join(SHIPPED), |kernels| {
        report::check_limits(kernels, backend)
    })
}

/// Whether the shipped PTX names the hash that its sources have now.
pub fn is_current() -> Result<bool> {
    let expected = sources_line()?;
    Ok(shipped()?.lines().any(|line| line == expected))
}

fn shipped() -> Result<String> {
    Ok(fs::read_to_string(root().join(SHIPPED))?.replace('\r', ""))
}

impl Backend {
    fn name(self) -> &'static str {
        match self {
            Self::Rustc => "NVPTX back end",
            Self::Nvvm => "NVVM back end",
        }
    }

    /// The back end that the stamp on `ptx` names.
    fn of(ptx: &str) -> Option<Self> {
        let line = ptx.lines().find(|line| line.starts_with("// Compiler: "))?;
        [Self::Rustc, Self::Nvvm].into_iter().find(|backend| line.ends_with(backend.name()))
    }
}

impl Module {
    fn compiler_line(&self) -> String {
        format!("// Compiler: {}, {}", self.rustc, self.backend.name())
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

#[cfg(test)]
mod tests {
    use super::{Backend, Module};

    #[test]
    fn the_stamp_tells_the_back_end() {
        for backend in [Backend::Rustc, Backend::Nvvm] {
            let module = Module { rustc: "rustc 1.96.0".into(), backend, text: String::new() };
            assert_eq!(Backend::of(&module.stamped().unwrap()), Some(backend));
        }
        assert_eq!(Backend::of(".version 6.0\n"), None);
    }
}
