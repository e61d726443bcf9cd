//! Which `libcuda` a build links to and runs on.

use crate::shell::{Result, cargo, target};
use std::process::Command;
use std::{env, fs, path::PathBuf};

pub enum Driver {
    /// NVIDIA's, wherever cust finds it.
    Real,
    /// `ptx-sim`, in a folder that is laid out like a CUDA installation.
    Simulator(PathBuf),
}

impl Driver {
    pub fn simulator() -> Result<Self> {
        if !cfg!(target_os = "linux") {
            return Err("the simulator needs Linux".into());
        }
        // Nothing is shown unless it fails, so that `cargo xtask sim` prints only what raysurf does.
        if !cargo("build --quiet --locked --package ptx-sim").status()?.success() {
            return Err("the simulator could not be built".into());
        }
        let (folder, built) = (target().join("sim"), fs::read(target().join("debug/libcuda.so"))?);
        fs::create_dir_all(folder.join("lib64"))?;
        for name in ["libcuda.so", "libcuda.so.1"] {
            let path = folder.join("lib64").join(name);
            if fs::read(&path).ok().as_ref() != Some(&built) {
                // A running program may have the old file mapped, so it is replaced and not rewritten.
                let staged = path.with_extension(std::process::id().to_string());
                fs::write(&staged, &built)?;
                fs::rename(staged, path)?;
            }
        }
        Ok(Self::Simulator(folder))
    }

    /// Sets the variables that choose this driver.
    pub fn serve(&self, mut command: Command) -> Command {
        if let Self::Simulator(folder) = self {
            let mut libraries = folder.join("lib64").into_os_string();
            if let Some(others) = env::var_os("LD_LIBRARY_PATH") {
                libraries.extend([":".into(), others]);
            }
            command.env("CUDA_LIBRARY_PATH", folder).env("LD_LIBRARY_PATH", libraries);
        }
        command
    }

    /// `cargo`, to build in release mode for this driver. Programs for the simulator cannot start
    /// without it, so they get a target folder of their own.
    pub fn cargo_release(&self, arguments: &str) -> Command {
        let mut command = self.serve(cargo(arguments));
        if let Self::Simulator(folder) = self {
            command.arg("--target-dir").arg(folder);
        }
        command.arg("--release");
        command
    }
}
