//! What the host spends on a query of the CUDA engine, with the driver's time taken out.
//!
//! The simulator is slow, so it answers a short batch once and records its downloads. The timed
//! batch is that one several times over. Its rounds replay the downloads, and the time inside the
//! driver's calls is subtracted.

use super::simulated::simulator;
use crate::options::Options;
use crate::table::from_rows;
use crate::timing::{Times, interleave};
use crate::workloads::{Segment, Workload};
use anyhow::{Result, ensure};
use ptx_sim_control::Simulator;
use raysurf::gpu::{DeviceArray, DeviceSegments};
use raysurf::{Engine, Field, Fields, HitColumns, Segments, Surface};
use std::time::Instant;

const NEAREST: [Field; 2] = [Field::Triangle, Field::T];

/// The segments that are recorded: two of the engine's longest chunks, so that in a replay each of
/// its streams gets the same chunk every time.
const RECORDED: usize = 1 << 21;
/// With data on the device only counters come down, so a short recording serves every length.
const RECORDED_ON_DEVICE: usize = 1 << 14;

pub fn run(options: &Options) -> Result<()> {
    let count = options.segments.map_or(10_000_000, Into::into);
    let workload = Workload::paper(options.triangles, count.min(RECORDED), options.seed);
    let input = workload.in_f32.segments.repeat(count.div_ceil(RECORDED));
    let timer = Timer { simulator: simulator()?, rounds: options.rounds.get() };
    println!(
        "\n## The host's share\n\nThe driver's time is taken out. These are not a GPU's times."
    );
    from_host(&timer, &workload, &input, options.threads.get().max(2))?;
    on_device(&timer, &workload, &input)
}

/// Something to time, and the tape that has its downloads.
struct Job<'a> {
    tape: Option<u64>,
    work: Box<dyn FnMut() -> Result<()> + 'a>,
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

    /// The host's seconds for each job. A first round, which touches the buffers, is not counted.
    fn time(&self, jobs: &mut [Job]) -> Result<Vec<Times>> {
        let mut host_seconds = |job: &mut Job| {
            job.tape.inspect(|&tape| _ = self.simulator.replay(tape));
            let in_driver = self.simulator.totals().driver_time;
            let start = Instant::now();
            let outcome = (job.work)();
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
enum Answers {
    Any(Vec<bool>),
    Count(Vec<u32>),
    First(Box<HitColumns>),
    All(Box<HitColumns>),
}

impl Answers {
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

fn from_host(
    timer: &Timer,
    workload: &Workload,
    input: &[Segment<f32>],
    threads: usize,
) -> Result<()> {
    let (vertices, recorded) = workload.exact();
    let pairs = Segments::from(input);
    let build = |engine, threads| {
        Surface::builder().engine(engine).threads(threads).build(vertices, &workload.triangles)
    };
    let cpu = build(Engine::Cpu, 1)?;
    let surfaces = [build(Engine::Cuda, 1)?, build(Engine::Cuda, threads)?];
    let [starts, ends] = [0, 1].map(|end| input.iter().map(|ends| ends[end]).collect::<Vec<_>>());
    let any = Answers::Any(vec![false; input.len()]);
    let queries = [
        ("any", any.clone(), pairs),
        ("any, starts and ends apart", any, Segments::between(&starts, &ends)?),
        ("count", Answers::Count(vec![0; input.len()]), pairs),
        ("first, triangle and t", Answers::First(HitColumns::new(NEAREST).into()), pairs),
        ("first, every field", Answers::First(HitColumns::new(Fields::HIT).into()), pairs),
        ("all, every field", Answers::All(HitColumns::new(Fields::HIT).into()), pairs),
    ];
    let mut copy = input.to_vec();
    let mut rows = Vec::new();
    for (name, blank, segments) in queries {
        let mut buffers = [blank.clone(), blank.clone(), blank];
        // The query with starts and ends apart downloads the same as the one before, so it reuses
        // that recording.
        if !name.ends_with("apart") {
            timer.record(0, || buffers[1].ask(&surfaces[0], recorded))?;
        }
        let plain_copy = || {
            std::hint::black_box(&mut copy).copy_from_slice(input);
            Ok(())
        };
        let mut jobs = vec![Job { tape: None, work: Box::new(plain_copy) }];
        let engines = [(&cpu, None), (&surfaces[0], Some(0)), (&surfaces[1], Some(0))];
        for ((surface, tape), answers) in engines.into_iter().zip(&mut buffers) {
            jobs.push(Job { tape, work: Box::new(move || answers.ask(surface, segments)) });
        }
        let times = timer.time(&mut jobs)?;
        drop(jobs);
        ensure!(
            buffers[1..].iter().all(|found| *found == buffers[0]),
            "the engines differ in {name}"
        );
        let cell = |own: &Times| {
            let nanoseconds = own.median() * 1e9 / input.len() as f64;
            format!("{nanoseconds:.2} ({:.2})", times[0].speed_over(own))
        };
        rows.push(
            [name.to_owned()].into_iter().chain([0, 2, 3, 1].map(|at| cell(&times[at]))).collect(),
        );
    }
    println!(
        "\nNanoseconds for each of {} segments in f32, and in brackets as plain copies.",
        input.len()
    );
    let headings = [
        "From host memory",
        "a plain copy",
        "1 thread",
        &format!("{threads} threads"),
        "the whole CPU engine, 1 thread",
    ];
    println!("{}", from_rows(&headings, &rows));
    Ok(())
}

fn on_device(timer: &Timer, workload: &Workload, input: &[Segment<f32>]) -> Result<()> {
    let surface = Surface::builder()
        .engine(Engine::Cuda)
        .threads(1)
        .build(workload.exact().0, &workload.triangles)?;
    let queries = surface.on_device(None);
    let short = DeviceArray::from_slice(0, &input[..input.len().min(RECORDED_ON_DEVICE)])?;
    let answers = timer.record(0, || Ok(queries.any(&*short)?))?.to_vec()?;
    let hits = timer.record(1, || Ok(queries.first_columns(&*short, NEAREST)?))?;
    ensure!(
        workload.known_hits.as_ref().is_some_and(|known| known.starts_with(&answers)),
        "any is wrong"
    );
    ensure!(hits.len() == answers.iter().filter(|&&hit| hit).count(), "first is wrong");
    let mut rows = Vec::new();
    for len in [1000, 100, 10, 1].map(|share| input.len().div_ceil(share)) {
        let uploaded = DeviceArray::from_slice(0, &input[..len])?;
        let segments = DeviceSegments::from(&*uploaded);
        let any = || anyhow::Ok(queries.any(segments)?);
        let first = || anyhow::Ok(queries.first_columns(segments, NEAREST)?);
        let times = timer.time(&mut [
            Job { tape: Some(0), work: Box::new(|| any().map(drop)) },
            Job { tape: Some(1), work: Box::new(|| first().map(drop)) },
        ])?;
        let cells = times.iter().map(|own| format!("{:.1}", own.median() * 1e6));
        rows.push([len.to_string()].into_iter().chain(cells).collect());
    }
    println!("\nMicroseconds for a whole batch whose segments and results are on the device.");
    println!("{}", from_rows(&["Segments", "any", "first, triangle and t"], &rows));
    Ok(())
}
