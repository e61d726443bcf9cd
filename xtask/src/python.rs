//! The Python package's tests and benchmark, each in a virtual environment of its own.

use crate::driver::{Driver, HAS_SIMULATOR};
use crate::shell::{Result, cargo, command, quietly, root, run, target};
use crate::test::LIBRARY_FEATURES;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

/// Runs `cargo xtask test --python`.
pub fn test(arguments: &[&str]) -> Result {
    let environment = test_environment()?;
    let has_cuda = !arguments.contains(&"--no-cuda");
    let features = if has_cuda { "" } else { "--no-default-features" };
    // With the features of the Rust tests, cargo reuses what it compiled for those.
    let for_cargo = format!("--profile dev {features} --features {LIBRARY_FEATURES}");
    run(&mut environment.install(&for_cargo))?;
    let mut pytest = environment.python("-m pytest --quiet");
    if has_cuda && HAS_SIMULATOR {
        pytest = Driver::simulator()?.serve(pytest);
    }
    pytest.args(arguments.iter().filter(|&&argument| !["--no-cuda", "--"].contains(&argument)));
    run(pytest.env("RAYSURF_EXPECT_CUDA", has_cuda.to_string()))
}

/// The environment of the tests, with the libraries that they compare with.
pub fn test_environment() -> Result<Environment> {
    Environment::with("test", "crates/raysurf-py/tests/requirements.txt")
}

/// Runs `cargo xtask bench --python`.
pub fn bench(arguments: &[&str]) -> Result {
    let environment = Environment::with("bench", "benches/python/requirements.txt")?;
    run(&mut environment.install("--profile release"))?;
    run(&mut cargo("build --locked --release --package raysurf-bench-python"))?;
    let mut bench = environment.python("benches/python/bench.py");
    bench.arg(target().join(format!("release/rust-call{}", env::consts::EXE_SUFFIX)));
    run(bench.args(arguments.iter().filter(|&&argument| argument != "--")))
}

/// A virtual environment.
pub struct Environment {
    pub programs: PathBuf,
}

impl Environment {
    /// Opens the environment in `folder`, and makes it if need be.
    pub fn at(folder: PathBuf) -> Result<Self> {
        let environment =
            Self { programs: folder.join(if cfg!(windows) { "Scripts" } else { "bin" }) };
        if quietly(&mut environment.python("-m pip --version")).is_none() {
            let check = "import sys, ensurepip; sys.exit(sys.version_info < (3, 11))";
            let is_usable = |name: &&str| quietly(command(name, "-c").arg(check)).is_some();
            let python = ["python3", "python"].into_iter().find(is_usable).ok_or(
                "this needs python3, 3.11 or later, with venv; on Debian, install python3-venv",
            )?;
            run(command(python, "-m venv --clear").arg(folder))?;
        }
        Ok(environment)
    }

    /// Opens the environment `name` in the target folder, and installs the `requirements` there.
    fn with(name: &str, requirements: &str) -> Result<Self> {
        let folder = target().join("python").join(name);
        let record = folder.join("installed.txt");
        let wanted = fs::read(root().join(requirements))?;
        let environment = Self::at(folder)?;
        if fs::read(&record).ok().as_ref() != Some(&wanted) {
            run(environment.python("-m pip install --quiet --no-compile -r").arg(requirements))?;
            fs::write(record, wanted)?;
        }
        Ok(environment)
    }

    /// A command for its Python, as if the environment had been activated.
    pub fn python(&self, arguments: &str) -> Command {
        let others = env::var_os("PATH").unwrap_or_default();
        let path = [self.programs.clone()].into_iter().chain(env::split_paths(&others));
        let mut python = command(self.programs.join("python"), arguments);
        python.env("PATH", env::join_paths(path).unwrap_or(others));
        python.env("PIP_DISABLE_PIP_VERSION_CHECK", "1").env_remove("PYTHONPATH");
        python
    }

    /// Installs the checkout's package as users do, but with the environment's own maturin, whose
    /// lasting path lets cargo reuse what it has compiled.
    fn install(&self, for_cargo: &str) -> Command {
        let mut pip = self
            .python("-m pip install --quiet --no-build-isolation --no-deps --force-reinstall .");
        pip.arg("--config-settings").arg(format!("build-args=--locked {for_cargo}"));
        pip
    }
}
