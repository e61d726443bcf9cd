//! Tables 2 and 3 of Leung's paper, on a real device.

use crate::options::Options;
use crate::table::Table;
use crate::timing::{Clock, interleave};
use crate::workloads::Workload;
use anyhow::{Context, Result, ensure};
use ptx_sim_control::Simulator;
use raysurf::{Engine, Segments, Surface, Tree, time_kernels};

/// Each stage of the build: its name, its kernels, and the paper's milliseconds up to its end.
const STAGES: [(&str, &[&str], f64); 4] = [
    ("bounds and local coordinates", &["pack_triangles"], 5.47),
    ("+ Morton codes", &["encode_centres"], 7.75),
    ("+ sort", &["scan_digits", "scatter_digits"], 24.23),
    ("+ radix tree", &["build_tree"], 24.94),
];
const HEADINGS: [&str; 3] = ["", "ms", "the paper's GTX Titan X, ms"];

pub fn run(options: &Options) -> Result<()> {
    let count = options.segments_or(10_000_000);
    let workload = Workload::paper(options.triangles, count, options.seed);
    if Simulator::find().is_some() {
        println!("\nThe driver is the simulator, so times are left out.");
    }
    println!("\n## Table 2: the build of {} triangles", options.triangles);
    build(&workload)?;
    println!("\n## Table 3: any, for {count} segments, from host memory to host memory");
    query(&workload, options.rounds.get())
}

fn milliseconds(seconds: f64) -> String {
    if Simulator::find().is_some() { "–".to_owned() } else { format!("{:.2}", seconds * 1e3) }
}

fn build(workload: &Workload) -> Result<()> {
    let builder = Surface::builder().engine(Engine::Cuda).tree(Tree::Lbvh);
    let build = || workload.surface(&builder);
    // The first surface starts the driver and has it compile the PTX.
    let _first = build()?;
    let (surface, kernel_times) = time_kernels(build);
    surface?.validate()?;
    let mut table = Table::with_headings(HEADINGS);
    let mut seconds = 0.0;
    for (stage, kernels, paper) in STAGES {
        let times = kernel_times.iter().filter(|(kernel, _)| kernels.contains(&kernel.as_str()));
        let time = times.map(|(_, time)| time.as_secs_f64()).reduce(|sum, time| sum + time);
        seconds += time.with_context(|| format!("no kernel ran for `{stage}`"))?;
        table.row(stage, [milliseconds(seconds), paper.to_string()]);
    }
    let whole = milliseconds(Clock::Wall.time(build)?);
    table.row("all, with allocation and upload", [whole, "–".to_owned()]);
    println!("{table}");
    Ok(())
}

fn query(workload: &Workload, rounds: usize) -> Result<()> {
    let segments = workload.segments();
    let on_gpu = |tree| Surface::builder().engine(Engine::Cuda).tree(tree);
    let cpu = workload.surface(&Surface::builder().engine(Engine::Cpu))?;
    let plain = workload.surface(&on_gpu(Tree::Lbvh))?;
    let sorting = workload.surface(&on_gpu(Tree::Lbvh).sort_segments(true))?;
    let none = workload.surface(&on_gpu(Tree::None))?;
    let sorted = plain.prepare(segments)?;
    let mut jobs: [(&str, &Surface, Segments, &str); _] = [
        ("CPU, all threads", &cpu, segments, "–"),
        ("no tree (v1)", &none, segments, "23729"),
        ("LBVH (v2.1)", &plain, segments, "463"),
        ("LBVH, sorting included", &sorting, segments, "–"),
        ("LBVH, sorted and uploaded before (v2.2)", &plain, (&sorted).into(), "228"),
    ];
    let mut answers = vec![false; segments.len()];
    for &(name, surface, segments, _) in &jobs {
        surface.any_into(segments, &mut answers)?;
        ensure!(Some(&answers) == workload.known_hits.as_ref(), "`{name}` gives wrong answers");
    }
    let times = interleave(&mut jobs, rounds, |&mut (_, surface, segments, _)| {
        Clock::Wall.time(|| Ok(surface.any_into(segments, &mut answers)?))
    })?;
    let mut table = Table::with_headings(HEADINGS);
    for ((name, .., paper), times) in jobs.into_iter().zip(times) {
        table.row(name, [milliseconds(times.median()), paper.to_owned()]);
    }
    println!("{table}");
    Ok(())
}
