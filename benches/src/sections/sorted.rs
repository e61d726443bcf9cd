//! Embree at its best: on sorted segments, with its calls for several rays.

use super::{Comparison, with_ratios};
use crate::contenders::{Contender, Peer};
use crate::options::{Options, name};
use crate::table::Table;
use crate::workloads::{Workload, WorkloadKind, meshes};
use anyhow::Result;

const PEERS: [Peer; 4] =
    [Peer::Embree, Peer::EmbreeStreams, Peer::EmbreeCoherent, Peer::EmbreePackets];

pub fn run(options: &Options) -> Result<()> {
    let peers = Contender::installed(&PEERS, options)?;
    if peers.is_empty() {
        return Ok(());
    }
    println!(
        "\n## Sorted\n\nMillion segments a second after a Morton sort that is not timed, or in the \
         grid's rows; in brackets, speed relative to the fastest of Embree's."
    );
    let raysurf = Contender::peer(Peer::Columns, options)?;
    let contenders: Vec<_> = std::iter::once(&raysurf).chain(&peers).collect();

    let names = contenders.iter().map(|contender| contender.name());
    let mut table = Table::with_headings([String::new()].into_iter().chain(names));
    for &kind in options.workloads_or(&WorkloadKind::UNORDERED) {
        let workload = Workload::new(kind, options)?;
        let count = workload.in_f32.segments.len();
        let mut orders = vec![(name(kind), workload.sorted())];
        if kind == WorkloadKind::Gridded {
            let in_rows = Workload::gridded_in_rows(&meshes::terrain()?, count);
            orders.push(("gridded in rows,".to_owned(), in_rows));
        }
        for (label, workload) in &orders {
            let comparison = Comparison::new(&contenders, workload)?;
            for &mode in &options.modes {
                let (times, _) = comparison.query(mode, options.rounds.get(), options.clock)?;
                let fastest = (1..times.len())
                    .min_by(|&a, &b| times[a].median().total_cmp(&times[b].median()));
                let cells =
                    with_ratios(&times, fastest.unwrap_or(0), |seconds| comparison.rate(seconds));
                table.row(format!("{label} {}", name(mode)), cells);
            }
        }
    }
    println!("{table}");
    Ok(())
}
