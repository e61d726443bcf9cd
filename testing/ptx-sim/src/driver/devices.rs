//! Initialisation, devices and contexts.

use super::machine::{CONTEXTS, Device, IS_INITIALISED, Machine, initialised};
use super::{Error, Handle, Out, Status, fork, lock, require, write_out};
use std::ffi::c_char;
use std::sync::atomic::Ordering::Relaxed;

pub(super) const MAX_THREADS: u32 = 1024;
pub(super) const MAX_BLOCK: [u32; 3] = [1024, 1024, 64];
pub(super) const MAX_GRID: [u32; 3] = [i32::MAX as u32, 65535, 65535];
pub(super) const MAX_SHARED_BYTES: u32 = 48 << 10;

pub fn cuInit(flags: u32) -> Status {
    require(flags == 0, Error::INVALID_VALUE)?;
    require(lock(Machine::of_thread()).settings.devices > 0, Error::NO_DEVICE)?;
    if !IS_INITIALISED.swap(true, Relaxed) {
        fork::watch();
    }
    Ok(())
}

pub fn cuDriverGetVersion(out: Out<i32>) -> Status {
    write_out(out, || Ok(12_000))
}

pub fn cuGetErrorName(code: u32, out: Out<*const c_char>) -> Status {
    describe(code, 0, out)
}

pub fn cuGetErrorString(code: u32, out: Out<*const c_char>) -> Status {
    describe(code, 1, out)
}

fn describe(code: u32, which: usize, out: Out<*const c_char>) -> Status {
    let texts = Error::describe(code);
    write_out(out, || Ok(texts.map_or(std::ptr::null(), |texts| texts[which].as_ptr())))?;
    require(texts.is_some(), Error::INVALID_VALUE)
}

pub fn cuDeviceGetCount(out: Out<i32>) -> Status {
    initialised()?;
    write_out(out, || Ok(lock(Machine::of_thread()).settings.devices as i32))
}

pub fn cuDeviceGet(out: Out<i32>, ordinal: i32) -> Status {
    write_out(out, || Ok(Device::with_ordinal(ordinal)?.number))
}

pub unsafe fn cuDeviceGetName(out: *mut u8, capacity: i32, device: i32) -> Status {
    let mut name = format!("ptx-sim {}", Device::with_number(device)?.ordinal).into_bytes();
    require(!out.is_null() && capacity > 0, Error::INVALID_VALUE)?;
    name.truncate(capacity as usize - 1);
    name.push(0);
    // SAFETY: `out` is not null and the API requires `capacity` writable bytes there. The name,
    // with its zero, was cut to fit.
    unsafe { out.copy_from(name.as_ptr(), name.len()) };
    Ok(())
}

pub fn cuDeviceGetAttribute(out: Out<u32>, attribute: u32, device: i32) -> Status {
    let machine = Device::with_number(device)?.machine;
    let (major, minor) = lock(machine).settings.capability;
    write_out(out, || match attribute {
        1 => Ok(MAX_THREADS),
        2..=4 => Ok(MAX_BLOCK[attribute as usize - 2]),
        5..=7 => Ok(MAX_GRID[attribute as usize - 5]),
        8 => Ok(MAX_SHARED_BYTES),
        10 => Ok(crate::lanes::WARP as u32),
        // These are the number of multiprocessors, and the threads of each.
        16 => Ok(crate::run::RESIDENT_BLOCKS as u32),
        39 => Ok(MAX_THREADS),
        38 => Ok(lock(machine).settings.l2_cache),
        // This tells whether a watchdog limits a kernel's time.
        17 => Ok(lock(machine).settings.has_watchdog.into()),
        75 => Ok(major),
        76 => Ok(minor),
        _ => Err(Error::NOT_SUPPORTED),
    })
}

pub fn cuDeviceTotalMem_v2(out: Out<usize>, device: i32) -> Status {
    write_out(out, || Ok(lock(Device::with_number(device)?.machine).settings.memory))
}

pub fn cuDevicePrimaryCtxRetain(out: Out<Handle>, device: i32) -> Status {
    write_out(out, || {
        let device = Device::with_number(device)?;
        let Machine { contexts, totals, fatal, .. } = &mut *lock(device.machine);
        fatal.map_or(Ok(()), Err)?;
        let retains = &mut contexts[device.ordinal].retains;
        totals.contexts_made += u64::from(*retains == 0);
        *retains += 1;
        Ok(device.context())
    })
}

pub fn cuDevicePrimaryCtxSetFlags_v2(device: i32, _flags: u32) -> Status {
    Device::with_number(device).map(drop)
}

pub fn cuDevicePrimaryCtxRelease_v2(device: i32) -> Status {
    let device = Device::with_number(device)?;
    let mut machine = lock(device.machine);
    let context = &mut machine.contexts[device.ordinal];
    context.retains = context.retains.checked_sub(1).ok_or(Error::INVALID_CONTEXT)?;
    if context.retains == 0 {
        let context = std::mem::take(context);
        let could_free = machine.fatal.or(context.sticky).is_none();
        machine.abandoned += if could_free { context.objects() as u64 } else { 0 };
        drop(machine);
        super::tasks::discard(context.queues.all());
    }
    Ok(())
}

pub fn cuCtxSetCurrent(context: Handle) -> Status {
    initialised()?;
    let device = (context != 0).then(|| Device::with_context(context)).transpose()?;
    change_stack(|stack| {
        stack.pop();
        stack.extend(device);
    })
}

pub fn cuCtxGetCurrent(out: Out<Handle>) -> Status {
    initialised()?;
    write_out(out, || Ok(Device::current().map_or(0, Device::context)))
}

pub fn cuCtxPushCurrent_v2(context: Handle) -> Status {
    let device = Device::with_context(context)?;
    change_stack(|stack| stack.push(device))
}

pub fn cuCtxPopCurrent_v2(out: Out<Handle>) -> Status {
    let context = Device::current()?.context();
    if let Some(out) = out {
        out.write(context);
    }
    change_stack(|stack| stack.truncate(stack.len() - 1))
}

pub fn cuCtxGetDevice(out: Out<i32>) -> Status {
    write_out(out, || Ok(Device::current()?.number))
}

fn change_stack(change: impl FnOnce(&mut Vec<Device>)) -> Status {
    CONTEXTS.try_with(|stack| change(&mut stack.borrow_mut())).map_err(|_| Error::INVALID_CONTEXT)
}
