//! Races within a block: two threads use a byte of shared or global memory, one of them writes, and
//! nothing orders them. Running in one warp does not, and nor do shuffles and votes.

use super::ordering::{Event, Ordering};
use crate::lanes::{self, WARP};
use crate::memory::WINDOW;
use rustc_hash::FxHashMap;

/// The most loads from one allocation that are kept while the block has not written to it.
const MOST_UNFILED: usize = 1 << 12;

/// What a block has done since its last barrier.
#[derive(Default)]
pub struct Races {
    block_size: u64,
    /// By the address of a word.
    uses: FxHashMap<u64, Vec<Use>>,
    /// Most allocations are only read, so their loads are not filed until there is a write.
    allocations: Vec<Allocation>,
    /// For each warp, lane and other lane: what the other did before this time is ordered.
    synchronised: Vec<[[u64; WARP]; WARP]>,
}

struct Allocation {
    window: u64,
    /// `None` once it has been written.
    unfiled: Option<Vec<(Event, u64, usize)>>,
}

struct Use {
    event: Event,
    /// Of the word, as bits.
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
        ordering: &Ordering,
        event: Event,
        (address, size): (u64, usize),
    ) -> Option<String> {
        let window = address & !(WINDOW - 1);
        let index =
            self.allocations.iter().position(|own| own.window == window).unwrap_or_else(|| {
                self.allocations.push(Allocation { window, unfiled: Some(Vec::new()) });
                self.allocations.len() - 1
            });
        match &mut self.allocations[index].unfiled {
            Some(loads) if !event.kind.writes() => {
                if loads.len() < MOST_UNFILED {
                    loads.push((event, address, size));
                }
                None
            }
            unfiled => {
                for (load, address, size) in unfiled.take().unwrap_or_default() {
                    self.file(ordering, load, (address, size));
                }
                self.file(ordering, event, (address, size))
            }
        }
    }

    fn file(
        &mut self,
        ordering: &Ordering,
        event: Event,
        (address, size): (u64, usize),
    ) -> Option<String> {
        let bytes = ((1 << size.min(4)) - 1) << (address % 4);
        let place = |thread: u64| (thread % self.block_size) as usize;
        let is_ordered = |earlier: Event| {
            let (own, other) = (place(event.thread), place(earlier.thread));
            let in_warp = self.synchronised.get(own / WARP).filter(|_| own / WARP == other / WARP);
            own == other
                || in_warp.is_some_and(|known| earlier.time < known[own % WARP][other % WARP])
                || ordering.is_handed_over(earlier, event.thread)
        };
        let conflicts = |earlier: &&Use| {
            earlier.bytes & bytes != 0
                && (earlier.event.kind.writes() || event.kind.writes())
                && !(earlier.event.kind.is_strong() && event.kind.is_strong())
        };
        for word in (address & !3..address + size as u64).step_by(4) {
            let uses = self.uses.entry(word).or_default();
            if let Some(rival) = uses.iter().filter(conflicts).find(|own| !is_ordered(own.event)) {
                let what = if rival.event.kind.writes() { "write" } else { "read" };
                let thread = place(rival.event.thread);
                return Some(format!(
                    "races with a {what} by thread {thread} of the same block, with no barrier or fences between"
                ));
            }
            // Whatever races with one of these races with the new use too.
            let replaces_all = event.kind.writes() && !event.kind.is_strong();
            let is_like = |own: Event| (own.thread, own.kind) == (event.thread, event.kind);
            uses.retain(|own| own.bytes & !bytes != 0 || !(replaces_all || is_like(own.event)));
            uses.push(Use { event, bytes });
        }
        None
    }
}
