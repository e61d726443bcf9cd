//! `cargo xtask check-install`: the last commit, as somebody gets it from its git URL.

use crate::driver::{Driver, HAS_SIMULATOR};
use crate::python::Environment;
use crate::shell::{Result, cargo, command, ensure, output, root, run};
use std::{fs, path::Path};

pub fn check() -> Result {
    // The folder is outside the checkout, whose workspace and cargo settings must not apply.
    let scratch = std::env::temp_dir().join(format!("raysurf-install-{}", std::process::id()));
    fs::create_dir(&scratch)?;
    let simulator = HAS_SIMULATOR.then(Driver::simulator).transpose()?;
    let simulator = simulator.as_ref();
    let url = format!("file://{}", root().display());
    // A release build leaves a core idle for long, so the other builds run beside it.
    let outcome = std::thread::scope(|scope| {
        let commands = scope
            .spawn(|| as_commands(&url, &scratch, simulator).map_err(|error| error.to_string()));
        as_dependency(&url, &scratch, simulator)?;
        as_python_package(&url, &scratch, simulator)?;
        commands.join().map_err(|_| "the check of the commands panicked")??;
        as_crate_packages()
    });
    fs::remove_dir_all(&scratch)?;
    outcome
}

/// Runs the README's first Rust example in a new crate, and then with the CUDA engine.
fn as_dependency(url: &str, scratch: &Path, simulator: Option<&Driver>) -> Result {
    let readme = output(&mut command("git", "show HEAD:README.md"))?;
    let program = first_example(&readme).ok_or("README.md has no Rust example")?;
    let user = scratch.join("user");
    run(cargo("new --vcs none user").current_dir(scratch))?;
    run(cargo("add raysurf --git").arg(url).current_dir(&user))?;
    fs::write(user.join("src/main.rs"), program)?;
    run(cargo("run").current_dir(&user))?;
    let Some(simulator) = simulator else { return Ok(()) };
    // This patch is how docs/cuda.md says to build with no CUDA installed.
    let manifest = fs::read_to_string(user.join("Cargo.toml"))?;
    let patch = format!("[patch.crates-io]\nfind_cuda_helper = {{ git = {url:?} }}\n");
    fs::write(user.join("Cargo.toml"), format!("{manifest}\n{patch}"))?;
    let mut on_gpu = simulator.serve(cargo("run --features raysurf/cuda"));
    run(on_gpu.current_dir(&user).env("RAYSURF_ENGINE", "cuda"))
}

fn first_example(markdown: &str) -> Option<String> {
    let code = blocks(markdown, "rust").next()?;
    Some(if code.contains("fn main") {
        code.to_owned()
    } else {
        format!("fn main() -> Result<(), Box<dyn std::error::Error>> {{\n{code}Ok(())\n}}\n")
    })
}

/// The code of each fenced block in `language`.
pub fn blocks<'a>(markdown: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    let fenced = markdown.split("```").skip(1).step_by(2);
    fenced.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// Runs the guide with the commands in `programs`.
fn follow_guide(programs: &Path) -> Result {
    let mut guide =
        cargo(&format!("{} --test commands guide::the_guide", crate::test::workspace()));
    let report = output(guide.env("RAYSURF_TEST_PROGRAMS", programs))?;
    ensure(report.contains(" 1 passed"), "the guide was not run")
}

fn as_crate_packages() -> Result {
    for folder in root().join("crates").read_dir()? {
        let name = folder?.file_name();
        if name == "raysurf-py" {
            continue;
        }
        let files = output(cargo("package --list --allow-dirty --package").arg(&name))?;
        for wanted in ["README.md", "LICENSE-MIT", "LICENSE-APACHE"] {
            let is_packed = files.lines().any(|file| file == wanted);
            ensure(is_packed, &format!("the package {} lacks {wanted}", name.display()))?;
        }
    }
    Ok(())
}

/// Has pip build a wheel from the URL and install it in a clean environment, and runs the guide and the
/// manual's example.
fn as_python_package(url: &str, scratch: &Path, simulator: Option<&Driver>) -> Result {
    let manual = output(&mut command("git", "show HEAD:docs/python.md"))?;
    let example = blocks(&manual, "python").find(|code| code.contains("savefig"));
    let example = example.ok_or("docs/python.md has no example that draws")?;
    fs::write(scratch.join("example.py"), example)?;
    let environment = Environment::at(scratch.join("python"))?;
    let python = |arguments| {
        let mut python = environment.python(arguments);
        // Skip optimisation to save time: installing the commands has shown that an optimised build
        // works.
        python.current_dir(scratch).env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0");
        python
    };
    run(python("-m pip wheel --quiet --no-deps --wheel-dir wheels").arg(format!("git+{url}")))?;
    let wheel = scratch.join("wheels").read_dir()?.next().ok_or("pip made no wheel")??;
    let is_manylinux = wheel.file_name().to_string_lossy().contains("-manylinux");
    ensure(is_manylinux || !cfg!(target_os = "linux"), "the wheel is not a manylinux one")?;
    run(python("-m pip install --quiet").arg(wheel.path()))?;
    follow_guide(&environment.programs)?;
    // Import before anything else is installed, since that could hide an undeclared dependency.
    run(python("-c").arg("import gpu_ray_surface_intersect, pycuda_ray_surface_intersect"))?;
    let on_gpu = "import raysurf; raysurf.Surface([], [], engine='cuda')";
    if let Some(simulator) = simulator {
        run(simulator.serve(python("-c")).arg(on_gpu))?;
    }
    run(&mut python("-m pip install --quiet --no-compile matplotlib"))?;
    run(&mut python("example.py"))?;
    ensure(scratch.join("holes.png").is_file(), "the example drew nothing")
}

/// Installs the commands, and checks each against a workload whose answers are known.
fn as_commands(url: &str, scratch: &Path, simulator: Option<&Driver>) -> Result {
    run(cargo("install --locked raysurf-cli --root . --git").arg(url).current_dir(scratch))?;
    follow_guide(&scratch.join("bin"))?;
    let installed = |name, arguments| {
        output(command(scratch.join("bin").join(name), arguments).current_dir(scratch))
    };
    let integers = |file| -> Result<Vec<i32>> {
        let bytes = fs::read(scratch.join(file))?;
        Ok(bytes.as_chunks().0.iter().copied().map(i32::from_le_bytes).collect())
    };
    let expect = |holds, name| ensure(holds, &format!("the installed {name} gave wrong results"));

    installed("raysurf", "synth input --triangles 1000 --segments 1000")?;
    let truth = integers("input/ground_truth")?;
    expect(truth.len() == 1000 && truth.contains(&0) && truth.contains(&1), "raysurf synth")?;

    let table = installed("raysurf", "intersect input input --mode any")?;
    let rows = truth.iter().enumerate().map(|(segment, hit)| format!("{segment},{hit}"));
    expect(table.lines().skip(1).eq(rows), "raysurf intersect")?;

    if let Some(simulator) = simulator {
        let raysurf =
            command(scratch.join("bin/raysurf"), "intersect input input --mode any --engine cuda");
        let on_gpu = output(simulator.serve(raysurf).current_dir(scratch))?;
        expect(on_gpu == table, "raysurf intersect --engine cuda")?;
    }

    installed("gpu_ray_surface_intersect", "")?;
    expect(integers("results_i32")? == truth, "gpu_ray_surface_intersect")?;

    installed("sort_rays", "")?;
    installed(
        "gpu_ray_surface_intersect",
        "input/vertices_f32 input/triangles_i32 input/sorted_rayFrom_f32 input/sorted_rayTo_f32",
    )?;
    let order = integers("input/sorted_rayPermutation_i32")?;
    let reordered = order.iter().filter_map(|&original| truth.get(original as usize));
    expect(order.len() == truth.len() && reordered.eq(&integers("results_i32")?), "sort_rays")
}

#[cfg(test)]
mod tests {
    use super::first_example;

    #[test]
    fn the_first_rust_block_becomes_a_program() {
        let markdown = "```sh\nls\n```\n```rust\none()?;\n```\n```rust\ntwo();\n```\n";
        assert!(first_example(markdown).unwrap().ends_with("> {\none()?;\nOk(())\n}\n"));
        assert_eq!(first_example("```rust\nfn main() {}\n```").unwrap(), "fn main() {}\n");
        assert_eq!(first_example("```sh\nls\n```"), None);
    }
}
