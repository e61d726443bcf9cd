//! The copy of the sources that Rust-CUDA builds.
//!
//! Cargo writes a user's patches into the lock file beside the sources. With a copy, the checkout
//! stays as it is even if the build is interrupted.

use crate::shell::Result;
use std::fs;
use std::path::{Path, PathBuf};

const COPIED: [&str; 5] = [
    "kernels-rs",
    "crates/raysurf-geom",
    "crates/raysurf-abi",
    "xtask/nvvm/Cargo.toml",
    "xtask/nvvm/src",
];

const WORKSPACE: &str = r#"[workspace]
resolver = "3"
members = ["kernels-rs"]

# With more units, Rust-CUDA leaves iterators in local memory.
[profile.release]
codegen-units = 1
"#;

pub struct Manifests {
    pub builder: PathBuf,
    pub kernels: PathBuf,
}

/// Replaces any earlier copy in `folder`.
pub fn sources(checkout: &Path, folder: &Path) -> Result<Manifests> {
    let top = folder.join("sources");
    if top.exists() {
        fs::remove_dir_all(&top)?;
    }
    for path in COPIED {
        recursively(&checkout.join(path), &top.join(path))
            .map_err(|error| format!("cannot copy {path}: {error}"))?;
    }
    let inherited = inherited_tables(&fs::read_to_string(checkout.join("Cargo.toml"))?);
    fs::write(top.join("Cargo.toml"), format!("{WORKSPACE}\n{inherited}"))?;
    let lock = fs::read_to_string(checkout.join("Cargo.lock"))?;
    fs::write(top.join("Cargo.lock"), without_other_glams(&lock))?;
    Ok(Manifests {
        builder: top.join("xtask/nvvm/Cargo.toml"),
        kernels: top.join("kernels-rs/Cargo.toml"),
    })
}

/// The tables `[workspace.…]` of a manifest, from which its members inherit.
fn inherited_tables(manifest: &str) -> String {
    let mut is_inherited = false;
    let lines = manifest.split_inclusive('\n').filter(|line| {
        if line.starts_with('[') {
            is_inherited = line.starts_with("[workspace.");
        }
        is_inherited
    });
    lines.collect()
}

/// Removes from the lock file every glam but the kernels' own. The current `cuda_std` accepts
/// almost any, so cargo may give it any that is locked, but it compiles only with the kernels', for
/// which they turn on a feature that it needs.
fn without_other_glams(lock: &str) -> String {
    const PACKAGE: &str = "[[package]]";
    let packages = || lock.split(PACKAGE);
    let is_named = |package: &str, name| package.trim().starts_with(&format!("name = \"{name}\""));
    // A dependency is listed with its version only if several are locked.
    let kernels = packages().find(|package| is_named(package, "raysurf-kernels"));
    let glam = kernels.and_then(|package| package.split('"').find_map(|s| s.strip_prefix("glam ")));
    let is_other = |package: &str| {
        is_named(package, "glam")
            && glam.is_some_and(|version| !package.contains(&format!("version = \"{version}\"")))
    };
    packages().filter(|package| !is_other(package)).collect::<Vec<_>>().join(PACKAGE)
}

pub fn recursively(from: &Path, to: &Path) -> Result {
    if from.is_dir() {
        for entry in from.read_dir()? {
            let name = entry?.file_name();
            recursively(&from.join(&name), &to.join(&name))?;
        }
    } else {
        fs::create_dir_all(to.parent().ok_or("a file needs a folder")?)?;
        fs::copy(from, to)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::without_other_glams;

    #[test]
    fn only_the_kernels_glam_stays_locked() {
        let package = |name: &str, version: &str, dependency: &str| {
            format!(
                "[[package]]\nname = {name:?}\nversion = {version:?}\n\
                 dependencies = [\n {dependency:?},\n]\n\n"
            )
        };
        let older = package("glam", "0.33.12", "libm");
        let kept = package("glam", "0.34.3", "libm") + &package("glamx", "0.3.1", "glam 0.33.12");
        let kernels = package("raysurf-kernels", "0.1.0", "glam 0.34.3");
        assert_eq!(without_other_glams(&format!("{older}{kept}{kernels}")), kept + &kernels);

        let with_one_glam = older + &package("raysurf-kernels", "0.1.0", "glam");
        assert_eq!(without_other_glams(&with_one_glam), with_one_glam);
    }
}
