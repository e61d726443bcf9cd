//! Tables 2 and 3 of Leung's paper, on a real device.

use crate::options::Options;
use crate::table::from_rows;
use crate::timing::{Clock, interleave};
use crate::workloads::Workload;
use anyhow::{Result, ensure};
use ptx_sim_control::Simulator;
use raysurf::{Engine, Segments, Surface, Tree, time_kernels};

/// Each stage of the build: its name, its kernels, and the paper's milliseconds up to its end.
const STAGES: [(&str, &[&str], f64); 4] = [
    ("bounds and local coordinates", &["pack_triangles"], 5.47),
    ("+ Morton codes", &["encode_centres"], 7.75),
    ("+ sort", &["count_digits", "scan_tiles", "offset_tiles", "scatter_digits"], 24.23),
    ("+ radix tree", &["build_tree"], 24.94),
];
const PAPER: &str = "the paper's GTX Titan X, ms";

pub fn run(options: &Options) -> Result<()> {
    let count = options.segments.map_or(10_000_000, Into::into);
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
    let build = || Ok(builder.build(workload.exact().0, &workload.triangles)?);
    // The first surface starts the driver and has it compile the PTX.
    let _first = build()?;
    let (surface, kernel_times) = time_kernels(build);
    surface?.validate()?;
    let mut rows = Vec::new();
    let mut seconds = 0.0;
    for (stage, kernels, paper) in STAGES {
        let mut own =
            kernel_times.iter().filter(|(kernel, _)| kernels.contains(&kernel.as_str())).peekable();
        ensure!(own.peek().is_some(), "no kernel ran for `{stage}`");
        seconds += own.map(|(_, time)| time.as_secs_f64()).sum::<f64>();
        rows.push(vec![stage.to_owned(), milliseconds(seconds), paper.to_string()]);
    }
    let whole = milliseconds(Clock::Wall.time(build)?);
    rows.push(vec!["all, with allocation and upload".to_owned(), whole, "–".to_owned()]);
    println!("{}", from_rows(&["", "ms", PAPER], &rows));
    Ok(())
}

fn query(workload: &Workload, rounds: usize) -> Result<()> {
    let (vertices, segments) = workload.exact();
    let on = |engine| Surface::builder().engine(engine);
    let lbvh = on(Engine::Cuda).tree(Tree::Lbvh);
    let [cpu, plain, sorting] = [on(Engine::Cpu), lbvh.clone(), lbvh.sort_segments(true)]
        .map(|builder| builder.build(vertices, &workload.triangles));
    let (cpu, plain, sorting) = (cpu?, plain?, sorting?);
    let none = on(Engine::Cuda).tree(Tree::None).build(vertices, &workload.triangles)?;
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
    let row = |((name, _, _, paper), times): (&(&str, _, _, &str), crate::timing::Times)| {
        vec![name.to_string(), milliseconds(times.median()), paper.to_string()]
    };
    println!(
        "{}",
        from_rows(&["", "ms", PAPER], &jobs.iter().zip(times).map(row).collect::<Vec<_>>())
    );
    Ok(())
}
