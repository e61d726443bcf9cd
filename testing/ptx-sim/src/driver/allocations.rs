//! Device memory and page-locked host memory.

use super::context::Pinned;
use super::machine::{Device, with_context};
use super::{Error, Out, Status, lock, require, write_out};
use crate::memory::{FIRST_FREE_WINDOW, Memory, WINDOW};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub fn cuMemGetInfo_v2(free: Out<usize>, total: Out<usize>) -> Status {
    Device::current()?.with(|context, settings| {
        write_out(free, || Ok(settings.memory.saturating_sub(context.device_bytes())))?;
        write_out(total, || Ok(settings.memory))
    })
}

pub fn cuMemAlloc_v2(out: Out<u64>, size: usize) -> Status {
    static NEXT: AtomicU64 = AtomicU64::new(FIRST_FREE_WINDOW);
    let device = Device::current()?;
    device.with(|context, settings| {
        write_out(out, || {
            require(size > 0, Error::INVALID_VALUE)?;
            let free = settings.memory.saturating_sub(context.device_bytes());
            let fits = size <= free && (size as u64) < WINDOW;
            require(!settings.fail_allocation.fires() && fits, Error::OUT_OF_MEMORY)?;
            let address = NEXT.fetch_add(WINDOW, Relaxed);
            Arc::make_mut(&mut context.heap).insert(address, Arc::new(Memory::undefined(size)));
            Ok(address)
        })
    })?;
    let mut machine = lock(device.machine);
    machine.peak_device_bytes = machine.peak_device_bytes.max(machine.device_bytes());
    machine.totals.allocations += 1;
    Ok(())
}

/// A real driver may wait for queued work here, but a host cannot count on that. So no work runs,
/// and work that is already queued keeps the memory alive.
pub fn cuMemFree_v2(address: u64) -> Status {
    with_context(|context| {
        let existed = Arc::make_mut(&mut context.heap).remove(&address).is_some();
        require(existed || address == 0, Error::INVALID_VALUE)
    })
}

pub fn cuMemAllocHost_v2(out: Out<*mut u8>, size: usize) -> Status {
    let device = Device::current()?;
    device.with(|context, settings| {
        write_out(out, || {
            require(size > 0, Error::INVALID_VALUE)?;
            require(!settings.fail_allocation.fires(), Error::OUT_OF_MEMORY)?;
            let pinned = Pinned::new(size).ok_or(Error::OUT_OF_MEMORY)?;
            let start = pinned.start();
            context.pinned.insert(start.addr(), Arc::new(pinned));
            Ok(start)
        })
    })?;
    device.count(|totals| totals.allocations += 1);
    Ok(())
}

pub fn cuMemHostAlloc(out: Out<*mut u8>, size: usize, _flags: u32) -> Status {
    cuMemAllocHost_v2(out, size)
}

pub fn cuMemFreeHost(start: *mut u8) -> Status {
    let pinned = with_context(|context| Ok(context.pinned.remove(&start.addr())))?;
    if Arc::strong_count(&pinned.ok_or(Error::INVALID_VALUE)?) > 1 {
        let message = format!("pinned memory at {start:p} is freed while a copy is pending");
        return Err(Device::current()?.fail(Error::ILLEGAL_ADDRESS.because(message)));
    }
    Ok(())
}
