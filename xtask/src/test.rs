//! `cargo xtask test`.

use crate::driver::Driver;
use crate::shell::{Result, cargo, command, root, run, target};
use crate::{ptx, python};

/// The library's optional features, but for `cuda`, which the commands turn on.
pub const FEATURES: &str =
    "--features raysurf/geotiff,raysurf/mint,raysurf/omf,raysurf/serde,raysurf-manual/examples";

/// Cargo's arguments for the workspace's tests. With the same ones, it has nothing to build anew.
pub fn workspace() -> String {
    let simulator = if cfg!(target_os = "linux") { "" } else { "--exclude ptx-sim" };
    let apart = "--exclude raysurf-bench --exclude raysurf-bench-python --exclude raysurf-py";
    format!("test --locked --workspace {apart} {simulator} {FEATURES}")
}

/// Every test, with the CUDA engine on the simulator.
pub fn all() -> Result {
    let workspace = workspace();
    run(cargo(&workspace).env_remove("RAYSURF_TEST_DRIVER"))?;
    // The default features are the Rust peers, which take long to compile.
    let bench = "test --locked --package raysurf-bench --no-default-features --features cuda";
    if cfg!(target_os = "linux") {
        let simulator = Driver::simulator()?;
        on_device(&simulator, &workspace)?;
        run(simulator.serve(cargo(bench)).args(["--", "--include-ignored"]))?;
    } else {
        eprintln!("The simulator needs Linux, so the CUDA engine's tests are skipped.");
        run(&mut cargo(bench))?;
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

/// `cargo xtask test --gpu`.
pub fn on_gpu() -> Result {
    on_device(&Driver::Real, "test --locked --package raysurf --package raysurf-cli")
}

/// The library's and the commands' tests with the CUDA engine, from cargo's arguments `test`.
fn on_device(driver: &Driver, test: &str) -> Result {
    if !ptx::is_current()? {
        eprintln!(
            "warning: the kernels' sources have changed; run `cargo xtask ptx` to test those"
        );
    }
    run(&mut driver
        .serve(cargo(&format!("{test} --test suite --test commands -- --include-ignored"))))
}
