//! Finds the simulator's control function in the process.

use std::ffi::c_void;

/// The address of `ptx_sim_control`, or null.
#[cfg(unix)]
pub fn control_symbol() -> *mut c_void {
    // SAFETY: the name is a C string, and each handle below is the default or an open library.
    let look_in = |library| unsafe { libc::dlsym(library, c"ptx_sim_control".as_ptr()) };
    // A linked simulator comes first: it is the one that the process's driver calls reach.
    let linked = look_in(libc::RTLD_DEFAULT);
    if !linked.is_null() {
        return linked;
    }
    // SAFETY: the name is a C string, and a CUDA driver may be loaded at any time. It is never
    // closed, so its symbols stay valid.
    let driver =
        unsafe { libc::dlopen(c"libcuda.so.1".as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL) };
    if driver.is_null() { std::ptr::null_mut() } else { look_in(driver) }
}

/// The simulator runs only on Unix.
#[cfg(not(unix))]
pub fn control_symbol() -> *mut c_void {
    std::ptr::null_mut()
}
