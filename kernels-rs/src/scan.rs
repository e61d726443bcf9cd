//! An exclusive prefix sum. Each warp sums a tile, the tiles' totals are scanned in the same way,
//! and each tile is then offset by the total before it.

use crate::gpu;
use crate::thread::{thread, warp_and_rank};
use raysurf_abi::{Scan, TILE, UNMEASURED, UNSURE, WARP};

kernel! {
    /// Scans within each tile and writes its total, with a warp for each.
    fn scan_tiles(job: Scan) {
        let (tile, rank) = warp_and_rank();
        if tile >= job.count.div_ceil(TILE) {
            return;
        }
        let mut start = tile * TILE;
        let mut total = 0;
        while start < job.count.min((tile + 1) * TILE) {
            let index = start + rank;
            let value = if index < job.count { job.values.get(index) } else { 0 };
            let value = if value == UNSURE { 0 } else { (value & !UNMEASURED).min(job.most) };
            let sum = inclusive_sum(value, rank);
            if index < job.count {
                job.sums.set(index, total + sum - value);
            }
            total += gpu::shuffle(sum, WARP - 1);
            start += WARP;
        }
        if rank == 0 {
            job.totals.set(tile, total);
        }
    }
}

kernel! {
    /// Adds the scanned totals, with a thread for each sum.
    fn offset_tiles(job: Scan) {
        if thread() < job.count {
            *job.sums.at(thread()) += job.totals.get(thread() / TILE);
        }
    }
}

/// Adds to `value` those of the `rank` threads before this one in its warp. The whole warp must call
/// this.
#[inline(always)]
pub unsafe fn inclusive_sum(value: u32, rank: u32) -> u32 {
    let mut sum = value;
    for step in 0..WARP.ilog2() {
        let earlier = gpu::shuffle(sum, gpu::thread_index().wrapping_sub(1 << step));
        sum += if rank >= 1 << step { earlier } else { 0 };
    }
    sum
}
