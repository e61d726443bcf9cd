//! Finds a device that can run the kernels, or says why there is none.

use super::gpu::Outcome;
use crate::Error;
use cust::context::Context;
use cust::device::{Device, DeviceAttribute};
use std::ffi::{CStr, c_char, c_int, c_uint, c_void};

/// The compute capability that the PTX is compiled for.
const LEAST_MAJOR: u32 = 7;

// The calls that meet a missing driver or a busy device. cust's list of results lacks the codes for
// some of those, and has no names for others.
unsafe extern "system" {
    safe fn cuInit(flags: c_uint) -> c_int;
    safe fn cuGetErrorString(code: c_int, text: &mut *const c_char) -> c_int;
    safe fn cuDevicePrimaryCtxRetain(context: &mut *mut c_void, device: c_int) -> c_int;
    fn cuDevicePrimaryCtxRelease_v2(device: c_int) -> c_int;
}

/// The device's primary context, which is then the thread's current one.
pub(super) fn primary_context(number: u32) -> Outcome<Context> {
    let absent = |reason| Error::NoDevice { number, reason };
    explain(cuInit(0)).map_err(absent)?;
    let count = Device::num_devices()?;
    if number >= count {
        return Err(absent(format!("the driver has {count}, numbered from 0")).into());
    }
    let device = Device::get_device(number)?;
    let major = device.get_attribute(DeviceAttribute::ComputeCapabilityMajor)? as u32;
    let minor = device.get_attribute(DeviceAttribute::ComputeCapabilityMinor)? as u32;
    if major < LEAST_MAJOR {
        return Err(Error::DeviceTooOld { name: device.name()?, major, minor }.into());
    }
    explain(cuDevicePrimaryCtxRetain(&mut std::ptr::null_mut(), device.as_raw()))
        .map_err(absent)?;
    let context = Context::new(device);
    // SAFETY: this gives up only the hold that was taken just above.
    unsafe { cuDevicePrimaryCtxRelease_v2(device.as_raw()) };
    Ok(context?)
}

fn explain(code: c_int) -> Result<(), String> {
    let mut text = std::ptr::null();
    if code == 0 {
        Ok(())
    } else if cuGetErrorString(code, &mut text) != 0 || text.is_null() {
        Err(format!("error {code}"))
    } else {
        // SAFETY: the driver has pointed `text` at a static C string.
        Err(unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned())
    }
}
