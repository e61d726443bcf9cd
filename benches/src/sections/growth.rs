//! The cost of a segment as the surface and the batch grow.

use super::{Comparison, baseline, raysurf_and_embree, with_ratios};
use crate::contenders::Contender;
use crate::options::{Options, name};
use crate::{table::Table, workloads::Workload};
use anyhow::Result;

pub fn run(options: &Options, contenders: &[&Contender]) -> Result<()> {
    let contenders = raysurf_and_embree(contenders);
    let rounds = options.rounds.get().min(3);
    let baseline = baseline(&contenders);
    println!(
        "\n## Growth\n\nNanoseconds a segment of paper, median of {rounds} rounds; \
         in brackets, speed relative to {}.",
        contenders[baseline].name()
    );
    let usual = options.segments_or(1_000_000);
    let modes = options.modes.iter().copied().map(name);
    let mut table =
        Table::with_headings(["triangles".into(), "segments".into()].into_iter().chain(modes));
    for (more_triangles, more_segments) in [(1, 1), (10, 1), (1, 10), (10, 10)] {
        let (triangles, segments) =
            (options.triangles.saturating_mul(more_triangles), usual * more_segments);
        let workload = Workload::paper(triangles, segments, options.seed);
        let comparison = Comparison::new(&contenders, &workload)?;
        let mut row = vec![segments.to_string()];
        for &mode in &options.modes {
            let (times, _) = comparison.query(mode, rounds, options.clock)?;
            let each = |seconds| format!("{:.1}", seconds * 1e9 / segments as f64);
            row.push(with_ratios(&times, baseline, each).swap_remove(0));
        }
        table.row(triangles, row);
    }
    println!("{table}");
    Ok(())
}
