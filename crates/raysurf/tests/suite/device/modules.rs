//! The driver compiles a kernel when it is first launched.

use super::*;

#[test]
#[ignore = "needs a driver"]
fn a_build_and_any_hand_the_driver_at_most_350_kb_of_ptx() {
    let draw = &mut Draw::new(0);
    // The surface is large enough for every step of the sort.
    let terrain = surfaces::terrain(draw, 64);
    let scene = aimed(draw, terrain, 300, &EVERY_AIM);
    simulated(|simulator| {
        build(cuda(), &scene).unwrap().any(&scene.segments).unwrap();
        let (totals, launched) = (simulator.totals(), simulator.take_counters());
        println!("{} bytes of PTX for {:?}", totals.ptx_bytes, launched.keys());
        assert!(launched.contains_key("any_slabs") && launched.contains_key("any_f64"));
        assert_eq!(totals.modules_loaded, launched.len() as u64);
        assert!(totals.ptx_bytes <= 350_000);
    });
}

#[test]
#[ignore = "needs a driver"]
fn a_kernel_that_does_not_compile_is_named_with_the_log() {
    let scene = ball(300);
    for (kernel, is_of_build) in
        [("pack_triangles", true), ("build_tree", true), ("any_f64", false)]
    {
        simulated(|simulator| {
            simulator.replace_only_in(kernel).replace_in_ptx(1, "ret;", "nonsense;");
            let surface = build(cuda(), &scene);
            assert_eq!(surface.is_err(), is_of_build);
            let error = surface.and_then(|surface| surface.any(&scene.segments)).unwrap_err();
            assert!(matches!(error, Error::NoDevice { number: 0, .. }), "{error}");
            let has_log = |text: &str| text.contains(kernel) && text.contains("nonsense");
            assert!(has_log(&error.to_string()), "{error}");

            let surface = build(auto().prefer_gpu(true), &scene).unwrap();
            assert_like_cpu(answers(&surface, &scene), &scene);
            let notices = surface.notices();
            assert!(notices.len() == 1 && has_log(&notices[0]), "{notices:?}");
            drop(surface);
            assert_nothing_is_left(simulator);
        });
    }
}

#[test]
#[ignore = "needs a driver"]
fn a_surface_outlives_a_lack_of_memory_for_a_module() {
    let scene = ball(300);
    simulated(|simulator| {
        let surface = build(cuda(), &scene).unwrap();
        simulator.fail_function("cuModuleLoadDataEx", 2);
        assert_eq!(surface.any(&scene.segments), Err(Error::OutOfDeviceMemory));
        simulator.fail_function("cuModuleLoadDataEx", 0);
        assert_like_cpu(answers(&surface, &scene), &scene);
    });
}

#[test]
#[ignore = "needs a driver"]
fn threads_that_need_the_same_kernels_compile_each_once() {
    let scene = ball(300);
    simulated(|simulator| {
        let surface = build(cuda(), &scene).unwrap();
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    surface.prepare(&scene.segments).unwrap();
                    assert_like_cpu(answers(&surface, &scene), &scene);
                });
            }
        });
        assert_eq!(simulator.totals().modules_loaded, simulator.take_counters().len() as u64);
    });
}
