//! The geometry crate on its own, against integer arithmetic.

mod alone;
mod filters;
mod trees;

/// SplitMix64.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    /// A point with whole coordinates of magnitude `limit` at most.
    fn point(&mut self, limit: i64) -> [i64; 3] {
        [(); 3].map(|()| (self.next() % (2 * limit as u64 + 1)) as i64 - limit)
    }
}
