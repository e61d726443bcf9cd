//! Launches the kernels on one device, and loads each when it is first needed.

use super::context::{OnGpu, Primary};
use super::{discover, stopwatch};
use crate::cuda_driver::{Code, Failure, Outcome};
use crate::{Error, ptx};
use cust::error::{CudaError, CudaResult};
use cust::module::Module;
use cust::stream::Stream;
use cust::sys::{self, CUjit_option};
use raysurf_abi::BLOCK;
use raysurf_abi::kernels::{self, Kernel};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_void};
use std::sync::{Arc, Mutex, PoisonError};

thread_local! {
    /// The compiler's refusal that failed this thread's launch. cust's error has no room for a log.
    static REFUSAL: Cell<Option<Error>> = const { Cell::new(None) };
}

pub(crate) struct Kernels {
    /// Each kernel that has been launched has a module, under the kernel's name. Only a thread that
    /// has entered the context takes the lock, so a forked child never waits for it.
    modules: OnGpu<Mutex<BTreeMap<String, Arc<Module>>>>,
    /// The most threads that the device can hold at once.
    pub resident_threads: u32,
    /// The size of the device's L2 cache.
    pub l2_bytes: usize,
}

impl Kernels {
    /// Loads a build's first kernel, so that a driver that cannot compile PTX is refused at once.
    pub fn load(primary: &Arc<Primary>) -> Outcome<Self> {
        let _entered = primary.enter()?;
        let device = discover::find(primary.number)?;
        let resident_threads = discover::resident_threads(device)?;
        let l2_bytes = discover::l2_bytes(device)?;
        let name = kernels::pack_triangles.name().concat();
        let module = compile(&name).map_err(|error| refusal(primary.number, &name, error))?;
        let modules = Mutex::new(BTreeMap::from([(name, module)]));
        Ok(Self { modules: OnGpu::new(primary, modules), resident_threads, l2_bytes })
    }

    /// Runs `work`. If that fails because a kernel does not compile, the error has the compiler's log.
    pub fn with_compiler_log<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        let outcome = work();
        let refusal = REFUSAL.try_with(Cell::take).ok().flatten();
        outcome.map_err(|failure| refusal.map_or(failure, Failure))
    }

    /// Returns the module of the kernel with this `name`, and compiles it if it is the first use.
    fn module(&self, name: &str) -> CudaResult<Arc<Module>> {
        let mut modules = self.modules.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(module) = modules.get(name) {
            return Ok(module.clone());
        }
        let module = compile(name).inspect_err(|&error| {
            // A load also fails for a lack of memory, or for the fault of an earlier kernel.
            if Code::from(error).is_of_compiler() {
                let refusal = refusal(self.modules.primary.number, name, error);
                let _ = REFUSAL.try_with(|noted| noted.set(Some(refusal)));
            }
        })?;
        modules.insert(name.to_owned(), module.clone());
        Ok(module)
    }

    /// Queues `kernel`. Its first launch waits for the driver to compile it.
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
        let module = self.module(&name)?;
        let function = module.get_function(&name)?;
        // SAFETY: the driver copies `job` before it returns, and the caller answers for the rest.
        stopwatch::time(&name, stream, || unsafe {
            stream.launch(&function, threads.div_ceil(BLOCK), BLOCK, 0, &[(&raw mut job).cast()])
        })
    }
}

/// Has the driver compile one kernel, unless the driver has the result in its own cache.
fn compile(kernel: &str) -> CudaResult<Arc<Module>> {
    Module::from_ptx(ptx::module(kernel).ok_or(CudaError::NotFound)?, &[]).map(Arc::new)
}

fn refusal(number: u32, kernel: &str, error: CudaError) -> Error {
    let code = Code::from(error);
    code.on_opening(number, || {
        let log =
            compiler_log(kernel).map_or_else(String::new, |log| format!("; in {kernel}: {log}"));
        format!("the driver cannot compile the kernels: {code}{log}")
    })
}

/// Returns the errors of the driver's compiler in one line. cust cannot ask for them, so the
/// module is loaded a second time.
fn compiler_log(kernel: &str) -> Option<String> {
    let ptx = CString::new(ptx::module(kernel)?).ok()?;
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
