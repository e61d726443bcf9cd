//! Embree at its best: on sorted segments, with its calls for several rays.

use super::{Comparison, baseline, with_ratios};
use crate::contenders::{Contender, Peer};
use crate::options::{Options, name};
use crate::{skip_missing, table::Table, workloads::Workload};
use anyhow::Result;

const PEERS: [Peer; 4] =
    [Peer::Embree, Peer::EmbreeStreams, Peer::EmbreeCoherent, Peer::EmbreePackets];

pub fn run(options: &Options) -> Result<()> {
    println!(
        "\n## Sorted\n\nMillion segments a second after a Morton sort that is not timed; \
         in brackets, speed relative to embree."
    );
    let peers = PEERS.iter().map(|&peer| Contender::peer(peer, options)).collect();
    let Some(peers): Option<Vec<_>> = skip_missing(peers)? else { return Ok(()) };
    let raysurf = Contender::raysurf(options, options.threads.get());
    let contenders: Vec<_> = std::iter::once(&raysurf).chain(&peers).collect();

    let mut rows = Vec::new();
    for &kind in &options.workloads {
        let Some(workload) = skip_missing(Workload::new(kind, options))? else { continue };
        let workload = workload.sorted();
        let comparison = Comparison::new(&contenders, &workload)?;
        for &mode in &options.modes {
            let (times, _) = comparison.query(mode, options.rounds.get(), options.clock)?;
            let cells =
                with_ratios(&times, baseline(&contenders), |seconds| comparison.rate(seconds));
            rows.push((format!("{} {}", name(kind), name(mode)), cells));
        }
    }
    let mut table = Table::new("", rows.iter().map(|(label, _)| label.clone()));
    for (column, contender) in contenders.iter().enumerate() {
        table.column(&contender.name(), rows.iter().map(|(_, cells)| cells[column].clone()));
    }
    println!("{table}");
    Ok(())
}
