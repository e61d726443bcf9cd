//! One pass of a least-significant-digit radix sort.
//!
//! Each warp counts the digits of a tile. After a scan of those counts it goes through the tile
//! again, in order, and moves each key to the next place for its digit, so the sort is stable.

use crate::gpu;
use crate::thread::warp_and_rank;
use raysurf_abi::{Array, BLOCK, DIGITS, SortPass, TILE, WARP};

const _: () = assert!(BLOCK / WARP * DIGITS <= 1024, "the counters must fit the shared words");

kernel! {
    /// Fills the table with counts, with a warp for each tile.
    fn count_digits(job: SortPass) {
        let Some(tile) = Tile::new(job) else { return };
        tile.for_digits(|digit, _| tile.counters.set(digit, 0));
        tile.position_keys(|_, _, _| {});
        tile.for_digits(|digit, entry| job.table.set(entry, tile.counters.get(digit)));
    }
}

kernel! {
    /// Moves the keys to the positions in the scanned table, with a warp for each tile.
    fn scatter_digits(job: SortPass) {
        let Some(tile) = Tile::new(job) else { return };
        tile.for_digits(|digit, entry| tile.counters.set(digit, job.table.get(entry)));
        tile.position_keys(|index, code, position| {
            job.to.codes.set(position, code);
            job.to.indices.set(position, job.from.indices.get(index));
        });
    }
}

/// A thread's view of its warp's keys.
struct Tile {
    job: SortPass,
    number: u32,
    rank: u32,
    /// The warp shares a counter for each digit.
    counters: Array<u32>,
}

impl Tile {
    #[inline(always)]
    unsafe fn new(job: SortPass) -> Option<Self> {
        let (number, rank) = warp_and_rank();
        let counters = Array::starting_at(
            gpu::shared_words().add((gpu::thread_index() / WARP * DIGITS) as usize),
        );
        (number < job.count.div_ceil(TILE)).then_some(Self { job, number, rank, counters })
    }

    /// Visits this thread's share of the digits, each with its place in the table.
    #[inline(always)]
    unsafe fn for_digits(&self, visit: impl Fn(u32, u32)) {
        for round in 0..DIGITS / WARP {
            let digit = round * WARP + self.rank;
            visit(digit, digit * self.job.count.div_ceil(TILE) + self.number);
        }
        gpu::sync_warp();
    }

    /// Gives `place` each key's index, its code, and the next value of its digit's counter.
    #[inline(always)]
    unsafe fn position_keys(&self, place: impl Fn(u32, u64, u32)) {
        let mut start = self.number * TILE;
        while start < self.job.count.min((self.number + 1) * TILE) {
            let index = start + self.rank;
            let exists = index < self.job.count;
            // No branch comes before the warp's calls, or the compiler would copy them into both arms.
            let code = self.job.from.codes.get(index.min(self.job.count - 1));
            let digit = (code >> self.job.shift) as u32 % DIGITS;
            let peers = gpu::peers(digit | gpu::opaque(u32::from(!exists) * DIGITS));
            let ahead = (peers & ((1 << self.rank) - 1)).count_ones();
            let base = self.counters.get(digit);
            gpu::sync_warp();
            if exists {
                place(index, code, base + ahead);
                if ahead == 0 {
                    self.counters.set(digit, base + peers.count_ones());
                }
            }
            gpu::sync_warp();
            start += WARP;
        }
    }
}
