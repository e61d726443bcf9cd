//! `cargo xtask test`.

use crate::driver::Driver;
use crate::shell::{Result, cargo, root, run};
use crate::{ptx, python};

/// Every test, with the CUDA engine on the simulator.
pub fn all() -> Result {
    // These come first, so that the programs left in the target folder are not the simulator's.
    if cfg!(target_os = "linux") {
        let simulator = Driver::simulator()?;
        on_device(&simulator)?;
        run(&mut simulator.serve(cargo("test --locked --package raysurf-bench --no-default-features --features cuda --test device")))?;
    } else {
        eprintln!("The simulator needs Linux, so the CUDA engine's tests are skipped.");
    }
    let simulator = if cfg!(target_os = "linux") { "" } else { "--exclude ptx-sim" };
    let apart = "--exclude raysurf-bench --exclude raysurf-bench-python --exclude raysurf-py";
    run(&mut cargo(&format!("test --locked --workspace {apart} {simulator}")))?;
    // The default features are the Rust peers, which take long to compile.
    run(&mut cargo("test --locked --package raysurf-bench --no-default-features"))?;
    for example in root().join("crates/raysurf-geom/examples").read_dir()? {
        let path = example?.path();
        let name = path.file_stem().unwrap_or_default();
        run(cargo("run --locked --package raysurf-geom --example").arg(name))?;
    }
    python::test(&[])
}

/// The library's and the commands' tests, with the CUDA engine.
pub fn on_device(driver: &Driver) -> Result {
    if !ptx::is_current()? {
        eprintln!(
            "warning: the kernels' sources have changed; run `cargo xtask ptx` to test those"
        );
    }
    let arguments = "test --locked --package raysurf --package raysurf-cli --features cuda --test suite --test commands";
    run(&mut driver.serve(cargo(arguments)))
}
