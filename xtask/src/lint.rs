//! `cargo xtask lint`: formatting, clippy, rustdoc and the checks of the Python files.

use crate::shell::{Result, cargo, command, output, root, run};

pub fn all() -> Result {
    run(&mut cargo("fmt --all --check"))?;
    let with_cuda = &format!("--workspace {}", crate::test::features());
    let without_cuda =
        "--no-default-features --package raysurf --package raysurf-cli --package raysurf-py";
    for packages in [with_cuda, without_cuda] {
        run(&mut cargo(&format!("clippy --locked --all-targets {packages} -- -D warnings")))?;
    }
    // The packages above turn on every format, and a user's build may have none.
    run(&mut cargo("clippy --locked --package raysurf-io -- -D warnings"))?;
    run(&mut cargo(
        "clippy --locked --package raysurf-kernels --features cuda_std -- -D warnings",
    ))?;
    run(&mut command("rustfmt", "--check --edition 2021 xtask/nvvm/src/main.rs"))?;
    run(&mut command("rustfmt", "--check --edition 2024 xtask/tests/stand-ins/cuda_builder.rs"))?;
    crate::ptx::type_check_nvvm()?;
    // Binaries are left out, because the `raysurf` command's pages would replace the library's.
    run(cargo("doc --locked --workspace --lib --no-deps").env("RUSTDOCFLAGS", "-D warnings"))?;
    python()
}

fn python() -> Result {
    let list = "ls-files -z --cached --others --exclude-standard *.py *.pyi";
    let listed = output(&mut command("git", list))?;
    let files: Vec<_> = listed.split('\0').filter(|file| root().join(file).is_file()).collect();
    for tool in ["ruff", "mypy"] {
        run(&mut command(tool, "--version"))
            .map_err(|error| format!("{error}; run `pip install -r .ci/requirements.txt`"))?;
    }
    run(command("ruff", "check").args(&files))?;
    run(command("ruff", "format --check").args(&files))?;

    let is_test = |file: &str| file.split('/').any(|part| part == "tests");
    run(command("mypy", "--strict").args(files.iter().filter(|file| !is_test(file))))
}
