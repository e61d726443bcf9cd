//! The workspaces of a device. They are kept between queries and shared by all surfaces, since
//! allocating takes the driver longer than many a query.

use super::buffer_cache::idle_bytes;
use super::sizes::{MemoryUse, Sizes};
use super::workspace::Workspace;
use crate::Error;
use crate::cuda_driver::Outcome;

/// Workspaces are made for at least this many rows, so that small batches do not make them anew.
const LEAST_CAPACITY: usize = 1 << 10;

#[derive(Default)]
pub(super) struct WorkspacePool {
    made: Vec<Workspace>,
    /// All of them have these sizes.
    sizes: Sizes,
}

/// The workspaces of one query. When this is dropped, even after an error, none has work left.
pub(super) struct Lease<'a> {
    pool: &'a mut WorkspacePool,
    /// The query may use this many workspaces.
    pub count: usize,
    /// The most rows that each can take.
    pub chunk_len: usize,
}

impl WorkspacePool {
    /// Lends up to `count` workspaces for chunks of up to `wanted` rows, which is not 0. Whatever has
    /// to be allocated for them keeps within `budget` and the device's free memory.
    pub fn lease(
        &mut self,
        memory_use: MemoryUse,
        count: usize,
        wanted: usize,
        budget: usize,
    ) -> Outcome<Lease<'_>> {
        let memory_use = memory_use.within_memory(wanted, budget / count);
        let (mut count, mut chunk_len) = fit(memory_use, count, wanted, budget)?;
        if self.made.is_empty() || self.sizes.union(memory_use.sizes(chunk_len)) != self.sizes {
            self.made.clear();
            let budget = budget.min(free_bytes()?);
            let memory_use = memory_use.within_memory(wanted, budget / count);
            let roomy = wanted.next_power_of_two().max(LEAST_CAPACITY);
            let capacity;
            (count, capacity) = fit(memory_use, count, roomy, budget)?;
            chunk_len = chunk_len.min(capacity);
            // Room is kept for earlier queries, so that two queries that alternate do not allocate
            // each time.
            let both = self.sizes.union(memory_use.sizes(capacity));
            let fits = count * both.device_bytes() <= budget;
            self.sizes = if fits { both } else { memory_use.sizes(capacity) };
        } else if count > self.made.len() {
            let available = budget.min(free_bytes()? + self.bytes());
            count = count.min(available / self.sizes.device_bytes()).max(self.made.len());
        }
        Ok(Lease { pool: self, count, chunk_len })
    }

    /// The memory that the workspaces take on the device.
    pub fn bytes(&self) -> usize {
        self.made.len() * self.sizes.device_bytes()
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }
}

impl Lease<'_> {
    /// The workspace `index`, which is below the count. A query first asks for them in order.
    pub fn workspace(&mut self, index: usize) -> Outcome<&mut Workspace> {
        if index == self.pool.made.len() {
            self.pool.made.push(Workspace::new(self.pool.sizes)?);
        }
        Ok(&mut self.pool.made[index])
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        if self.pool.made.iter_mut().any(|workspace| workspace.is_busy && workspace.wait().is_err())
        {
            self.pool.clear();
        }
    }
}

/// How many workspaces fit in `bytes`, up to `count`, and the length of their chunks.
fn fit(
    memory_use: MemoryUse,
    count: usize,
    wanted: usize,
    bytes: usize,
) -> Result<(usize, usize), Error> {
    let mut choices =
        (1..=count).rev().map(|count| (count, memory_use.longest(wanted, bytes / count)));
    choices.find(|&(_, rows)| rows > 0).ok_or(Error::OutOfDeviceMemory)
}

/// The least memory in which every query can run, a row at a time.
pub(super) fn least_bytes() -> usize {
    MemoryUse::greatest(false)
        .map(|memory_use| memory_use.sizes(1).device_bytes())
        .into_iter()
        .fold(0, usize::max)
}

/// The device memory that may be used, if that is `needed` at least.
pub(super) fn allowance(limit: Option<u64>, needed: usize) -> Outcome<usize> {
    let limit = limit.unwrap_or(u64::MAX);
    let free = free_bytes()?;
    if limit < needed as u64 {
        Err(Error::MemoryLimit { limit, needed: needed as u64 }.into())
    } else if free < needed {
        Err(Error::OutOfDeviceMemory.into())
    } else {
        Ok(limit.min(free as u64) as usize)
    }
}

/// The share of the free memory that raysurf may take. The rest is for the driver's rounding, and for
/// other programs. Buffers that only wait for reuse count as free.
pub(super) fn free_bytes() -> Outcome<usize> {
    let (free, _) = cust::memory::mem_get_info()?;
    let free = free + idle_bytes();
    Ok(free - free / 4)
}
