//! A surface's GPU engine, which is started once at most and may be given up.

use crate::cuda_driver;
use crate::engines::cuda::CudaEngine;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

const WAITING: u8 = 0;
const STARTING: u8 = 1;
const TAKEN: u8 = 2;
const CLOSED: u8 = 3;

#[derive(Default)]
pub(super) struct LazyGpu {
    /// The state is read without a lock, since a fork may leave the child with a lock that nobody
    /// will release.
    state: AtomicU8,
    engine: Mutex<Option<Arc<CudaEngine>>>,
    notice: OnceLock<String>,
}

impl LazyGpu {
    /// Tells whether no GPU has been tried yet.
    pub fn is_waiting(&self) -> bool {
        self.state.load(SeqCst) == WAITING && !cuda_driver::is_inherited()
    }

    /// Tells whether the CPU answers everything from now on.
    pub fn is_closed(&self) -> bool {
        self.state.load(SeqCst) == CLOSED || cuda_driver::is_inherited()
    }

    pub fn engine(&self) -> Option<Arc<CudaEngine>> {
        let is_taken = self.state.load(SeqCst) == TAKEN && !cuda_driver::is_inherited();
        is_taken.then(|| self.engine.lock().unwrap_or_else(PoisonError::into_inner).clone())?
    }

    /// No query can be running, so nothing else holds the engine.
    pub fn engine_mut(&mut self) -> Option<&mut CudaEngine> {
        let engine = self.engine.get_mut().unwrap_or_else(PoisonError::into_inner);
        engine.as_mut().filter(|_| !cuda_driver::is_inherited()).and_then(Arc::get_mut)
    }

    /// Calls `start`, unless another thread has. That thread is not waited for, since the CPU can
    /// answer meanwhile.
    pub fn start(&self, start: impl FnOnce() -> Option<CudaEngine>) {
        if self.state.compare_exchange(WAITING, STARTING, SeqCst, SeqCst).is_ok() {
            let engine = start().map(Arc::new);
            let state = if engine.is_some() { TAKEN } else { CLOSED };
            *self.engine.lock().unwrap_or_else(PoisonError::into_inner) = engine;
            self.state.store(state, SeqCst);
        }
    }

    /// Lets go of the GPU for good, and keeps the first `cause` for the user.
    pub fn give_up(&self, cause: &str) {
        self.notice.get_or_init(|| format!("the CPU answers instead of the GPU: {cause}"));
        self.state.store(CLOSED, SeqCst);
        let engine = self.engine.lock().unwrap_or_else(PoisonError::into_inner).take();
        drop(engine);
    }

    pub fn notice(&self) -> Option<&String> {
        self.notice.get()
    }
}
