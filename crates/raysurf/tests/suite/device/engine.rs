//! How the engine divides its work between the device and the host.

use rayon::prelude::*;
use raysurf::{Engine, Error, Tree};

use super::*;
use crate::generate::segments;

#[test]
#[ignore = "needs a driver"]
fn the_device_does_the_work() {
    let draw = &mut Draw::new(0);
    let mut scene = surfaces::terrain(draw, 20);
    scene.segments = (0..2000).map(|_| [draw.point(), draw.point()]).collect();
    let surface = build(cuda(), &scene).unwrap();
    assert_like_cpu(answers(&surface, &scene), &scene);
    assert_eq!(surface.engine(), Engine::Cuda);
    assert!(surface.finished_on_host() <= 8, "{}", surface.finished_on_host());
}

#[test]
#[ignore = "needs a driver"]
fn gridded_hits_are_settled_on_the_device() {
    let place = |_: &mut Draw, x: f64, y: f64| [x * 64.0, y * 64.0, (x * 50.0 + y * 31.0).sin()];
    let mut scene = surfaces::grid(&mut Draw::new(0), 16, place);
    scene.segments = scene.vertices.iter().map(|&[x, y, _]| [[x, y, 2.0], [x, y, -2.0]]).collect();
    let surface = build(cuda(), &scene).unwrap();
    assert_like_cpu(answers(&surface, &scene), &scene);
    assert_eq!(surface.finished_on_host(), 0);
}

#[test]
#[ignore = "needs a driver"]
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
#[ignore = "needs a driver"]
fn threads_share_a_surface_and_any_of_them_may_drop_it() {
    let scene = ball(3000);
    let simulator = isolated();
    let surface = build(cuda(), &scene).unwrap();
    // The host's part of each query uses the same pool.
    let all: Vec<_> = (0..6).into_par_iter().map(|_| answers(&surface, &scene)).collect();
    std::thread::spawn(move || drop(surface)).join().unwrap();
    simulator.into_iter().for_each(assert_nothing_is_left);
    all.into_iter().for_each(|found| assert_like_cpu(found, &scene));
}

#[test]
#[ignore = "needs a driver"]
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
            assert!(launches(simulator, ["any_boxes"; 2])[0] > 2);
            let found = answers(&surface, &scene);
            let usage = simulator.usage();
            assert!(usage.streams == 2 && usage.pinned_bytes > 0, "{usage:?}");
            assert!(usage.peak_device_bytes <= BYTES, "{usage:?}");
            assert_like_cpu(found, &scene);
        });
    }
}

#[test]
#[ignore = "needs a driver"]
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
#[ignore = "needs a driver"]
fn a_prepared_batch_is_uploaded_and_sorted_once_for_all_surfaces() {
    let scene = ball(3000);
    let half =
        Scene { triangles: scene.triangles.iter().copied().step_by(2).collect(), ..scene.clone() };
    let simulator = isolated();
    let surfaces = [&scene, &half].map(|scene| build(cuda().sort_segments(true), scene).unwrap());
    let small = build(cuda().memory_limit(512 << 10), &scene).unwrap();
    let batch = surfaces[0].prepare(&scene.segments).unwrap();
    let found = surfaces.each_ref().map(|surface| Batch::new(surface, (&batch).into()).answers());
    if let Some(simulator) = simulator {
        assert_eq!(launches(simulator, ["centre_segments", "any_boxes"]), [1, 2]);
    }
    found.into_iter().zip([&scene, &half]).for_each(|(found, scene)| assert_like_cpu(found, scene));

    drop(surfaces);
    let cpu = on_cpu(&scene);
    for surface in [&small, &cpu] {
        assert_like_cpu(Batch::new(surface, (&batch).into()).answers(), &scene);
    }
    let too_many = scene.segments.repeat(4);
    assert!(matches!(small.prepare(&too_many), Err(Error::MemoryLimit { .. })));
}

#[test]
#[ignore = "needs a driver"]
fn surfaces_on_two_devices_work_side_by_side() {
    let scene = ball(200);
    simulated(|simulator| {
        simulator.set_device_count(2);
        let surfaces = [0, 1, 1].map(|number| build(cuda().device(number), &scene).unwrap());
        // Each device has loaded the build's kernels once.
        assert_eq!(simulator.usage().modules, 2 * simulator.take_counters().len() as u64);
        let batch = surfaces[1].prepare(&scene.segments).unwrap();
        for surface in &surfaces {
            assert_like_cpu(Batch::new(surface, (&batch).into()).answers(), &scene);
        }
    });
}

#[test]
#[ignore = "needs a driver"]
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

#[test]
#[ignore = "needs a driver"]
fn crossings_beyond_the_stack_stay_on_the_device() {
    for sheets in [32, 33, 128] {
        let scene = stack(sheets, 50);
        let surface = build(cuda(), &scene).unwrap();
        assert_like_cpu(answers(&surface, &scene), &scene);
        let below: Vec<_> = scene.segments.iter().map(|segment| segment[0]).collect();
        assert_eq!(surface.contains(&below), on_cpu(&scene).contains(&below));
        assert_eq!(surface.finished_on_host(), 0);
    }
}

#[test]
#[ignore = "needs a driver"]
fn a_prepared_batch_comes_back_in_windows() {
    const ROWS: usize = (1 << 20) + 1500;
    let mut scene = stack(2, 0);
    // Only the last few thousand come near, so that the simulator is quick. Some end on a sheet.
    let x = |row: usize| if row + 3000 > ROWS && !row.is_multiple_of(3) { 0.0 } else { 9.0 };
    let top = |row: usize| (row % 5) as f64 / 2.0;
    scene.segments = (0..ROWS).map(|row| [-1.0, top(row)].map(|z| [x(row), 0.0, z])).collect();
    let (surface, cpu) = (build(cuda(), &scene).unwrap(), on_cpu(&scene));
    let batch = surface.prepare(&scene.segments).unwrap();
    assert!(surface.first(&batch) == cpu.first(&batch));
    let hits = surface.all(&batch).unwrap();
    assert!(hits.flat().len() > 3000 && hits == cpu.all(&batch).unwrap());
}
