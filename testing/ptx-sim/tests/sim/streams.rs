//! When queued work runs.

use crate::support::*;
use cuda::driver::*;

/// A word of pinned memory.
#[derive(Clone, Copy)]
struct Pinned(*mut u8);

impl Pinned {
    fn new(value: u32) -> Self {
        let pinned = Self(get(|out| cuMemAllocHost_v2(out, 4)).unwrap());
        pinned.set(value);
        pinned
    }

    fn get(self) -> u32 {
        // SAFETY: the word is allocated, and only this thread runs copies to it.
        unsafe { self.0.cast::<u32>().read() }
    }

    fn set(self, value: u32) {
        // SAFETY: as for `get`.
        unsafe { self.0.cast::<u32>().write(value) }
    }

    /// Starts at 0, and is to receive the word at `data`.
    fn receiving(data: u64, stream: Handle) -> Self {
        let pinned = Self::new(0);
        // SAFETY: the word has four bytes.
        unsafe { cuMemcpyDtoHAsync_v2(pinned.0, data, 4, stream) }.unwrap();
        pinned
    }
}

const BLOCKING: u32 = 0;
const NON_BLOCKING: u32 = 1;
const LEGACY: Handle = 1;
const PER_THREAD: Handle = 2;

fn stream(flags: u32) -> Handle {
    get(|out| cuStreamCreateWithPriority(out, flags, 0)).unwrap()
}

/// A word that has reached the device.
fn word(value: u32) -> u64 {
    let data = upload(&[value]);
    cuCtxSynchronize().unwrap();
    data
}

/// The word at `data` as `stream` sees it.
fn seen(data: u64, stream: Handle) -> u32 {
    let pinned = Pinned::receiving(data, stream);
    cuStreamSynchronize(stream).unwrap();
    pinned.get()
}

#[test]
fn results_come_only_with_a_wait_for_their_stream() {
    start();
    let (data, first, other) = (word(1), stream(NON_BLOCKING), stream(NON_BLOCKING));
    launch(kernel("red.add.u32 [%data], 6;"), grid(1, 1), first, data).unwrap();
    let result = Pinned::receiving(data, first);
    cuStreamSynchronize(other).and(cuStreamSynchronize(0)).unwrap();
    assert_eq!(result.get(), 0);
    cuStreamSynchronize(first).unwrap();
    assert_eq!(result.get(), 7);
}

#[test]
fn a_copy_reads_pinned_memory_late_and_pageable_memory_at_once() {
    start();
    let (data, stream, pinned, mut pageable) =
        (allocate(2), stream(BLOCKING), Pinned::new(1), 1_u32);
    for (to, from) in [(data, pinned.0), (data + 4, (&raw mut pageable).cast())] {
        // SAFETY: both have four bytes.
        unsafe {
            cuMemcpyHtoDAsync_v2(to, from, 4, stream).unwrap();
            from.write(2);
        }
    }
    assert_eq!(download(data, 2), Ok(vec![2, 1]));
}

#[test]
fn only_an_event_orders_two_streams() {
    start();
    let (data, first, second) = (word(1), stream(BLOCKING), stream(BLOCKING));
    let event = get(|out| cuEventCreate(out, 0)).unwrap();
    cuMemsetD32Async(data, 2, 1, first).unwrap();
    cuEventRecord(event, first).unwrap();
    cuMemsetD8Async(data, 3, 1, first).unwrap();
    assert_eq!(seen(data, second), 1);
    cuStreamWaitEvent(second, event, 0).unwrap();
    assert_eq!(seen(data, second), 2);
    cuEventRecord(event, first).and(cuEventSynchronize(event)).unwrap();
    assert_eq!(seen(data, second), 3);
}

#[test]
fn the_null_stream_takes_turns_with_blocking_streams_only() {
    start();
    let (data, blocking, free) = (word(1), stream(BLOCKING), stream(NON_BLOCKING));
    // SAFETY: the number has four bytes.
    unsafe { cuMemcpyHtoD_v2(data, 2_u32.to_le_bytes().as_ptr(), 4) }.unwrap();
    assert_eq!((seen(data, free), seen(data, blocking)), (1, 2));
    cuMemsetD32Async(data, 4, 1, free).and(cuMemsetD32Async(data, 3, 1, blocking)).unwrap();
    assert_eq!(download(data, 1), Ok(vec![3]));
    cuCtxSynchronize().unwrap();
    assert_eq!(download(data, 1), Ok(vec![4]));
}

#[test]
fn an_event_can_be_destroyed_once_a_wait_for_it_is_queued() {
    start();
    for first in [stream(NON_BLOCKING), LEGACY, PER_THREAD] {
        let (data, second) = (word(1), stream(NON_BLOCKING));
        let event = get(|out| cuEventCreate(out, 0)).unwrap();
        cuMemsetD32Async(data, 2, 1, first).and(cuEventRecord(event, first)).unwrap();
        assert_eq!(seen(data, second), 1);
        cuStreamWaitEvent(second, event, 0).and(cuEventDestroy_v2(event)).unwrap();
        assert_eq!(seen(data, second), 2);
    }
}

#[test]
fn each_thread_has_a_default_stream_that_takes_turns_with_the_legacy_one() {
    let simulator = start();
    let (data, context) = (word(1), get(|out| cuCtxGetCurrent(out)).unwrap());
    launch(kernel("st.b32 [%data], 2;"), grid(1, 1), PER_THREAD, data).unwrap();
    let other =
        std::thread::spawn(move || cuCtxSetCurrent(context).map(|()| seen(data, PER_THREAD)));
    assert_eq!((other.join().unwrap(), seen(data, LEGACY)), (Ok(1), 2));
    cuMemsetD32Async(data, 3, 1, LEGACY).unwrap();
    assert_eq!((seen(data, PER_THREAD), simulator.usage().streams), (3, 0));
    assert_eq!(
        [LEGACY, PER_THREAD].map(|stream| cuStreamDestroy_v2(stream)),
        [Err(Error::INVALID_HANDLE); 2]
    );
}

#[test]
fn polling_finds_work_pending_and_then_done() {
    start();
    let (data, stream) = (word(5), stream(NON_BLOCKING));
    let result = Pinned::receiving(data, stream);
    assert_eq!([(); 2].map(|()| cuStreamQuery(stream)), [Err(Error::NOT_READY), Ok(())]);
    assert_eq!(result.get(), 5);
}

#[test]
fn queued_work_outlives_its_stream_and_its_device_memory() {
    start();
    let (data, stream) = (word(1), stream(NON_BLOCKING));
    launch(kernel("st.b32 [%data], 5;"), grid(1, 1), stream, data).unwrap();
    let result = Pinned::receiving(data, stream);
    cuStreamDestroy_v2(stream).and(cuMemFree_v2(data)).unwrap();
    assert_eq!((result.get(), cuStreamSynchronize(stream)), (0, Err(Error::INVALID_HANDLE)));
    cuCtxSynchronize().unwrap();
    assert_eq!(result.get(), 5);
}

#[test]
fn freeing_pinned_memory_under_a_pending_copy_fails() {
    let simulator = start();
    let done = Pinned::receiving(word(1), 0);
    cuCtxSynchronize().and(cuMemFreeHost(done.0)).unwrap();
    assert_eq!(cuMemFreeHost(Pinned::receiving(word(1), 0).0), Err(Error::ILLEGAL_ADDRESS));
    assert_reported(simulator, "while a copy is pending");
}

#[test]
fn copies_keep_to_their_ranges() {
    start();
    let (from, to) = (upload(&[0x4433_2211, 0x8877_6655]), upload(&[0; 2]));
    cuMemcpyDtoD_v2(to + 1, from + 2, 5).unwrap();
    assert_eq!(download(to, 2), Ok(vec![0x5544_3300, 0x7766]));
    assert_eq!(download(from + 1, 1), Ok(vec![0x5544_3322]));
    assert_eq!(download(from + 4, 2), Err(Error::INVALID_VALUE));
    assert_eq!(cuMemsetD32_v2(to + 2, 0, 1), Err(Error::INVALID_VALUE));
    assert_eq!(download(allocate(1), 1), Ok(vec![0xA5A5_A5A5]));
}

#[test]
fn a_long_queue_can_be_run_or_dropped() {
    let simulator = start();
    let data = word(0);
    let enqueue = || (1..=100_000).try_for_each(|value| cuMemsetD32_v2(data, value, 1)).unwrap();
    enqueue();
    assert_eq!(download(data, 1), Ok(vec![100_000]));
    enqueue();
    cuDevicePrimaryCtxRelease_v2(get(|out| cuCtxGetDevice(out)).unwrap()).unwrap();
    assert_eq!(simulator.usage().device_bytes, 0);
}
