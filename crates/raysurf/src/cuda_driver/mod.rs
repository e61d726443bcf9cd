//! Opens NVIDIA's driver at run time, and reports its failures with its names and texts for them.

mod forward;

use crate::Error;
use cust::error::CudaError;
use cust::sys::CUresult;
use libloading::Library;
use std::cell::Cell;
use std::error::Error as _;
use std::ffi::{CStr, c_char};
use std::fmt;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

const FILE: &str = if cfg!(windows) { "nvcuda.dll" } else { "libcuda.so.1" };

/// The process in which raysurf started CUDA, or 0.
static STARTED_IN: AtomicU32 = AtomicU32::new(0);

thread_local! {
    /// cust turns the codes that it has no name for into `UnknownError`, so they are noted here.
    static LAST_FAILURE: Cell<Code> = const { Cell::new(Code::UNKNOWN) };
}

/// Why CUDA cannot be started.
pub(crate) enum Absence {
    /// There is no driver or no GPU, or the process is a fork. That is nobody's fault.
    Natural(String),
    /// The driver is there, but does not work.
    Faulty(String),
}

/// Opens and initialises the driver. After the first time this costs next to nothing.
pub(crate) fn start() -> Result<(), Absence> {
    if is_inherited() {
        return Err(Absence::Natural(FORKED.to_owned()));
    }
    library().map_err(|reason| Absence::Natural(reason.to_owned()))?;
    STARTED_IN.store(std::process::id(), Relaxed);
    // SAFETY: the call takes no pointer, and may be made at any time.
    match Code::of(unsafe { cust::sys::cuInit(0) }) {
        Code::SUCCESS => Ok(()),
        Code::NO_DEVICE => Err(Absence::Natural(Code::NO_DEVICE.to_string())),
        code => Err(Absence::Faulty(code.to_string())),
    }
}

pub(crate) const FORKED: &str = "this process was forked after its parent started CUDA";

/// Whether this process was forked from one in which raysurf had started CUDA. The driver does not
/// work in such a child.
pub fn is_inherited() -> bool {
    let started_in = STARTED_IN.load(Relaxed);
    started_in != 0 && started_in != std::process::id()
}

fn library() -> Result<&'static Library, &'static str> {
    static LIBRARY: OnceLock<Result<Library, String>> = OnceLock::new();
    let open = || {
        // SAFETY: the driver's initialisers have no preconditions, and it is never unloaded.
        unsafe { Library::new(FILE) }.map_err(|error| {
            let cause = error.source().map_or(error.to_string(), ToString::to_string);
            let cause = cause.lines().next().unwrap_or_default();
            let cause = cause.trim_start_matches(FILE).trim_start_matches(": ");
            format!("NVIDIA's driver {FILE} is missing: {cause}")
        })
    };
    LIBRARY.get_or_init(open).as_ref().map_err(String::as_str)
}

/// The driver's function `name`, or the code with which a call to it should fail.
///
/// # Safety
///
/// `F` is the type of a pointer to that function.
unsafe fn function<F: Copy>(name: &str) -> Result<F, Code> {
    let library = library().map_err(|_| Code::NO_DEVICE)?;
    // SAFETY: the caller names the type, and the library stays loaded for as long as the process.
    unsafe { library.get::<F>(name) }.map(|symbol| *symbol).map_err(|_| Code::NOT_SUPPORTED)
}

/// What a call to the driver returned. It is shown with the driver's name and text for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Code(pub u32);

impl Code {
    pub const SUCCESS: Self = Self(0);
    const OUT_OF_MEMORY: Self = Self(2);
    const NO_DEVICE: Self = Self(100);
    const NOT_SUPPORTED: Self = Self(801);
    const UNKNOWN: Self = Self(999);

    /// The code behind the result of this thread's latest call.
    pub fn of(result: CUresult) -> Self {
        Self(result as u32).or_noted()
    }

    fn or_noted(self) -> Self {
        if self == Self::UNKNOWN { LAST_FAILURE.get() } else { self }
    }

    /// Converts the code to cust's enum. A code that the enum lacks becomes the unknown error, since
    /// transmuting it would be undefined behaviour.
    pub fn for_cust(self) -> CUresult {
        if self != Self::SUCCESS {
            LAST_FAILURE.set(self);
        }
        match self.0 {
            0..=8
            | 34
            | 100..=102
            | 200..=202
            | 205..=224
            | 300..=304
            | 400
            | 401
            | 500
            | 600
            | 700..=705
            | 708..=720
            | 800..=809
            | 900..=911 => {
                // SAFETY: the enum has each of these values, and 32 bits.
                unsafe { std::mem::transmute::<u32, CUresult>(self.0) }
            }
            _ => CUresult::CUDA_ERROR_UNKNOWN,
        }
    }

    /// Tells whether the code means that the driver cannot compile some PTX.
    pub fn is_of_compiler(self) -> bool {
        // These are an invalid image, no binary for the GPU, invalid PTX, a missing compiler, too new
        // a version of PTX, and a disabled compiler.
        matches!(self.0, 200 | 209 | 218 | 221..=223)
    }

    pub fn check(self) -> Outcome {
        if self == Self::SUCCESS { Ok(()) } else { Err(self.into()) }
    }

    /// Tells whether `cuda.h` says that the process must end before it can use CUDA again. Most of
    /// these codes are a kernel's fault, and the kernel may be another library's.
    fn is_fatal(self) -> bool {
        matches!(self.0, 226 | 700 | 702 | 714..=719 | 721 | 810 | 911)
    }

    /// The error for a GPU that could not be opened. An earlier fault is no sign that it is missing.
    pub fn on_opening(self, number: u32, reason: impl FnOnce() -> String) -> Error {
        if self.is_fatal() {
            Failure::from(self).0
        } else {
            Error::NoDevice { number, reason: reason() }
        }
    }

    /// Asks `cuGetErrorName` or `cuGetErrorString` about the code.
    fn description(self, call: &str) -> Option<String> {
        let mut text = std::ptr::null();
        // SAFETY: both calls have this type, and on success point `text` at a static C string.
        unsafe {
            let call: unsafe extern "C" fn(u32, *mut *const c_char) -> u32 = function(call).ok()?;
            let is_known = call(self.0, &raw mut text) == 0 && !text.is_null();
            is_known.then(|| CStr::from_ptr(text).to_string_lossy().into_owned())
        }
    }
}

impl From<CudaError> for Code {
    fn from(error: CudaError) -> Self {
        match error {
            // cust itself refuses a size that overflows, with this error.
            CudaError::InvalidMemoryAllocation => Self::OUT_OF_MEMORY,
            _ => Self(error as u32).or_noted(),
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.description("cuGetErrorName"), self.description("cuGetErrorString")) {
            (Some(name), Some(text)) => write!(formatter, "{name}: {text}"),
            _ => write!(formatter, "CUDA error {}", self.0),
        }
    }
}

/// An [`Error`] that `?` also makes from the driver's. It keeps cust out of `Error`'s interface.
pub(crate) struct Failure(pub Error);

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl From<Code> for Failure {
    fn from(code: Code) -> Self {
        Self(match code {
            Code::OUT_OF_MEMORY => Error::OutOfDeviceMemory,
            _ if code.is_fatal() => Error::DeviceFailed {
                reason: format!("{code}, so CUDA refuses all work until this process ends"),
            },
            _ => Error::DeviceFailed { reason: code.to_string() },
        })
    }
}

impl From<CudaError> for Failure {
    fn from(error: CudaError) -> Self {
        Code::from(error).into()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}
