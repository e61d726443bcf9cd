//! One pass of a least-significant-digit radix sort, in two launches.
//!
//! Whichever kernel writes a key also counts its next digit, in the tile where the key lands. After a
//! scan of those counts, a block goes through each tile in order and moves each key to the next place
//! for its digit, so the sort is stable.

use crate::gpu;
use crate::scan::inclusive_sum;
use crate::thread::{thread, warp_and_rank};
use raysurf_abi::{Array, BLOCK, CODE_BITS, DIGIT_BITS, DIGITS, SortPass, WARP};

const WARPS: u32 = BLOCK / WARP;
const _: () = assert!(WARPS * DIGITS <= 1024, "the counters must fit the shared words");
const _: () = assert!(DIGITS == 2 * BLOCK, "each thread of a block must have two digits");

/// A thread of the scan takes the entries of four tiles at a time.
#[repr(C, align(16))]
struct Quad([u32; 4]);

const ZEROS: Quad = Quad([0; 4]);

kernel! {
    /// Turns the counts into offsets and totals, and clears the counts for the next pass. Each digit has
    /// a warp, or a part of one if there are few tiles.
    fn scan_digits(job: SortPass) {
        let (digit, rank) = (thread() / job.scanners, thread() % job.scanners);
        let (counts, offsets) = (job.counts.cast::<Quad>(), job.offsets.cast::<Quad>());
        let (mut start, mut total, quads) = (0, 0, job.row_len / 4);
        while start < quads {
            let (exists, entry) = (start + rank < quads, digit * quads + start + rank);
            let Quad([a, b, c, d]) = if exists { counts.at(entry).replace(ZEROS) } else { ZEROS };
            let count = gpu::opaque(a + b + c + d);
            let end = total + inclusive_sum(count, rank);
            total = gpu::shuffle(end, thread() | (job.scanners - 1));
            if exists {
                offsets.set(entry, Quad([end - count, end - d - c - b, end - d - c, end - d]));
            }
            start = gpu::opaque(start + WARP);
        }
        if rank == 0 {
            job.totals.set(digit, total);
        }
    }
}

kernel! {
    /// Moves the keys to their places, with a block for each tile and a warp for each quarter of that.
    fn scatter_digits(job: SortPass) {
        let (warp, rank) = warp_and_rank();
        let share = (1 << job.tile_bits) / WARPS;
        let (start, end) = (warp * share, job.count.min((warp + 1) * share));
        // Each warp has a counter for each digit.
        let all_counters = Array::starting_at(gpu::shared_words());
        let counters = Array::starting_at(all_counters.at(warp % WARPS * DIGITS));
        for round in 0..DIGITS / WARP {
            counters.set(round * WARP + rank, 0);
        }
        gpu::sync_warp();
        let mut index = start + rank;
        while index < end {
            gpu::increment(counters.at(digit(job.from.codes.get(index), job.shift)));
            index = gpu::opaque(index + WARP);
        }
        gpu::sync_block();

        // Each counter becomes the place of its warp's first key with that digit.
        for (digit, digit_start) in digit_starts(job.totals).0 {
            let mut place = digit_start + job.offsets.get(digit * job.row_len + gpu::block_index());
            for warp in 0..WARPS {
                place += all_counters.at(digit).add((warp * DIGITS) as usize).replace(place);
            }
        }
        gpu::sync_block();
        move_keys(&job, counters, start, end);
    }
}

/// Moves each key from `start` up to `end` to the next value of its digit's counter. The whole warp
/// must call this.
#[inline(always)]
unsafe fn move_keys(job: &SortPass, counters: Array<u32>, mut start: u32, end: u32) {
    let rank = warp_and_rank().1;
    while start < end {
        let index = start + rank;
        // No branch comes before the warp's calls, or the compiler would copy them into both arms.
        // Threads past the end repeat the last key, and come after every thread that has one.
        let code = job.from.codes.get(index.min(end - 1));
        let digit = digit(code, job.shift);
        let peers = gpu::peers(digit);
        let ahead = (peers & ((1 << rank) - 1)).count_ones();
        let place = counters.get(digit) + ahead;
        gpu::sync_warp();
        if ahead == 0 {
            counters.set(digit, place + peers.count_ones());
        }
        if gpu::opaque(index) < end {
            job.to.codes.set(place, code);
            job.to.indices.set(place, job.from.indices.get(index));
            if job.shift + DIGIT_BITS < CODE_BITS {
                count_digit(job, code, job.shift + DIGIT_BITS, place);
            }
        }
        gpu::sync_warp();
        start = gpu::opaque(start + WARP);
    }
}

/// Counts a digit of the key that is being written at `place`.
#[inline(always)]
pub unsafe fn count_digit(job: &SortPass, code: u64, shift: u32, place: u32) {
    gpu::increment(job.counts.at(digit(code, shift) * job.row_len + (place >> job.tile_bits)));
}

#[inline(always)]
fn digit(code: u64, shift: u32) -> u32 {
    (code >> shift) as u32 % DIGITS
}

/// Shares the digits among a block's threads. Returns this thread's two digits, each with the sum of
/// the totals before it, and also the sum of all totals. The whole warp must call this.
#[inline(always)]
pub unsafe fn digit_starts(totals: Array<u32>) -> ([(u32, u32); 2], u32) {
    // Every warp scans all totals, with eight for each thread, and keeps a different pair of each eight.
    let (warp, rank) = warp_and_rank();
    let load = |index| bytemuck::cast(gpu::load_vector(totals.cast().at(index)));
    let ([a, b, c, d], [e, f, g, h]): ([u32; 4], [u32; 4]) = (load(2 * rank), load(2 * rank + 1));
    let from_pair = |pair, sum| if warp % WARPS <= pair { sum } else { 0 };
    let end = inclusive_sum(a + b + c + d + e + f + g + h, rank);
    let start = end - from_pair(0, a + b) - from_pair(1, c + d) - from_pair(2, e + f) - (g + h);
    let digit = 8 * rank + 2 * (warp % WARPS);
    ([(digit, start), (digit + 1, start + totals.get(digit))], gpu::shuffle(end, WARP - 1))
}
