//! A thread's place in its grid and in its warp.

use crate::gpu;
use raysurf_abi::{BLOCK, Queue, WARP};

/// This thread's number in the grid.
#[inline(always)]
pub unsafe fn thread() -> u32 {
    gpu::block_index() * BLOCK + gpu::thread_index()
}

/// This thread's warp in the grid, and its rank in that.
#[inline(always)]
pub unsafe fn warp_and_rank() -> (u32, u32) {
    (thread() / WARP, gpu::thread_index() % WARP)
}

/// Appends `segment` to a queue that many threads fill.
#[inline(always)]
pub unsafe fn enqueue(queue: Queue, segment: u32) {
    queue.rows.set(gpu::increment(queue.len.at(0)), segment);
}
