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
    STUB_LIBRARY = 34, "the loaded driver is only a stub";
    // `cuda.h` lacks this code. The name is after the runtime API's error of the same number.
    INSUFFICIENT_DRIVER = 35, "the driver is too old";
    DEVICE_UNAVAILABLE = 46, "the device is busy or unavailable";
    NO_DEVICE = 100, "no CUDA device was found";
    INVALID_DEVICE = 101, "invalid device";
    INVALID_CONTEXT = 201, "no valid context";
    NO_BINARY_FOR_GPU = 209, "the module is for a newer device";
    ECC_UNCORRECTABLE = 214, "the device's memory has an error that ECC cannot correct";
    INVALID_PTX = 218, "the PTX did not compile";
    JIT_COMPILER_NOT_FOUND = 221, "the library that compiles PTX was not found";
    UNSUPPORTED_PTX_VERSION = 222, "the PTX is too new for this driver";
    JIT_COMPILATION_DISABLED = 223, "compiling PTX is turned off";
    CONTAINED = 226, "the device contained an error, and the process must restart to use it";
    INVALID_HANDLE = 400, "invalid handle";
    NOT_FOUND = 500, "no such symbol";
    NOT_READY = 600, "work is still pending";
    ILLEGAL_ADDRESS = 700, "a kernel made an illegal memory access";
    LAUNCH_OUT_OF_RESOURCES = 701, "a launch asked for more than the device has";
    LAUNCH_TIMEOUT = 702, "a kernel ran past its time limit";
    CONTEXT_IS_DESTROYED = 709, "the context is destroyed";
    ILLEGAL_INSTRUCTION = 715, "a kernel ran an illegal instruction";
    MISALIGNED_ADDRESS = 716, "a kernel used a misaligned address";
    INVALID_ADDRESS_SPACE = 717, "a kernel used an address of the wrong state space";
    LAUNCH_FAILED = 719, "a launch failed";
    NOT_SUPPORTED = 801, "the simulator does not support this";
    SYSTEM_DRIVER_MISMATCH = 803, "the CUDA driver does not match the display driver";
    COMPAT_NOT_SUPPORTED_ON_DEVICE = 804, "the device does not support forward compatibility";
    UNKNOWN = 999, "an unknown error";
}

/// An error with its explanation.
#[derive(Debug)]
pub struct Fault {
    pub error: Error,
    pub message: String,
}

impl Error {
    /// The error with any code, known or not. `None` for 0, which is success.
    pub fn from_code(code: u32) -> Option<Self> {
        NonZeroU32::new(code).map(Self)
    }

    /// Its `CUresult`.
    pub fn code(self) -> u32 {
        self.0.get()
    }

    /// Whether `cuda.h` says that the process must end before it can use CUDA again.
    pub(crate) fn is_fatal(self) -> bool {
        matches!(self.code(), 226 | 700 | 702 | 714..=719 | 721 | 810 | 911)
    }

    pub(crate) fn because(self, message: impl Into<String>) -> Fault {
        Fault { error: self, message: message.into() }
    }
}
