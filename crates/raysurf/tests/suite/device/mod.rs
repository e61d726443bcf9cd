//! What only the CUDA engine does. These tests need a driver, so cargo leaves them out unless it is
//! told `--include-ignored`, as `cargo xtask test` does. They then fail if they do not reach the
//! simulator. Only `cargo xtask test --gpu` passes over those that need its controls.

mod auto;
mod bins;
mod build;
mod engine;
mod f64_cost;
mod failures;
mod modules;
mod resident;
mod resources;
mod reuse;
mod watchdog;
mod wide;

use ptx_sim_control::{Simulator, TestDriver, Usage};
use raysurf::{Engine, Error, Surface, SurfaceBuilder};

use crate::answers::{Answer, Batch};
use crate::configurations::Configuration;
use crate::generate::segments::{EVERY_AIM, aimed};
use crate::generate::{Draw, surfaces};
use crate::scene::Scene;

/// A machine of this thread's own, or `None` in a run for a real device.
fn isolated() -> Option<Simulator> {
    TestDriver::get().simulator().map(Simulator::isolate)
}

fn simulated(test: impl FnOnce(Simulator)) {
    if let Some(simulator) = isolated() {
        test(simulator);
    }
}

fn cuda() -> SurfaceBuilder {
    Surface::builder().engine(Engine::Cuda)
}

fn auto() -> SurfaceBuilder {
    Surface::builder().engine(Engine::Auto)
}

fn ball(segments: usize) -> Scene {
    let draw = &mut Draw::new(0);
    let ball = surfaces::ball(draw, 12);
    aimed(draw, ball, segments, &EVERY_AIM)
}

/// Level sheets, and `segments` segments through all of them.
fn stack(sheets: u32, segments: usize) -> Scene {
    let sheet =
        |level: u32| [[-1.0, -1.0], [1.0, -1.0], [0.0, 1.0]].map(|[x, y]| [x, y, level.into()]);
    let through = |row: usize| [-1.0, 600.0].map(|z| [0.1, row as f64 * 1e-5, z]);
    Scene::soup(
        &(0..sheets).map(sheet).collect::<Vec<_>>(),
        &(0..segments).map(through).collect::<Vec<_>>(),
    )
}

fn build(builder: SurfaceBuilder, scene: &Scene) -> Result<Surface, Error> {
    builder.build(&scene.vertices, &scene.triangles)
}

fn on_cpu(scene: &Scene) -> Surface {
    Configuration::reference().build(&scene.vertices, &scene.triangles).unwrap()
}

#[track_caller]
fn assert_like_cpu(found: Vec<Answer>, scene: &Scene) {
    let expected = answers(&on_cpu(scene), scene);
    assert!(expected.iter().any(|answer| answer.any) && found.len() == expected.len());
    assert_eq!(found.iter().zip(&expected).position(|(a, b)| !a.same_bits(b)), None);
}

fn answers(surface: &Surface, scene: &Scene) -> Vec<Answer> {
    Batch::new(surface, (&scene.segments).into()).answers()
}

/// Once raysurf has been told to let go of the device.
#[track_caller]
fn assert_nothing_is_left(simulator: Simulator) {
    simulator.fail_call(0, 0);
    raysurf::gpu::release(0);
    let mut usage = simulator.usage();
    usage.peak_device_bytes = 0;
    assert_eq!(usage, Usage::default());
}

fn launches<const N: usize>(simulator: Simulator, kernels: [&str; N]) -> [u64; N] {
    let counters = simulator.take_counters();
    kernels.map(|kernel| counters.get(kernel).map_or(0, |counters| counters.launches))
}
