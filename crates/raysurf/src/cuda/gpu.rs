//! A device with the kernels loaded. It is kept for the life of the process, since the driver takes
//! seconds to make a context and compile the PTX.

use super::abi::BLOCK;
use super::context::{OnGpu, Primary};
use super::discover::{self, PTX};
use super::driver::{self, Code, Outcome};
use super::slots::Slots;
use super::stopwatch;
use crate::Error;
use cust::error::CudaResult;
use cust::module::Module;
use cust::stream::Stream;
use cust::sys::{self, CUdevice, CUjit_option};
use std::ffi::{CStr, CString, c_void};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

static KEPT: Mutex<Vec<(CUdevice, Arc<Gpu>)>> = Mutex::new(Vec::new());

fn kept() -> MutexGuard<'static, Vec<(CUdevice, Arc<Gpu>)>> {
    KEPT.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) struct Gpu {
    module: OnGpu<Module>,
    /// All surfaces on the device share these, and their queries take turns.
    slots: OnGpu<Mutex<Slots>>,
}

/// Lets go of what raysurf keeps on a GPU between surfaces: its context, the kernels and the buffers
/// for queries. They are freed once the surfaces and results that are on it have been dropped too.
pub fn release(number: u32) {
    if driver::is_inherited() || kept().is_empty() {
        return;
    }
    if let Ok(device) = discover::find(number) {
        kept().retain(|(handle, _)| *handle != device.as_raw());
    }
}

/// Whether some device has been opened, so that most of the cost of starting is paid.
pub(crate) fn is_any_open() -> bool {
    // The lock may be held for seconds by a thread that opens one, or for ever after a fork.
    KEPT.try_lock().is_ok_and(|kept| !kept.is_empty())
}

impl Gpu {
    pub fn open(number: u32) -> Outcome<Arc<Self>> {
        let device = discover::find(number)?;
        let mut kept = kept();
        if let Some((_, gpu)) = kept.iter().find(|(handle, _)| *handle == device.as_raw()) {
            return Ok(gpu.clone());
        }
        discover::check_capability(device)?;
        let primary = Primary::retain(number)?;
        let _entered = primary.enter()?;
        let module = OnGpu::new(&primary, load_kernels(number)?);
        let gpu = Arc::new(Self { module, slots: OnGpu::new(&primary, Mutex::default()) });
        kept.push((device.as_raw(), gpu.clone()));
        Ok(gpu)
    }

    pub fn primary(&self) -> &Arc<Primary> {
        &self.module.primary
    }

    /// Runs `work` in the device's context.
    pub fn enter<T>(&self, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        let outcome = self.primary().enter().and_then(|_entered| work());
        if let Err(driver::Failure(Error::DeviceFailed { .. })) = outcome {
            // A failed kernel spoils the context until its last holder lets go.
            kept().retain(|(_, gpu)| !std::ptr::eq(&**gpu, self));
        }
        outcome
    }

    /// Waits for this thread's turn with the slots.
    ///
    /// Until the turn ends, the thread must not wait inside rayon. It could steal another query
    /// there, which would wait for this turn for ever. `Workers::share` is safe.
    pub fn take_turn(&self) -> MutexGuard<'_, Slots> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Queues `kernel` with at least `threads` threads.
    ///
    /// # Safety
    ///
    /// `job` is the kernel's own struct. Its arrays are as `abi` describes them when the kernel
    /// runs, and live until the stream has been synchronised.
    pub unsafe fn launch<J>(
        &self,
        stream: &Stream,
        kernel: &str,
        threads: u32,
        mut job: J,
    ) -> CudaResult<()> {
        // The driver refuses an empty grid.
        if threads == 0 {
            return Ok(());
        }
        let function = self.module.get_function(kernel)?;
        // SAFETY: the driver copies `job` before it returns, and the caller answers for the rest.
        stopwatch::lap(kernel, stream, || unsafe {
            stream.launch(&function, threads.div_ceil(BLOCK), BLOCK, 0, &[(&raw mut job).cast()])
        })
    }
}

fn load_kernels(number: u32) -> Result<Module, Error> {
    Module::from_ptx(PTX, &[]).map_err(|error| {
        let mut reason = format!("the driver cannot compile the kernels: {}", Code::from(error));
        if let Some(log) = compiler_log() {
            reason = format!("{reason}; {log}");
        }
        Error::NoDevice { number, reason }
    })
}

/// What the driver's compiler has against the PTX, in one line. cust cannot ask for that, so the
/// module is loaded a second time.
fn compiler_log() -> Option<String> {
    let ptx = CString::new(PTX).ok()?;
    let mut log = [0u8; 1024];
    let mut options =
        [CUjit_option::CU_JIT_ERROR_LOG_BUFFER, CUjit_option::CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES];
    let mut values: [*mut c_void; 2] =
        [log.as_mut_ptr().cast(), std::ptr::without_provenance_mut(log.len() - 1)];
    let mut module = std::ptr::null_mut();
    // SAFETY: there are two options with their values, the log has the size given, and only a
    // module that did load is unloaded.
    unsafe {
        let (options, values) = (options.as_mut_ptr(), values.as_mut_ptr());
        let result = sys::cuModuleLoadDataEx(&mut module, ptx.as_ptr().cast(), 2, options, values);
        if Code::of(result) == Code::SUCCESS {
            sys::cuModuleUnload(module);
        }
    }
    let log = CStr::from_bytes_until_nul(&log).ok()?.to_string_lossy();
    Some(log.split_whitespace().collect::<Vec<_>>().join(" ")).filter(|log| !log.is_empty())
}
