//! What the driver knows about an address.

use super::context::Context;
use super::machine::{Device, Machine, initialised};
use super::{Error, Status, lock, require};
use std::ffi::c_void;

const CONTEXT: u32 = 1;
const MEMORY_TYPE: u32 = 2;
const IS_MANAGED: u32 = 8;
const DEVICE_ORDINAL: u32 = 9;
const RANGE_START_ADDR: u32 = 11;
const RANGE_SIZE: u32 = 12;

/// A `CUmemorytype`.
#[derive(Clone, Copy)]
enum MemoryType {
    Host = 1,
    Device = 2,
}

struct Allocation {
    memory_type: MemoryType,
    start: u64,
    size: usize,
}

/// Addresses are unique in the process, so this needs no current context.
pub unsafe fn cuPointerGetAttribute(out: *mut c_void, attribute: u32, address: u64) -> Status {
    initialised()?;
    require(!out.is_null(), Error::INVALID_VALUE)?;
    let (device, allocation) = find(address).ok_or(Error::INVALID_VALUE)?;
    let bytes: &[u8] = match attribute {
        CONTEXT => &device.context().to_ne_bytes(),
        MEMORY_TYPE => &(allocation.memory_type as u32).to_ne_bytes(),
        IS_MANAGED => &0_u32.to_ne_bytes(),
        DEVICE_ORDINAL => &(device.ordinal as i32).to_ne_bytes(),
        RANGE_START_ADDR => &allocation.start.to_ne_bytes(),
        RANGE_SIZE => &allocation.size.to_ne_bytes(),
        _ => return Err(Error::NOT_SUPPORTED),
    };
    // SAFETY: `out` is not null, and the API requires it to point to a value of the attribute's
    // type, which is as long as `bytes`.
    unsafe { out.cast::<u8>().copy_from(bytes.as_ptr(), bytes.len()) };
    Ok(())
}

fn find(address: u64) -> Option<(Device, Allocation)> {
    Machine::all().into_iter().enumerate().find_map(|(index, machine)| {
        lock(machine).contexts.iter().enumerate().find_map(|(ordinal, context)| {
            Some((Device::new(index, machine, ordinal), context.allocation_at(address)?))
        })
    })
}

impl Context {
    fn allocation_at(&self, address: u64) -> Option<Allocation> {
        let pinned = self.pinned.range(..=address as usize).next_back();
        let pinned = pinned.map(|(&start, pinned)| (MemoryType::Host, start as u64, pinned.size));
        let device = self.heap.range(..=address).next_back();
        let device = device.map(|(&start, memory)| (MemoryType::Device, start, memory.size()));
        let holds = |&(_, start, size): &(_, u64, usize)| address - start < size as u64;
        let (memory_type, start, size) = pinned.filter(holds).or(device.filter(holds))?;
        Some(Allocation { memory_type, start, size })
    }
}
