//! Races within a block: two threads use a byte of shared or global memory, one of them writes, and
//! nothing orders them. Running in one warp does not, and nor do shuffles and votes.

use super::ordering::{FenceOrder, MemoryOp};
use crate::lanes::{self, WARP};
use crate::memory::WINDOW;
use rustc_hash::FxHashMap;

/// The most loads from one allocation that are kept while the block has not written to it.
const MOST_DEFERRED: usize = 1 << 12;

/// What a block has done since its last barrier.
#[derive(Default)]
pub struct Races {
    block_size: u64,
    /// The uses of each word, by its address.
    uses: FxHashMap<u64, Vec<Use>>,
    /// Most allocations are only read, so their loads are not checked until there is a write.
    allocations: Vec<AllocationLoads>,
    /// A time for each warp, lane and other lane. What the other did before then is ordered.
    synchronised: Vec<[[u64; WARP]; WARP]>,
}

struct AllocationLoads {
    window: u64,
    /// The address and size of each load so far, or `None` once the allocation has been written.
    deferred: Option<Vec<(MemoryOp, u64, usize)>>,
}

struct Use {
    op: MemoryOp,
    /// A bit for each byte of the word that was used.
    bytes: u8,
}

impl Races {
    /// Starts a block, or lets one through a barrier.
    pub fn reset(&mut self, block_size: u64) {
        self.block_size = block_size;
        self.uses.clear();
        self.allocations.clear();
        self.synchronised.clear();
    }

    /// Notes that `members` have met at a `bar.warp.sync`. `thread` is any of their warp's.
    pub fn synchronise(&mut self, thread: u64, members: u32, time: u64) {
        let warp = (thread % self.block_size) as usize / WARP;
        self.synchronised.resize(self.synchronised.len().max(warp + 1), [[0; WARP]; WARP]);
        let known = &mut self.synchronised[warp];
        let shared = std::array::from_fn(|other| match members >> other & 1 {
            0 => lanes::each(members).map(|lane| known[lane][other]).max().unwrap_or(0),
            _ => time,
        });
        lanes::each(members).for_each(|lane| known[lane] = shared);
    }

    /// Takes an access to `size` bytes at a generic address. Returns the race, if it is in one.
    #[inline(always)]
    pub fn add(
        &mut self,
        ordering: &FenceOrder,
        op: MemoryOp,
        address: u64,
        size: usize,
    ) -> Option<String> {
        let window = address & !(WINDOW - 1);
        let index =
            self.allocations.iter().position(|known| known.window == window).unwrap_or_else(|| {
                self.allocations.push(AllocationLoads { window, deferred: Some(Vec::new()) });
                self.allocations.len() - 1
            });
        match &mut self.allocations[index].deferred {
            Some(loads) if !op.kind.writes() => {
                if loads.len() < MOST_DEFERRED {
                    loads.push((op, address, size));
                }
                None
            }
            deferred => {
                for (load, address, size) in deferred.take().unwrap_or_default() {
                    self.record(ordering, load, address, size);
                }
                self.record(ordering, op, address, size)
            }
        }
    }

    fn record(
        &mut self,
        ordering: &FenceOrder,
        op: MemoryOp,
        address: u64,
        size: usize,
    ) -> Option<String> {
        let bytes = ((1 << size.min(4)) - 1) << (address % 4);
        let place = |thread: u64| (thread % self.block_size) as usize;
        let is_ordered = |earlier: MemoryOp| {
            let (current, other) = (place(op.thread), place(earlier.thread));
            let in_warp =
                self.synchronised.get(current / WARP).filter(|_| current / WARP == other / WARP);
            current == other
                || in_warp.is_some_and(|known| earlier.time < known[current % WARP][other % WARP])
                || ordering.is_handed_over(earlier, op.thread)
        };
        let conflicts = |earlier: &&Use| {
            earlier.bytes & bytes != 0
                && (earlier.op.kind.writes() || op.kind.writes())
                && !(earlier.op.kind.is_strong() && op.kind.is_strong())
        };
        for word in (address & !3..address + size as u64).step_by(4) {
            let uses = self.uses.entry(word).or_default();
            if let Some(rival) = uses.iter().filter(conflicts).find(|old| !is_ordered(old.op)) {
                let what = if rival.op.kind.writes() { "write" } else { "read" };
                let thread = place(rival.op.thread);
                return Some(format!(
                    "races with a {what} by thread {thread} of the same block, with no barrier or fences between"
                ));
            }
            // Whatever races with one of these races with the new use too.
            let replaces_all = op.kind.writes() && !op.kind.is_strong();
            let is_like = |old: MemoryOp| (old.thread, old.kind) == (op.thread, op.kind);
            uses.retain(|old| old.bytes & !bytes != 0 || !(replaces_all || is_like(old.op)));
            uses.push(Use { op, bytes });
        }
        None
    }
}
