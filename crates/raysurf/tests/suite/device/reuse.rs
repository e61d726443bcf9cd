//! The memory of dropped results serves later calls.

use raysurf::Fields;
use raysurf::gpu::DeviceArray;
use raysurf::gpu::cust::memory::AsyncCopyDestination;
use raysurf::gpu::cust::prelude::*;

use super::resident::{enter, upload};
use super::*;

#[test]
#[ignore = "needs a driver"]
fn repeated_calls_allocate_nothing() {
    // The host finishes all segments of the second scene, which takes further buffers.
    for scene in [ball(200), stack(200, 9)] {
        simulated(|simulator| {
            let context = enter(0);
            let (surface, segments) = (build(cuda(), &scene).unwrap(), upload(&scene.segments));
            let allocations = [(); 4].map(|()| {
                let on_device = surface.on_device(None);
                on_device.count(&segments).unwrap();
                on_device.first_columns(&segments, Fields::HIT).unwrap();
                on_device.all_columns(&segments, Fields::HIT).unwrap();
                simulator.totals().allocations
            });
            assert_eq!(allocations[1], allocations[3]);
            drop((surface, segments, context));
            assert_nothing_is_left(simulator);
        });
    }
}

#[test]
#[ignore = "needs a driver"]
fn a_dropped_result_is_not_overwritten_while_a_stream_still_reads_it() {
    let scene = stack(2, 100);
    simulated(|_| {
        let _context = enter(0);
        let surface = build(cuda(), &scene).unwrap();
        let (through, far) = (upload(&scene.segments), upload(&[[[7.0; 3], [8.0; 3]]; 100]));
        let mut copy = upload(&[9; 100]);
        let stream = Stream::new(StreamFlags::NON_BLOCKING, None).unwrap();
        let counts = surface.on_device(None).count(&through).unwrap();
        let address = counts.as_device_ptr();
        // SAFETY: the target outlives the copy, and raysurf promises to leave the source alone. The
        // simulator runs the copy only when something waits for it.
        unsafe { copy.async_copy_from(&*counts, &stream) }.unwrap();
        drop(counts);
        let zeros = surface.on_device(None).count(&far).unwrap();
        assert_eq!((zeros.as_device_ptr(), zeros.to_vec().unwrap()), (address, vec![0; 100]));
        stream.synchronize().unwrap();
        assert_eq!(copy.as_host_vec().unwrap(), [2; 100]);
    });
}

/// Drops `count` arrays of `bytes` each, and returns how many more bytes stay allocated.
fn kept_of(simulator: Simulator, count: usize, bytes: usize) -> u64 {
    let before = simulator.usage().device_bytes;
    let array = |_| DeviceArray::from_slice(0, &vec![0u8; bytes]).unwrap();
    drop((0..count).map(array).collect::<Vec<_>>());
    simulator.usage().device_bytes - before
}

#[test]
#[ignore = "needs a driver"]
fn idle_buffers_are_bounded_and_released() {
    for (count, bytes, kept) in [(100, 16, 64 * 16), (9, 1 << 14, 1 << 16), (1, 1 << 17, 0)] {
        simulated(|simulator| {
            simulator.set_total_memory(1 << 20);
            let _surface = build(cuda(), &stack(1, 0)).unwrap();
            let before = simulator.usage().device_bytes;
            assert_eq!(kept_of(simulator, count, bytes), kept);
            raysurf::gpu::release(0);
            assert_eq!(simulator.usage().device_bytes, before);
        });
    }
}

#[test]
#[ignore = "needs a driver"]
fn idle_buffers_give_way_when_memory_is_short() {
    let scene = stack(2, 10);
    let needs: [fn(&Scene); 2] = [
        |_| drop(DeviceArray::from_slice(0, &[0u8; 1000]).unwrap()),
        |scene| assert_like_cpu(answers(&build(cuda(), scene).unwrap(), scene), scene),
    ];
    for need in needs {
        simulated(|simulator| {
            simulator.set_total_memory(1 << 20);
            let _surface = build(cuda(), &scene).unwrap();
            assert_eq!(kept_of(simulator, 1, 1 << 16), 1 << 16);
            simulator.set_total_memory(simulator.usage().device_bytes);
            need(&scene);
        });
    }
}
