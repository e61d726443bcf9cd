//! A device with the kernels loaded. It is kept for the life of the process, since the driver takes
//! seconds to make a context and compile the PTX.

use super::buffer_cache::BufferCache;
use super::context::{OnGpu, Primary};
use super::discover;
use super::kernels::Kernels;
use super::watchdog::LaunchLimits;
use super::workspace_pool::WorkspacePool;
use crate::Error;
use crate::cuda_driver::{self, Outcome};
use cust::sys::CUdevice;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

static KEPT: Mutex<Vec<(CUdevice, Arc<Gpu>)>> = Mutex::new(Vec::new());

fn kept() -> MutexGuard<'static, Vec<(CUdevice, Arc<Gpu>)>> {
    KEPT.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) struct Gpu {
    pub kernels: Kernels,
    pub limits: LaunchLimits,
    /// Allocations find the cache by its context, for as long as it is held here.
    buffers: Arc<BufferCache>,
    /// All surfaces on the device share these, and their queries take turns.
    pool: OnGpu<Mutex<WorkspacePool>>,
}

/// Lets go of what raysurf keeps on a GPU between surfaces: its context, the kernels and the buffers
/// for queries. They are freed once the surfaces and results that are on it have been dropped too.
/// The memory of results that have been dropped already is freed at once.
pub fn release(number: u32) {
    if cuda_driver::is_inherited() || kept().is_empty() {
        return;
    }
    if let Ok(device) = discover::find(number) {
        for (_, gpu) in kept().extract_if(.., |(handle, _)| *handle == device.as_raw()) {
            gpu.buffers.clear();
        }
    }
}

/// Tells whether some device has been opened, so that most of the cost of starting is paid.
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
        let kernels = Kernels::load(&primary)?;
        let limits = LaunchLimits::of(device)?;
        let buffers = BufferCache::new(&primary, device.total_memory()?);
        let pool = OnGpu::new(&primary, Mutex::default());
        let gpu = Arc::new(Self { kernels, limits, buffers, pool });
        kept.push((device.as_raw(), gpu.clone()));
        Ok(gpu)
    }

    pub fn primary(&self) -> &Arc<Primary> {
        &self.pool.primary
    }

    /// Runs `work` in the device's context.
    pub fn enter<T>(&self, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        let outcome = self.primary().enter().and_then(|_entered| Kernels::with_compiler_log(work));
        if let Err(cuda_driver::Failure(Error::DeviceFailed { .. })) = outcome {
            // Some failures end with the context, which lives until its last holder lets go. A
            // kernel's fault lasts until the process ends, and each later `open` then fails with it.
            // Letting go of the context still gives its memory back to other programs.
            kept().retain(|(_, gpu)| !std::ptr::eq(&**gpu, self));
        }
        outcome
    }

    /// Waits for this thread's turn with the workspaces.
    ///
    /// Until the turn ends, the thread must not wait inside rayon. It could steal another query
    /// there, which would wait for this turn for ever. `Workers::share` is safe.
    pub fn take_turn(&self) -> MutexGuard<'_, WorkspacePool> {
        self.pool.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
