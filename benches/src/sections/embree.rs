//! raysurf against Embree at its best, on every workload.

use crate::baselines::{self, Baseline, Measurement};
use crate::contenders::Peer;
use crate::options::{Options, WorkloadKind, name};
use crate::table::Table;
use anyhow::Result;

const WORKLOADS: [WorkloadKind; 13] = {
    use WorkloadKind::*;
    [
        Paper, Map, Bunny, Terrain, Bounce, Pipes, Gridded, Sorted, Camera, FarCamera, Whole,
        Decimal, MapGrid,
    ]
};
const ONE_BY_ONE: [WorkloadKind; 5] = {
    use WorkloadKind::*;
    [Paper, Map, Bunny, Gridded, MapGrid]
};

pub fn run(options: &Options) -> Result<()> {
    let Some(embree) = Baseline::embree(options)? else { return Ok(()) };
    println!(
        "\n## Against {}\n\nEach entry is raysurf's speed relative to Embree's fastest setting. In \
         brackets are raysurf's nanoseconds for a segment, and that setting.",
        embree.name
    );
    let rows =
        baselines::measure(options, &[embree], options.workloads_or(&WORKLOADS), &ONE_BY_ONE)?;
    let mut table = Table::with_rows("", rows.iter().map(|row| row.label(&name(row.kind))));
    for (column, &mode) in options.modes.iter().enumerate() {
        table.column(&name(mode), rows.iter().map(|row| entry(&row.queries[column])));
    }
    let wrong = rows.iter().map(|row| {
        let counts: Vec<_> =
            row.queries.iter().map(|query| query.ratios[0].wrong.to_string()).collect();
        counts.join(" / ")
    });
    table.column("Embree's wrong answers", wrong);
    println!("{table}");
    Ok(())
}

fn entry(query: &Measurement) -> String {
    let ratio = &query.ratios[0];
    let setting = match ratio.setting {
        Peer::Embree => "single".to_owned(),
        other => name(other).replace("embree-", ""),
    };
    format!("{:.2}× ({:.0}, {setting})", ratio.speedup, query.nanoseconds_each)
}
