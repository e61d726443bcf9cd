//! The one export that a real driver lacks, for `ptx-sim-control`, and the report at exit.

use super::context::Context;
use super::machine::Machine;
use super::{fork, lock, string};
use std::cell::RefCell;
use std::ffi::{CString, c_char};

/// Changes a setting or takes a reading. The reply lasts until the thread's next call, and is null
/// if the name or the value is wrong.
#[unsafe(no_mangle)]
unsafe extern "C" fn ptx_sim_control(name: *const c_char, value: *const c_char) -> *const c_char {
    thread_local!(static REPLY: RefCell<CString> = RefCell::default());
    // SAFETY: the caller passes C strings.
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
    let mut machine = lock(Machine::own());
    match name {
        "usage" => return Some(machine.usage()),
        "totals" => return Some(machine.totals.to_string()),
        "take_counters" => return Some(machine.take_counters().join("\n")),
        "last_fault" => return Some(machine.last_fault.clone()),
        "reset_peak" => machine.peak_device_bytes = machine.total(Context::device_bytes),
        _ => machine.settings.set(name, value)?,
    }
    Some(String::new())
}

impl Machine {
    fn take_counters(&mut self) -> Vec<String> {
        let counters = std::mem::take(&mut self.counters);
        counters.iter().map(|(kernel, counters)| format!("{kernel} {counters}")).collect()
    }

    fn usage(&self) -> String {
        let figures = [
            ("peak_device_bytes", self.peak_device_bytes),
            ("device_bytes", self.total(Context::device_bytes)),
            ("pinned_bytes", self.total(Context::pinned_bytes)),
            ("streams", self.total(|context| context.queues.streams())),
            ("events", self.total(|context| context.events.len())),
            ("modules", self.total(|context| context.modules.len())),
            ("context_retains", self.total(|context| context.retains)),
            ("abandoned", self.abandoned),
        ];
        figures.map(|(name, figure)| format!("{name}={figure}")).join(" ")
    }
}

pub fn arrange_report() {
    unsafe extern "C" {
        safe fn atexit(function: extern "C" fn()) -> i32;
    }

    extern "C" fn report() {
        // The figures are the parent's, and their locks may be held for ever.
        if fork::is_child() {
            return;
        }
        for machine in Machine::all() {
            let mut machine = lock(machine);
            for line in machine.take_counters().into_iter().chain([machine.usage()]) {
                eprintln!("ptx-sim: {line}");
            }
            eprintln!("ptx-sim totals: {}", machine.totals);
        }
    }

    if std::env::var_os("PTX_SIM_REPORT").is_some_and(|value| value == "1") {
        atexit(report);
    }
}
