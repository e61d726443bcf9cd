//! What awkward input costs, relative to its plain twin.

use crate::options::Options;
use crate::table::Table;
use crate::timing::interleave;
use crate::workloads::awkward::{Case, Question, Twins, all_twins};
use anyhow::Result;
use raysurf::{Engine, Hit, Location, Rays, Surface};

pub fn run(options: &Options) -> Result<()> {
    println!("\n## Cliffs\n\nNanoseconds a row on the CPU; the other columns are the simulator's.");
    let all = all_twins(options.segments_or(10_000), options.seed);
    let mut table = Table::with_headings(["", "plain", "awkward", "ratio"]);
    for twins in &all {
        table.row(twins.name, time(twins, options)?);
    }
    #[cfg(feature = "cuda")]
    if let Some(simulator) = ptx_sim_control::Simulator::find() {
        let counts = all.iter().map(|twins| count(twins, simulator));
        let (ratios, on_host): (Vec<_>, Vec<_>) = counts.collect::<Result<_>>()?;
        table.column("ratio of warp instructions", ratios);
        table.column("on the host", on_host);
    }
    println!("{table}");
    Ok(())
}

fn time(twins: &Twins, options: &Options) -> Result<[String; 3]> {
    let mut jobs = BuiltCase::both(twins, Engine::Cpu)?;
    jobs.iter().try_for_each(|job| job.run().map(drop))?;
    let times =
        interleave(&mut jobs, options.rounds.get(), |job| options.clock.time(|| job.run()))?;
    let each =
        |case: usize| format!("{:.0}", times[case].median() * 1e9 / jobs[case].starts.len() as f64);
    Ok([each(0), each(1), format!("{:.1}×", times[0].speed_over(&times[1]))])
}

#[cfg(feature = "cuda")]
fn count(twins: &Twins, simulator: ptx_sim_control::Simulator) -> Result<(String, String)> {
    let (on_device, on_cpu) =
        (BuiltCase::both(twins, Engine::Cuda)?, BuiltCase::both(twins, Engine::Cpu)?);
    let mut counts = Vec::new();
    for (job, reference) in on_device.iter().zip(&on_cpu) {
        simulator.take_counters();
        anyhow::ensure!(job.run()? == reference.run()?, "the engines differ on {}", twins.name);
        let kernels = simulator.take_counters();
        counts.push(kernels.values().map(|kernel| kernel.warp_instructions).sum::<u64>() as f64);
    }
    let awkward = &on_device[1];
    let on_host = awkward.surface.finished_on_host() as f64 / awkward.starts.len() as f64;
    Ok((format!("{:.1}×", counts[1] / counts[0]), format!("{:.2}%", 100.0 * on_host)))
}

/// A case that is ready to be asked.
struct BuiltCase<'a> {
    surface: Surface,
    question: Question,
    case: &'a Case,
    starts: Vec<[f64; 3]>,
    directions: Vec<[f64; 3]>,
}

#[derive(PartialEq)]
enum Answers {
    Hits(Vec<Option<Hit>>),
    Counts(Vec<u32>),
    Locations(Vec<Location>),
}

impl<'a> BuiltCase<'a> {
    fn both(twins: &'a Twins, engine: Engine) -> Result<Vec<Self>> {
        let builder = Surface::builder().engine(engine).tree(twins.tree).threads(1);
        let ray =
            |&[start, end]: &[[f64; 3]; 2]| (start, [0, 1, 2].map(|axis| end[axis] - start[axis]));
        let job = |case: &'a Case| {
            let (starts, directions) = case.segments.iter().map(ray).unzip();
            let surface = builder.build(&case.mesh.vertices, &case.mesh.triangles)?;
            Ok(Self { surface, question: twins.question, case, starts, directions })
        };
        twins.cases.iter().map(job).collect()
    }

    fn run(&self) -> Result<Answers> {
        let Self { surface, case, starts, directions, .. } = self;
        Ok(match self.question {
            Question::First => Answers::Hits(surface.first(&case.segments)?),
            Question::FirstOfRays => Answers::Hits(surface.first(Rays::new(starts, directions)?)?),
            Question::Count => Answers::Counts(surface.count(&case.segments)?),
            Question::Contains => Answers::Locations(surface.contains(starts)?),
        })
    }
}
