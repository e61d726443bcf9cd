//! The error log of a module's load.

use crate::support::*;
use cuda::driver::*;
use std::ffi::{CStr, CString};

/// Loads `text` with a log of `room` bytes, and checks that nothing is written past them.
fn load_with_log(text: &str, room: usize) -> (Status, String) {
    let (text, mut buffer) = (CString::new(text).unwrap(), vec![b'#'; room + 1]);
    // The log's size, an optimisation level and the log's buffer.
    let mut options = [6_u32, 7, 5];
    let mut values = [room, 4, buffer.as_mut_ptr().expose_provenance()];
    let (names, places) = (options.as_mut_ptr().cast(), values.as_mut_ptr().cast());
    // SAFETY: the text is a C string, there are three options, and the buffer has that room.
    let status = get(|out| unsafe { cuModuleLoadDataEx(out, text.as_ptr(), 3, names, places) });
    let log = CStr::from_bytes_until_nul(&buffer).unwrap_or_default().to_str().unwrap();
    assert_eq!((buffer[room], values[0]), (b'#', log.len()));
    (status.map(drop), log.to_owned())
}

#[test]
fn a_refused_module_logs_one_line_that_fits() {
    start();
    let text = module("", "sin.approx.f32\n%r1, %r2;");
    let (status, log) = load_with_log(&text, 500);
    assert_eq!(status, Err(Error::INVALID_PTX));
    assert!(log.starts_with("ptx-sim: PTX line ") && !log.contains('\n'), "{log}");
    assert_eq!([8, 1, 0].map(|room| load_with_log(&text, room).1), ["ptx-sim", "", ""]);
    assert_eq!(load_with_log(HEADER, 500), (Ok(()), String::new()));
}

#[test]
fn an_injected_failure_is_logged() {
    let simulator = start().fail_call(1, 222);
    let logged =
        |code| (failure(code), format!("ptx-sim: cuModuleLoadDataEx was told to fail with {code}"));
    assert_eq!(load_with_log(HEADER, 500), logged(222));
    simulator.fail_function("cuModuleLoadDataEx", 221);
    assert_eq!(load_with_log(HEADER, 500), logged(221));
}
