//! What the driver knows about an address.

use super::machine::{Device, Machine, initialised};
use super::{Error, Status, lock, require};
use std::ffi::c_void;

const CONTEXT: u32 = 1;
const MEMORY_TYPE: u32 = 2;
const IS_MANAGED: u32 = 8;
const DEVICE_ORDINAL: u32 = 9;
const RANGE_START_ADDR: u32 = 11;
const RANGE_SIZE: u32 = 12;

// These are values of `CUmemorytype`.
const HOST_MEMORY: u32 = 1;
const DEVICE_MEMORY: u32 = 2;

/// The allocation that holds an address.
struct Pointee {
    device: Device,
    memory_type: u32,
    /// The address's distance from the allocation's start.
    offset: usize,
    size: usize,
}

/// Addresses are unique in the process, so this needs no current context.
pub unsafe fn cuPointerGetAttribute(out: *mut c_void, attribute: u32, address: u64) -> Status {
    initialised()?;
    require(!out.is_null(), Error::INVALID_VALUE)?;
    let Pointee { device, memory_type, offset, size } =
        find(address).ok_or(Error::INVALID_VALUE)?;
    let bytes: &[u8] = match attribute {
        CONTEXT => &device.context().to_ne_bytes(),
        MEMORY_TYPE => &memory_type.to_ne_bytes(),
        IS_MANAGED => &0_u32.to_ne_bytes(),
        DEVICE_ORDINAL => &(device.ordinal as i32).to_ne_bytes(),
        RANGE_START_ADDR => &(address - offset as u64).to_ne_bytes(),
        RANGE_SIZE => &size.to_ne_bytes(),
        _ => return Err(Error::NOT_SUPPORTED),
    };
    // SAFETY: `out` is not null, and the API requires it to point to a value of the attribute's
    // type, which is as long as `bytes`.
    unsafe { out.cast::<u8>().copy_from(bytes.as_ptr(), bytes.len()) };
    Ok(())
}

fn find(address: u64) -> Option<Pointee> {
    Machine::all().into_iter().enumerate().find_map(|(index, machine)| {
        lock(machine).contexts.iter().enumerate().find_map(|(ordinal, context)| {
            let (memory_type, offset, size) = match context.pinned_at(address as usize) {
                Some((pinned, offset)) => (HOST_MEMORY, offset, pinned.size),
                None => {
                    let (memory, offset) = context.device_memory_at(address)?;
                    (DEVICE_MEMORY, offset, memory.size())
                }
            };
            Some(Pointee {
                device: Device::new(index, machine, ordinal),
                memory_type,
                offset,
                size,
            })
        })
    })
}
