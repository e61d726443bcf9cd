//! An exclusive prefix sum. Each warp sums a tile, the tiles' totals are scanned in the same way,
//! and each tile is then offset by the total before it.

use crate::abi::{Scan, TILE, UNMEASURED, UNSURE, WARP};
use crate::gpu;
use crate::memory::{thread, warp_and_lane};

kernel! {
    /// Scans within each tile and writes its total, a warp for each.
    fn scan_tiles(job: Scan) {
        let (tile, lane) = warp_and_lane();
        if tile >= job.count.div_ceil(TILE) {
            return;
        }
        let (mut start, mut total) = (tile * TILE, 0);
        while start < job.count.min((tile + 1) * TILE) {
            let index = start + lane;
            let value = if index < job.count { job.values.get(index) } else { 0 };
            let value = if value == UNSURE { 0 } else { (value & !UNMEASURED).min(job.most) };
            let mut sum = value;
            for step in 0..WARP.ilog2() {
                let earlier = gpu::read_lane(sum, lane.wrapping_sub(1 << step) % WARP);
                sum += if lane >= 1 << step { earlier } else { 0 };
            }
            if index < job.count {
                job.sums.set(index, total + sum - value);
            }
            total += gpu::read_lane(sum, WARP - 1);
            start += WARP;
        }
        if lane == 0 {
            job.totals.set(tile, total);
        }
    }
}

kernel! {
    /// Adds the scanned totals, a thread for each sum.
    fn offset_tiles(job: Scan) {
        if thread() < job.count {
            *job.sums.at(thread()) += job.totals.get(thread() / TILE);
        }
    }
}
