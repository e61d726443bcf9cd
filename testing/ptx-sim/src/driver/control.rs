//! The one export that a real driver lacks, for `ptx-sim-control`.

use super::machine::Machine;
use super::{lock, string};
use ptx_sim_control::Reading;
use std::cell::RefCell;
use std::ffi::{CString, c_char};

/// Changes a setting or takes a reading. The reply lasts until the thread's next call, and is null
/// if the name or the value is wrong.
///
/// # Safety
///
/// `name` and `value` must each be null or a C string that lasts for the call.
#[unsafe(no_mangle)]
unsafe extern "C" fn ptx_sim_control(name: *const c_char, value: *const c_char) -> *const c_char {
    thread_local!(static REPLY: RefCell<CString> = RefCell::default());
    // SAFETY: `name` and `value` are null or C strings that last for this call, and neither is kept
    // after it.
    let request = unsafe { string(name).ok().zip(string(value).ok()) };
    let reply = request.and_then(|(name, value)| CString::new(answer(name, value)?).ok());
    reply.map_or(std::ptr::null(), |reply| {
        REPLY.set(reply);
        REPLY.with_borrow(|reply| reply.as_ptr())
    })
}

fn answer(name: &str, value: &str) -> Option<String> {
    if name == "isolate" {
        Machine::isolate();
        return Some(String::new());
    }
    let mut machine = lock(Machine::of_thread());
    match name {
        "usage" => return Some(machine.usage()),
        "totals" => return Some(machine.totals.to_line()),
        "take_counters" => return Some(machine.take_counters().join("\n")),
        "last_fault" => return Some(machine.last_fault.clone()),
        "reset_peak" => machine.peak_device_bytes = machine.device_bytes(),
        _ => machine.settings.set(name, value)?,
    }
    Some(String::new())
}
