//! One build for machines with and without a GPU, and `raysurf devices`.

use std::process::Command;

use ptx_sim_control::TestDriver;

use crate::support::{Folder, repository};

/// `line` with more environment variables, each as `NAME=value`.
fn with(folder: &Folder, variables: &str, line: &str) -> Command {
    let mut command = folder.command(line);
    command.envs(variables.split_whitespace().map(|pair| pair.split_once('=').unwrap()));
    command
}

#[track_caller]
fn outputs(mut command: Command, status: i32) -> [String; 2] {
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(status), "{command:?}: {output:?}");
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

/// False only in a run for a real device, which lacks the simulator's controls.
fn is_simulated() -> bool {
    TestDriver::get().simulator().is_some()
}

#[test]
fn the_environment_sets_the_default_engine_of_every_command() {
    let folder = Folder::with_triangle(3);
    folder.write_binary(&[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[]);
    let no_gpu = "PTX_SIM_DEVICES=0 CUDA_VISIBLE_DEVICES=";
    let expected = folder.succeeds("raysurf intersect a.obj a.csv");
    for line in ["raysurf intersect a.obj a.csv", "gpu_ray_surface_intersect"] {
        let mut command = with(&folder, &format!("{no_gpu} RAYSURF_ENGINE=cuda"), line);
        folder.assert_fails(&mut command, "or choose the engine cpu");
        let mut command = with(&folder, "RAYSURF_ENGINE=gpu", line);
        folder.assert_fails(
            &mut command,
            "RAYSURF_ENGINE: expected one of auto, cpu, cuda, not \"gpu\"",
        );
    }
    for engine in ["auto", "cpu"] {
        let line = format!("raysurf intersect a.obj a.csv --engine {engine}");
        let command = with(&folder, &format!("{no_gpu} RAYSURF_ENGINE=cuda"), &line);
        assert_eq!(outputs(command, 0), [expected.clone(), String::new()]);
    }
}

/// A file in the driver's name that is no library hides any real driver.
#[cfg(all(feature = "cuda", target_os = "linux"))]
#[test]
fn without_a_driver_the_cpu_answers_and_cuda_names_it() {
    let folder = Folder::with_triangle(3);
    folder.write("libcuda.so.1", "");
    let command = |line: &str| with(&folder, "LD_LIBRARY_PATH=. RAYSURF_PREFER_GPU=1", line);
    let missing = "NVIDIA's driver libcuda.so.1 is missing";
    let [table, notes] = outputs(command("raysurf intersect a.obj a.csv"), 0);
    assert_eq!((table.lines().count(), &*notes), (4, ""));
    folder.assert_fails(&mut command("raysurf intersect a.obj a.csv --engine cuda"), missing);
    assert!(outputs(command("raysurf devices"), 0)[0].starts_with(&format!("No GPU: {missing}")));
    assert!(
        outputs(command("raysurf devices --check"), 1).iter().all(|text| text.contains(missing))
    );
}

#[test]
#[ignore = "needs a driver"]
fn the_cuda_engine_writes_the_bytes_of_the_cpu() {
    let folder = Folder::new();
    for name in ["seam.obj", "drillholes.csv", "orebody.obj", "collars.csv", "surveys.csv"] {
        folder.copy(format!("examples/{name}"));
    }
    let readme = std::fs::read_to_string(repository().join("README.md")).unwrap();
    let readme = readme.replace("\\\n    ", "");
    let example = readme.lines().find(|line| line.contains("-p raysurf-cli -- ")).unwrap();
    // The engines are to agree in every digit.
    let example = example.strip_suffix(" --decimals 2").unwrap();
    let example =
        format!("raysurf {}", example.split_once(" -- ").unwrap().1.replace("examples/", ""));
    for line in [&example, "raysurf intersect seam.obj drillholes.csv --mode all"] {
        let [cpu, cuda] =
            ["cpu", "cuda"].map(|engine| folder.warns(&format!("{line} --engine {engine}")));
        assert!(cpu == cuda && cpu[0].lines().count() > 2, "{line}: {cpu:?}");
    }
}

#[test]
#[ignore = "needs a driver"]
fn auto_notes_a_failure_and_cuda_ends_with_it() {
    if !is_simulated() {
        return;
    }
    let folder = Folder::with_triangle(40);
    let line = "raysurf intersect a.obj a.obj a.csv --mode all";
    let expected = folder.succeeds(line);
    for (fault, words) in [
        ("PTX_SIM_FAIL_FUNCTION=cuModuleLoadDataEx:221", "CUDA_ERROR_JIT_COMPILER_NOT_FOUND"),
        ("PTX_SIM_FAIL_ALLOCATION=3", "CUDA_ERROR_OUT_OF_MEMORY"),
        ("PTX_SIM_FAIL_FUNCTION=cuStreamSynchronize:702", "CUDA_ERROR_LAUNCH_TIMEOUT"),
        ("PTX_SIM_CAPABILITY=5.2", "compute capability 5.2"),
    ] {
        let [table, notes] =
            outputs(with(&folder, &format!("{fault} RAYSURF_PREFER_GPU=1"), line), 0);
        assert_eq!(table, expected);
        assert!(notes.starts_with("note: the CPU answers") && notes.contains(words), "{notes}");
        assert_eq!(notes.lines().count(), 1, "{notes}");
        folder.assert_fails(&mut with(&folder, fault, &format!("{line} --engine cuda")), words);
    }
    // The simulator reports at exit only if it has been called.
    assert_eq!(outputs(with(&folder, "PTX_SIM_REPORT=1", line), 0), [expected, String::new()]);
}

#[test]
#[ignore = "needs a driver"]
fn the_check_passes_a_good_gpu_and_gives_no_simulated_time() {
    let report = Folder::new().succeeds("raysurf devices --check --device 0 --segments 2000");
    assert!(report.contains("\nGPU 0: ") && report.contains("\nPassed: "), "{report}");
    assert_eq!(report.matches("  agree\n").count(), 11 + 7, "{report}");
    let row = report.lines().find(|line| line.starts_with("count ")).unwrap();
    let times = row.split_whitespace().filter(|word| word.parse::<f64>().is_ok()).count();
    assert_eq!(times, if is_simulated() { 1 } else { 3 }, "{row}");
}

#[cfg(feature = "cuda")]
#[test]
#[ignore = "needs a driver"]
fn the_check_fails_a_gpu_that_rounds_wrongly_or_cannot_start() {
    if !is_simulated() {
        return;
    }
    let folder = Folder::new();
    let mut wrong = folder.command("raysurf devices --check --segments 100");
    wrong
        .env("PTX_SIM_REPLACE", "1|sqrt.rn.f64|abs.f64")
        .env("PTX_SIM_REPLACE_KERNEL", "measure_hits");
    let [report, error] = outputs(wrong, 1);
    assert!(
        report.contains("DIFFER with lbvh") && error.contains("GPU 0 did not pass"),
        "{report}"
    );

    let old = "PTX_SIM_CAPABILITY=6.1 PTX_SIM_DEVICES=2";
    let [listing, _] = outputs(with(&folder, old, "raysurf devices"), 0);
    let [major, minor] = raysurf::gpu::least_capability();
    let words = format!("6.1 (too old: {major}.{minor} is needed)");
    assert_eq!(listing.matches(&words).count(), 2, "{listing}");
    assert!(
        outputs(with(&folder, old, "raysurf devices --check"), 1)[0]
            .contains("FAILED: ptx-sim 1 has")
    );
    let [none, _] = outputs(with(&folder, "PTX_SIM_DEVICES=0", "raysurf devices"), 0);
    assert!(none.starts_with("No GPU: CUDA_ERROR_NO_DEVICE"), "{none}");
    folder.fails("raysurf devices --device 3", "no GPU 3");
}
