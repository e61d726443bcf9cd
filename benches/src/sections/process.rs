//! The whole drop-in process, against the time of its queries alone.

use crate::commands::{output, programs};
use crate::timing::{Clock, Times};
use crate::{options::Options, skip_missing, table::Table};
use anyhow::{Context, Result};
use std::process::Command;

pub fn run(options: &Options) -> Result<()> {
    let segments = options.segments_or(10_000_000);
    println!(
        "\n## Process\n\n`gpu_ray_surface_intersect` on paper with {segments} segments, from the page cache."
    );
    let found = skip_missing(programs(["raysurf", "gpu_ray_surface_intersect"]))?;
    let Some([raysurf, drop_in]) = found else { return Ok(()) };
    let folder = tempfile::tempdir()?;
    let mut synth = Command::new(&raysurf);
    synth.args(["synth", "input", "--segments", &segments.to_string()]);
    output(synth.args(["--triangles", &options.triangles.to_string()]).current_dir(&folder))?;

    let mut table = Table::with_headings(["mode", "process, ms", "queries, ms", "ratio"]);
    for mode in ["boolean", "intercept_count", "barycentric"] {
        let mut command = Command::new(&drop_in);
        command.args(["vertices_f32", "triangles_i32", "rayFrom_f32", "rayTo_f32"]);
        command.args(["default", mode]).current_dir(folder.path().join("input"));
        command.env("RAYON_NUM_THREADS", options.threads.to_string());
        let (mut whole, mut query) = (Times::default(), Times::default());
        for _ in 0..options.rounds.get() {
            let mut report = String::new();
            whole.0.push(Clock::Wall.time(|| output(&mut command).map(|text| report = text))?);
            query
                .0
                .push(query_seconds(&report).context("the command reported no processing time")?);
        }
        let ratio = format!("{:.2}×", query.speed_over(&whole));
        table.row(mode, [whole.milliseconds(0), query.milliseconds(0), ratio]);
    }
    println!("{table}");
    Ok(())
}

fn query_seconds(report: &str) -> Option<f64> {
    let milliseconds =
        report.lines().last()?.strip_prefix("Processing time: ")?.strip_suffix(" ms")?;
    Some(milliseconds.parse::<f64>().ok()? / 1e3)
}
