//! What the host spends on a query of the CUDA engine, with the driver's time taken out.
//!
//! The simulator is slow, so it answers a short batch once and records its downloads. The timed
//! batch is that one several times over. Its rounds replay the downloads, and the time inside the
//! driver's calls is subtracted.

use super::simulated::simulator;
use crate::options::Options;
use crate::table::Table;
use crate::timing::{Job, Times, interleave};
use crate::workloads::{Segment, Workload};
use anyhow::{Result, ensure};
use ptx_sim_control::Simulator;
use raysurf::gpu::{DeviceArray, DeviceSegments};
use raysurf::{Engine, Field, Fields, HitColumns, Segments, Surface};
use std::time::Instant;

const TRIANGLE_AND_T: [Field; 2] = [Field::Triangle, Field::T];

/// The segments that are recorded: two of the engine's longest chunks, so that in a replay each of
/// its streams gets the same chunk every time.
const RECORDED: usize = 1 << 21;
/// With data on the device only counters come down, so a short recording serves every length.
const RECORDED_ON_DEVICE: usize = 1 << 14;

pub fn run(options: &Options) -> Result<()> {
    let count = options.segments_or(10_000_000);
    let workload = Workload::paper(options.triangles, count.min(RECORDED), options.seed);
    let input = workload.in_f32.segments.repeat(count.div_ceil(RECORDED));
    let timer = Timer { simulator: simulator()?, rounds: options.rounds.get() };
    println!(
        "\n## The host's share\n\nThe driver's time is taken out. These are not a GPU's times."
    );
    from_host(&timer, &workload, &input, options.threads.get().max(2))?;
    on_device(&timer, &workload, &input)
}

struct Timer {
    simulator: Simulator,
    rounds: usize,
}

impl Timer {
    /// Does `work` for real, and keeps its downloads on `tape`.
    fn record<T>(&self, tape: u64, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.simulator.record(tape);
        let outcome = work();
        self.simulator.stop_tape();
        outcome
    }

    /// The host's seconds for each job, which comes with the tape that has its downloads. A first
    /// round, which touches the buffers, is not counted.
    fn time(&self, jobs: &mut [(Option<u64>, Job)]) -> Result<Vec<Times>> {
        let mut host_seconds = |(tape, job): &mut (Option<u64>, Job)| {
            tape.inspect(|&tape| _ = self.simulator.replay(tape));
            let in_driver = self.simulator.totals().driver_time;
            let start = Instant::now();
            let outcome = job();
            let whole = start.elapsed();
            let in_driver = self.simulator.stop_tape().totals().driver_time - in_driver;
            outcome.map(|()| whole.saturating_sub(in_driver).as_secs_f64())
        };
        interleave(jobs, 1, &mut host_seconds)?;
        interleave(jobs, self.rounds, host_seconds)
    }
}

/// A query, and the buffer that it writes to.
#[derive(Clone, PartialEq)]
enum Output {
    Any(Vec<bool>),
    Count(Vec<u32>),
    First(Box<HitColumns>),
    All(Box<HitColumns>),
}

impl Output {
    fn ask(&mut self, surface: &Surface, segments: Segments) -> Result<()> {
        if let Self::First(columns) | Self::All(columns) = self {
            columns.clear();
        }
        Ok(match self {
            Self::Any(answers) => surface.any_into(segments, &mut answers[..segments.len()]),
            Self::Count(answers) => surface.count_into(segments, &mut answers[..segments.len()]),
            Self::First(columns) => surface.append_first(segments, columns),
            Self::All(columns) => surface.append_all(segments, columns),
        }?)
    }
}

fn from_host(timer: &Timer, workload: &Workload, input: &[Segment], threads: usize) -> Result<()> {
    let pairs = Segments::from(input);
    let build =
        |engine, threads| workload.surface(&Surface::builder().engine(engine).threads(threads));
    let cpu = build(Engine::Cpu, 1)?;
    let surfaces = [build(Engine::Cuda, 1)?, build(Engine::Cuda, threads)?];
    let [starts, ends] = [0, 1].map(|end| input.iter().map(|ends| ends[end]).collect::<Vec<_>>());
    let any = Output::Any(vec![false; input.len()]);
    let queries = [
        ("any", any.clone(), pairs),
        ("any, starts and ends apart", any, Segments::between(&starts, &ends)?),
        ("count", Output::Count(vec![0; input.len()]), pairs),
        ("first, triangle and t", Output::First(HitColumns::new(TRIANGLE_AND_T).into()), pairs),
        ("first, every field", Output::First(HitColumns::new(Fields::HIT).into()), pairs),
        ("all, every field", Output::All(HitColumns::new(Fields::HIT).into()), pairs),
    ];
    let mut copy = input.to_vec();
    let threaded = format!("{threads} threads");
    let cpu_alone = "the whole CPU engine, 1 thread";
    let mut table = Table::with_headings([
        "From host memory",
        "a plain copy",
        "1 thread",
        &threaded,
        cpu_alone,
    ]);
    for (name, blank, segments) in queries {
        let mut buffers = [blank.clone(), blank.clone(), blank];
        // The query with starts and ends apart downloads the same as the one before, so it reuses
        // that recording.
        if !name.ends_with("apart") {
            timer.record(0, || buffers[1].ask(&surfaces[0], workload.segments()))?;
        }
        let plain_copy = || {
            std::hint::black_box(&mut copy).copy_from_slice(input);
            Ok(())
        };
        let mut jobs = vec![(None, Box::new(plain_copy) as Job)];
        let engines = [(&cpu, None), (&surfaces[0], Some(0)), (&surfaces[1], Some(0))];
        for ((surface, tape), answers) in engines.into_iter().zip(&mut buffers) {
            jobs.push((tape, Box::new(move || answers.ask(surface, segments))));
        }
        let times = timer.time(&mut jobs)?;
        drop(jobs);
        let agree = buffers[1..].iter().all(|found| *found == buffers[0]);
        ensure!(agree, "the engines differ in {name}");
        let cell = |job: &Times| {
            let nanoseconds = job.median() * 1e9 / input.len() as f64;
            format!("{nanoseconds:.2} ({:.2})", times[0].speed_over(job))
        };
        table.row(name, [0, 2, 3, 1].map(|at| cell(&times[at])));
    }
    println!(
        "\nNanoseconds for each of {} segments in f32, and in brackets as plain copies.",
        input.len()
    );
    println!("{table}");
    Ok(())
}

fn on_device(timer: &Timer, workload: &Workload, input: &[Segment]) -> Result<()> {
    let surface = workload.surface(&Surface::builder().engine(Engine::Cuda).threads(1))?;
    let queries = surface.on_device(None);
    let short = DeviceArray::from_slice(0, &input[..input.len().min(RECORDED_ON_DEVICE)])?;
    let answers = timer.record(0, || Ok(queries.any(&*short)?))?.to_vec()?;
    let hits = timer.record(1, || Ok(queries.first_columns(&*short, TRIANGLE_AND_T)?))?;
    let known_hits = workload.known_hits.as_deref().unwrap_or_default();
    ensure!(known_hits.starts_with(&answers), "any is wrong");
    ensure!(hits.len() == answers.iter().filter(|&&hit| hit).count(), "first is wrong");
    let mut table = Table::with_headings(["Segments", "any", "first, triangle and t"]);
    for len in [1000, 100, 10, 1].map(|share| input.len().div_ceil(share)) {
        let uploaded = DeviceArray::from_slice(0, &input[..len])?;
        let segments = DeviceSegments::from(&*uploaded);
        let any: Job = Box::new(|| Ok(queries.any(segments).map(drop)?));
        let first: Job =
            Box::new(|| Ok(queries.first_columns(segments, TRIANGLE_AND_T).map(drop)?));
        let times = timer.time(&mut [(Some(0), any), (Some(1), first)])?;
        table.row(len, times.iter().map(|job| format!("{:.1}", job.median() * 1e6)));
    }
    println!("\nMicroseconds for a whole batch whose segments and results are on the device.");
    println!("{table}");
    Ok(())
}
