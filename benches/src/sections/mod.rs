//! The tables of the report, and the measurements that they share.

mod blocks;
mod cliffs;
mod crossings;
mod embree;
mod frame;
#[cfg(feature = "cuda")]
mod gpu;
mod grid;
mod growth;
#[cfg(feature = "cuda")]
mod host;
mod leaks;
mod mining;
mod moving;
mod particles;
mod process;
mod reading;
mod scaling;
mod sight;
#[cfg(feature = "cuda")]
mod simulated;
mod sorted;
mod speed;
mod summary;
mod threads;
#[cfg(feature = "cuda")]
mod trees;

use crate::comparison::Comparison;
use crate::contenders::{Contender, Peer};
use crate::options::{Options, Section, name};
use crate::timing::{Clock, Times, interleave};
use crate::{Missing, table::Table, workloads::Workload};
use anyhow::Result;

/// The sections that `all` stands for.
const ALL: [Section; 17] = {
    use Section::*;
    [
        Embree, Speed, Cliffs, Threads, Leaks, Sight, Growth, Scaling, Process, Frame, Grid,
        Moving, Crossings, Particles, Blocks, Mining, Reading,
    ]
};

/// The peers of the tables that have a row for each.
const PEERS: [Peer; 9] = {
    use Peer::*;
    [Columns, Single, Lbvh, Embree, EmbreePackets, EmbreeRobust, Obvhs, Parry, Cgal]
};

/// Prints the report. Fails if raysurf gives a wrong answer.
pub fn run(options: &Options) -> Result<()> {
    println!(
        "# raysurf benchmark\n\n{}; threads: {}; instruction set: {}; medians of {} rounds of {} time.",
        processor(),
        options.threads,
        name(options.instruction_set),
        options.rounds,
        name(options.clock),
    );
    let sections =
        if options.sections.is_empty() { &[Section::Summary][..] } else { &options.sections };
    let mut report = Report { options, contenders: None };
    sections.iter().try_for_each(|&section| report.print(section))?;
    print_advice(&[]);
    Ok(())
}

/// Lists what has been missing so far with the command that installs it, and then `more` advice.
fn print_advice(more: &[&str]) {
    let missing = Missing::take_recorded();
    if missing.len() + more.len() > 0 {
        println!("\n## To measure more\n");
    }
    missing.iter().for_each(|missing| println!("- {missing}"));
    more.iter().for_each(|advice| println!("- {advice}"));
}

struct Report<'a> {
    options: &'a Options,
    /// These are set up for the first section that needs them, since compiling CGAL takes a while.
    contenders: Option<Vec<Contender>>,
}

impl Report<'_> {
    fn print(&mut self, section: Section) -> Result<()> {
        let options = self.options;
        match section {
            Section::Summary => summary::run(options),
            Section::All => (1..).zip(ALL).try_for_each(|(number, section)| {
                eprintln!("Section {number} of {}: {}", ALL.len(), name(section));
                self.print(section)
            }),
            Section::Embree => embree::run(options),
            Section::Speed => speed::run(options, &self.contenders()?),
            Section::Sorted => sorted::run(options),
            Section::Cliffs => cliffs::run(options),
            Section::Growth => growth::run(options, &self.contenders()?),
            Section::Process => process::run(options),
            Section::Threads => threads::run(options),
            Section::Leaks => leaks::run(options, &self.contenders()?),
            Section::Sight => sight::run(options),
            Section::Scaling => scaling::run(options, &self.contenders()?),
            Section::Frame => frame::run(options, &self.contenders()?),
            Section::Grid => grid::run(options, &self.contenders()?),
            Section::Moving => moving::run(options),
            Section::Crossings => crossings::run(options),
            Section::Particles => particles::run(options),
            Section::Blocks => blocks::run(options),
            Section::Mining => mining::run(options),
            Section::Reading => reading::run(options),
            #[cfg(feature = "cuda")]
            Section::Simulated => simulated::run(options),
            #[cfg(feature = "cuda")]
            Section::Trees => trees::run(options),
            #[cfg(feature = "cuda")]
            Section::Host => host::run(options),
            #[cfg(feature = "cuda")]
            Section::Gpu => gpu::run(options),
        }
    }

    /// Gives raysurf, and then each peer that is installed.
    fn contenders(&mut self) -> Result<Vec<&Contender>> {
        let options = self.options;
        if self.contenders.is_none() {
            let mut contenders = vec![Contender::raysurf(options, options.threads.get())];
            contenders.extend(Contender::installed(options.peers_or(&PEERS), options)?);
            self.contenders = Some(contenders);
        }
        Ok(self.contenders.iter().flatten().collect())
    }
}

/// Names the processor and its widest vector instructions, where Linux tells them.
fn processor() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let model = model.map_or(std::env::consts::ARCH, |(_, model)| model);
    let sets = [(" avx512f", " with AVX-512"), (" avx2", " with AVX2")];
    let widest = sets.iter().find(|(flag, _)| info.contains(flag)).map_or("", |(_, words)| words);
    format!("{model}{widest}")
}

/// The contender that ratios refer to: Embree if it runs, or else raysurf.
fn baseline(contenders: &[&Contender]) -> usize {
    contenders.iter().position(|contender| contender.peer == Some(Peer::Embree)).unwrap_or(0)
}

/// Starts a table with a row for each contender.
fn table_of(contenders: &[&Contender]) -> Table {
    Table::with_rows("", contenders.iter().map(|contender| contender.name()))
}

/// Formats each median with `cell`, and adds its speed relative to the baseline's.
fn with_ratios(times: &[Times], baseline: usize, cell: impl Fn(f64) -> String) -> Vec<String> {
    let ratio = |job: &Times| job.speed_over(&times[baseline]);
    times.iter().map(|job| format!("{} ({:.2}×)", cell(job.median()), ratio(job))).collect()
}

fn time_builds(
    contenders: &[&Contender],
    workload: &Workload,
    rounds: usize,
    clock: Clock,
) -> Result<Vec<Times>> {
    let build = |contender: &mut &Contender| clock.time(|| contender.build(workload));
    interleave(&mut contenders.to_vec(), rounds, build)
}

/// Picks the contenders for the tables that would take too long with every peer.
fn raysurf_and_embree<'a>(contenders: &[&'a Contender]) -> Vec<&'a Contender> {
    let is_wanted = |contender: &&Contender| matches!(contender.peer, None | Some(Peer::Embree));
    contenders.iter().copied().filter(is_wanted).collect()
}
