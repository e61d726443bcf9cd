//! Stands in for `cuda_builder` in the tests of `cargo xtask ptx --backend nvvm`.
//!
//! Like the real one, it starts the `cargo` on the PATH in the given folder, with the build
//! arguments. It builds for the host, and writes that cargo's log in place of the PTX.

use std::path::{Path, PathBuf};
use std::{env, fs, process::Command};

#[derive(Debug)]
pub enum NvvmArch {
    Compute70,
    Compute75,
}

pub struct CudaBuilder {
    cargo: Command,
    arch: NvvmArch,
    contraction: bool,
    output: PathBuf,
}

impl CudaBuilder {
    pub fn new(folder: impl AsRef<Path>) -> Self {
        let mut cargo = Command::new("cargo");
        cargo.args(["build", "--lib", "--release"]).current_dir(folder);
        Self { cargo, arch: NvvmArch::Compute70, contraction: true, output: PathBuf::new() }
    }

    pub fn build_args(mut self, arguments: &[impl AsRef<str>]) -> Self {
        self.cargo.args(arguments.iter().map(AsRef::as_ref));
        self
    }

    pub fn arch(self, arch: NvvmArch) -> Self {
        Self { arch, ..self }
    }

    pub fn fma_contraction(self, contraction: bool) -> Self {
        Self { contraction, ..self }
    }

    pub fn copy_to(self, output: impl AsRef<Path>) -> Self {
        Self { output: output.as_ref().to_owned(), ..self }
    }

    pub fn build(mut self) -> Result<PathBuf, String> {
        let target = env::var_os("CARGO_TARGET_DIR").map(PathBuf::from).unwrap_or_default();
        let is_built_there = env::current_exe().is_ok_and(|program| program.starts_with(&target));
        if !(cfg!(feature = "rustc_codegen_nvvm") && target.is_absolute() && is_built_there) {
            return Err("the real cuda_builder would not find its back end".to_owned());
        }
        let inner = self.cargo.output().map_err(|error| error.to_string())?;
        let log = String::from_utf8_lossy(&inner.stderr);
        if !inner.status.success() {
            return Err(log.into_owned());
        }
        let report = format!("arch {:?}, contraction {}\n{log}", self.arch, self.contraction);
        fs::write(&self.output, report).map_err(|error| error.to_string())?;
        Ok(self.output)
    }
}
