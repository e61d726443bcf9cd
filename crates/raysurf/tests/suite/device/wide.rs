//! The kernels of the wide tree, and the work that they are meant to spare.

use ptx_sim_control::Counters;
use raysurf::Tree;

use super::*;

/// A terrain, with long segments at random and the same number of short ones.
fn mixed(segments: usize) -> Scene {
    let draw = &mut Draw::new(0);
    let mut scene = surfaces::terrain(draw, 24);
    for row in 0..segments {
        let [x, y, z] = scene.vertices[row % scene.vertices.len()];
        let short = [[x + 0.01, y + 0.003, z + 0.05], [x + 0.012, y, z - 0.05]];
        scene.segments.push(if row % 2 == 0 { [draw.point(), draw.point()] } else { short });
    }
    scene
}

/// `sheets` grids above each other, and a segment through all of them at each node.
fn through_nodes(sheets: u32) -> Scene {
    let place = |_: &mut Draw, x: f64, y: f64| [x * 64.0, y * 64.0, (x * 50.0 + y * 31.0).sin()];
    let sheet = surfaces::grid(&mut Draw::new(0), 16, place);
    let down = |&[x, y, _]: &[f64; 3]| [[x, y, 99.0], [x, y, -2.0]];
    let mut scene = Scene::soup(&[], &sheet.vertices.iter().map(down).collect::<Vec<_>>());
    for level in 0..sheets {
        for triangle in 0..sheet.triangles.len() {
            let raise = |[x, y, z]: [f64; 3]| [x, y, z + 3.0 * f64::from(level)];
            scene.push_triangle(sheet.corners(triangle).map(raise));
        }
    }
    scene
}

/// The sum of a counter over the kernels whose names end with `suffix`, in `work`.
fn counted<T>(
    simulator: Simulator,
    (suffix, counter): (&str, fn(&Counters) -> u64),
    work: impl FnOnce() -> Result<T, Error>,
) -> u64 {
    simulator.take_counters();
    work().unwrap();
    let kernels = simulator.take_counters();
    kernels
        .iter()
        .filter(|(name, _)| name.ends_with(suffix))
        .map(|(_, counters)| counter(counters))
        .sum()
}

#[test]
#[ignore = "needs a driver"]
fn threads_that_take_many_segments_agree_in_any_interleaving() {
    // Half of them are broad, which is eight for each of the simulator's resident threads.
    let scene = mixed(16 * 512);
    for seed in 0..4 {
        let simulator = isolated().map(|simulator| simulator.set_seed(seed));
        let surface = build(cuda(), &scene).unwrap();
        surface.validate().unwrap();
        assert_like_cpu(answers(&surface, &scene), &scene);
        if let Some(simulator) = simulator {
            let kernel = simulator.take_counters()["count_slabs"];
            assert!(kernel.instructions > 1_000_000 && kernel.active_share() > 0.5, "{kernel:?}");
        }
    }
}

#[test]
#[ignore = "needs a driver"]
fn only_the_papers_tree_keeps_the_papers_traversal() {
    let mut scene = mixed(50);
    for (tree, expected) in [(Tree::Auto, [1, 0]), (Tree::Sah, [1, 0]), (Tree::Lbvh, [0, 1])] {
        simulated(|simulator| {
            let mut surface = build(cuda().tree(tree), &scene).unwrap();
            scene.vertices.iter_mut().for_each(|vertex| vertex[2] += 0.01 * vertex[0]);
            surface.move_vertices(&scene.vertices).unwrap();
            surface.validate().unwrap();
            assert!(surface.any(&scene.segments) == on_cpu(&scene).any(&scene.segments));
            assert_eq!(launches(simulator, ["any_boxes", "any_bvh"]), expected);
        });
    }
}

#[test]
#[ignore = "needs a driver"]
fn all_traverses_once() {
    let scene = mixed(2000);
    for tree in [Tree::Auto, Tree::Lbvh, Tree::Kd] {
        simulated(|simulator| {
            let surface = build(cuda().tree(tree), &scene).unwrap();
            let work = ("", (|kernel| kernel.warp_instructions) as fn(&Counters) -> u64);
            let count = counted(simulator, work, || surface.count(&scene.segments));
            let all = counted(simulator, work, || surface.all(&scene.segments));
            assert!(10 * all <= 13 * count, "{tree:?}: {all} against {count}");
        });
    }
}

#[test]
#[ignore = "needs a driver"]
fn f64_gets_the_triangles_at_a_corner_without_a_traversal() {
    // The shear keeps the segments on the corners, and takes them from the kernel for lines along an axis.
    let scene =
        through_nodes(1).map(|[x, y, z]| [x + (z / 4.0).round(), y, (z / 4.0).round() * 4.0]);
    simulated(|simulator| {
        let [listed, traversed] = [Tree::Auto, Tree::Lbvh].map(|tree| {
            let surface = build(cuda().tree(tree), &scene).unwrap();
            let work = ("_f64", (|kernel| kernel.instructions) as fn(&Counters) -> u64);
            counted(simulator, work, || surface.any(&scene.segments))
        });
        assert!(0 < listed && 3 * listed < 2 * traversed, "{listed} against {traversed}");
    });
}

#[test]
#[ignore = "needs a driver"]
fn crossings_that_do_not_fit_the_lists_are_found_again() {
    // The room for lists runs out first, and with more sheets a thread's own does.
    for scene in [through_nodes(5), through_nodes(7), stack(25, 1000)] {
        let surface = build(cuda(), &scene).unwrap();
        assert_like_cpu(answers(&surface, &scene), &scene);
        assert_eq!(surface.finished_on_host(), 0);
    }
}

#[test]
#[ignore = "needs a driver"]
fn a_box_that_is_large_for_the_triangles_in_it_is_given_up() {
    let mut scene = mixed(1000);
    simulated(|simulator| {
        let work = ("", (|kernel| kernel.warp_instructions) as fn(&Counters) -> u64);
        let mut cost = |ground: f64| {
            scene.push_triangle([
                [-ground, -ground, -2.0],
                [ground, -ground, -2.0],
                [0.0, ground, -2.0],
            ]);
            let surface = build(cuda(), &scene).unwrap();
            assert_like_cpu(answers(&surface, &scene), &scene);
            counted(simulator, work, || surface.count(&scene.segments))
        };
        let (plain, on_wide_ground) = (cost(1.0), cost(20.0));
        assert!(on_wide_ground < 4 * plain, "{on_wide_ground} against {plain}");
    });
}

#[test]
#[ignore = "needs a driver"]
fn a_prepared_batch_is_read_in_one_sweep() {
    let scene = mixed(4000);
    // A sector has more than one segment only in f32.
    let single = |ends: &[[f64; 3]; 2]| ends.map(|end| end.map(|value| value as f32));
    let segments: Vec<_> = scene.segments.iter().map(single).collect();
    simulated(|simulator| {
        let surface = build(cuda(), &scene).unwrap();
        let sorting = build(cuda().sort_segments(true), &scene).unwrap();
        let batch = surface.prepare(&segments).unwrap();
        let sectors = ("_boxes", (|kernel| kernel.global_transactions) as fn(&Counters) -> u64);
        let moved = counted(simulator, sectors, || surface.any(&batch));
        let indexed = counted(simulator, sectors, || sorting.any(&segments));
        assert!(moved < indexed, "{moved} against {indexed}");
    });
}
