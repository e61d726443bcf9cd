//! Ten million blocks against a solid of 200,000 triangles and two sheets, with exact shares and with needles.

use crate::commands::{output, peak_megabytes, programs};
use crate::timing::{Clock, interleave};
use crate::workloads::meshes::{HeightField, Mesh};
use crate::{options::Options, skip_missing, table::Table};
use anyhow::Result;
use raysurf::glam::DVec3;
use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

/// The model's lowest corner, and the size of a block.
const CORNER: DVec3 = DVec3::new(512_000.0, 7_431_000.0, 0.0);
const BLOCK: DVec3 = DVec3::new(4.0, 4.0, 2.0);

pub fn run(options: &Options) -> Result<()> {
    let Some([raysurf]) = skip_missing(programs(["raysurf"]))? else { return Ok(()) };
    let side = (options.segments_or(10_077_696) as f64).cbrt().round().max(1.0);
    println!("\n## Blocks\n\n{side}³ blocks on one thread. Each time is that of a whole command.");
    let (folder, size) = (tempfile::tempdir()?, BLOCK * side);
    let mut open = lump();
    open.triangles.truncate(open.triangles.len() * 9 / 10);
    let bowl = |x: f64, y: f64| (0.3 + 3.0 * (x * x + y * y)).min(0.95);
    let ground = |x: f64, y: f64| 0.8 + 0.08 * (9.0 * x).sin() * (7.0 * y).cos();
    for (name, mesh) in
        [("ore", lump()), ("open", open), ("ground", sheet(ground)), ("pit", sheet(bowl))]
    {
        write_obj(&folder.path().join(name).with_extension("obj"), &mesh, size)?;
    }
    let list = |DVec3 { x, y, z }| format!("{x},{y},{z}");
    let grid = format!("--corner {} --cell-size {} --counts {side}", list(CORNER), list(BLOCK));
    let command = |arguments: &String| {
        let mut command = Command::new(&raysurf);
        command.arg("blocks").args(arguments.split(' ')).current_dir(&folder).stdout(Stdio::null());
        command.env("RAYON_NUM_THREADS", "1").env("RAYSURF_ENGINE", "cpu");
        command
    };
    output(&mut command(&format!("ore.obj {grid} --keep x,y,z -o table.csv")))?;
    let (below, table) =
        ("--below ground.obj --below pit.obj", format!("table.csv --cell-size {}", list(BLOCK)));
    let rows = [
        ("a grid, with needles", format!("ore.obj {grid} {below} --needles 10")),
        ("a grid", format!("ore.obj {grid} {below}")),
        (
            "a grid, exclusive under both sheets",
            format!("ore.obj {grid} --only-below ground.obj --only-above pit.obj"),
        ),
        (
            "a grid with dip and plunge",
            format!("ore.obj {grid} {below} --azimuth 5 --dip 5 --plunge 5"),
        ),
        ("a grid, and the solid has a gap", format!("open.obj {grid} {below}")),
        ("a table", format!("ore.obj {table} {below}")),
    ];
    let peaks =
        rows.iter().map(|row| peak_megabytes(command(&row.1))).collect::<Result<Vec<_>>>()?;
    let mut commands: Vec<_> = rows.iter().map(|row| command(&row.1)).collect();
    let times = interleave(&mut commands, options.rounds.get().min(3), |command| {
        Clock::Wall.time(|| output(command))
    })?;
    let mut table = Table::with_rows("", rows.iter().map(|row| row.0));
    table.column("s", times.iter().map(|job| format!("{:.2}", job.median())));
    table.column(
        "of the needles' time",
        times.iter().map(|job| format!("{:.2}×", times[0].speed_over(job))),
    );
    table.column("peak MB", peaks);
    println!("{table}");
    Ok(())
}

/// A bumpy ball in the unit cube. Its last triangles are those of its top.
fn lump() -> Mesh {
    const NODES: u32 = 317;
    let mut mesh = HeightField {
        nodes: [NODES; 2],
        cell: [1.0; 2],
        heights: vec![0.0; (NODES * NODES) as usize],
    }
    .mesh();
    for vertex in &mut mesh.vertices {
        let last = f64::from(NODES - 1);
        let (around, up) = (TAU * (vertex[0] % last) / last, PI * vertex[1] / last);
        let width = if vertex[1] % last == 0.0 { 0.0 } else { up.sin() };
        let radius = 0.38 + 0.06 * width * (5.0 * around).sin() * (7.0 * up).cos();
        *vertex = (DVec3::new(width * around.cos(), width * around.sin(), -up.cos()) * radius
            + 0.5)
            .into();
    }
    mesh
}

/// A sheet of 80,000 triangles that covers the unit square. `height` takes a place from the square's centre.
fn sheet(height: impl Fn(f64, f64) -> f64) -> Mesh {
    const NODES: u32 = 201;
    let heights = vec![0.0; (NODES * NODES) as usize];
    let mut mesh =
        HeightField { nodes: [NODES; 2], cell: [1.2 / f64::from(NODES - 1); 2], heights }.mesh();
    mesh.vertices
        .iter_mut()
        .for_each(|at| *at = [at[0] - 0.1, at[1] - 0.1, height(at[0] - 0.6, at[1] - 0.6)]);
    mesh
}

/// Writes a mesh of the unit cube as one of a model of this `size`.
fn write_obj(path: &Path, mesh: &Mesh, size: DVec3) -> Result<()> {
    let mut text = String::new();
    for &vertex in &mesh.vertices {
        let DVec3 { x, y, z } = CORNER + DVec3::from(vertex) * size;
        writeln!(text, "v {x} {y} {z}")?;
    }
    for [a, b, c] in mesh.triangles.iter().map(|face| face.map(|vertex| vertex + 1)) {
        writeln!(text, "f {a} {b} {c}")?;
    }
    Ok(fs::write(path, text)?)
}
