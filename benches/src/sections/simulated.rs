//! What the CUDA engine executes, as the simulator counts it.

use crate::options::{Options, name};
use crate::table::Table;
use crate::workloads::{Workload, WorkloadKind};
use anyhow::{Context, Result, ensure};
use ptx_sim_control::{Counters, Simulator};
use raysurf::{Engine, Field, Segments, Surface, Tree};

/// The default batch, which is as long as the one that the paper's own kernel was simulated with.
pub const SEGMENTS: usize = 16_384;
/// The more segments there are, the closer sorting brings neighbours. This is the engine's chunk.
const SORTED_SEGMENTS: usize = 1 << 20;
/// `first` measures every field and `first, t` only t.
const MODES: [&str; 5] = ["any", "first", "first, t", "count", "all"];
const COUNTS: [&str; 5] =
    ["warp instructions", "in f64", "active lanes", "global sectors", "local sectors"];

pub fn simulator() -> Result<Simulator> {
    Simulator::find().context("this needs the simulator: run `cargo xtask bench --sim`")
}

pub fn run(options: &Options) -> Result<()> {
    let simulator = simulator()?;
    println!(
        "\n## Simulated\n\nCounts for each segment, over all kernels of a query. They are not times."
    );
    let with_lbvh = ["lbvh: warp instructions", "lbvh: global sectors"];
    let mut queries =
        Table::with_headings([&["", "mode"][..], &COUNTS, &["on the host"], &with_lbvh].concat());
    let mut builds = Table::with_headings([&[""][..], &COUNTS, &with_lbvh].concat());
    let count = options.segments_or(SEGMENTS);
    for &kind in options.workloads_or(&WorkloadKind::UNORDERED) {
        let workload = Workload::sized(kind, options, count)?;
        let build = |tree| -> Result<_> {
            simulator.take_counters();
            let surface = workload.surface(&Surface::builder().engine(Engine::Cuda).tree(tree))?;
            Ok((surface, counts(simulator, workload.triangles.len())))
        };
        let (wide, cells) = build(Tree::Auto)?;
        let (binary, [instructions, _, _, sectors, _]) = build(Tree::Lbvh)?;
        builds.row(name(kind), cells.into_iter().chain([instructions, sectors]));

        let cpu = workload.surface(&Surface::builder().engine(Engine::Cpu))?;
        let segments = workload.segments();
        for mode in MODES {
            let before = wide.finished_on_host();
            let cells = measure(simulator, &wide, &cpu, mode, segments)?;
            let on_host = (wide.finished_on_host() - before) as f64 / segments.len() as f64;
            let [instructions, _, _, sectors, _] =
                measure(simulator, &binary, &cpu, mode, segments)?;
            let rest = [format!("{:.4}%", 100.0 * on_host), instructions, sectors];
            queries.row(name(kind), [&[mode.to_owned()][..], &cells, &rest].concat());
        }
    }
    println!("{queries}\n\nThe build, for each triangle.\n{builds}");
    sorting(simulator, options)
}

fn sorting(simulator: Simulator, options: &Options) -> Result<()> {
    println!("\nSorting, for each segment in mode any.");
    let mut table = Table::with_headings([""].into_iter().chain(COUNTS));
    let count = options.segments_or(SORTED_SEGMENTS);
    let is_sorted_here = |kind: &&_| matches!(kind, WorkloadKind::Paper | WorkloadKind::Bunny);
    for &kind in options.workloads_or(&WorkloadKind::UNORDERED).iter().filter(is_sorted_here) {
        let workload = Workload::sized(kind, options, count)?;
        let cpu = workload.surface(&Surface::builder().engine(Engine::Cpu))?;
        let device = workload.surface(&Surface::builder().engine(Engine::Cuda))?;
        let segments = workload.segments();
        let label = |step| format!("{}, {step}", name(kind));
        table.row(label("unsorted"), measure(simulator, &device, &cpu, "any", segments)?);
        let batch = device.prepare(segments)?;
        table.row(label("the sort"), counts(simulator, segments.len()));
        table.row(label("sorted"), measure(simulator, &device, &cpu, "any", (&batch).into())?);
    }
    println!("{table}");
    Ok(())
}

/// Runs a query on both engines, and gives the device's [`COUNTS`] if they agree.
pub fn measure(
    simulator: Simulator,
    device: &Surface,
    cpu: &Surface,
    mode: &str,
    segments: Segments,
) -> Result<[String; 5]> {
    simulator.take_counters();
    let is_same = match mode {
        "any" => device.any(segments)? == cpu.any(segments)?,
        "first" => device.first(segments)? == cpu.first(segments)?,
        "first, t" => {
            let fields = [Field::Triangle, Field::T];
            device.first_columns(segments, fields)? == cpu.first_columns(segments, fields)?
        }
        "count" => device.count(segments)? == cpu.count(segments)?,
        _ => device.all(segments)? == cpu.all(segments)?,
    };
    ensure!(is_same, "the engines differ in mode {mode}");
    Ok(counts(simulator, segments.len()))
}

/// The [`COUNTS`] since they were last taken, for each of `items`.
fn counts(simulator: Simulator, items: usize) -> [String; 5] {
    let kernels = simulator.take_counters();
    let total = |counter: fn(&Counters) -> u64| kernels.values().map(counter).sum::<u64>() as f64;
    let each = |counter| format!("{:.1}", total(counter) / items as f64);
    let active =
        total(|kernel| kernel.active_lanes) / total(|kernel| 32 * kernel.warp_instructions);
    [
        each(|kernel| kernel.warp_instructions),
        format!("{:.2}", total(|kernel| kernel.f64_warp_instructions) / items as f64),
        format!("{:.0}%", 100.0 * active),
        each(|kernel| kernel.global_transactions),
        each(|kernel| kernel.local_transactions),
    ]
}
