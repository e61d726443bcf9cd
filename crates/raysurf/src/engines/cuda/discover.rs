//! Finds the devices, and says why one cannot run the kernels.

use crate::Error;
use crate::cuda_driver::{self, Absence, Code, Outcome};
use crate::ptx::least_capability;
use cust::device::{Device, DeviceAttribute};

/// A GPU, as its driver describes it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// CUDA's number for it.
    pub number: u32,
    /// The GPU's model.
    pub name: String,
    /// The major and minor number of its compute capability.
    pub capability: [u32; 2],
    /// The size of its memory.
    pub total_bytes: u64,
    /// The major and minor number of the newest CUDA that its driver supports.
    pub cuda_version: [u32; 2],
}

/// The GPUs of this machine, of which there is at least one. This starts CUDA.
///
/// # Errors
///
/// It fails with [`Error::NoDevice`], which says why there is no GPU.
pub fn devices() -> Result<Vec<DeviceInfo>, Error> {
    find(0)?;
    let count = Device::num_devices().map_err(cuda_driver::Failure::from)?;
    (0..count).map(|number| Ok(describe(number, find(number)?)?)).collect()
}

/// Tells whether the machine or the process simply has no GPU, and not a GPU that fails.
pub(crate) fn has_no_gpu() -> bool {
    matches!(cuda_driver::start(), Err(Absence::Natural(_)))
}

pub(super) fn find(number: u32) -> Outcome<Device> {
    let absent = |reason| Error::NoDevice { number, reason };
    cuda_driver::start().map_err(|(Absence::Natural(why) | Absence::Faulty(why))| absent(why))?;
    let count = Device::num_devices().map_err(|error| absent(Code::from(error).to_string()))?;
    if number >= count {
        return Err(
            absent(format!("GPUs are numbered from 0, and the driver finds {count}")).into()
        );
    }
    Ok(Device::get_device(number)?)
}

pub(super) fn check_capability(device: Device) -> Outcome {
    let [major, minor] = capability(device)?;
    if [major, minor] < least_capability() {
        return Err(Error::DeviceTooOld { name: device.name()?, major, minor }.into());
    }
    Ok(())
}

pub(super) fn resident_threads(device: Device) -> Outcome<u32> {
    let each = device.get_attribute(DeviceAttribute::MaxThreadsPerMultiprocessor)?;
    Ok((each * device.get_attribute(DeviceAttribute::MultiprocessorCount)?) as u32)
}

pub(super) fn l2_bytes(device: Device) -> Outcome<usize> {
    Ok(device.get_attribute(DeviceAttribute::L2CacheSize)? as usize)
}

fn capability(device: Device) -> Outcome<[u32; 2]> {
    let major = device.get_attribute(DeviceAttribute::ComputeCapabilityMajor)?;
    let minor = device.get_attribute(DeviceAttribute::ComputeCapabilityMinor)?;
    Ok([major as u32, minor as u32])
}

fn describe(number: u32, device: Device) -> Outcome<DeviceInfo> {
    let version = cust::CudaApiVersion::get()?;
    Ok(DeviceInfo {
        number,
        name: device.name()?,
        capability: capability(device)?,
        total_bytes: device.total_memory()? as u64,
        cuda_version: [version.major() as u32, version.minor() as u32],
    })
}
