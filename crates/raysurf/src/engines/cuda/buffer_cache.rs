//! Keeps the memory of dropped results and of short-lived buffers for later calls, since allocating
//! and freeing take the driver longer than many a query.
//!
//! # Why reuse is safe
//!
//! A buffer comes back only when its last owner drops it, so no new work can name it. Work that was
//! queued before may still be pending, on a stream of the user or of another library. Every such stream
//! belongs to the primary context. So a buffer is lent again only after a `cuCtxSynchronize` that began
//! after the buffer came back. One such wait serves all buffers that came back before it.

use super::context::{self, OnGpu, Primary};
use crate::cuda_driver::{self, Outcome};
use cust::context::CurrentContext;
use cust::error::{CudaError, CudaResult};
use cust::memory::DeviceBuffer;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

/// A cache holds at most one part in this many of its device's memory.
const SHARE_OF_MEMORY: usize = 16;
const MOST_BUFFERS: usize = 64;

/// The caches of the open devices, each with the address of its context.
static CACHES: Mutex<Vec<(usize, Weak<BufferCache>)>> = Mutex::new(Vec::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

type Bytes = OnGpu<DeviceBuffer<u8>>;

pub(super) struct BufferCache {
    idle: Mutex<IdleBuffers>,
    most_bytes: usize,
}

#[derive(Default)]
struct IdleBuffers {
    /// The oldest buffer comes first. Each has the value that `returns` had once it was back.
    buffers: VecDeque<(u64, Bytes)>,
    /// This counts the buffers that have come back.
    returns: u64,
    /// No work is pending on the buffers that came back up to this count.
    waited_for: u64,
}

impl IdleBuffers {
    fn bytes(&self) -> usize {
        self.buffers.iter().map(|(_, buffer)| buffer.len()).sum()
    }
}

impl BufferCache {
    pub fn new(primary: &Primary, device_bytes: usize) -> Arc<Self> {
        let most_bytes = device_bytes / SHARE_OF_MEMORY;
        let cache = Arc::new(Self { idle: Mutex::default(), most_bytes });
        let mut caches = lock(&CACHES);
        caches.retain(|(_, cache)| cache.strong_count() > 0);
        caches.push((primary.handle().addr(), Arc::downgrade(&cache)));
        cache
    }

    /// The caches of the current context, oldest first. There are several only if a device was released
    /// and opened again while a surface was on it.
    fn of_current_context() -> Vec<Arc<Self>> {
        let current = context::current().addr();
        let caches = lock(&CACHES);
        let matching = caches.iter().filter(|(context, _)| *context == current);
        matching.filter_map(|(_, cache)| cache.upgrade()).collect()
    }

    /// Frees the idle buffers, and returns how many there were.
    pub fn clear(&self) -> usize {
        let buffers = std::mem::take(&mut lock(&self.idle).buffers);
        buffers.len()
    }

    /// Lends the smallest buffer that has from `bytes` to twice as many. The context must be current.
    fn take(&self, bytes: usize) -> CudaResult<Option<Bytes>> {
        let mut idle = lock(&self.idle);
        let sizes = idle.buffers.iter().map(|(_, buffer)| buffer.len()).zip(0..);
        let best = sizes.filter(|&(size, _)| bytes <= size && size / 2 <= bytes).min();
        let Some((returned, buffer)) = best.and_then(|(_, index)| idle.buffers.remove(index))
        else {
            return Ok(None);
        };
        if returned > idle.waited_for {
            let returns = idle.returns;
            drop(idle);
            CurrentContext::synchronize()?;
            let mut idle = lock(&self.idle);
            idle.waited_for = idle.waited_for.max(returns);
        }
        Ok(Some(buffer))
    }

    /// Takes a buffer back, and frees the oldest ones if there is no room for all.
    fn put(&self, buffer: Bytes) {
        if buffer.len() > self.most_bytes {
            return;
        }
        let mut idle = lock(&self.idle);
        idle.returns += 1;
        let returned = idle.returns;
        idle.buffers.push_back((returned, buffer));
        while idle.buffers.len() > MOST_BUFFERS || idle.bytes() > self.most_bytes {
            idle.buffers.pop_front();
        }
    }
}

/// The bytes that are idle in the current context. [`allocate`] frees them if it has to.
pub(super) fn idle_bytes() -> usize {
    BufferCache::of_current_context().iter().map(|cache| lock(&cache.idle).bytes()).sum()
}

/// Allocates in the current context. If memory is short, it frees the idle buffers and tries again.
pub(super) fn allocate(bytes: usize) -> CudaResult<DeviceBuffer<u8>> {
    // SAFETY: the host cannot reach the bytes, and any copy of them is a valid `u8`.
    let attempt = || unsafe { DeviceBuffer::uninitialized(bytes) };
    let free_idle =
        || BufferCache::of_current_context().iter().map(|cache| cache.clear()).sum::<usize>();
    match attempt() {
        Err(CudaError::OutOfMemory) if free_idle() > 0 => attempt(),
        outcome => outcome,
    }
}

/// Device memory that goes back to its cache when it is dropped, on any thread.
pub(super) struct CachedBuffer {
    /// This is `None` only while the buffer is dropped.
    bytes: Option<Bytes>,
    cache: Weak<BufferCache>,
}

impl CachedBuffer {
    /// Gets `bytes` or more, on which no work is pending. A device that is not open has no cache.
    pub fn new(primary: &Arc<Primary>, bytes: usize) -> Outcome<Self> {
        let _entered = primary.enter()?;
        let cache = BufferCache::of_current_context().pop();
        let cache = cache.filter(|cache| (1..=cache.most_bytes).contains(&bytes));
        let bytes = match &cache {
            None => OnGpu::new(primary, allocate(bytes)?),
            Some(cache) => match cache.take(bytes)? {
                Some(buffer) => buffer,
                None => OnGpu::new(primary, allocate(with_headroom(bytes))?),
            },
        };
        Ok(Self {
            bytes: Some(bytes),
            cache: cache.as_ref().map_or_else(Weak::new, Arc::downgrade),
        })
    }

    pub fn address(&self) -> u64 {
        self.bytes.as_ref().map_or(0, |bytes| bytes.as_device_ptr().as_raw())
    }
}

impl Drop for CachedBuffer {
    fn drop(&mut self) {
        // In a forked child, a thread that no longer exists may hold the cache's lock.
        if !cuda_driver::is_inherited()
            && let (Some(cache), Some(bytes)) = (self.cache.upgrade(), self.bytes.take())
        {
            cache.put(bytes);
        }
    }
}

/// Rounds up by at most an eighth, so that a buffer also serves a later call with a few more hits.
fn with_headroom(bytes: usize) -> usize {
    bytes.next_multiple_of(1 << bytes.ilog2().saturating_sub(3))
}
