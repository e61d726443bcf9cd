//! raysurf on several threads against one.

use super::{Comparison, time_builds};
use crate::options::WorkloadKind;
use crate::options::{Options, name};
use crate::timing::{Clock, Times};
use crate::{contenders::Contender, table::Table, workloads::Workload};
use anyhow::Result;

pub fn run(options: &Options) -> Result<()> {
    let rounds = options.rounds.get();
    let threads = options.threads.get().max(2);
    println!("\n## Threads\n\nThe speed of raysurf on {threads} threads, relative to one.");
    let contenders = [&Contender::raysurf(options, 1), &Contender::raysurf(options, threads)];
    let gain = |times: Vec<Times>| format!("{:.2}×", times[1].speed_over(&times[0]));

    let steps = options.modes.iter().copied().map(name);
    let mut table = Table::with_rows("", std::iter::once("build".to_owned()).chain(steps));
    for &kind in options.workloads_or(&WorkloadKind::UNORDERED) {
        let workload = Workload::new(kind, options)?;
        let comparison = Comparison::new(&contenders, &workload)?;
        let mut gains = vec![gain(time_builds(&contenders, &workload, rounds, Clock::Wall)?)];
        for &mode in &options.modes {
            gains.push(gain(comparison.query(mode, rounds, Clock::Wall)?.0));
        }
        table.column(&name(kind), gains);
    }
    println!("{table}");
    Ok(())
}
