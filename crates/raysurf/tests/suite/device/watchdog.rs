//! Launches on a GPU that drives a display. The simulated one holds 4,096 threads, so a launch may
//! make 2²⁴ tests.

use raysurf::Tree;

use super::*;

#[test]
#[ignore = "needs a driver"]
fn launches_without_a_tree_suit_the_size_of_the_device() {
    // Every segment meets the first triangle, so that `any` looks no further.
    let mut scene = stack(1, 1500);
    simulated(|simulator| {
        simulator.set_watchdog(true);
        scene.triangles = vec![scene.triangles[0]; 1 << 15];
        let surface = build(cuda().tree(Tree::None), &scene).unwrap();
        simulator.take_counters();
        assert!(!surface.any(&scene.segments).unwrap().contains(&false));
        let counters = simulator.take_counters();
        assert!(!counters.is_empty());
        for kernel in counters.values() {
            assert!(kernel.launches >= 3 && kernel.threads <= 512 * kernel.launches, "{kernel:?}");
        }

        scene.triangles.push(scene.triangles[0]);
        assert_eq!(build(cuda().tree(Tree::None), &scene).unwrap().outline(0).unwrap().parts, 2);
    });
}

#[test]
#[ignore = "needs a driver"]
fn points_without_a_tree_take_several_launches() {
    let scene = stack(1 << 13, 0);
    let points = vec![[0.0, 0.0, -1.0]; 2049];
    simulated(|simulator| {
        simulator.set_watchdog(true);
        let surface = build(cuda().tree(Tree::None), &scene).unwrap();
        assert!(surface.nearest(&points) == on_cpu(&scene).nearest(&points));
        assert_eq!((launches(simulator, ["nearest"]), surface.finished_on_host()), ([2], 0));
    });
}

#[test]
#[ignore = "needs a driver"]
fn a_point_that_would_search_the_whole_tree_goes_to_the_host() {
    // The wall of a round tower is about equally far from its axis everywhere.
    let corner = |step: u32, z| {
        let (sin, cos) = (f64::from(step) * std::f64::consts::TAU / 6000.0).sin_cos();
        [cos, sin, z]
    };
    let wall = |step| [corner(step, -1.0), corner(step + 1, -1.0), corner(step, 1.0)];
    let scene = Scene::soup(&(0..6000).map(wall).collect::<Vec<_>>(), &[]);
    let mut points = vec![[1.001, 0.0003, -0.9]; 4097];
    points[0] = [1e-7, 3e-8, 0.0];
    let expected = on_cpu(&scene).nearest(&points);
    for (has_watchdog, chunks, left) in [(false, 1, 0), (true, 2, 1)] {
        simulated(|simulator| {
            simulator.set_watchdog(has_watchdog);
            let surface = build(cuda(), &scene).unwrap();
            assert!(surface.nearest(&points) == expected);
            assert_eq!(launches(simulator, ["nearest"]), [chunks]);
            assert_eq!(surface.finished_on_host(), left);
        });
    }
}
