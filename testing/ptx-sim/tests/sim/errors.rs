//! The names and texts of error codes.

use crate::support::*;
use cuda::driver::*;
use std::ffi::CStr;

#[test]
fn codes_have_the_drivers_names_and_a_text() {
    // SAFETY: the driver gives static C strings.
    let read = |text| unsafe { CStr::from_ptr(text) }.to_str().unwrap();
    for (code, name) in [
        (2, "OUT_OF_MEMORY"),
        (3, "NOT_INITIALIZED"),
        (34, "STUB_LIBRARY"),
        (35, "INSUFFICIENT_DRIVER"),
        (46, "DEVICE_UNAVAILABLE"),
        (100, "NO_DEVICE"),
        (214, "ECC_UNCORRECTABLE"),
        (218, "INVALID_PTX"),
        (221, "JIT_COMPILER_NOT_FOUND"),
        (222, "UNSUPPORTED_PTX_VERSION"),
        (223, "JIT_COMPILATION_DISABLED"),
        (226, "CONTAINED"),
        (700, "ILLEGAL_ADDRESS"),
        (702, "LAUNCH_TIMEOUT"),
        (719, "LAUNCH_FAILED"),
        (803, "SYSTEM_DRIVER_MISMATCH"),
        (804, "COMPAT_NOT_SUPPORTED_ON_DEVICE"),
        (999, "UNKNOWN"),
    ] {
        assert_eq!(
            read(get(|out| cuGetErrorName(code, out)).unwrap()),
            format!("CUDA_ERROR_{name}")
        );
        assert_ne!(read(get(|out| cuGetErrorString(code, out)).unwrap()), "");
    }
    assert_eq!(get(|out| cuGetErrorName(12_345, out)), Err(Error::INVALID_VALUE));
}
