//! The Babbitt drillholes and a block model of their solid, at one size and at ten times that.

use crate::commands::{output, peak_megabytes, programs};
use crate::timing::{Clock, interleave};
use crate::{Missing, options::Options, skip_missing, table::Table};
use anyhow::Result;
use raysurf::glam::DVec3;
use raysurf::{Engine, Grid, InsideRule, Surface};
use raysurf_mining::{BlockGrid, BlockTags, Domains};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The cells along each side of about 10 million blocks, and of 100 million.
const SIDES: [usize; 2] = [216, 465];

pub fn run(options: &Options) -> Result<()> {
    let threads = options.threads.get().max(2);
    let Some(folder) = skip_missing(babbitt())? else { return Ok(()) };
    let Some([raysurf]) = skip_missing(programs(["raysurf"]))? else { return Ok(()) };
    println!("\n## Mining\n\nThe Babbitt data on {threads} threads.");
    let mesh = raysurf_io::Mesh::read(folder.join("Mpz.stl"))?;
    let raysurf_io::Coordinates::F32(vertices) = &mesh.vertices else {
        anyhow::bail!("Mpz.stl is not binary")
    };
    let solid =
        Surface::builder().engine(Engine::Cpu).threads(threads).build(vertices, &mesh.triangles)?;
    commands(options, &raysurf, threads, &folder, &solid)?;
    library(options, &solid)
}

fn babbitt() -> Result<PathBuf> {
    let samples = std::env::var_os("RAYSURF_SAMPLES").map(PathBuf::from);
    let folder = samples.map(|samples| samples.join("babbitt")).filter(|folder| folder.is_dir());
    let remedy = "export RAYSURF_SAMPLES=a folder that has pygslib's Babbitt data in babbitt/";
    Ok(folder.ok_or(Missing {
        what: "The Babbitt data of the mining section was not found".into(),
        remedy,
    })?)
}

/// The corner and the cell size of a grid over the solid's box.
fn around(solid: &Surface, side: usize) -> [[f64; 3]; 2] {
    let [low, high] = solid.bounds().unwrap_or_default().map(DVec3::from);
    [low.into(), ((high - low) / side as f64).into()]
}

fn commands(
    options: &Options,
    raysurf: &Path,
    threads: usize,
    folder: &Path,
    solid: &Surface,
) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    fs::copy(folder.join("Mpz.stl"), scratch.path().join("Mpz.stl"))?;
    let mut lines = vec![("info".to_owned(), "info Mpz.stl".to_owned())];
    for copies in [1, 10] {
        for table in ["collar", "survey", "assay"] {
            let text = fs::read_to_string(folder.join(format!("{table}_BABBITT.csv")))?;
            let path = scratch.path().join(format!("{table}{copies}.csv"));
            fs::write(path, repeated(&text, copies))?;
        }
        let tables = format!(
            "--collars collar{copies}.csv --surveys survey{copies}.csv --samples assay{copies}.csv"
        );
        let line = format!("holes Mpz.stl {tables} --mode samples -o out.csv");
        lines.push((format!("holes, the samples × {copies}"), line));
    }
    for side in SIDES {
        let [corner, size] = around(solid, side).map(|[x, y, z]| format!("{x},{y},{z}"));
        let line = format!("blocks Mpz.stl --corner {corner} --cell-size {size} --counts {side}");
        lines.push((format!("blocks, {side}³"), line));
    }
    let command = |(_, line): &(String, String)| {
        let mut command = Command::new(raysurf);
        command.args(line.split(' ')).current_dir(&scratch).stdout(Stdio::null());
        command.env("RAYON_NUM_THREADS", threads.to_string()).env("RAYSURF_ENGINE", "cpu");
        command
    };
    let mut commands: Vec<_> = lines.iter().map(command).collect();
    let peaks =
        lines.iter().map(|line| peak_megabytes(command(line))).collect::<Result<Vec<_>>>()?;
    let time = |command: &mut Command| Clock::Wall.time(|| output(command));
    let times = interleave(&mut commands, options.rounds.get(), time)?;
    let mut table = Table::with_rows("command", lines.iter().map(|(label, _)| label));
    table.column("ms", times.iter().map(|job| job.milliseconds(0)));
    table.column(
        "of info's time",
        times.iter().map(|job| format!("{:.1}×", times[0].speed_over(job))),
    );
    table.column("peak MB", peaks);
    println!("{table}");
    Ok(())
}

/// Rewrites the table with each of its holes there that many times, under other names.
fn repeated(table: &str, copies: usize) -> String {
    let (header, rows) = table.split_once('\n').unwrap_or_default();
    let rows = (0..copies).flat_map(|copy| rows.lines().map(move |row| format!("{copy}{row}\n")));
    format!("{header}\n{}", rows.collect::<String>())
}

fn library(options: &Options, solid: &Surface) -> Result<()> {
    let domains = Domains::exact(&[solid], &[])?;
    let mut table =
        Table::with_headings(["blocks", "centres, ms", "domains and shares, ms", "ratio"]);
    for side in SIDES {
        let [corner, size] = around(solid, side);
        let (plain, grid) =
            (Grid::new(corner, size, [side; 3])?, BlockGrid::new(corner, size, [side; 3], 0.0)?);
        let label = || Ok(solid.with_rule(InsideRule::Winding).contains_grid(&plain).map(drop)?);
        let share = || {
            let tagger = domains.for_grid(&grid)?;
            let mut tags = BlockTags::default();
            let mut starts = (0..grid.len()).step_by(1 << 21);
            starts.try_for_each(|first| Ok(tagger.tags_into(first..first + (1 << 21), &mut tags)?))
        };
        let mut jobs: [&dyn Fn() -> Result<()>; 2] = [&label, &share];
        label()?;
        let times = interleave(&mut jobs, options.rounds.get(), |job| Clock::Wall.time(job))?;
        let ratio = format!("{:.1}×", times[0].speed_over(&times[1]));
        table.row(format!("{side}³"), [times[0].milliseconds(0), times[1].milliseconds(0), ratio]);
    }
    println!("{table}");
    Ok(())
}
