//! The attributes of an address.

use crate::support::*;
use cuda::driver::*;

fn attribute<T: Default>(number: u32, address: u64) -> Result<T, Error> {
    let mut value = T::default();
    // SAFETY: each use below names the attribute's type.
    unsafe { cuPointerGetAttribute((&raw mut value).cast(), number, address) }?;
    Ok(value)
}

#[test]
fn an_address_tells_its_allocation_without_a_current_context() {
    start().set_device_count(2);
    let device = get(|out| cuDeviceGet(out, 1)).unwrap();
    let context = get(|out| cuDevicePrimaryCtxRetain(out, device)).unwrap();
    cuCtxSetCurrent(context).unwrap();
    let (data, pinned) = (allocate(3), get(|out| cuMemAllocHost_v2(out, 12)).unwrap());
    cuCtxSetCurrent(0).unwrap();
    for (first, memory_type) in [(data, 2), (pinned.addr() as u64, 1)] {
        let last = first + 11;
        assert_eq!(attribute::<Handle>(1, last), Ok(context));
        assert_eq!(
            [2, 8, 9].map(|number| attribute::<u32>(number, last)),
            [memory_type, 0, 1].map(Ok)
        );
        assert_eq!((attribute::<u64>(11, last), attribute::<usize>(12, last)), (Ok(first), Ok(12)));
    }
}

#[test]
fn an_address_outside_every_allocation_is_invalid() {
    start();
    let (data, freed, pageable) = (allocate(3), allocate(1), 0_u8);
    cuMemFree_v2(freed).unwrap();
    for address in [0, data + 12, freed, (&raw const pageable).addr() as u64] {
        assert_eq!(attribute::<u32>(2, address), Err(Error::INVALID_VALUE));
    }
}
