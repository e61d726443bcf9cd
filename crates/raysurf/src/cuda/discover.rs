//! Finds the devices, and says why one cannot run the kernels.

use super::driver::{self, Absence, Code, Outcome};
use crate::Error;
use cust::device::{Device, DeviceAttribute};

/// `cargo xtask ptx` writes this.
pub(super) const PTX: &str = include_str!("kernels.ptx");

/// A GPU, as its driver describes it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// CUDA's number for it.
    pub number: u32,
    /// Its model.
    pub name: String,
    /// The major and minor number of its compute capability.
    pub capability: [u32; 2],
    /// Its memory.
    pub total_bytes: u64,
    /// The major and minor number of the newest CUDA that its driver supports.
    pub cuda_version: [u32; 2],
}

/// The GPUs of this machine, of which there is at least one. This starts CUDA.
///
/// # Errors
///
/// [`Error::NoDevice`], which says why there is none.
pub fn devices() -> Result<Vec<DeviceInfo>, Error> {
    find(0)?;
    let count = Device::num_devices().map_err(driver::Failure::from)?;
    (0..count).map(|number| Ok(describe(number, find(number)?)?)).collect()
}

/// The compute capability that the kernels are compiled for. Older GPUs cannot run them.
pub fn least_capability() -> [u32; 2] {
    target_of(PTX).expect("the PTX names its target")
}

fn target_of(ptx: &str) -> Option<[u32; 2]> {
    let target = ptx.lines().find_map(|line| line.trim().strip_prefix(".target sm_"))?;
    let digits = target.split(|letter: char| !letter.is_ascii_digit()).next()?;
    let number: u32 = digits.parse().ok()?;
    Some([number / 10, number % 10])
}

/// Whether the machine or the process simply has no GPU, as against one that does not work.
pub(crate) fn has_no_gpu() -> bool {
    matches!(driver::start(), Err(Absence::Natural(_)))
}

pub(super) fn find(number: u32) -> Outcome<Device> {
    let absent = |reason| Error::NoDevice { number, reason };
    driver::start().map_err(|(Absence::Natural(why) | Absence::Faulty(why))| absent(why))?;
    let count = Device::num_devices().map_err(|error| absent(Code::from(error).to_string()))?;
    if number >= count {
        return Err(absent(format!("the driver has {count}, numbered from 0")).into());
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

#[cfg(test)]
mod tests {
    use super::target_of;

    #[test]
    fn the_least_capability_is_the_target_of_the_ptx() {
        assert_eq!(target_of(".version 6.0\n.target sm_70\n"), Some([7, 0]));
        assert_eq!(target_of("// .target sm_52\n.target sm_75, debug\n"), Some([7, 5]));
        assert_eq!(target_of(".target sm_120a"), Some([12, 0]));
    }
}
