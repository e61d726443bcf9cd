//! Numbers the corners of blocks, so that neighbours share theirs. A viewer then draws only outer faces.

use std::collections::HashMap;

/// At least this many of the latest corners are remembered. An older one is written again.
const REMEMBERED: usize = 7 << 15;
/// Corners are one point if they round to the same multiple of this share of their blocks' shortest side.
const RESOLUTION: f64 = 1.0 / (1 << 20) as f64;
/// The copies of one corner may differ by this share of such a multiple.
const MARGIN: f64 = 1.0 / 32.0;

#[derive(Debug, Default)]
pub(super) struct Corners {
    /// The first corner, and the step to which the others' offsets from it are rounded.
    origin_and_step: Option<([f64; 3], f64)>,
    recent: HashMap<[u64; 3], u64>,
    older: HashMap<[u64; 3], u64>,
    pub(super) count: u64,
}

impl Corners {
    /// Returns the number of a corner of a block with this `shortest` side, and whether the corner is new.
    pub(super) fn number(&mut self, corner: [f64; 3], shortest: f64) -> (u64, bool) {
        let (origin, step) = self.origin_and_step.get_or_insert((corner, shortest * RESOLUTION));
        // The corners of a far thinner block would fall together, so the step becomes finer.
        if shortest * RESOLUTION < *step / 1024.0 {
            *step = shortest * RESOLUTION;
            self.recent.clear();
            self.older.clear();
        }
        let place = [0, 1, 2].map(|axis| (corner[axis] - origin[axis]) / *step + 0.5);
        let key = |shift: f64| place.map(|steps| (steps + shift).floor().to_bits());
        if self.recent.len() >= REMEMBERED {
            std::mem::swap(&mut self.recent, &mut self.older);
            self.recent.clear();
        }
        // A neighbour may have rounded the same corner the other way.
        let [low, high] = [key(-MARGIN), key(MARGIN)];
        let nearby = (0..if low == high { 1 } else { 8 })
            .map(|sides: usize| [0, 1, 2].map(|axis| [low, high][sides >> axis & 1][axis]));
        let known = nearby.filter_map(|key| self.recent.get(&key).or_else(|| self.older.get(&key)));
        let number = known.min().copied().unwrap_or(self.count);
        self.recent.insert(key(0.0), number);
        let is_new = number == self.count;
        self.count += u64::from(is_new);
        (number, is_new)
    }
}
