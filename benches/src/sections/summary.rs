//! The short report of a run with no arguments: one table and a chart.

use crate::baselines::{self, Baseline, Measurement, Row};
use crate::chart::{self, Panel};
use crate::contenders::Peer;
use crate::options::{Options, WorkloadKind, name};
use crate::table::Table;
use anyhow::Result;

/// These few workloads keep the run short. The section `embree` has all of them, and more single calls.
const WORKLOADS: [WorkloadKind; 6] = {
    use WorkloadKind::*;
    [Paper, Sorted, Bunny, Camera, Decimal, MapGrid]
};
const ONE_BY_ONE: [WorkloadKind; 2] = [WorkloadKind::Paper, WorkloadKind::MapGrid];
const PEERS: [Peer; 3] = [Peer::Embree, Peer::Obvhs, Peer::Parry];

const LONGER_RUNS: [&str; 6] = [
    "`cargo xtask bench -s embree` compares with Embree on every workload.",
    "`cargo xtask bench -s all` runs every section for the CPU, in about twenty minutes.",
    "Those sections also compare with CGAL, after `sudo apt-get install g++ libcgal-dev`.",
    "`cargo xtask bench --python` times the Python package beside Open3D, trimesh and others.",
    "`cargo xtask bench --gpu` times a GPU, and `--sim` counts its instructions on a simulator.",
    "`cargo xtask bench --help` lists the sections and options.",
];

pub fn run(options: &Options) -> Result<()> {
    let baselines = find_baselines(options)?;
    let kinds = options.workloads_or(&WORKLOADS);
    let rows = baselines::measure(options, &baselines, kinds, &ONE_BY_ONE)?;
    super::print_advice(&LONGER_RUNS);
    println!(
        "\n## Summary\n\n\
         `any` tells whether a segment hits, `first` where it first hits, and `count` how often.\n\
         Each ratio is raysurf's speed relative to the library's fastest setting. Above 1×, raysurf is faster.\n\
         raysurf's answers passed every check, and the other libraries' wrong answers are in brackets.\n{}",
        table(&baselines, &rows)
    );
    let is_for_sse2 = cfg!(all(target_arch = "x86_64", not(target_feature = "avx2")));
    if is_for_sse2 && cfg!(any(feature = "obvhs", feature = "parry")) {
        println!(
            "\nobvhs and parry use only SSE2 in a default build. docs/benchmarks.md shows how to give them AVX2."
        );
    }
    let bars = rows.iter().flat_map(|row| {
        let bar = |query| (format!("{}: {}", label(row), mode_name(query)), least_speedup(query));
        row.queries.iter().map(bar)
    });
    println!("\nraysurf's speed relative to the fastest of them, which is at the line:\n");
    println!("```text\n{}```", chart::as_text(&bars.collect::<Vec<_>>()));

    let beside_program = std::env::current_exe()?.with_file_name("benchmark.svg");
    let path = options.chart.as_ref().unwrap_or(&beside_program);
    let others = baselines.iter().map(|baseline| baseline.name.clone());
    let names: Vec<_> = std::iter::once("raysurf".to_owned()).chain(others).collect();
    let panels: Vec<_> = rows.iter().map(panel).collect();
    chart::save(
        path,
        "Speed relative to the fastest other library; higher is faster",
        &names,
        &panels,
    )?;
    println!("\nA chart with every library is in {}.", path.display());
    Ok(())
}

/// Loads the peers that are installed. Without any, the baseline is raysurf with the paper's tree.
fn find_baselines(options: &Options) -> Result<Vec<Baseline>> {
    let mut baselines = Vec::new();
    for &peer in options.peers_or(&PEERS) {
        baselines.extend(match peer {
            Peer::Embree => Baseline::embree(options)?,
            other => Baseline::of(other, options)?,
        });
    }
    if baselines.is_empty() {
        baselines.extend(Baseline::of(Peer::Lbvh, options)?);
    }
    Ok(baselines)
}

fn table(baselines: &[Baseline], rows: &[Row]) -> Table {
    let names = baselines.iter().map(|baseline| baseline.name.as_str());
    let mut table = Table::with_headings(["Segments", "query", "ns each"].into_iter().chain(names));
    for row in rows {
        for (index, query) in row.queries.iter().enumerate() {
            let ratios = query.ratios.iter().map(|ratio| match ratio.wrong {
                0 => format!("{:.2}×", ratio.speedup),
                wrong => format!("({wrong} wrong) {:.2}×", ratio.speedup),
            });
            let cells = [mode_name(query), format!("{:.0}", query.nanoseconds_each)];
            table.row(
                if index == 0 { label(row) } else { String::new() },
                cells.into_iter().chain(ratios),
            );
        }
    }
    table
}

fn panel(row: &Row) -> Panel {
    let group = |query: &Measurement| {
        let ours = least_speedup(query);
        let theirs = query.ratios.iter().map(|ratio| ours / ratio.speedup);
        (mode_name(query), std::iter::once(ours).chain(theirs).collect())
    };
    Panel { title: label(row), groups: row.queries.iter().map(group).collect() }
}

fn label(row: &Row) -> String {
    row.label(row.kind.description())
}

fn mode_name(query: &Measurement) -> String {
    name(query.mode)
}

/// raysurf's speed relative to the fastest baseline.
fn least_speedup(query: &Measurement) -> f64 {
    query.ratios.iter().map(|ratio| ratio.speedup).fold(f64::INFINITY, f64::min)
}
