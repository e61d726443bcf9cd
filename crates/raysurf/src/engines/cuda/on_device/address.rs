//! Asks the driver where a caller's array is. A kernel that was given a wrong address would spoil
//! the device for the whole process.

use crate::Error;
use crate::cuda_driver::{Code, Outcome};
use crate::engines::cuda::context::Primary;
use crate::engines::cuda::discover;
use cust::sys::{self, CUmemorytype, CUpointer_attribute};
use std::sync::Arc;

const INVALID_VALUE: Code = Code(1);

/// The device that has the array called `name` at `address`.
pub(crate) fn device_of(address: u64, name: &str) -> Outcome<Arc<Primary>> {
    let refusal =
        |problem: &str| Error::DeviceArray { array: name.into(), problem: problem.into() };
    discover::find(0)?;
    let kind = attribute(address, CUpointer_attribute::CU_POINTER_ATTRIBUTE_MEMORY_TYPE, 0u32)?;
    if kind.is_none_or(|kind| kind == CUmemorytype::CU_MEMORYTYPE_HOST as u32) {
        return Err(refusal("it is not in a GPU's memory").into());
    }
    let number =
        attribute(address, CUpointer_attribute::CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, 0u32)?;
    let primary = Primary::retain(number.unwrap_or(0))?;
    // Memory from a stream's pool belongs to no context, and serves all.
    let context = attribute(address, CUpointer_attribute::CU_POINTER_ATTRIBUTE_CONTEXT, 0usize)?;
    if context.is_some_and(|context| context != 0 && context != primary.handle().addr()) {
        return Err(refusal("it was not allocated in its GPU's primary context").into());
    }
    Ok(primary)
}

/// `None` if the driver does not know the address. `value` is an integer of the attribute's size.
fn attribute<T: bytemuck::Pod>(
    address: u64,
    which: CUpointer_attribute,
    mut value: T,
) -> Outcome<Option<T>> {
    // SAFETY: the call only writes the attribute, whose size `value` has, and any bits are a `T`.
    match Code::of(unsafe { sys::cuPointerGetAttribute((&raw mut value).cast(), which, address) }) {
        INVALID_VALUE => Ok(None),
        code => code.check().map(|()| Some(value)),
    }
}
