//! What the engine takes from the driver, and how often.

use raysurf::{Grid, Tree};

use super::*;

#[test]
#[ignore = "needs a driver"]
fn surfaces_in_turn_share_one_context_and_their_modules_and_buffers() {
    let scene = ball(100);
    simulated(|simulator| {
        let mut allocations = Vec::new();
        for _ in 0..20 {
            let surface = build(cuda(), &scene).unwrap();
            let before = simulator.totals().allocations;
            answers(&surface, &scene);
            allocations.push(simulator.totals().allocations - before);
        }
        let totals = simulator.totals();
        let kernels = simulator.take_counters().len() as u64;
        assert_eq!((totals.contexts_made, totals.modules_loaded), (1, kernels));
        assert!(allocations[0] > 0 && allocations[1..] == [0; 19], "{allocations:?}");
        assert_nothing_is_left(simulator);
    });
}

#[test]
#[ignore = "needs a driver"]
fn eight_live_surfaces_pin_no_more_than_one() {
    let scene = ball(2000);
    simulated(|simulator| {
        let surfaces = [0; 8].map(|_| build(cuda(), &scene).unwrap());
        let usage = surfaces.each_ref().map(|surface| {
            surface.count(&scene.segments).unwrap();
            simulator.usage()
        });
        assert!(usage[0].pinned_bytes > 0 && usage[7] == usage[0], "{usage:?}");
    });
}

#[test]
#[ignore = "needs a driver"]
fn a_surface_in_parts_goes_up_once_for_a_long_batch() {
    let scene = ball(0);
    // A few points of every stretch come near all parts. The host sifts out the others.
    let point = |row: usize| match row % 1000 {
        0 => scene.vertices[row / 1000 % scene.vertices.len()],
        _ => [50.0; 3],
    };
    let points: Vec<_> = (0..2_200_000).map(point).collect();
    let grid = Grid::new([-0.8, -0.8, 0.0], [0.4, 0.4, 1e3], [4, 4, 40_000]).unwrap();
    simulated(|simulator| {
        let surface =
            build(cuda().memory_limit(40 * scene.triangles.len() as u64), &scene).unwrap();
        let parts = surface.outline(0).unwrap().parts as u64;
        assert!(parts >= 4 && surface.preferred_batch_len() == Some(usize::MAX));
        assert!(surface.contains(&points) == on_cpu(&scene).contains(&points));
        assert_eq!(launches(simulator, ["pack_triangles"]), [parts]);
        assert!(surface.contains_grid(&grid) == on_cpu(&scene).contains_grid(&grid));
        assert!(launches(simulator, ["pack_triangles"])[0] <= parts);
    });
}

#[test]
#[ignore = "needs a driver"]
fn launches_without_a_tree_are_cut_to_suit_a_watchdog() {
    // Every segment meets the first triangle, so that `any` looks no further.
    let mut scene = stack(1, 40_000);
    simulated(|simulator| {
        scene.triangles = vec![scene.triangles[0]; 1 << 19];
        let surface = build(cuda().tree(Tree::None), &scene).unwrap();
        assert!(!surface.any(&surface.prepare(&scene.segments).unwrap()).unwrap().contains(&false));
        let kernel = simulator.take_counters()["any_f32"];
        assert!(kernel.launches == 3 && kernel.threads < 41_000, "{kernel:?}");

        scene.triangles = vec![scene.triangles[0]; (1 << 20) + 1];
        assert_eq!(build(cuda().tree(Tree::None), &scene).unwrap().outline(0).unwrap().parts, 2);
    });
}

#[test]
#[ignore = "needs a driver"]
fn only_the_fields_that_are_wanted_come_down() {
    let scene = stack(1, 4000);
    simulated(|simulator| {
        let surface = build(cuda(), &scene).unwrap();
        let before = simulator.totals();
        surface
            .first_columns(&scene.segments, [raysurf::Field::Triangle, raysurf::Field::T])
            .unwrap();
        let after = simulator.totals();
        assert_eq!(after.bytes_up - before.bytes_up, 48 * 4000);
        assert_eq!(after.bytes_down - before.bytes_down, 12 * 4000 + 16);
    });
}
