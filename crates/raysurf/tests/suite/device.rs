//! What only the CUDA engine does. Most of it needs the simulator's controls, and is
//! skipped on a real device.

use ptx_sim_control::{Simulator, Usage};
use rayon::prelude::*;
use raysurf::{Engine, Error, Surface, SurfaceBuilder, Tree};

use crate::answers::{Answer, Batch};
use crate::configurations::Configuration;
use crate::generate::segments::{self, EVERY_AIM, aimed};
use crate::generate::{Draw, surfaces};
use crate::scene::Scene;

fn simulated(test: impl FnOnce(Simulator)) {
    if let Some(simulator) = Simulator::find() {
        test(simulator.isolate());
    }
}

fn cuda() -> SurfaceBuilder {
    Surface::builder().engine(Engine::Cuda)
}

fn ball(segments: usize) -> Scene {
    let draw = &mut Draw::new(0);
    let ball = surfaces::ball(draw, 12);
    aimed(draw, ball, segments, &EVERY_AIM)
}

fn build(builder: SurfaceBuilder, scene: &Scene) -> Result<Surface, Error> {
    builder.build(&scene.vertices, &scene.triangles)
}

#[track_caller]
fn assert_like_cpu(found: Vec<Answer>, scene: &Scene) {
    let cpu = Configuration::reference().build(&scene.vertices, &scene.triangles).unwrap();
    let expected = Batch::new(&cpu, (&scene.segments).into()).answers();
    assert!(expected.iter().any(|answer| answer.any) && found.len() == expected.len());
    assert_eq!(found.iter().zip(&expected).position(|(a, b)| !a.same_bits(b)), None);
}

fn answers(surface: &Surface, scene: &Scene) -> Vec<Answer> {
    Batch::new(surface, (&scene.segments).into()).answers()
}

#[track_caller]
fn assert_nothing_is_left(simulator: Simulator) {
    let mut usage = simulator.usage();
    usage.peak_device_bytes = 0;
    assert_eq!(usage, Usage::default());
}

fn launches(simulator: Simulator, kernels: [&str; 2]) -> [u64; 2] {
    let counters = simulator.take_counters();
    kernels.map(|kernel| counters.get(kernel).map_or(0, |counters| counters.launches))
}

#[test]
fn auto_takes_the_device_and_the_device_does_the_work() {
    let draw = &mut Draw::new(0);
    let mut scene = surfaces::terrain(draw, 20);
    scene.segments = (0..2000).map(|_| [draw.point(), draw.point()]).collect();
    let surface = build(Surface::builder(), &scene).unwrap();
    assert_like_cpu(answers(&surface, &scene), &scene);
    assert_eq!(surface.engine(), Engine::Cuda);
    assert!(surface.finished_on_host() <= 8, "{}", surface.finished_on_host());
}

#[test]
fn gridded_hits_are_settled_on_the_device() {
    let place = |_: &mut Draw, x: f64, y: f64| [x * 64.0, y * 64.0, (x * 50.0 + y * 31.0).sin()];
    let mut scene = surfaces::grid(&mut Draw::new(0), 16, place);
    scene.segments = scene.vertices.iter().map(|&[x, y, _]| [[x, y, 2.0], [x, y, -2.0]]).collect();
    let surface = build(cuda(), &scene).unwrap();
    assert_like_cpu(answers(&surface, &scene), &scene);
    assert_eq!(surface.finished_on_host(), 0);
}

#[test]
fn a_full_hit_buffer_or_stack_is_finished_on_the_host() {
    let flat =
        |x: f64, z: f64, side: f64| [[x - side, -side, z], [x + side, -side, z], [x, side, z]];
    let sheets: Vec<_> = (0..500).map(|level| flat(0.0, level.into(), 1.0)).collect();
    let stacked = Scene::soup(&sheets, &[[[0.1, 0.0, -1.0], [0.1, 0.0, 600.0]]]);

    // Each box is about the middle of the scene, and their centres differ in one bit of the code each.
    let mut nested = Scene::soup(&[], &[[[0.1, 0.2, -0.3], [0.1, 0.2, 0.3]]]);
    nested.push_triangle([[-64.0, -64.0, -64.0], [64.0, 64.0, 64.0], [64.0, -64.0, 0.0]]);
    nested.push_triangle(flat(0.0, 0.0, 2.0));
    for (bit, axis) in (0..19).flat_map(|bit| (0..3).map(move |axis| (bit, axis))) {
        let mut corners = [[-32.0, -32.0, -32.0], [32.0, 32.0, 32.0], [32.0, -32.0, 32.0]];
        corners.iter_mut().for_each(|corner| corner[axis] += 16.0 / f64::from(1 << bit));
        nested.push_triangle(corners);
    }
    for scene in [stacked, nested] {
        let surface = build(cuda().tree(Tree::Lbvh), &scene).unwrap();
        surface.count(&scene.segments).unwrap();
        assert_eq!(surface.finished_on_host(), 1);
        assert_like_cpu(answers(&surface, &scene), &scene);
    }
}

#[test]
fn threads_share_a_surface_and_any_of_them_may_drop_it() {
    let scene = ball(3000);
    let simulator = Simulator::find().map(Simulator::isolate);
    let surface = build(cuda(), &scene).unwrap();
    // The host's part of each query uses the same pool.
    let all: Vec<_> = (0..6).into_par_iter().map(|_| answers(&surface, &scene)).collect();
    std::thread::spawn(move || drop(surface)).join().unwrap();
    simulator.into_iter().for_each(assert_nothing_is_left);
    all.into_iter().for_each(|found| assert_like_cpu(found, &scene));
}

#[test]
fn chunks_keep_within_the_limit_or_the_free_memory() {
    const BYTES: u64 = 400 << 10;
    let scene = ball(7000);
    for (sorts, is_limit) in [(false, true), (true, true), (false, false)] {
        simulated(|simulator| {
            let mut builder = cuda().sort_segments(sorts);
            match is_limit {
                true => builder = builder.memory_limit(BYTES),
                false => _ = simulator.set_total_memory(BYTES),
            }
            let surface = build(builder, &scene).unwrap();
            surface.any(&scene.segments).unwrap();
            assert!(launches(simulator, ["any_bvh"; 2])[0] > 2);
            let found = answers(&surface, &scene);
            let usage = simulator.usage();
            assert!(usage.streams == 2 && usage.pinned_bytes > 0, "{usage:?}");
            assert!(usage.peak_device_bytes <= BYTES, "{usage:?}");
            assert_like_cpu(found, &scene);
        });
    }
}

#[test]
fn batches_around_the_length_of_a_chunk() {
    let mut scene = ball(40);
    let Err(Error::MemoryLimit { needed, .. }) = build(cuda().memory_limit(1), &scene) else {
        panic!("one byte was enough")
    };
    assert_like_cpu(answers(&build(cuda().memory_limit(needed), &scene).unwrap(), &scene), &scene);
    assert!(matches!(
        build(cuda().memory_limit(needed - 1), &scene),
        Err(Error::MemoryLimit { .. })
    ));
    scene.triangles.truncate(1);
    scene.segments =
        (0..40).map(|_| segments::through(&mut Draw::new(0), scene.corners(0))).collect();
    let surface = build(cuda().memory_limit(2000), &scene).unwrap();
    while scene.segments.pop().is_some() && !scene.segments.is_empty() {
        assert_like_cpu(answers(&surface, &scene), &scene);
    }
}

#[test]
fn a_prepared_batch_is_uploaded_and_sorted_once_for_all_surfaces() {
    let scene = ball(3000);
    let half =
        Scene { triangles: scene.triangles.iter().copied().step_by(2).collect(), ..scene.clone() };
    let simulator = Simulator::find().map(Simulator::isolate);
    let surfaces = [&scene, &half].map(|scene| build(cuda().sort_segments(true), scene).unwrap());
    let small = build(cuda().memory_limit(512 << 10), &scene).unwrap();
    let batch = surfaces[0].prepare(&scene.segments).unwrap();
    let found = surfaces.each_ref().map(|surface| Batch::new(surface, (&batch).into()).answers());
    if let Some(simulator) = simulator {
        assert_eq!(launches(simulator, ["centre_segments", "any_bvh"]), [1, 2]);
    }
    found.into_iter().zip([&scene, &half]).for_each(|(found, scene)| assert_like_cpu(found, scene));

    drop(surfaces);
    let cpu = Configuration::reference().build(&scene.vertices, &scene.triangles).unwrap();
    for surface in [&small, &cpu] {
        assert_like_cpu(Batch::new(surface, (&batch).into()).answers(), &scene);
    }
    let too_many = scene.segments.repeat(4);
    assert!(matches!(small.prepare(&too_many), Err(Error::MemoryLimit { .. })));
}

#[test]
fn a_missing_or_old_device_is_an_error_only_if_asked_for() {
    let scene = ball(1);
    let automatic = || build(Surface::builder(), &scene).unwrap().engine();
    simulated(|simulator| {
        simulator.set_device_count(0);
        assert!(matches!(build(cuda(), &scene), Err(Error::NoDevice { number: 0, .. })));
        assert_eq!(automatic(), Engine::Cpu);
    });
    simulated(|simulator| {
        simulator.set_compute_capability(6, 1);
        assert!(matches!(
            build(cuda(), &scene),
            Err(Error::DeviceTooOld { major: 6, minor: 1, .. })
        ));
        assert_eq!(automatic(), Engine::Cpu);
        assert_nothing_is_left(simulator);
    });
    assert!(matches!(
        build(Surface::builder().device(99), &scene),
        Err(Error::NoDevice { number: 99, .. })
    ));
}

#[test]
fn surfaces_on_two_devices_work_side_by_side() {
    let scene = ball(200);
    simulated(|simulator| {
        simulator.set_device_count(2);
        let surfaces = [0, 1, 1].map(|number| build(cuda().device(number), &scene).unwrap());
        assert_eq!(simulator.usage().modules, 2);
        let batch = surfaces[1].prepare(&scene.segments).unwrap();
        for surface in &surfaces {
            assert_like_cpu(Batch::new(surface, (&batch).into()).answers(), &scene);
        }
    });
}

/// Builds, prepares and queries in several chunks.
fn everything(scene: &Scene) -> Result<usize, Error> {
    let surface = build(cuda().sort_segments(true).memory_limit(256 << 10), scene)?;
    surface.any(&surface.prepare(&scene.segments[..100])?)?;
    build(cuda().tree(Tree::Kd).memory_limit(4000), scene)?.count(&scene.segments[..8])?;
    Ok(surface.all(&scene.segments)?.flat().len())
}

#[test]
fn every_failed_allocation_or_launch_is_a_typed_error_that_leaks_nothing() {
    let draw = &mut Draw::new(0);
    let terrain = surfaces::terrain(draw, 4);
    let scene = aimed(draw, terrain, 2600, &[segments::nearby]);
    type Sabotage = (fn(Simulator, u64) -> Simulator, fn(&Error) -> bool);
    let sabotages: [Sabotage; 2] = [
        (Simulator::fail_allocation, |error| *error == Error::OutOfDeviceMemory),
        (Simulator::fail_launch, |error| matches!(error, Error::DeviceFailed { .. })),
    ];
    for (fail, is_expected) in sabotages {
        simulated(|simulator| {
            let failures = (1..).map_while(|nth| {
                fail(simulator.isolate(), nth);
                let outcome = everything(&scene);
                assert_nothing_is_left(simulator);
                outcome.err()
            });
            let count = failures.inspect(|error| assert!(is_expected(error), "{error}")).count();
            assert!(count > 40, "only {count} calls could fail");
        });
    }
}

#[test]
fn a_surface_outlives_a_lack_of_memory_and_a_bad_coordinate() {
    let scene = ball(5000);
    let mut bad = scene.segments.clone();
    bad[4000][1][2] = f64::NAN;
    simulated(|simulator| {
        let surface = build(cuda().memory_limit(512 << 10), &scene).unwrap();
        simulator.fail_allocation(9);
        assert_eq!(surface.any(&scene.segments), Err(Error::OutOfDeviceMemory));
        assert!(matches!(surface.all(&bad), Err(Error::Coordinate { row: 4000, .. })));
        assert_like_cpu(answers(&surface, &scene), &scene);
    });
}

#[test]
fn the_build_needs_both_of_its_fences() {
    for fence in [1, 2] {
        simulated(|simulator| {
            simulator.replace_in_ptx(fence, "membar.gl;", "");
            assert!(matches!(build(cuda(), &ball(1)), Err(Error::DeviceFailed { .. })));
            let fault = simulator.last_fault().unwrap();
            assert!(fault.contains("build_tree") && fault.contains("fence"), "{fault}");
        });
    }
}

#[test]
fn a_hit_on_an_edge_between_parts_is_one_hit() {
    let mut scene = surfaces::grid(&mut Draw::new(0), 16, |_, x, y| [x, y, x * y]);
    scene.segments = scene.vertices.iter().map(|&[x, y, _]| [[x, y, 2.0], [x, y, -2.0]]).collect();
    for tree in [Tree::Lbvh, Tree::Sah, Tree::Kd, Tree::None] {
        simulated(|simulator| {
            // No limit is set: the device itself is too small.
            simulator.set_total_memory(20_000);
            let surface = build(cuda().tree(tree), &scene).unwrap();
            assert!(surface.outline(0).unwrap().parts >= 4);
            assert_eq!(surface.count(&scene.segments).unwrap(), [1; 17 * 17]);
            assert_like_cpu(answers(&surface, &scene), &scene);
            assert_eq!(surface.finished_on_host(), 0);
        });
    }
}
