//! How much memory a query needs in each workspace, for chunks of a given length.

use super::order::{Binner, Order};
use super::sort::{MortonSorter, PrefixSum};
use super::staging::{SKIP_BYTES, segment_bytes};
use raysurf_abi::{NUMBERS, Spill};

/// While the device works on the chunk in one workspace, the host fills the other.
pub(super) const WORKSPACES: usize = 2;
/// The most rows whose results come back from the device at a time.
pub(super) const WINDOW: usize = 1 << 20;
/// The host reads this many counters: the lengths of three queues, and the lowest bad row.
pub(super) const COUNTERS: usize = 4;
/// Only the kernels read the counters that follow: the length of the queue for slab tests, the segments
/// taken from it, the words of lists, and whether any segment runs along an axis.
pub(super) const KERNEL_COUNTERS: usize = 4;
/// The words of lists for each row. A hit on a corner takes about seven.
const LIST_WORDS: usize = 8;
/// One row in this many gets a spill, which so costs 16 bytes a row.
const ROWS_FOR_A_SPILL: usize = 128;
const MOST_SPILLS: usize = 1 << 14;

/// What a query does with each chunk.
#[derive(Clone, Copy, Default)]
pub(super) struct MemoryUse {
    /// This is 0 for a batch that has been uploaded beforehand.
    pub segment_bytes: usize,
    pub order: Order,
    /// The answers are summed into the positions of hits.
    pub scans: bool,
    pub spills: bool,
    /// The segments and results pass through pinned memory.
    pub is_on_host: bool,
    /// The numbers of a hit that are measured on the device, for the host.
    pub numbers: usize,
}

impl MemoryUse {
    /// The queries from the host that take the most memory: `all`, and `first` with every number.
    pub fn greatest(is_uploaded: bool) -> [Self; 2] {
        let segment_bytes = if is_uploaded { 0 } else { segment_bytes(true) + 2 * SKIP_BYTES };
        let common = Self { segment_bytes, is_on_host: true, ..Self::default() };
        [Self { scans: true, spills: true, ..common }, Self { numbers: NUMBERS, ..common }]
    }

    pub fn sizes(self, rows: usize) -> Sizes {
        let when = |is_needed: bool, len: usize| if is_needed { len } else { 0 };
        let window = when(self.is_on_host, rows.min(WINDOW));
        let order = self.order.for_len(rows);
        let triangles = when(self.scans, window);
        let down =
            4 * (COUNTERS + window.next_multiple_of(2) + triangles) + 8 * self.numbers * window;
        Sizes {
            rows,
            end_bytes: rows * self.segment_bytes,
            sorted: when(matches!(order, Order::Sorted), rows),
            binned: when(matches!(order, Order::Binned(_) | Order::BinnedIfUseful { .. }), rows),
            scanned: when(self.scans, rows),
            triangles,
            numbers: self.numbers * window,
            spills: when(self.spills, (rows / ROWS_FOR_A_SPILL).min(MOST_SPILLS)),
            pinned_bytes: when(self.is_on_host, down.max(rows * self.segment_bytes)),
        }
    }

    /// Drops the bins that the user has not asked for, unless a chunk of `rows` uses them and its
    /// workspace still takes at most `bytes`. So such bins never make a chunk shorter.
    pub fn within_memory(self, rows: usize, bytes: usize) -> Self {
        let order = match self.order.for_len(rows) {
            Order::BinnedIfUseful { .. } if self.sizes(rows).device_bytes() > bytes => Order::Given,
            order => order,
        };
        Self { order, ..self }
    }

    /// The longest chunk, up to `wanted` rows, for which a workspace takes at most `bytes` on the
    /// device.
    pub fn longest(self, wanted: usize, bytes: usize) -> usize {
        let bits = (0..=wanted.max(1).ilog2()).rev().map(|bit| 1 << bit);
        bits.fold(0, |most, bit| {
            let fits = most + bit <= wanted && self.sizes(most + bit).device_bytes() <= bytes;
            if fits { most + bit } else { most }
        })
    }
}

/// The lengths of a workspace's buffers.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Sizes {
    pub rows: usize,
    pub end_bytes: usize,
    pub sorted: usize,
    pub binned: usize,
    pub scanned: usize,
    pub triangles: usize,
    pub numbers: usize,
    pub spills: usize,
    pub pinned_bytes: usize,
}

impl Sizes {
    pub fn list_words(self) -> usize {
        LIST_WORDS * self.rows
    }

    pub fn device_bytes(self) -> usize {
        // A row has an answer, a list's start, and a place in each of three queues.
        let counters = COUNTERS + KERNEL_COUNTERS;
        let words = counters + 5 * self.rows + self.list_words() + self.scanned + self.triangles;
        let sorter = if self.sorted > 0 { MortonSorter::bytes(self.sorted) } else { 0 };
        let arrays = self.end_bytes + 8 * self.numbers + size_of::<Spill>() * self.spills;
        4 * words + arrays + PrefixSum::bytes(self.scanned) + sorter + Binner::bytes(self.binned)
    }

    /// The least sizes that are enough for both.
    pub fn union(self, other: Self) -> Self {
        Self {
            rows: self.rows.max(other.rows),
            end_bytes: self.end_bytes.max(other.end_bytes),
            sorted: self.sorted.max(other.sorted),
            binned: self.binned.max(other.binned),
            scanned: self.scanned.max(other.scanned),
            triangles: self.triangles.max(other.triangles),
            numbers: self.numbers.max(other.numbers),
            spills: self.spills.max(other.spills),
            pinned_bytes: self.pinned_bytes.max(other.pinned_bytes),
        }
    }
}
