//! What the CUDA engine executes, as the simulator counts it.

use crate::options::{Options, name};
use crate::skip_missing;
use crate::table::from_rows;
use crate::workloads::{Kind, Workload};
use anyhow::{Context, Result, ensure};
use ptx_sim_control::{Counters, Simulator};
use raysurf::{Engine, Segments, Surface};

/// The default batch, which is as long as the one that the paper's own kernel was simulated with.
pub const SEGMENTS: usize = 16_384;
const MODES: [&str; 4] = ["any", "first", "count", "all"];
const HEADINGS: [&str; 7] = [
    "",
    "mode",
    "instructions",
    "active lanes",
    "global transactions",
    "local transactions",
    "on the host",
];

pub fn simulator() -> Result<Simulator> {
    Simulator::find().context("this needs the simulator: run `cargo xtask bench --sim`")
}

pub fn run(options: &Options) -> Result<()> {
    let simulator = simulator()?;
    println!(
        "\n## Simulated\n\nCounts for each segment, over all kernels of a query. They are not times."
    );
    let mut rows = Vec::new();
    let count = options.segments.map_or(SEGMENTS, Into::into);
    for &kind in &options.workloads {
        let Some(workload) = skip_missing(Workload::sized(kind, options, count))? else { continue };
        rows.extend(measure_workload(simulator, &name(kind), &workload, false)?);
    }
    if options.workloads.contains(&Kind::Paper) {
        // The more segments there are, the closer sorting brings neighbours, so this row uses as
        // many as the paper.
        let workload =
            Workload::sized(Kind::Paper, options, options.segments.map_or(10_000_000, Into::into))?;
        rows.extend(measure_workload(simulator, "paper, sorted", &workload, true)?);
    }
    println!("{}", from_rows(&HEADINGS, &rows));
    Ok(())
}

fn measure_workload(
    simulator: Simulator,
    label: &str,
    workload: &Workload,
    sorted: bool,
) -> Result<Vec<Vec<String>>> {
    let (vertices, segments) = workload.exact();
    let build = |engine| Surface::builder().engine(engine).build(vertices, &workload.triangles);
    let (cpu, device) = (build(Engine::Cpu)?, build(Engine::Cuda)?);
    let batch = sorted.then(|| device.prepare(segments)).transpose()?;
    let row = |&mode: &&str| {
        let cells =
            measure(simulator, &device, &cpu, mode, batch.as_ref().map_or(segments, Into::into))?;
        Ok([label, mode].map(str::to_owned).into_iter().chain(cells).collect())
    };
    MODES[..if sorted { 1 } else { MODES.len() }].iter().map(row).collect()
}

/// Runs a query on both engines, and gives the device's figures if they agree.
pub fn measure(
    simulator: Simulator,
    device: &Surface,
    cpu: &Surface,
    mode: &str,
    segments: Segments,
) -> Result<[String; 5]> {
    simulator.take_counters();
    let before = device.finished_on_host();
    let is_same = match mode {
        "any" => device.any(segments)? == cpu.any(segments)?,
        "first" => device.first(segments)? == cpu.first(segments)?,
        "count" => device.count(segments)? == cpu.count(segments)?,
        _ => device.all(segments)? == cpu.all(segments)?,
    };
    ensure!(is_same, "the engines differ in mode {mode}");
    let kernels = simulator.take_counters();
    let total = |counter: fn(&Counters) -> u64| kernels.values().map(counter).sum::<u64>() as f64;
    let each = |sum: f64| sum / segments.len() as f64;
    Ok([
        format!("{:.0}", each(total(|kernel| kernel.instructions))),
        format!(
            "{:.1}%",
            100.0 * total(|kernel| kernel.active_lanes)
                / total(|kernel| 32 * kernel.warp_instructions)
        ),
        format!("{:.1}", each(total(|kernel| kernel.global_transactions))),
        format!("{:.1}", each(total(|kernel| kernel.local_transactions))),
        format!("{:.4}%", 100.0 * each((device.finished_on_host() - before) as f64)),
    ])
}
