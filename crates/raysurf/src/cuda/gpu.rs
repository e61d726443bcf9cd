//! A device with the kernels loaded, and the rules of its context.

use super::abi::BLOCK;
use super::{discover, stopwatch};
use crate::Error;
use cust::context::{Context, CurrentContext};
use cust::error::{CudaError, CudaResult};
use cust::module::Module;
use cust::stream::Stream;
use cust::sys;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// `cargo xtask ptx` writes this.
const PTX: &str = include_str!("kernels.ptx");

/// The devices in use, by the address of their context, so that the PTX is compiled once for each.
static OPEN: Mutex<Vec<(usize, Weak<Gpu>)>> = Mutex::new(Vec::new());

pub(super) struct Gpu {
    module: ManuallyDrop<Module>,
    /// The primary one, which other libraries in the process share.
    context: Context,
}

/// An [`Error`] that `?` also makes from the driver's. It keeps cust out of the public interface.
pub(crate) struct Failure(pub Error);

pub(super) type Outcome<T = ()> = Result<T, Failure>;

impl From<CudaError> for Failure {
    fn from(error: CudaError) -> Self {
        Self(match error {
            CudaError::OutOfMemory => Error::OutOfDeviceMemory,
            _ => Error::DeviceFailed { reason: format!("{error:?}") },
        })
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

impl Gpu {
    pub fn open(number: u32) -> Outcome<Arc<Self>> {
        let _restore = Restore::current();
        let context = discover::primary_context(number)?;
        let address = context.as_raw().addr();
        let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
        open.retain(|(_, gpu)| gpu.strong_count() > 0);
        if let Some(gpu) =
            open.iter().filter(|entry| entry.0 == address).find_map(|entry| entry.1.upgrade())
        {
            return Ok(gpu);
        }
        let gpu =
            Arc::new(Self { module: ManuallyDrop::new(Module::from_ptx(PTX, &[])?), context });
        open.push((address, Arc::downgrade(&gpu)));
        Ok(gpu)
    }

    /// Makes the context this thread's until the result is dropped. Nearly every call needs that.
    pub fn enter(&self) -> CudaResult<Restore> {
        let restore = Restore::current();
        CurrentContext::set_current(&self.context)?;
        Ok(restore)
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

impl Drop for Gpu {
    fn drop(&mut self) {
        let _entered = self.enter();
        // SAFETY: the module is not used again.
        unsafe { ManuallyDrop::drop(&mut self.module) }
    }
}

/// Gives the thread back the context that it had, which may be another library's or none.
pub(super) struct Restore(sys::CUcontext);

impl Restore {
    fn current() -> Self {
        let mut context = std::ptr::null_mut();
        // SAFETY: the call only writes the handle. If it fails, null stands for no context.
        unsafe { sys::cuCtxGetCurrent(&mut context) };
        Self(context)
    }
}

impl Drop for Restore {
    fn drop(&mut self) {
        // SAFETY: this thread had the handle as its current one, and the driver accepts null.
        unsafe { sys::cuCtxSetCurrent(self.0) };
    }
}

/// Things on a device, which are freed in its context whichever thread drops them.
pub(super) struct OnGpu<T> {
    pub value: ManuallyDrop<T>,
    pub gpu: Arc<Gpu>,
}

impl<T> OnGpu<T> {
    pub fn new(gpu: Arc<Gpu>, value: T) -> Self {
        Self { value: ManuallyDrop::new(value), gpu }
    }
}

impl<T> Drop for OnGpu<T> {
    fn drop(&mut self) {
        let _entered = self.gpu.enter();
        // SAFETY: the value is not used again.
        unsafe { ManuallyDrop::drop(&mut self.value) }
    }
}
