//! Which `libcuda` a program finds when it runs.

use crate::shell::{Result, cargo, ensure, target};
use std::process::Command;
use std::{env, fs, path::PathBuf};

/// Whether the simulator runs on this system.
pub const HAS_SIMULATOR: bool = cfg!(target_os = "linux");

pub enum Driver {
    /// NVIDIA's driver, wherever the system has it.
    Real,
    /// `ptx-sim`, in this folder under the name of the driver.
    Simulator(PathBuf),
}

impl Driver {
    pub fn simulator() -> Result<Self> {
        ensure(HAS_SIMULATOR, "the simulator needs Linux")?;
        // Nothing is shown unless it fails, so that `cargo xtask sim` prints only what raysurf does.
        let status = cargo("build --quiet --locked --package ptx-sim").status()?;
        ensure(status.success(), "the simulator could not be built")?;
        let folder = target().join("sim");
        let path = folder.join("libcuda.so.1");
        let built = fs::read(target().join("debug/libcuda.so"))?;
        if fs::read(&path).ok().as_ref() != Some(&built) {
            // A running program may have the old file mapped, so it is replaced and not rewritten.
            let staged = path.with_extension(std::process::id().to_string());
            fs::create_dir_all(&folder)?;
            fs::write(&staged, &built)?;
            fs::rename(staged, path)?;
        }
        Ok(Self::Simulator(folder))
    }

    /// Has `command` find this driver, and tells tests which one to expect.
    pub fn serve(&self, mut command: Command) -> Command {
        let Self::Simulator(folder) = self else {
            command.env("RAYSURF_TEST_DRIVER", "gpu");
            return command;
        };
        let mut libraries = folder.clone().into_os_string();
        if let Some(others) = env::var_os("LD_LIBRARY_PATH") {
            libraries.extend([":".into(), others]);
        }
        command.env("LD_LIBRARY_PATH", libraries).env("RAYSURF_TEST_DRIVER", "simulator");
        command
    }
}
