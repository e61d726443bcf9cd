//! `raysurf devices --check`: one GPU beside the CPU.

use std::time::{Duration, Instant};

use anyhow::Result;
use raysurf::gpu::{DeviceArray, DeviceInfo};
use raysurf::{Engine, Error, Surface, SurfaceBuilder, Tree};
use raysurf_synth::{PAPER_SEGMENTS, PAPER_TRIANGLES, Workload};

use super::cases::{self, Case};
use super::outcome::{Outcome, QUERIES, all_answers};
use crate::process::say;

const SEGMENTS_ON_SIMULATOR: usize = 20_000;

/// Prints the report, and returns whether the GPU agreed in everything.
pub(super) fn run(device: &DeviceInfo, segments: Option<u32>) -> bool {
    let is_simulated = device.name.starts_with("ptx-sim");
    let usual = if is_simulated { SEGMENTS_ON_SIMULATOR } else { PAPER_SEGMENTS as usize };
    let check = Check { number: device.number, is_simulated };
    let verdict = check.everything(segments.map_or(usual, |count| count as usize));
    say(match &verdict {
        Ok(true) => "\nPassed: every answer has the CPU's bits.".to_owned(),
        Ok(false) => "\nFAILED: some answers differ from the CPU's.".to_owned(),
        Err(error) => format!("\nFAILED: {error:#}"),
    });
    raysurf::gpu::release(device.number);
    verdict.unwrap_or(false)
}

struct Check {
    number: u32,
    is_simulated: bool,
}

impl Check {
    fn everything(&self, segments: usize) -> Result<bool> {
        let start = Instant::now();
        self.gpu().build(&[[0f32; 3]; 0], &[])?;
        say(match self.is_simulated {
            true => "This is the simulator, so it has no times.".to_owned(),
            false => format!(
                "The driver started and compiled the kernels in {:.2} s.",
                start.elapsed().as_secs_f64()
            ),
        });
        say(format_args!("\n{:34}{:>9}  Answers", "Hard case, in every mode and tree", "Segments"));
        let mut agrees = true;
        for case in cases::all() {
            let differing = self.differing_options(&case)?;
            let verdict = if differing.is_empty() {
                "agree".into()
            } else {
                format!("DIFFER with {}", differing.join(", "))
            };
            say(format_args!("{:34}{:>9}  {verdict}", case.name, case.segments.len()));
            agrees &= differing.is_empty();
        }
        Ok(self.paper(segments)? && agrees)
    }

    fn gpu(&self) -> SurfaceBuilder {
        Surface::builder().engine(Engine::Cuda).device(self.number)
    }

    fn differing_options(&self, case: &Case) -> Result<Vec<&'static str>, Error> {
        let answers = |builder: SurfaceBuilder| {
            let surface = builder.build(&case.vertices, &case.triangles)?;
            all_answers(&surface, (&case.segments).into(), case.segments.as_flattened().into())
        };
        let expected = answers(Surface::builder().engine(Engine::Cpu))?;
        let half_the_surface = 90 * case.triangles.len() as u64;
        let mut differing = Vec::new();
        for (name, builder) in [
            ("lbvh", self.gpu().tree(Tree::Lbvh)),
            ("sah", self.gpu().tree(Tree::Sah)),
            ("kd", self.gpu().tree(Tree::Kd)),
            ("none", self.gpu().tree(Tree::None)),
            ("sorting", self.gpu().sort_segments(true)),
            ("parts", self.gpu().memory_limit(half_the_surface)),
        ] {
            if answers(builder)? != expected {
                differing.push(name);
            }
        }
        Ok(differing)
    }

    fn paper(&self, count: usize) -> Result<bool> {
        let workload = Workload::new(PAPER_TRIANGLES, 0);
        let narrow = |point: [f64; 3]| point.map(|value| value as f32);
        let vertices: Vec<_> = workload.vertices().iter().copied().map(narrow).collect();
        let ends = |segment: raysurf_synth::Segment| [segment.start, segment.end].map(narrow);
        let segments: Vec<_> = workload.segments().take(count).map(ends).collect();
        say(format_args!(
            "\nThe paper's workload: {PAPER_TRIANGLES} triangles, {count} segments in f32"
        ));
        say(format_args!(
            "{:22}{:>10}{:>16}{:>18}  Answers",
            "Milliseconds", "CPU", "GPU, from host", "GPU, on device"
        ));

        let build = |builder: SurfaceBuilder| {
            let start = Instant::now();
            builder.build(&vertices, workload.triangles()).map(|surface| (surface, start.elapsed()))
        };
        let (mut cpu, cpu_time) = build(Surface::builder().engine(Engine::Cpu))?;
        let (mut gpu, gpu_time) = build(self.gpu())?;
        // The build relies on the device's fences, which no simulator models in full.
        let mut agrees = gpu.validate().is_ok();
        self.row("build", cpu_time, [Some(gpu_time), None], agrees);

        let uploaded = DeviceArray::from_slice(self.number, &segments)?;
        for query in QUERIES {
            let expected = self.best(|| query.on_host(&cpu, (&segments).into()))?;
            let judge = |found: Outcome| (found.time, found.bits == expected.bits);
            let from_host = judge(self.best(|| query.on_host(&gpu, (&segments).into()))?);
            let on_device = judge(self.best(|| query.on_device(&gpu, (&*uploaded).into()))?);
            self.row(
                query.name(),
                expected.time,
                [Some(from_host.0), Some(on_device.0)],
                from_host.1 && on_device.1,
            );
            agrees &= from_host.1 && on_device.1;
        }

        let raised: Vec<_> = vertices.iter().map(|&[x, y, z]| [x, y, z + x / 100.0]).collect();
        let time_move = |surface: &mut Surface| {
            let start = Instant::now();
            surface.move_vertices(&raised).map(|_| start.elapsed())
        };
        let (cpu_time, gpu_time) = (time_move(&mut cpu)?, time_move(&mut gpu)?);
        let has_followed = gpu.validate().is_ok();
        self.row("move the vertices", cpu_time, [Some(gpu_time), None], has_followed);
        Ok(agrees && has_followed)
    }

    /// Takes the better time of two runs, since the first also allocates buffers.
    fn best(&self, query: impl Fn() -> Result<Outcome, Error>) -> Result<Outcome, Error> {
        let first_time = if self.is_simulated { Duration::MAX } else { query()?.time };
        query().map(|second| Outcome { time: second.time.min(first_time), ..second })
    }

    fn row(&self, name: &str, cpu: Duration, gpu: [Option<Duration>; 2], agrees: bool) {
        let shown = |time: Option<Duration>| {
            time.map_or("-".into(), |time| format!("{:.1}", time.as_secs_f64() * 1e3))
        };
        let [from_host, on_device] = gpu.map(|time| shown(time.filter(|_| !self.is_simulated)));
        let verdict = if agrees { "agree" } else { "DIFFER" };
        say(format_args!(
            "{name:22}{:>10}{from_host:>16}{on_device:>18}  {verdict}",
            shown(Some(cpu))
        ));
    }
}
