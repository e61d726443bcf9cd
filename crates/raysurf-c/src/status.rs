//! Turns errors and panics into status codes, and keeps the text for the thread that had them.

use crate::float_mode::DefaultFloatMode;
use raysurf::Error;
use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

#[cfg(panic = "abort")]
compile_error!("the C library turns panics into errors, so it needs `panic = \"unwind\"`");

pub type Status = i32;
pub const OK: i32 = 0;
pub const ERROR_NULL_POINTER: i32 = 1;
pub const ERROR_ARGUMENT: i32 = 2;
pub const ERROR_COORDINATE: i32 = 3;
pub const ERROR_INDEX: i32 = 4;
pub const ERROR_FILE: i32 = 5;
pub const ERROR_RESOURCES: i32 = 6;
pub const ERROR_DEVICE: i32 = 7;
pub const ERROR_INTERNAL: i32 = 8;

pub type Result<T = ()> = std::result::Result<T, Failure>;
/// The result of a call to the crate `raysurf`. Its error has a row that can still be shifted.
pub type LibraryResult<T = ()> = std::result::Result<T, Error>;

/// A status other than [`OK`], and its cause.
pub struct Failure {
    status: Status,
    message: String,
}

impl Failure {
    #[cold]
    pub fn new(status: Status, message: std::fmt::Arguments<'_>) -> Self {
        Self { status, message: message.to_string() }
    }

    #[cold]
    fn from_panic(payload: Box<dyn Any + Send>) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Self::new(ERROR_INTERNAL, format_args!("a bug in raysurf stopped the call: {text}"))
    }

    /// Makes this the thread's last error.
    #[cold]
    fn record(self) -> Status {
        let text = CString::new(self.message.replace('\0', " ")).unwrap_or_default();
        // A thread that is ending may have dropped its text already. It still gets the status.
        let _ = LAST_ERROR.try_with(|last| last.replace(text));
        self.status
    }
}

/// Makes an `Err` of a status and a formatted message.
macro_rules! fail {
    ($status:ident, $($message:tt)*) => {
        Err($crate::status::Failure::new($crate::status::$status, format_args!($($message)*)))
    };
}
pub(crate) use fail;

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Coordinate { .. } | Error::Ray { .. } => ERROR_COORDINATE,
            Error::Index { .. }
            | Error::WideIndex { .. }
            | Error::Skip { .. }
            | Error::Volume { .. } => ERROR_INDEX,
            Error::File { .. } => ERROR_FILE,
            Error::OutOfMemory { .. } | Error::BuildOutOfMemory { .. } | Error::Threads { .. } => {
                ERROR_RESOURCES
            }
            Error::CudaNotCompiled
            | Error::NoDevice { .. }
            | Error::DeviceTooOld { .. }
            | Error::OutOfDeviceMemory
            | Error::MemoryLimit { .. }
            | Error::DeviceFailed { .. } => ERROR_DEVICE,
            _ => ERROR_ARGUMENT,
        };
        Self { status, message: error.to_string() }
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Runs the body of an exported function. A call that succeeds allocates nothing here.
#[inline]
pub fn guard(body: impl FnOnce() -> Result) -> Status {
    let _mode = DefaultFloatMode::enter();
    // Only a move changes a handle, and the header says to free the handle if that panics.
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => OK,
        Ok(Err(failure)) => failure.record(),
        Err(payload) => Failure::from_panic(payload).record(),
    }
}

#[unsafe(no_mangle)]
extern "C" fn raysurf_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_error() -> String {
        // SAFETY: the text lasts until this thread's next error.
        unsafe { std::ffi::CStr::from_ptr(raysurf_last_error()) }.to_str().unwrap().into()
    }

    #[test]
    fn a_panic_becomes_the_error_of_its_thread() {
        assert_eq!(guard(|| panic!("plain")), ERROR_INTERNAL);
        assert_eq!(last_error(), "a bug in raysurf stopped the call: plain");
        let other = std::thread::spawn(|| {
            let before = last_error();
            (before, guard(|| std::panic::panic_any(String::from("a\0b"))), last_error())
        });
        let text = "a bug in raysurf stopped the call: a b";
        assert_eq!(other.join().unwrap(), (String::new(), ERROR_INTERNAL, text.into()));
        assert_eq!(guard(|| Ok(())), OK);
        assert!(last_error().ends_with("plain"));
    }
}
