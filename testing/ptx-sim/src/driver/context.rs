//! What a context owns.

use super::tasks::{Queues, Task};
use super::{Error, Handle};
use crate::memory::{Heap, Memory, POISON};
use crate::ptx::Module;
use std::cell::UnsafeCell;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Default)]
pub struct Context {
    pub retains: usize,
    /// The error of a fault, which every later call in the context returns.
    pub sticky: Option<Error>,
    /// A launch keeps the heap as it was when the launch was queued.
    pub heap: Arc<Heap>,
    /// The page-locked allocations, by address.
    pub pinned: BTreeMap<usize, Arc<Pinned>>,
    pub queues: Queues,
    /// The events, each with the work that it was last recorded after.
    pub events: BTreeMap<Handle, Option<Arc<Task>>>,
    /// A module's functions have the handles that follow its own.
    pub modules: BTreeMap<Handle, Arc<LoadedModule>>,
    pub launches: u64,
}

pub struct LoadedModule {
    pub module: Arc<Module>,
    pub variables: Memory,
}

impl Context {
    pub fn device_bytes(&self) -> usize {
        self.heap.values().map(|memory| memory.size()).sum()
    }

    pub fn pinned_bytes(&self) -> usize {
        self.pinned.values().map(|pinned| pinned.size).sum()
    }

    /// The device allocation that holds `address`, and the offset in it.
    pub fn device_memory_at(&self, address: u64) -> Option<(Arc<Memory>, usize)> {
        let (start, memory) = self.heap.range(..=address).next_back()?;
        let offset = (address - start) as usize;
        (offset < memory.size()).then(|| (memory.clone(), offset))
    }

    /// The pinned allocation that holds `address`, and the offset in it.
    pub fn pinned_at(&self, address: usize) -> Option<(Arc<Pinned>, usize)> {
        let (start, pinned) = self.pinned.range(..=address).next_back()?;
        (address - start < pinned.size).then(|| (pinned.clone(), address - start))
    }

    /// How many things the host has yet to free.
    pub fn objects(&self) -> usize {
        let allocations = self.heap.len() + self.pinned.len();
        allocations + self.queues.streams() + self.events.len() + self.modules.len()
    }
}

#[repr(align(4096))]
struct Page(#[expect(dead_code, reason = "it is reached by address")] UnsafeCell<[u8; 4096]>);

/// Page-locked host memory. A pending copy holds a reference to it.
pub struct Pinned {
    pages: Vec<Page>,
    pub size: usize,
}

// SAFETY: the bytes are only reached through raw pointers, whose use the host has to order.
unsafe impl Sync for Pinned {}

impl Pinned {
    pub fn new(size: usize) -> Option<Self> {
        let mut pages = Vec::new();
        let count = size.div_ceil(size_of::<Page>());
        pages.try_reserve_exact(count).ok()?;
        pages.resize_with(count, || Page(UnsafeCell::new([POISON; _])));
        Some(Self { pages, size })
    }

    pub fn start(&self) -> *mut u8 {
        self.pages.as_ptr().cast_mut().cast()
    }
}
