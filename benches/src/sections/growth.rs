//! The cost of a segment as the surface and the batch grow.

use super::{Comparison, baseline, raysurf_and_embree, with_ratios};
use crate::contenders::Contender;
use crate::options::{Options, name};
use crate::{table::from_rows, workloads::Workload};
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
    let usual = options.segments.map_or(1_000_000, Into::into);
    let mut rows = Vec::new();
    for (more_triangles, more_segments) in [(1, 1), (10, 1), (1, 10), (10, 10)] {
        let (triangles, segments) =
            (options.triangles.saturating_mul(more_triangles), usual * more_segments);
        let workload = Workload::paper(triangles, segments, options.seed);
        let comparison = Comparison::new(&contenders, &workload)?;
        let mut row = vec![triangles.to_string(), segments.to_string()];
        for &mode in &options.modes {
            let (times, _) = comparison.query(mode, rounds, options.clock)?;
            let each = |seconds| format!("{:.1}", seconds * 1e9 / segments as f64);
            row.push(with_ratios(&times, baseline, each).swap_remove(0));
        }
        rows.push(row);
    }
    let modes: Vec<_> = options.modes.iter().copied().map(name).collect();
    let headings: Vec<_> =
        ["triangles", "segments"].into_iter().chain(modes.iter().map(String::as_str)).collect();
    println!("{}", from_rows(&headings, &rows));
    Ok(())
}
