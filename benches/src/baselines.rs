//! raysurf against other libraries at their best. Each ratio is to a library's fastest setting.

use crate::answers::Mode;
use crate::comparison::Comparison;
use crate::contenders::embree::Embree;
use crate::contenders::{Contender, Peer};
use crate::options::{Options, WorkloadKind};
use crate::{skip_missing, workloads::Workload};
use anyhow::Result;

/// A library, with each of its settings that may be the fastest.
pub struct Baseline {
    pub name: String,
    settings: Vec<Contender>,
}

impl Baseline {
    /// Loads Embree with single rays, packets and, in version 3, streams. Gives `None` without it.
    pub fn embree(options: &Options) -> Result<Option<Self>> {
        let Some(embree) = skip_missing(Embree::load(Peer::Embree, 1))? else { return Ok(None) };
        let [major, minor] = embree.version();
        let mut peers =
            vec![Peer::Embree, Peer::EmbreeHigh, Peer::EmbreePackets, Peer::EmbreeCoherent];
        peers.extend((major < 4).then_some(Peer::EmbreeStreams));
        let settings = peers.into_iter().map(|peer| Contender::peer(peer, options));
        let name = format!("Embree {major}.{minor}");
        Ok(Some(Self { name, settings: settings.collect::<Result<_>>()? }))
    }

    /// Makes a baseline of one setting. Gives `None` if the peer is not installed.
    pub fn of(peer: Peer, options: &Options) -> Result<Option<Self>> {
        let contender = skip_missing(Contender::peer(peer, options))?;
        Ok(contender.map(|contender| Self { name: contender.name(), settings: vec![contender] }))
    }
}

/// How the segments reach raysurf.
#[derive(Clone, Copy, PartialEq)]
pub enum Calls {
    /// They come in one batch, and a baseline may use packets.
    Batch,
    /// They come one by one, so Embree is held to single rays too.
    OneByOne,
}

/// raysurf's results for one workload.
pub struct Row {
    pub kind: WorkloadKind,
    pub calls: Calls,
    pub queries: Vec<Measurement>,
}

impl Row {
    /// Adds to a name for the workload how its segments came.
    pub fn label(&self, workload: &str) -> String {
        let suffix = if self.calls == Calls::OneByOne { ", a call for each" } else { "" };
        format!("{workload}{suffix}")
    }
}

/// raysurf's results for one query.
pub struct Measurement {
    pub mode: Mode,
    pub nanoseconds_each: f64,
    /// There is one for each baseline.
    pub ratios: Vec<Ratio>,
}

/// raysurf against the fastest setting of one baseline.
pub struct Ratio {
    /// How many times as fast raysurf is.
    pub speedup: f64,
    pub setting: Peer,
    /// How many of the setting's answers are wrong.
    pub wrong: usize,
}

/// Measures each workload, and shows its progress. Those in `one_by_one` get a second row.
pub fn measure(
    options: &Options,
    baselines: &[Baseline],
    kinds: &[WorkloadKind],
    one_by_one: &[WorkloadKind],
) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (number, &kind) in (1..).zip(kinds) {
        eprintln!("[{number}/{}] {}", kinds.len(), kind.description());
        let calls = if one_by_one.contains(&kind) {
            &[Calls::Batch, Calls::OneByOne][..]
        } else {
            &[Calls::Batch]
        };
        rows.extend(measure_workload(options, baselines, kind, calls)?);
    }
    Ok(rows)
}

fn measure_workload(
    options: &Options,
    baselines: &[Baseline],
    kind: WorkloadKind,
    calls: &[Calls],
) -> Result<Vec<Row>> {
    let raysurf = |&calls: &Calls| {
        Contender::peer(if calls == Calls::Batch { Peer::Columns } else { Peer::Single }, options)
    };
    let ours = calls.iter().map(raysurf).collect::<Result<Vec<_>>>()?;
    let theirs = baselines.iter().flat_map(|baseline| &baseline.settings);
    let contenders: Vec<_> = ours.iter().chain(theirs).collect();
    let workload = Workload::new(kind, options)?;
    let comparison = Comparison::new(&contenders, &workload)?;

    let mut rows: Vec<_> =
        calls.iter().map(|&calls| Row { kind, calls, queries: Vec::new() }).collect();
    for &mode in &options.modes {
        let (times, wrong) = comparison.query(mode, options.rounds.get(), options.clock)?;
        for (row, our_times) in rows.iter_mut().zip(&times) {
            let mut results = contenders.iter().zip(&times).zip(&wrong).skip(ours.len());
            let against = |baseline: &Baseline| {
                let settings = results.by_ref().take(baseline.settings.len());
                let ratios = settings.filter_map(|((contender, times), &wrong)| {
                    Some(Ratio {
                        speedup: our_times.speed_over(times),
                        setting: contender.peer?,
                        wrong,
                    })
                });
                // Against single calls, a setting that groups rays comes last however fast it is.
                let is_unlike =
                    |ratio: &Ratio| row.calls == Calls::OneByOne && ratio.setting.groups_rays();
                ratios
                    .min_by(|a, b| {
                        is_unlike(a).cmp(&is_unlike(b)).then(a.speedup.total_cmp(&b.speedup))
                    })
                    .expect("a baseline has a setting")
            };
            let ratios = baselines.iter().map(against).collect();
            let nanoseconds_each = our_times.median() * 1e9 / workload.in_f32.segments.len() as f64;
            row.queries.push(Measurement { mode, nanoseconds_each, ratios });
        }
    }
    Ok(rows)
}
