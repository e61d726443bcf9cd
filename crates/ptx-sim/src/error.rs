//! The driver's error codes.

use std::ffi::CStr;
use std::num::NonZeroU32;

/// A `CUresult` other than success.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Error(NonZeroU32);

/// A `CUresult`: Rust passes `Ok` as 0, and an error as its code.
pub type Status = Result<(), Error>;

macro_rules! errors {
    ($($name:ident = $code:literal, $text:literal;)*) => {
        impl Error {
            $(#[doc = $text] pub const $name: Self = Self(NonZeroU32::new($code).unwrap());)*

            /// The name and the description of a code.
            pub(crate) fn describe(code: u32) -> Option<[&'static CStr; 2]> {
                let texts = match code {
                    0 => ["CUDA_SUCCESS\0", "no error\0"],
                    $($code => [concat!("CUDA_ERROR_", stringify!($name), "\0"), concat!($text, "\0")],)*
                    _ => return None,
                };
                Some(texts.map(|text| CStr::from_bytes_with_nul(text.as_bytes()).unwrap()))
            }
        }
    };
}

errors! {
    INVALID_VALUE = 1, "invalid argument";
    OUT_OF_MEMORY = 2, "out of memory";
    NOT_INITIALIZED = 3, "the driver is not initialised";
    NO_DEVICE = 100, "no CUDA device was found";
    INVALID_DEVICE = 101, "invalid device";
    INVALID_CONTEXT = 201, "no valid context";
    NO_BINARY_FOR_GPU = 209, "the module is for a newer device";
    INVALID_PTX = 218, "the PTX did not compile";
    INVALID_HANDLE = 400, "invalid handle";
    NOT_FOUND = 500, "no such symbol";
    NOT_READY = 600, "work is still pending";
    ILLEGAL_ADDRESS = 700, "a kernel made an illegal memory access";
    CONTEXT_IS_DESTROYED = 709, "the context is destroyed";
    ILLEGAL_INSTRUCTION = 715, "a kernel ran an illegal instruction";
    MISALIGNED_ADDRESS = 716, "a kernel used a misaligned address";
    LAUNCH_FAILED = 719, "a launch failed";
    NOT_SUPPORTED = 801, "the simulator does not support this";
}

/// An error with its explanation.
#[derive(Debug)]
pub struct Fault {
    pub error: Error,
    pub message: String,
}

impl Error {
    pub(crate) fn because(self, message: impl Into<String>) -> Fault {
        Fault { error: self, message: message.into() }
    }
}
