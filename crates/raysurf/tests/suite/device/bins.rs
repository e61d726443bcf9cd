//! When segments are binned by place, what that costs, and that it changes no answer.

use raysurf::Tree;

use super::*;

/// The tree of [`scattered`] takes about 90 kB.
const SMALL_CACHE: u64 = 64 << 10;

/// A terrain in map coordinates, and upright segments in no order. Some are beside it.
fn scattered(segments: usize) -> Scene {
    let draw = &mut Draw::new(0);
    let mut scene = surfaces::terrain(draw, 24);
    let on_map = |[x, y, z]: [f64; 3]| [5e5 + 900.0 * x, 7e6 + 500.0 * y, 100.0 * z];
    scene.vertices.iter_mut().for_each(|vertex| *vertex = on_map(*vertex));
    for _ in 0..segments {
        let [x, y] = [(); 2].map(|()| 2.1 * draw.rng.f64() - 1.05);
        scene.segments.push([[x, y, 1.0], [x, y, -0.1]].map(on_map));
    }
    scene
}

#[derive(Debug, PartialEq)]
enum Ran {
    Nothing,
    /// The kernels looked at a sample, and kept the order.
    Sample,
    Bins,
    Sort,
}

/// Tells how `any` orders the scene's segments, and checks the answers of every mode.
fn ordering(cache: u64, builder: SurfaceBuilder, scene: &Scene) -> Ran {
    let simulator = Simulator::require().isolate().set_l2_cache(cache);
    let surface = build(builder, scene).unwrap();
    simulator.take_counters();
    surface.any(&scene.segments).unwrap();
    let kernels = simulator.take_counters();
    assert_like_cpu(answers(&surface, scene), scene);
    let Some(counting) = kernels.get("count_bins") else {
        return if kernels.contains_key("scatter_digits") { Ran::Sort } else { Ran::Nothing };
    };
    assert!(!kernels.contains_key("scatter_digits"));
    let len = scene.segments.len() as u64;
    // Binning reads a sector of each segment, and the sample only a few of them.
    let ran = if counting.global_transactions > len { Ran::Bins } else { Ran::Sample };
    let work = (counting.warp_instructions + kernels["fill_bins"].warp_instructions) as f64;
    let most = if ran == Ran::Bins { 3.0 } else { 1.0 };
    assert!(len < 4000 || work < most * len as f64, "{ran:?}: {kernels:?}");
    ran
}

#[test]
#[ignore = "needs a driver"]
fn only_thin_segments_in_no_order_are_binned_and_only_for_a_tree_beyond_the_cache() {
    let scene = scattered(4100);
    simulated(|_| {
        assert_eq!(ordering(SMALL_CACHE, cuda(), &scene), Ran::Bins);
        assert_eq!(ordering(2 * SMALL_CACHE, cuda(), &scene), Ran::Nothing);
        assert_eq!(ordering(SMALL_CACHE, cuda(), &scattered(300)), Ran::Nothing);
        assert_eq!(ordering(SMALL_CACHE, cuda().tree(Tree::Lbvh), &scene), Ran::Nothing);

        let mut in_rows = scene.clone();
        in_rows.segments.sort_by_key(|[[x, y, _], _]| ((y / 50.0) as i64, *x as i64));
        assert_eq!(ordering(SMALL_CACHE, cuda(), &in_rows), Ran::Sample);

        let mut long = scene.clone();
        let others = scene.segments.iter().rev();
        long.segments.iter_mut().zip(others).for_each(|(ends, other)| ends[1] = other[1]);
        assert_eq!(ordering(SMALL_CACHE, cuda(), &long), Ran::Sample);
    });
}

#[test]
#[ignore = "needs a driver"]
fn sort_segments_bins_for_the_wide_tree_and_sorts_for_the_others() {
    let sorting = || cuda().sort_segments(true);
    simulated(|_| {
        for len in [33, 2048, 2049] {
            assert_eq!(ordering(1 << 30, sorting(), &scattered(len)), Ran::Bins);
        }
        assert_eq!(ordering(SMALL_CACHE, sorting().tree(Tree::Lbvh), &scattered(600)), Ran::Sort);
    });
}

#[test]
#[ignore = "needs a driver"]
fn bins_bring_neighbours_together_in_either_precision() {
    let scene = scattered(4100);
    let single = |ends: &[[f64; 3]; 2]| ends.map(|end| end.map(|value| value as f32));
    let singles: Vec<_> = scene.segments.iter().map(single).collect();
    for segments in [raysurf::Segments::from(&scene.segments), (&singles).into()] {
        simulated(|simulator| {
            let [given, binned] = [1 << 30, SMALL_CACHE].map(|cache| {
                let simulator = simulator.isolate().set_l2_cache(cache);
                let found = build(cuda(), &scene).unwrap().any(segments).unwrap();
                assert!(found == on_cpu(&scene).any(segments).unwrap());
                let kernels = simulator.take_counters();
                kernels["any_boxes"].global_transactions + kernels["any_axial"].global_transactions
            });
            assert!(binned < given, "{binned} against {given}");
        });
    }
}

#[test]
#[ignore = "needs a driver"]
fn bins_give_way_to_a_memory_limit() {
    const LIMIT: u64 = 700 << 10;
    let scene = scattered(4100);
    simulated(|simulator| {
        let simulator = simulator.set_l2_cache(SMALL_CACHE);
        let surface = build(cuda().memory_limit(LIMIT), &scene).unwrap();
        assert_like_cpu(answers(&surface, &scene), &scene);
        let [traced, binned] = launches(simulator, ["any_boxes", "count_bins"]);
        assert!(traced > 1 && binned == 0 && simulator.usage().peak_device_bytes <= LIMIT);
    });
}

#[test]
#[ignore = "needs a driver"]
fn a_limit_that_leaves_no_room_for_ordering_is_no_error() {
    let scene = ball(40);
    let _simulator = isolated();
    let Err(Error::MemoryLimit { needed, .. }) = build(cuda().memory_limit(1), &scene) else {
        panic!("one byte was enough")
    };
    let sorting = build(cuda().sort_segments(true).memory_limit(needed), &scene).unwrap();
    assert_like_cpu(answers(&sorting, &scene), &scene);

    let scene = stack(1, 40);
    let surface = build(cuda().memory_limit(4000), &scene).unwrap();
    let batch = surface.prepare(&scene.segments).unwrap();
    assert_like_cpu(Batch::new(&surface, (&batch).into()).answers(), &scene);
}
