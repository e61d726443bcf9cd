//! Copies and fills. Each waits for no more than the driver's documentation promises.

use super::context::Pinned;
use super::machine::{Device, with_context};
use super::{Error, Handle, Status, lock, require};
use crate::memory::Memory;
use std::slice;
use std::sync::Arc;

const NULL_STREAM: Handle = 0;

/// Shorter downloads are never corrupted: they hold counts and flags that steer the host.
const LEAST_CORRUPTED_BYTES: usize = 64;

pub unsafe fn cuMemcpyHtoDAsync_v2(
    to: u64,
    from: *const u8,
    size: usize,
    stream: Handle,
) -> Status {
    let Some((memory, offset)) = on_device(to, size)? else { return Ok(()) };
    if let Some((pinned, start)) = in_pinned(from, size)? {
        write_later(stream, move || {
            // SAFETY: the range lies in the pinned memory, which this task keeps alive.
            let bytes = unsafe { slice::from_raw_parts(pinned.start().add(start), size) };
            memory.write_bytes(offset, bytes);
        })?;
    } else {
        // SAFETY: `in_pinned` refused a null `from`, and the API requires `size` readable bytes
        // there. They are copied before this call returns.
        let staged = unsafe { slice::from_raw_parts(from, size) }.to_vec();
        write_later(stream, move || memory.write_bytes(offset, &staged))?;
    }
    Device::current()?.count(|totals| totals.bytes_up += size as u64);
    Ok(())
}

/// From pageable memory this returns once the bytes are staged, before they reach the device.
pub unsafe fn cuMemcpyHtoD_v2(to: u64, from: *const u8, size: usize) -> Status {
    let device = Device::current()?;
    device.synchronise(NULL_STREAM)?;
    // SAFETY: the API requires `size` readable bytes at `from`. Pageable bytes are copied at once,
    // and pinned ones are kept alive by the queued task.
    unsafe { cuMemcpyHtoDAsync_v2(to, from, size, NULL_STREAM) }?;
    if size > 0 && in_pinned(from, size)?.is_some() {
        device.synchronise(NULL_STREAM)?;
    }
    Ok(())
}

/// To pageable memory this waits for the stream.
pub unsafe fn cuMemcpyDtoHAsync_v2(to: *mut u8, from: u64, size: usize, stream: Handle) -> Status {
    let Some((memory, offset)) = on_device(from, size)? else { return Ok(()) };
    let device = Device::current()?;
    let corrupts = size >= LEAST_CORRUPTED_BYTES && lock(device.machine).settings.corrupt;
    let recording = lock(device.machine).settings.tapes.next(stream, size)?;
    let read = move |bytes: &mut [u8]| {
        match recording.as_ref().and_then(|recording| recording.get()) {
            Some(replayed) => bytes.copy_from_slice(replayed),
            None => memory.read_bytes(offset, bytes),
        }
        if let Some(recording) = recording {
            recording.get_or_init(|| bytes.to_vec());
        }
        bytes[0] ^= u8::from(corrupts);
    };
    if let Some((pinned, start)) = in_pinned(to, size)? {
        defer(stream, move || {
            // SAFETY: the range lies in the pinned memory, which this task keeps alive.
            let bytes = unsafe { slice::from_raw_parts_mut(pinned.start().add(start), size) };
            read(bytes);
        })?;
    } else {
        // An empty task takes the copy's place in the order of the streams.
        defer(stream, || ())?;
        device.synchronise(stream)?;
        // SAFETY: `in_pinned` refused a null `to`, and the API requires `size` writable bytes
        // there. They are zeroed before the slice is made, so it is initialised.
        read(unsafe {
            to.write_bytes(0, size);
            slice::from_raw_parts_mut(to, size)
        });
    }
    device.count(|totals| totals.bytes_down += size as u64);
    Ok(())
}

pub unsafe fn cuMemcpyDtoH_v2(to: *mut u8, from: u64, size: usize) -> Status {
    // SAFETY: the API requires `size` writable bytes at `to`, and the copy has ended by the time
    // that this call succeeds.
    unsafe { cuMemcpyDtoHAsync_v2(to, from, size, NULL_STREAM) }?;
    Device::current()?.synchronise(NULL_STREAM)
}

pub fn cuMemcpyDtoDAsync_v2(to: u64, from: u64, size: usize, stream: Handle) -> Status {
    let ranges = on_device(to, size)?.zip(on_device(from, size)?);
    let Some(((target, offset), (source, start))) = ranges else { return Ok(()) };
    write_later(stream, move || target.copy_from(offset, &source, start, size))
}

pub fn cuMemcpyDtoD_v2(to: u64, from: u64, size: usize) -> Status {
    cuMemcpyDtoDAsync_v2(to, from, size, NULL_STREAM)
}

pub use {fill as cuMemsetD8Async, fill as cuMemsetD16Async, fill as cuMemsetD32Async};
pub use {memset as cuMemsetD8_v2, memset as cuMemsetD16_v2, memset as cuMemsetD32_v2};

/// Queues a [`fill`] on the null stream.
pub fn memset(to: u64, value: impl Into<u64>, count: usize) -> Status {
    fill(to, value, count, NULL_STREAM)
}

/// Queues the writing of `count` copies of `value`.
pub fn fill<T: Into<u64>>(to: u64, value: T, count: usize, stream: Handle) -> Status {
    let (value, width) = (value.into(), size_of::<T>());
    let Some((memory, offset)) = on_device(to, count.saturating_mul(width))? else { return Ok(()) };
    require(offset.is_multiple_of(width), Error::INVALID_VALUE)?;
    write_later(stream, move || {
        (0..count).for_each(|index| memory.write(offset + index * width, width, value, true));
    })
}

/// Queues work that writes to the device, which a replay leaves out.
fn write_later(stream: Handle, work: impl FnOnce() + Send + 'static) -> Status {
    let is_replaying = lock(Device::current()?.machine).settings.tapes.is_replaying();
    if is_replaying { Ok(()) } else { defer(stream, work) }
}

fn defer(stream: Handle, work: impl FnOnce() + Send + 'static) -> Status {
    let work = || {
        work();
        Ok(())
    };
    with_context(|context| context.queues.push(stream, None, work).map(drop))
}

/// The allocation that holds a range, and the offset in it. An empty range gives `None`.
fn on_device(address: u64, size: usize) -> Result<Option<(Arc<Memory>, usize)>, Error> {
    with_context(|context| {
        let found = context.device_memory_at(address);
        let found = found.filter(|(memory, offset)| size <= memory.size() - offset);
        (size > 0).then(|| found.ok_or(Error::INVALID_VALUE)).transpose()
    })
}

/// The pinned allocation that holds a range, and the offset in it. Pageable memory gives `None`.
fn in_pinned(start: *const u8, size: usize) -> Result<Option<(Arc<Pinned>, usize)>, Error> {
    require(!start.is_null(), Error::INVALID_VALUE)?;
    let found = with_context(|context| Ok(context.pinned_at(start.addr())))?;
    let fits = found.as_ref().is_none_or(|(pinned, offset)| size <= pinned.size - offset);
    require(fits, Error::INVALID_VALUE).map(|()| found)
}
