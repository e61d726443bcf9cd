//! What awkward input costs, relative to its plain twin.

use crate::options::Options;
use crate::table::Table;
use crate::timing::interleave;
use crate::workloads::awkward::{Case, Pair, Question, pairs};
use anyhow::Result;
use raysurf::{Engine, Hit, Location, Rays, Surface};

pub fn run(options: &Options) -> Result<()> {
    println!("\n## Cliffs\n\nNanoseconds a row on the CPU; the other columns are the simulator's.");
    let pairs = pairs(options.segments.map_or(10_000, Into::into), options.seed);
    let mut table = Table::new("", pairs.iter().map(|pair| pair.name.to_owned()));
    let times = pairs.iter().map(|pair| time(pair, options)).collect::<Result<Vec<_>>>()?;
    for (column, heading) in ["plain", "awkward", "ratio"].into_iter().enumerate() {
        table.column(heading, times.iter().map(|cells| cells[column].clone()));
    }
    #[cfg(feature = "cuda")]
    if let Some(simulator) = ptx_sim_control::Simulator::find() {
        let counts = pairs.iter().map(|pair| count(pair, simulator)).collect::<Result<Vec<_>>>()?;
        for (column, heading) in
            ["ratio of warp instructions", "on the host"].into_iter().enumerate()
        {
            table.column(heading, counts.iter().map(|cells| cells[column].clone()));
        }
    }
    println!("{table}");
    Ok(())
}

fn time(pair: &Pair, options: &Options) -> Result<[String; 3]> {
    let mut jobs = Job::both(pair, Engine::Cpu)?;
    jobs.iter().try_for_each(|job| job.run().map(drop))?;
    let times =
        interleave(&mut jobs, options.rounds.get(), |job| options.clock.time(|| job.run()))?;
    let each =
        |case: usize| format!("{:.0}", times[case].median() * 1e9 / jobs[case].starts.len() as f64);
    Ok([each(0), each(1), format!("{:.1}×", times[0].speed_over(&times[1]))])
}

#[cfg(feature = "cuda")]
fn count(pair: &Pair, simulator: ptx_sim_control::Simulator) -> Result<[String; 2]> {
    let (on_device, on_cpu) = (Job::both(pair, Engine::Cuda)?, Job::both(pair, Engine::Cpu)?);
    let mut counts = Vec::new();
    for (job, twin) in on_device.iter().zip(&on_cpu) {
        simulator.take_counters();
        anyhow::ensure!(job.run()? == twin.run()?, "the engines differ on {}", pair.name);
        let kernels = simulator.take_counters();
        counts.push(kernels.values().map(|kernel| kernel.warp_instructions).sum::<u64>() as f64);
    }
    let awkward = &on_device[1];
    let on_host = awkward.surface.finished_on_host() as f64 / awkward.starts.len() as f64;
    Ok([format!("{:.1}×", counts[1] / counts[0]), format!("{:.2}%", 100.0 * on_host)])
}

/// A case that is ready to be asked.
struct Job<'a> {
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

impl<'a> Job<'a> {
    fn both(pair: &'a Pair, engine: Engine) -> Result<Vec<Self>> {
        let builder = Surface::builder().engine(engine).tree(pair.tree).threads(1);
        let ray =
            |&[start, end]: &[[f64; 3]; 2]| (start, [0, 1, 2].map(|axis| end[axis] - start[axis]));
        let job = |case: &'a Case| {
            let (starts, directions) = case.segments.iter().map(ray).unzip();
            let surface = builder.build(&case.mesh.vertices, &case.mesh.triangles)?;
            Ok(Self { surface, question: pair.question, case, starts, directions })
        };
        pair.cases.iter().map(job).collect()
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
