//! Build time as the surface grows.

use super::{baseline, time_builds, with_ratios};
use crate::contenders::{Contender, Peer};
use crate::{options::Options, table::Table, workloads::Workload};
use anyhow::Result;

pub fn run(options: &Options, contenders: &[&Contender]) -> Result<()> {
    // The other peers would add minutes at ten million triangles.
    let chosen = |entry: &&Contender| entry.is_raysurf() || entry.peer == Some(Peer::Embree);
    let contenders: Vec<_> = contenders.iter().copied().filter(chosen).collect();
    let rounds = options.rounds.get().min(3);
    let baseline = baseline(&contenders);
    println!(
        "\n## Scaling\n\nBuild time in nanoseconds a triangle, median of {rounds} rounds; \
         in brackets, speed relative to {}.",
        contenders[baseline].name()
    );

    let mut table =
        Table::with_rows("triangles", contenders.iter().map(|contender| contender.name()));
    for &size in &options.sizes {
        let workload = Workload::paper(size, 0, options.seed);
        let times = time_builds(&contenders, &workload, rounds, options.clock)?;
        let each = |seconds| format!("{:.0}", seconds * 1e9 / f64::from(size));
        table.column(&size.to_string(), with_ratios(&times, baseline, each));
    }
    println!("{table}");
    Ok(())
}
