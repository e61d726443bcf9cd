//! Loads the kernels on one device, and launches them.

use super::context::{OnGpu, Primary};
use super::{discover, stopwatch};
use crate::Error;
use crate::cuda_driver::{Code, Outcome};
use crate::ptx::PTX;
use cust::error::CudaResult;
use cust::module::Module;
use cust::stream::Stream;
use cust::sys::{self, CUjit_option};
use raysurf_abi::BLOCK;
use raysurf_abi::kernels::Kernel;
use std::ffi::{CStr, CString, c_void};
use std::sync::Arc;

pub(crate) struct Kernels {
    module: OnGpu<Module>,
    /// The most threads that the device can hold at once.
    pub resident_threads: u32,
    /// The size of the device's L2 cache.
    pub l2_bytes: usize,
}

impl Kernels {
    /// Has the driver compile the PTX, unless it has the result in its own cache.
    pub fn load(primary: &Arc<Primary>) -> Outcome<Self> {
        let _entered = primary.enter()?;
        let device = discover::find(primary.number)?;
        let resident_threads = discover::resident_threads(device)?;
        let l2_bytes = discover::l2_bytes(device)?;
        Ok(Self {
            module: OnGpu::new(primary, compile(primary.number)?),
            resident_threads,
            l2_bytes,
        })
    }

    /// Queues `kernel`.
    ///
    /// # Safety
    ///
    /// The job's arrays are as `raysurf_abi` describes them when the kernel runs, and live until the
    /// stream has been synchronised.
    pub unsafe fn launch<J>(
        &self,
        stream: &Stream,
        kernel: Kernel<J>,
        mut job: J,
    ) -> CudaResult<()> {
        let (name, threads) = (kernel.name().concat(), kernel.threads(&job));
        // The driver refuses an empty grid.
        if threads == 0 {
            return Ok(());
        }
        let function = self.module.get_function(&name)?;
        // SAFETY: the driver copies `job` before it returns, and the caller answers for the rest.
        stopwatch::time(&name, stream, || unsafe {
            stream.launch(&function, threads.div_ceil(BLOCK), BLOCK, 0, &[(&raw mut job).cast()])
        })
    }
}

fn compile(number: u32) -> Result<Module, Error> {
    Module::from_ptx(PTX, &[]).map_err(|error| {
        let code = Code::from(error);
        code.on_opening(number, || {
            let log = compiler_log().map_or_else(String::new, |log| format!("; {log}"));
            format!("the driver cannot compile the kernels: {code}{log}")
        })
    })
}

/// Returns the errors of the driver's compiler in one line. cust cannot ask for them, so the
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
        let options = options.as_mut_ptr();
        let values = values.as_mut_ptr();
        let result = sys::cuModuleLoadDataEx(&mut module, ptx.as_ptr().cast(), 2, options, values);
        if Code::of(result) == Code::SUCCESS {
            sys::cuModuleUnload(module);
        }
    }
    let log = CStr::from_bytes_until_nul(&log).ok()?.to_string_lossy();
    Some(log.split_whitespace().collect::<Vec<_>>().join(" ")).filter(|log| !log.is_empty())
}
