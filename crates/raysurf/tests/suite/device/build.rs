//! What the device's build costs, and the sizes at which its launches change.

use raysurf::Tree;

use super::*;

#[test]
#[ignore = "needs a driver"]
fn the_papers_surface_takes_few_launches_and_waits_and_fills_the_device() {
    let workload = raysurf_synth::Workload::new(29_260, 0);
    let triangles = workload.triangles().len() as f64;
    simulated(|simulator| {
        let surface = cuda().build(workload.vertices(), workload.triangles()).unwrap();
        let (totals, kernels) = (simulator.totals(), simulator.take_counters());
        let launches: u64 = kernels.values().map(|kernel| kernel.launches).sum();
        assert!(launches <= 25, "{kernels:?}");
        assert!(totals.waits <= 5 && totals.allocations <= 13, "{totals:?}");
        let warps = |name: &str| kernels[name].threads / kernels[name].launches / 32;
        assert!(warps("scatter_digits") >= 200 && warps("scan_digits") >= 100, "{kernels:?}");
        let work = |names: &[&str]| {
            names.iter().map(|&name| kernels[name].warp_instructions).sum::<u64>() as f64
                / triangles
        };
        let binary = work(&["pack_triangles", "encode_centres", "build_tree"])
            + work(&["scan_digits", "scatter_digits"]);
        let wide = work(&["collapse_levels", "make_entries"]);
        assert!(binary <= 61.9 && binary + wide <= 144.6, "{kernels:?}");
        surface.validate().unwrap();
    });
}

#[test]
#[ignore = "needs a driver"]
fn the_sort_is_stable_around_the_ends_of_warps_and_tiles() {
    let mut scene = ball(0);
    // Each triangle comes many times, so that most codes are tied.
    scene.triangles = scene.triangles.repeat(60);
    for count in [16_385, 2049, 1025, 1024, 513, 512, 511, 129, 128, 33, 2, 1] {
        isolated().map(|simulator| simulator.set_seed(count as u64));
        scene.triangles.truncate(count);
        build(cuda().tree(Tree::Lbvh), &scene).unwrap().validate().unwrap();
    }
}

#[test]
#[ignore = "needs a driver"]
fn a_tree_that_is_deeper_than_expected_is_collapsed_to_its_end() {
    // The triangles lie at halving distances along each axis, so that the binary tree is a chain.
    let mut scene = Scene::default();
    for step in 0..54 {
        let size = 0.5f64.powi(step / 3);
        let mut corners = [[0.0, 0.0, 0.0], [0.1, 0.0, 0.1], [0.0, 0.1, 0.1]];
        corners.iter_mut().for_each(|corner| corner[step as usize % 3] += 0.9);
        scene.push_triangle(corners.map(|corner| corner.map(|number| number * size)));
    }
    let scene = aimed(&mut Draw::new(0), scene, 200, &EVERY_AIM);
    simulated(|simulator| {
        let surface = build(cuda(), &scene).unwrap();
        assert!(simulator.totals().waits > 5, "{:?}", simulator.totals());
        surface.validate().unwrap();
        assert_like_cpu(answers(&surface, &scene), &scene);
        assert!(launches(simulator, ["any_boxes"])[0] > 0);
    });
}
