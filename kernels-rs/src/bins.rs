//! Orders segments by the bin that their start is in, with one counting pass that is not stable.
//!
//! Segments that follow each other then read the same part of a tree, which stays in the cache.

use crate::gpu;
use crate::sort::digit_starts;
use crate::thread::warp_and_rank;
use glam::Vec2;
use raysurf_abi::{Array, BIN_TILE, BINS, BLOCK, BinGrid, BinSegments, Coordinates, WARP};

kernel! {
    /// Gives each segment a bin and a rank, and each tile room in every bin, with a block for each tile.
    fn count_bins(job: BinSegments) {
        // Every warp looks at the same sample, so all blocks agree.
        if job.is_forced == 0 && !is_worth_binning(&job) {
            return;
        }
        let counters = Array::starting_at(gpu::shared_words());
        let bins = [gpu::thread_index(), gpu::thread_index() + BLOCK];
        bins.iter().for_each(|&bin| counters.set(bin, 0));
        gpu::sync_block();
        for_tile(&job, |segment| {
            let Vec2 { x, y } = position(&job.grid, job.ends, 2 * segment);
            let [last_x, last_y] = job.grid.last;
            let bin = gpu::floor(y).min(last_y) * (last_x + 1) + gpu::floor(x).min(last_x);
            job.ranks.set(segment, gpu::increment(counters.at(bin)) * BINS + bin);
        });
        gpu::sync_block();
        for bin in bins {
            let offset = gpu::add(job.totals.at(bin), counters.get(bin));
            job.offsets.set(gpu::block_index() * BINS + bin, offset);
        }
    }
}

kernel! {
    /// Writes the order, with a block for each tile. Segments that were not counted keep their places.
    fn fill_bins(job: BinSegments) {
        let (bin_starts, counted) = digit_starts(job.totals);
        if counted == 0 {
            return for_tile(&job, |segment| job.order.set(segment, segment));
        }
        let starts = Array::starting_at(gpu::shared_words());
        for (bin, start) in bin_starts {
            starts.set(bin, start + job.offsets.get(gpu::block_index() * BINS + bin));
        }
        gpu::sync_block();
        for_tile(&job, |segment| {
            let ranked = job.ranks.get(segment);
            job.order.set(starts.get(ranked % BINS) + ranked / BINS, segment);
        });
    }
}

/// Visits this thread's share of its block's segments.
#[inline(always)]
unsafe fn for_tile(job: &BinSegments, visit: impl Fn(u32)) {
    let start = gpu::block_index() * BIN_TILE;
    let mut segment = start + gpu::thread_index();
    while segment < job.count.min(start + BIN_TILE) {
        visit(segment);
        segment = gpu::opaque(segment + BLOCK);
    }
}

/// Tells whether most segments of a sample end near their start, and far from the next segment's start.
/// Segments that cross many bins gain nothing from them, and nor do those that are in order already.
/// The whole warp must call this.
#[inline(always)]
unsafe fn is_worth_binning(job: &BinSegments) -> bool {
    let segment = job.count / WARP * warp_and_rank().1;
    let start = position(&job.grid, job.ends, 2 * segment);
    let is_near = |point| {
        let offset = (position(&job.grid, job.ends, point) - start).abs();
        (offset.x <= 1.0) & (offset.y <= 1.0)
    };
    let gains = is_near(2 * segment + 1) & !is_near(2 * (segment + 1).min(job.count - 1));
    gpu::ballot(gpu::opaque(gains.into())).count_ones() > WARP / 2
}

/// The place of a point of `ends` on the grid, in bins. Points in f32 need no f64.
#[inline(always)]
unsafe fn position(grid: &BinGrid, ends: Coordinates, point: u32) -> Vec2 {
    let [x, y] = [3 * point + grid.axes[0], 3 * point + grid.axes[1]];
    let offset = if ends.are_double != 0 {
        let numbers = ends.numbers.cast::<f64>();
        Vec2::new(
            (numbers.get(x) - grid.origin[0]) as f32,
            (numbers.get(y) - grid.origin[1]) as f32,
        )
    } else {
        let numbers = ends.numbers.cast::<f32>();
        Vec2::new(numbers.get(x), numbers.get(y)) - Vec2::from(grid.single_origin)
    };
    offset * Vec2::from(grid.density)
}
