//! What the CUDA engine executes, as the simulator counts it.

use crate::options::{Options, name};
use crate::skip_missing;
use crate::table::from_rows;
use crate::workloads::{Kind, Workload};
use anyhow::{Context, Result, ensure};
use ptx_sim_control::{Counters, Simulator};
use raysurf::{Engine, Segments, Surface, Tree};

/// The default batch, which is as long as the one that the paper's own kernel was simulated with.
pub const SEGMENTS: usize = 16_384;
/// The more segments there are, the closer sorting brings neighbours. This is the engine's chunk.
const SORTED_SEGMENTS: usize = 1 << 20;
const MODES: [&str; 4] = ["any", "first", "count", "all"];
const COUNTS: [&str; 4] = ["warp instructions", "active lanes", "global sectors", "local sectors"];

pub fn simulator() -> Result<Simulator> {
    Simulator::find().context("this needs the simulator: run `cargo xtask bench --sim`")
}

pub fn run(options: &Options) -> Result<()> {
    let simulator = simulator()?;
    println!(
        "\n## Simulated\n\nCounts for each segment, over all kernels of a query. They are not times."
    );
    let (mut rows, mut builds) = (Vec::new(), Vec::new());
    let count = options.segments.map_or(SEGMENTS, Into::into);
    for &kind in &options.workloads {
        let Some(workload) = skip_missing(Workload::sized(kind, options, count))? else { continue };
        rows.extend(measure_workload(simulator, &name(kind), &workload)?);
        builds.push(measure_builds(simulator, &name(kind), &workload)?);
    }
    let headings = ["", "mode"].into_iter().chain(COUNTS);
    let with_lbvh = ["on the host", "lbvh: warp instructions", "lbvh: global sectors"];
    println!("{}", from_rows(&headings.chain(with_lbvh).collect::<Vec<_>>(), &rows));

    println!("\nThe build, for each triangle.");
    let headings = [&[""][..], &COUNTS, &with_lbvh[1..]].concat();
    println!("{}", from_rows(&headings, &builds));

    println!("\nSorting, for each segment in mode any.");
    let mut rows = Vec::new();
    for &kind in options.workloads.iter().filter(|kind| matches!(kind, Kind::Paper | Kind::Bunny)) {
        let count = options.segments.map_or(SORTED_SEGMENTS, Into::into);
        let Some(workload) = skip_missing(Workload::sized(kind, options, count))? else { continue };
        rows.extend(measure_sorting(simulator, &name(kind), &workload)?);
    }
    println!("{}", from_rows(&[&[""][..], &COUNTS].concat(), &rows));
    Ok(())
}

fn build(workload: &Workload, engine: Engine, tree: Tree) -> Result<Surface> {
    let builder = Surface::builder().engine(engine).tree(tree);
    Ok(builder.build(workload.exact().0, &workload.triangles)?)
}

fn measure_workload(
    simulator: Simulator,
    label: &str,
    workload: &Workload,
) -> Result<Vec<Vec<String>>> {
    let cpu = build(workload, Engine::Cpu, Tree::Auto)?;
    let wide = build(workload, Engine::Cuda, Tree::Auto)?;
    let binary = build(workload, Engine::Cuda, Tree::Lbvh)?;
    let segments = workload.exact().1;
    let row = |&mode: &&str| {
        let before = wide.finished_on_host();
        let own = measure(simulator, &wide, &cpu, mode, segments)?;
        let on_host = (wide.finished_on_host() - before) as f64 / segments.len() as f64;
        let [instructions, _, sectors, _] = measure(simulator, &binary, &cpu, mode, segments)?;
        let rest = [format!("{:.4}%", 100.0 * on_host), instructions, sectors];
        Ok([label, mode].map(str::to_owned).into_iter().chain(own).chain(rest).collect())
    };
    MODES.iter().map(row).collect()
}

fn measure_builds(simulator: Simulator, label: &str, workload: &Workload) -> Result<Vec<String>> {
    let count = |tree| {
        simulator.take_counters();
        build(workload, Engine::Cuda, tree).map(|_| counts(simulator, workload.triangles.len()))
    };
    let (own, [instructions, _, sectors, _]) = (count(Tree::Auto)?, count(Tree::Lbvh)?);
    Ok([label.to_owned()].into_iter().chain(own).chain([instructions, sectors]).collect())
}

fn measure_sorting(
    simulator: Simulator,
    label: &str,
    workload: &Workload,
) -> Result<Vec<Vec<String>>> {
    let cpu = build(workload, Engine::Cpu, Tree::Auto)?;
    let device = build(workload, Engine::Cuda, Tree::Auto)?;
    let segments = workload.exact().1;
    let unsorted = measure(simulator, &device, &cpu, "any", segments)?;
    let batch = device.prepare(segments)?;
    let sorting = counts(simulator, segments.len());
    let sorted = measure(simulator, &device, &cpu, "any", (&batch).into())?;
    let row = |(what, cells): (&str, [String; 4])| {
        [format!("{label}, {what}")].into_iter().chain(cells).collect()
    };
    Ok([("unsorted", unsorted), ("the sort", sorting), ("sorted", sorted)].map(row).into())
}

/// Runs a query on both engines, and gives the device's [`COUNTS`] if they agree.
pub fn measure(
    simulator: Simulator,
    device: &Surface,
    cpu: &Surface,
    mode: &str,
    segments: Segments,
) -> Result<[String; 4]> {
    simulator.take_counters();
    let is_same = match mode {
        "any" => device.any(segments)? == cpu.any(segments)?,
        "first" => device.first(segments)? == cpu.first(segments)?,
        "count" => device.count(segments)? == cpu.count(segments)?,
        _ => device.all(segments)? == cpu.all(segments)?,
    };
    ensure!(is_same, "the engines differ in mode {mode}");
    Ok(counts(simulator, segments.len()))
}

/// The [`COUNTS`] since they were last taken, for each of `items`.
fn counts(simulator: Simulator, items: usize) -> [String; 4] {
    let kernels = simulator.take_counters();
    let total = |counter: fn(&Counters) -> u64| kernels.values().map(counter).sum::<u64>() as f64;
    let each = |counter| format!("{:.1}", total(counter) / items as f64);
    let active =
        total(|kernel| kernel.active_lanes) / total(|kernel| 32 * kernel.warp_instructions);
    [
        each(|kernel| kernel.warp_instructions),
        format!("{:.0}%", 100.0 * active),
        each(|kernel| kernel.global_transactions),
        each(|kernel| kernel.local_transactions),
    ]
}
