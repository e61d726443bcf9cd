//! The speed of every contender on each workload.

use super::{Comparison, baseline, table_of, time_builds, with_ratios};
use crate::chart::{self, Panel};
use crate::options::WorkloadKind;
use crate::options::{Options, name};
use crate::{contenders::Contender, workloads::Workload};
use anyhow::Result;

pub fn run(options: &Options, contenders: &[&Contender]) -> Result<()> {
    let rounds = options.rounds.get();
    let baseline = baseline(contenders);
    println!(
        "\n## Speed\n\nQueries in million segments a second; in brackets, speed relative to {}.",
        contenders[baseline].name()
    );
    let mut panels = Vec::new();
    for &kind in options.workloads_or(&WorkloadKind::UNORDERED) {
        let workload = Workload::new(kind, options)?;
        let (triangles, segments) = (workload.triangles.len(), workload.in_f32.segments.len());
        println!("\n### {}: {triangles} triangles, {segments} segments", name(kind));

        let comparison = Comparison::new(contenders, &workload)?;
        let mut table = table_of(contenders);
        let builds = time_builds(contenders, &workload, rounds, options.clock)?;
        table.column("build, ms", with_ratios(&builds, baseline, |s| format!("{:.1}", s * 1e3)));

        let mut all_wrong = vec![Vec::new(); contenders.len()];
        let mut groups = Vec::new();
        for &mode in &options.modes {
            let (times, wrong) = comparison.query(mode, rounds, options.clock)?;
            let rates = with_ratios(&times, baseline, |seconds| comparison.rate(seconds));
            table.column(&name(mode), rates);
            let ratios = times.iter().map(|job| job.speed_over(&times[baseline]));
            groups.push((name(mode), ratios.collect()));
            all_wrong.iter_mut().zip(wrong).for_each(|(all, wrong)| all.push(wrong.to_string()));
        }
        let modes: Vec<_> = options.modes.iter().copied().map(name).collect();
        let heading = format!("wrong {}", modes.join(" / "));
        table.column(&heading, all_wrong.iter().map(|wrong| wrong.join(" / ")));

        let memory = comparison.built.iter().map(|built| match built.memory_bytes() {
            Some(bytes) => format!("{:.1}", bytes as f64 / triangles as f64),
            None => "–".to_owned(),
        });
        table.column("bytes a triangle", memory);
        println!("{table}");
        panels.push(Panel { title: name(kind), groups });
    }
    let Some(path) = &options.chart else { return Ok(()) };
    let names: Vec<_> = contenders.iter().map(|contender| contender.name()).collect();
    let title = format!(
        "Speed relative to {}; threads: {}; higher is faster",
        names[baseline], options.threads
    );
    chart::save(path, &title, &names, &panels)
}
