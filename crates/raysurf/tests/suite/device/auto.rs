//! When the engine `auto` takes a GPU, and how it leaves one.

use raysurf::Fields;

use super::*;

/// More rows than `auto` checks, nearly all of which are far from the surface and so quick.
fn long_batch() -> Scene {
    let mut scene = ball(300);
    let near = std::mem::replace(&mut scene.segments, vec![[[50.0; 3], [51.0; 3]]; 17_000]);
    scene.segments.splice(0..0, near.iter().copied());
    scene.segments.extend(near);
    scene
}

#[test]
#[ignore = "needs a driver"]
fn short_work_never_touches_the_driver() {
    let scene = ball(3000);
    simulated(|simulator| {
        let surface = build(Surface::builder(), &scene).unwrap();
        let batch = surface.prepare(&scene.segments).unwrap();
        assert_like_cpu(Batch::new(&surface, (&batch).into()).answers(), &scene);
        assert_eq!((surface.engine(), simulator.totals().calls), (Engine::Cpu, 0));
    });
}

#[test]
#[ignore = "needs a driver"]
fn a_gpu_that_agrees_answers_the_rest() {
    let (scene, simulator) = (long_batch(), isolated());
    let surface = build(auto().prefer_gpu(true), &scene).unwrap();
    assert_eq!(surface.engine(), Engine::Cpu);
    assert_like_cpu(answers(&surface, &scene), &scene);
    assert_eq!((surface.engine(), surface.notices()), (Engine::Cuda, vec![]));
    if let Some(simulator) = simulator {
        let threads = simulator.take_counters()["any_boxes"].threads;
        assert!(threads >= scene.segments.len() as u64, "{threads}");
    }

    let mut bad = scene.segments.clone();
    bad[17_100][1][0] = f64::NAN;
    let outcome = surface.contains(bad.as_flattened());
    assert!(matches!(outcome, Err(Error::Coordinate { row: 34_201, .. })), "{outcome:?}");
    assert_eq!((surface.engine(), surface.notices()), (Engine::Cuda, vec![]));
}

#[test]
#[ignore = "needs a driver"]
fn long_work_starts_the_gpu_unasked_and_a_slow_one_is_left_again() {
    let mut scene = stack(300, 0);
    scene.segments = vec![[[50.0; 3], [51.0; 3]]; 1 << 16];
    simulated(|simulator| {
        // With a device open already, only the surface's own cost has to be repaid.
        drop(build(cuda(), &scene).unwrap());
        let surface = build(auto().threads(1), &scene).unwrap();
        let mut answers = vec![true; scene.segments.len()];
        let mut engines = vec![surface.engine()];
        // The simulator is hundreds of times slower than the CPU engine, so it loses every race.
        for _ in 0..100_000 {
            surface.any_into(&scene.segments, &mut answers).unwrap();
            assert!(!answers.contains(&true));
            engines.push(surface.engine());
            engines.dedup();
            if engines.len() == 3 {
                break;
            }
        }
        assert_eq!(engines, [Engine::Cpu, Engine::Cuda, Engine::Cpu]);
        simulator.take_counters();
        surface.any_into(&scene.segments, &mut answers).unwrap();
        assert_eq!((launches(simulator, ["any_boxes"]), surface.notices()), ([0], vec![]));
    });
}

#[test]
#[ignore = "needs a driver"]
fn wrong_answers_are_caught_in_every_mode() {
    let mut scene = ball(300);
    // The simulator spoils the first answer, which is then sure to be the device's own.
    scene.segments[0] = [[50.0; 3], [51.0; 3]];
    let queries: [fn(&Surface, &Scene) -> String; 6] = [
        |surface, scene| format!("{:?}", surface.any(&scene.segments)),
        |surface, scene| format!("{:?}", surface.count(&scene.segments)),
        |surface, scene| format!("{:?}", surface.first(&scene.segments)),
        |surface, scene| format!("{:?}", surface.all(&scene.segments)),
        |surface, scene| format!("{:?}", surface.first_columns(&scene.segments, Fields::HIT)),
        |surface, scene| format!("{:?}", surface.contains(scene.segments.as_flattened())),
    ];
    for (number, query) in queries.iter().enumerate() {
        simulated(|simulator| {
            simulator.corrupt_downloads(true);
            let surface = build(auto().prefer_gpu(true), &scene).unwrap();
            assert!(query(&surface, &scene) == query(&on_cpu(&scene), &scene), "query {number}");
            assert_eq!((surface.engine(), surface.notices().len()), (Engine::Cpu, 1), "{number}");
        });
    }
}

#[test]
#[ignore = "needs a driver"]
fn a_failure_in_the_middle_of_a_list_loses_no_hit() {
    let scene = long_batch();
    let expected = on_cpu(&scene).all(&scene.segments).unwrap();
    simulated(|simulator| {
        let surface = build(auto().prefer_gpu(true).memory_limit(1 << 20), &scene).unwrap();
        assert!(surface.all(&scene.segments).unwrap() == expected);
        simulator.take_counters();
        surface.all(&scene.segments).unwrap();
        let launches: u64 = simulator.take_counters().values().map(|kernel| kernel.launches).sum();
        simulator.fail_launch(launches);
        assert!(surface.all(&scene.segments).unwrap() == expected);
        assert!(
            surface.notices()[0].contains("CUDA_ERROR_LAUNCH_FAILED"),
            "{:?}",
            surface.notices()
        );
    });
}
