//! A driver that fails, under the engines `cuda` and `auto`.

use raysurf::{Field, Tree};

use super::*;
use crate::generate::segments;

#[test]
#[ignore = "needs a driver"]
fn a_missing_or_old_device_is_an_error_only_if_asked_for() {
    let scene = ball(1);
    let automatic = || {
        let surface = build(auto().prefer_gpu(true), &scene).unwrap();
        surface.any(&scene.segments).unwrap();
        (surface.engine(), surface.notices())
    };
    simulated(|simulator| {
        simulator.set_device_count(0);
        assert!(matches!(build(cuda(), &scene), Err(Error::NoDevice { number: 0, .. })));
        assert_eq!(automatic(), (Engine::Cpu, vec![]));
    });
    simulated(|simulator| {
        simulator.set_compute_capability(6, 1);
        assert!(matches!(
            build(cuda(), &scene),
            Err(Error::DeviceTooOld { major: 6, minor: 1, .. })
        ));
        let (engine, notices) = automatic();
        let [major, minor] = raysurf::gpu::least_capability();
        let words = format!("6.1, but {major}.{minor}");
        assert!(engine == Engine::Cpu && notices[0].contains(&words), "{notices:?}");
        assert_nothing_is_left(simulator);
    });
    assert!(matches!(build(auto().device(99), &scene), Err(Error::NoDevice { number: 99, .. })));
}

/// Builds, prepares and queries in several chunks.
fn everything(scene: &Scene) -> Result<usize, Error> {
    let surface = build(cuda().sort_segments(true).memory_limit(256 << 10), scene)?;
    surface.any(&surface.prepare(&scene.segments[..100])?)?;
    build(cuda().tree(Tree::Kd).memory_limit(4000), scene)?.count(&scene.segments[..8])?;
    Ok(surface.all(&scene.segments)?.flat().len())
}

#[test]
#[ignore = "needs a driver"]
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
#[ignore = "needs a driver"]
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
#[ignore = "needs a driver"]
fn the_build_needs_both_of_its_fences() {
    for fence in [1, 2] {
        simulated(|simulator| {
            simulator.replace_only_in("build_tree").replace_in_ptx(fence, "membar.gl;", "");
            assert!(matches!(build(cuda(), &ball(1)), Err(Error::DeviceFailed { .. })));
            let fault = simulator.last_fault().unwrap();
            assert!(fault.contains("build_tree") && fault.contains("fence"), "{fault}");
        });
    }
}

#[test]
#[ignore = "needs a driver"]
fn the_sort_needs_its_warps_barriers() {
    simulated(|simulator| {
        simulator.replace_only_in("scatter_digits").replace_in_ptx(1, "bar.warp.sync -1;", "");
        assert!(matches!(build(cuda(), &ball(1)), Err(Error::DeviceFailed { .. })));
        let fault = simulator.last_fault().unwrap();
        assert!(fault.contains("_digits") && fault.contains("of the same block"), "{fault}");
    });
}

#[test]
#[ignore = "needs a driver"]
fn a_gpu_that_cannot_be_used_is_named_in_the_words_of_the_driver() {
    let scene = ball(300);
    for (function, code, words) in [
        ("cuInit", 803, "CUDA_ERROR_SYSTEM_DRIVER_MISMATCH"),
        ("cuDevicePrimaryCtxRetain", 46, "CUDA_ERROR_DEVICE_UNAVAILABLE"),
        ("cuDevicePrimaryCtxRetain", 2, "CUDA_ERROR_OUT_OF_MEMORY"),
        ("cuModuleLoadDataEx", 221, "CUDA_ERROR_JIT_COMPILER_NOT_FOUND"),
        ("cuModuleLoadDataEx", 222, "CUDA_ERROR_UNSUPPORTED_PTX_VERSION"),
        ("cuModuleLoadDataEx", 223, "CUDA_ERROR_JIT_COMPILATION_DISABLED"),
        ("cuModuleLoadDataEx", 218, "ptx-sim: cuModuleLoadDataEx was told to fail"),
        ("cuMemAlloc_v2", 2, "CUDA_ERROR_OUT_OF_MEMORY"),
        ("cuMemAllocHost_v2", 2, "CUDA_ERROR_OUT_OF_MEMORY"),
        ("cuLaunchKernel", 701, "CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES"),
        ("cuStreamSynchronize", 702, "CUDA_ERROR_LAUNCH_TIMEOUT"),
        ("cuMemcpyDtoHAsync_v2", 226, "CUDA_ERROR_CONTAINED"),
        ("cuMemcpyHtoDAsync_v2", 12345, "CUDA error 12345"),
    ] {
        simulated(|simulator| {
            simulator.fail_function(function, code);
            let outcome = build(cuda(), &scene).and_then(|surface| surface.any(&scene.segments));
            let message = outcome.unwrap_err().to_string();
            assert!(message.contains(words) && message.lines().count() == 1, "{message}");

            let surface = build(auto().prefer_gpu(true), &scene).unwrap();
            assert_like_cpu(answers(&surface, &scene), &scene);
            let notices = surface.notices();
            assert!(notices.len() == 1 && notices[0].contains(words), "{notices:?}");
            assert_eq!(surface.engine(), Engine::Cpu);
        });
    }
}

#[test]
#[ignore = "needs a driver"]
fn whichever_call_fails_auto_answers_and_cuda_says_why() {
    let draw = &mut Draw::new(0);
    let terrain = surfaces::terrain(draw, 3);
    let scene = aimed(draw, terrain, 60, &[segments::nearby]);
    let ask = |surface: &Surface| -> Result<_, Error> {
        let first = surface.first_columns(&scene.segments, [Field::T])?;
        Ok((first, surface.all(&surface.prepare(&scene.segments)?)?))
    };
    let expected = ask(&on_cpu(&scene)).unwrap();
    simulated(|simulator| {
        ask(&build(cuda(), &scene).unwrap()).unwrap();
        let calls = simulator.totals().calls;
        let mut failures = 0;
        for nth in 1..=calls {
            simulator.isolate().fail_call(nth, 214);
            let outcome = build(cuda(), &scene).and_then(|surface| ask(&surface));
            assert_nothing_is_left(simulator);
            match outcome {
                Ok(found) => assert_eq!(found, expected),
                Err(error) => {
                    assert!(
                        error.to_string().contains("CUDA_ERROR_ECC_UNCORRECTABLE"),
                        "{nth}: {error}"
                    );
                    failures += 1;
                }
            }

            simulator.isolate().fail_call(nth, 214);
            let surface = build(auto().prefer_gpu(true), &scene).unwrap();
            assert_eq!(ask(&surface).as_ref(), Ok(&expected), "call {nth}");
            assert_eq!(
                surface.notices().len(),
                usize::from(surface.engine() == Engine::Cpu),
                "{nth}"
            );
            drop(surface);
            assert_nothing_is_left(simulator);
        }
        assert!(failures > 100, "only {failures} of {calls} calls could fail");
    });
}

#[test]
#[ignore = "needs a driver"]
fn a_fault_of_a_kernel_lasts_until_the_process_ends() {
    let scene = ball(50);
    let is_lasting = |text: &str| text.contains("until this process ends");
    for code in [226, 700, 702, 714, 715, 716, 717, 718, 719, 721, 810, 911] {
        simulated(|simulator| {
            simulator.set_device_count(2);
            let surface = build(cuda(), &scene).unwrap();
            simulator.fail_function("cuStreamSynchronize", code);
            let error = surface.any(&scene.segments).unwrap_err();
            assert!(
                matches!(&error, Error::DeviceFailed { reason } if is_lasting(reason)),
                "{error}"
            );
            simulator.fail_function("cuStreamSynchronize", 0);
            drop(surface);
            assert_nothing_is_left(simulator);
            for number in [0, 1] {
                assert_eq!(build(cuda().device(number), &scene).unwrap_err(), error);
            }

            let surface = build(auto().prefer_gpu(true), &scene).unwrap();
            assert_like_cpu(answers(&surface, &scene), &scene);
            assert!(is_lasting(&surface.notices()[0]), "{:?}", surface.notices());
        });
    }
}

#[test]
#[ignore = "needs a driver"]
fn a_new_surface_gets_a_new_context_after_a_failure_that_ends_with_its_context() {
    let scene = ball(50);
    simulated(|simulator| {
        let surface = build(cuda(), &scene).unwrap();
        simulator.fail_function("cuStreamSynchronize", 710);
        let error = surface.any(&scene.segments).unwrap_err();
        assert!(matches!(&error, Error::DeviceFailed { reason } if !reason.contains("process")));
        simulator.fail_function("cuStreamSynchronize", 0);
        drop(surface);
        assert_like_cpu(answers(&build(cuda(), &scene).unwrap(), &scene), &scene);
    });
}
