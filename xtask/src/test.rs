//! `cargo xtask test`.

use crate::driver::{Driver, HAS_SIMULATOR};
use crate::shell::{Result, cargo, command, root, run, target};
use crate::{ptx, python};

/// The library's optional features, but for `cuda`.
pub const LIBRARY_FEATURES: &str = "raysurf/geotiff,raysurf/mint,raysurf/omf,raysurf/serde";

/// Cargo's option for every feature of the workspace, but for the benchmark's Rust peers.
pub fn features() -> String {
    let with_cuda = "raysurf-bench/cuda,raysurf-cli/cuda,raysurf-py/cuda";
    format!("--features {LIBRARY_FEATURES},{with_cuda},raysurf-manual/examples")
}

/// Cargo's arguments for the workspace's tests. With the same ones, it has nothing to build anew.
///
/// The Python module has no Rust tests, but naming it gives all crates the features that it needs,
/// so that its own build finds them compiled. The benchmark's peers take too long to compile.
pub fn workspace() -> String {
    let simulator = if HAS_SIMULATOR { "" } else { "--exclude ptx-sim" };
    let packages = format!("--workspace --exclude raysurf-bench-python {simulator}");
    format!("test --locked {packages} --no-default-features {}", features())
}

/// Runs every test, with the CUDA engine on the simulator.
pub fn all() -> Result {
    let workspace = workspace();
    // pip mostly waits for the network and the disk, so it runs beside the compiler. If it fails,
    // the Python tests try again and say why.
    std::thread::scope(|scope| {
        scope.spawn(|| python::test_environment().is_ok());
        run(cargo(&workspace).arg("--no-run"))
    })?;
    run(cargo(&workspace).env_remove("RAYSURF_TEST_DRIVER"))?;
    if HAS_SIMULATOR {
        on_device(&Driver::simulator()?, &format!("{workspace} --test device"))?;
    } else {
        eprintln!("The simulator needs Linux, so the CUDA engine's tests are skipped.");
    }
    // The workspace's tests have built these.
    for package in ["raysurf", "raysurf-geom"] {
        for example in root().join("crates").join(package).join("examples").read_dir()? {
            let name = example?.path().with_extension(std::env::consts::EXE_EXTENSION);
            let program =
                target().join("debug/examples").join(name.file_name().unwrap_or_default());
            run(&mut command(program, ""))?;
        }
    }
    python::test(&[])
}

/// Runs the tests with `name` in their names, with the CUDA engine on the simulator.
pub fn on_simulator(name: &str) -> Result {
    on_device(&Driver::simulator()?, &format!("{} {name}", workspace()))
}

/// Runs `cargo xtask test --gpu`.
pub fn on_gpu() -> Result {
    on_device(&Driver::Real, "test --locked --package raysurf --package raysurf-cli")
}

/// Runs the library's and the commands' tests with the CUDA engine. `test` has cargo's arguments.
fn on_device(driver: &Driver, test: &str) -> Result {
    if !ptx::is_current()? {
        eprintln!(
            "warning: the kernels' sources have changed; run `cargo xtask ptx` to test those"
        );
    }
    run(&mut driver
        .serve(cargo(&format!("{test} --test suite --test commands -- --include-ignored"))))
}
