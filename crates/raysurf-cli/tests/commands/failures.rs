//! A failure gives one line that names the place, and changes no file.

use crate::support::{Folder, HEADER, HIT, TRIANGLE};

#[test]
fn a_late_bad_row_leaves_no_output() {
    let folder = Folder::with_triangle(0);
    folder.write("a.csv", format!("{HEADER}{}1,2,nan,4,5,6\n", HIT.repeat(20_000)));
    folder.write("old.csv", "precious");
    for output in ["", " -o old.csv", " -o new.npy"] {
        let line = format!("raysurf intersect a.obj a.csv --memory-limit 64K{output}");
        folder.fails(&line, "a.csv: row 20000 (line 20002): z0 is NaN");
    }
}

#[test]
fn bad_surfaces_and_missing_files() {
    let folder = Folder::with_triangle(1);
    folder.write("b.obj", format!("{TRIANGLE}f 1 2 4\n"));
    folder.fails("raysurf intersect b.obj a.csv -o out.csv", "b.obj: line 5: index 4");
    folder.fails("raysurf intersect c.obj a.csv", "c.obj: cannot open");
    folder.fails("raysurf intersect a.obj c.csv", "c.csv: cannot open");
    folder.fails("gpu_ray_surface_intersect", "input/vertices_f32: cannot open");
    folder.fails("sort_rays", "input/rayFrom_f32: cannot open");
}

#[test]
fn damaged_binary_files() {
    let folder = Folder::new();
    folder.succeeds("raysurf synth input --triangles 2 --segments 140000");
    folder.succeeds("sort_rays");
    folder.write("results_i32", "precious");
    folder.write("barycentricT_f32", "precious");
    let (nan, huge) = (f32::NAN.to_bits(), 1e18f32.next_up().to_bits());
    // The last word of the file is replaced, or else some words are cut off.
    for (name, damage, expected) in [
        ("vertices_f32", Err(1), "row 3: the file is truncated"),
        ("vertices_f32", Ok(nan), "row 3: z is NaN"),
        ("triangles_i32", Err(2), "row 1: the file is truncated"),
        ("triangles_i32", Ok(4), "row 1: index 4 is out of range for 4 vertices"),
        ("triangles_i32", Ok(u32::MAX), "row 1: index -1 is out of range"),
        ("rayFrom_f32", Err(1), "row 139999: the file is truncated"),
        ("rayFrom_f32", Ok(huge), "row 139999: z is 1.0000000"),
        ("rayTo_f32", Ok(nan), "row 139999: z is NaN"),
        ("rayTo_f32", Err(3), "row 139999: the file ends after 139999 rows, but input/rayFrom_f32"),
    ] {
        let path = format!("input/{name}");
        let original = folder.values::<u32>(&path);
        let mut words = original.clone();
        match damage {
            Ok(word) => *words.last_mut().unwrap() = word,
            Err(cut) => words.truncate(words.len() - cut),
        }
        folder.write(&path, bytemuck::cast_slice(&words));

        let expected = format!("{path}: {expected}");
        folder.fails("raysurf intersect input input", &expected);
        folder.fails("gpu_ray_surface_intersect", &expected);
        let barycentric = "gpu_ray_surface_intersect input/vertices_f32 input/triangles_i32 \
                           input/rayFrom_f32 input/rayTo_f32 silent barycentric";
        folder.fails(barycentric, &expected);
        if name.starts_with("ray") {
            folder.fails("sort_rays", &expected);
        }
        folder.write(&path, bytemuck::cast_slice(&original));
    }
}

#[test]
fn unwritable_outputs() {
    let folder = Folder::with_triangle(1);
    folder.write_binary(&[], &[]);
    for output in ["nowhere/out.csv", "input", "a.obj/out.csv", "nowhere/"] {
        let line = format!("raysurf intersect a.obj a.csv -o {output}");
        folder.fails(&line, &format!("{output}: cannot write"));
    }
    folder.fails("raysurf synth a.obj --segments 1", "a.obj: cannot create the folder");
    folder.fails("sort_rays input/rayFrom_f32 input/rayTo_f32 no/a", "no/aFrom_f32: cannot write");
    std::fs::create_dir(folder.path("input/ground_truth")).unwrap();
    folder.fails("raysurf synth input --segments 1", "input/ground_truth: cannot write");
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::with_triangle(1);
    folder.write_binary(&[], &[]);
    folder.fails("raysurf intersect a.obj a.csv -o ./a.csv", "would overwrite the input a.csv");
    folder.fails("raysurf intersect a.obj a.csv -o input/../a.obj", "overwrite the input a.obj");
    folder.fails("raysurf intersect a.obj input -o input/rayTo_f32", "would overwrite the input");
    let appended = std::fs::File::options().append(true).open(folder.path("a.csv")).unwrap();
    let mut command = folder.command("raysurf intersect a.obj a.csv");
    folder.assert_fails(command.stdout(appended), "would overwrite the input a.csv");
}

#[test]
fn asking_for_cuda_never_falls_back() {
    let folder = Folder::with_triangle(1);
    for choice in ["--engine cuda", "--device 0"] {
        let mut command =
            folder.command(&format!("raysurf intersect a.obj a.csv {choice} -o b.csv"));
        // These hide the devices of the simulator and of a real driver.
        command.env("PTX_SIM_DEVICES", "0").env("CUDA_VISIBLE_DEVICES", "-1");
        folder.assert_fails(&mut command, "CUDA");
    }
}

#[test]
fn bad_usage_exits_with_2() {
    let folder = Folder::with_triangle(1);
    for line in [
        "raysurf",
        "raysurf intersect a.obj",
        "raysurf intersect a.obj a.csv --mode nearest",
        "raysurf intersect a.obj a.csv --memory-limit lots",
        "raysurf contains a.obj",
        "raysurf contains a.obj a.csv --encoding klingon",
        "raysurf contains a.obj --corner 0,0,0 --counts 2",
        "raysurf contains a.obj --corner 0,0 --cell-size 1 --counts 2",
        "raysurf contains a.obj --corner 0,0,0 --cell-size -1 --counts 2",
        "raysurf contains a.obj --corner 0,0,0 --cell-size 1 --counts 2 --keep hole",
        "raysurf contains a.obj --corner 0,0,0 --cell-size 1 --counts 2 --columns x,y,z",
        "raysurf synth out --triangles 0",
    ] {
        assert_eq!(folder.run(line).status.code(), Some(2), "{line}");
    }
}

#[test]
fn a_table_among_the_surfaces_is_told_where_to_go() {
    let folder = Folder::with_triangle(1);
    folder.fails("raysurf render a.obj a.csv -o a.png", "put --segments before it");
    folder.fails("raysurf intersect a.obj a.csv a.csv", "one file of segments last");
    let grid = "raysurf contains a.obj a.csv --corner 0 --cell-size 1 --counts 2";
    folder.fails(grid, "a.csv: the file is a table or an array, where a surface is expected");
    folder.fails("raysurf render b.csv -o a.png", "b.csv: cannot open");
}

#[test]
fn bad_usage_says_what_to_change_and_keeps_other_files() {
    let folder = Folder::with_triangle(1);
    folder.write("b.obj", TRIANGLE);
    let before = folder.snapshot();
    for (line, expected) in [
        ("intersect a.obj", "and then SEGMENTS"),
        ("contains a.obj --corner 0 0 0 --cell-size 1 --counts 2", "by commas"),
        ("intersect a.obj a.csv -o b.obj", "cannot be written as .obj"),
        ("intersect a.obj a.csv -o b.PNG", "cannot be written as .png"),
        ("intersect a.obj a.csv -o b.tsv", "cannot be written as .tsv"),
        ("tree a.obj -o a.csv", "should end in .obj"),
    ] {
        let output = folder.run(&format!("raysurf {line}"));
        assert_eq!(output.status.code(), Some(2), "{line}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(expected), "{output:?}");
    }
    assert!(folder.snapshot() == before);
}
