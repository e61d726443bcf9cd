//! Requests whose rows and results are in a GPU's memory.

mod address;
mod input;
mod request;
mod results;
mod run;
mod through_host;

pub(crate) use address::device_of;
pub use input::{DevicePoints, DeviceSegments};
pub(crate) use request::{DeviceOutput, DeviceRequest, DeviceRows, expect_device};
pub use results::{DeviceArray, DeviceHits};
