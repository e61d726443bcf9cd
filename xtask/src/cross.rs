//! `cargo xtask cross`: other systems and processors, as far as an x86-64 Linux can check them.

use crate::shell::{Result, run, target};
use crate::toolchain::Toolchain;

/// The tests that qemu runs. `bits` compares every bit with what x86-64 gives.
const ON_AARCH64: &str = "bits:: cases:: hard_inputs:: ordered:: rays:: sharpness::";

pub fn check() -> Result {
    let toolchain = Toolchain::with_sources()?;
    let cargo = |arguments: &str| {
        let mut cargo = toolchain.cargo(&format!("{arguments} --locked -Zbuild-std"));
        cargo.env("CARGO_TARGET_DIR", target().join("cross"));
        cargo
    };
    // The Python module has the commands, and so every other crate.
    let types = "check --package raysurf-py --package raysurf-cli \
                 --target x86_64-pc-windows-msvc --target aarch64-apple-darwin";
    run(cargo(types).env("PYO3_NO_PYTHON", "1"))?;
    run(cargo("test --package raysurf --test suite --target aarch64-unknown-linux-gnu")
        .arg("--")
        .args(ON_AARCH64.split(' '))
        .env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc")
        .env(
            "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER",
            "qemu-aarch64 -L /usr/aarch64-linux-gnu",
        ))
}
