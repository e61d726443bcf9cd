//! Building for a target that is not installed, from the sources of Rust's own libraries.

use crate::shell::{Result, command, quietly};
use std::{path::Path, process::Command};

/// Rustup's toolchain, and then Debian's.
const TOOLCHAINS: [Toolchain; 2] = [
    Toolchain { rustc: "rustc", cargo: "cargo" },
    Toolchain { rustc: "/usr/bin/rustc", cargo: "/usr/bin/cargo" },
];

pub struct Toolchain {
    pub rustc: &'static str,
    cargo: &'static str,
}

impl Toolchain {
    /// Finds a toolchain that has the sources of Rust's libraries.
    pub fn with_sources() -> Result<Self> {
        let found = TOOLCHAINS.into_iter().find(Self::has_sources);
        Ok(found.ok_or(
            "this needs the sources of Rust's libraries; run `rustup component add rust-src`, \
             or on Debian `apt-get install --no-install-recommends rustc-web cargo-web rust-web-src`",
        )?)
    }

    fn has_sources(&self) -> bool {
        let sysroot = quietly(&mut command(self.rustc, "--print sysroot"));
        sysroot.is_some_and(|sysroot| {
            Path::new(&sysroot).join("lib/rustlib/src/rust/library/core").exists()
        })
    }

    /// A command for the toolchain's cargo, which takes `-Zbuild-std`.
    pub fn cargo(&self, arguments: &str) -> Command {
        let mut cargo = command(self.cargo, arguments);
        cargo.env("RUSTC", self.rustc).env("RUSTC_BOOTSTRAP", "1");
        cargo
    }
}
