//! A model's bounds and a sample of its blocks, from which the warnings about its surfaces are made.

use crate::Error;
use crate::blocks::Block;
use raysurf::glam::{DMat3, DVec3};
use raysurf::internal::Bounds;
use raysurf::{MAX_MAGNITUDE, Segments, Surface};

/// A sheet's cover is estimated from about this many points.
const POINTS: usize = 1 << 14;
/// Multiples of these steps spread evenly over the unit cube. They are powers of the root of x⁴ = x + 1.
const STEPS: DVec3 =
    DVec3::new(0.819_172_513_396_164, 0.671_043_606_703_789, 0.549_700_477_901_970);

#[derive(Debug)]
pub(super) struct Extent {
    pub bounds: Bounds,
    axes: DMat3,
    /// The blocks whose hash is at most `highest_hash`, each with its hash.
    sample: Vec<(u64, Block)>,
    highest_hash: u64,
    /// The hash of the latest block.
    hash: u64,
}

impl Extent {
    pub fn new(axes: DMat3) -> Self {
        Self { bounds: Bounds::EMPTY, axes, sample: Vec::new(), highest_hash: u64::MAX, hash: 0 }
    }

    pub fn add(&mut self, block: Block) {
        let half = self.axes.abs() * block.size / 2.0;
        self.bounds.add((block.centre - half).into());
        self.bounds.add((block.centre + half).into());
        // This is Fibonacci hashing of the block's number, which no pattern of rows or layers can bias.
        self.hash = self.hash.wrapping_add(0x9e37_79b9_7f4a_7c15);
        if self.hash <= self.highest_hash {
            self.sample.push((self.hash, block));
        }
        if self.sample.len() > POINTS {
            self.highest_hash /= 2;
            self.sample.retain(|&(hash, _)| hash <= self.highest_hash);
        }
    }

    /// Estimates the part of the model's volume that is neither above nor below `sheet`.
    pub fn part_beyond(&self, sheet: &Surface) -> Result<f64, Error> {
        let [low, high] = sheet.bounds().unwrap_or_default().map(DVec3::from);
        let (margin, most) = ((high - low).max_element(), DVec3::splat(MAX_MAGNITUDE));
        let repeats = POINTS / self.sample.len().max(1);
        let blocks =
            || self.sample.iter().flat_map(|(_, block)| std::iter::repeat_n(block, repeats));
        let end = |z: f64| {
            let point = |(at, block): (usize, &Block)| {
                let offset = ((STEPS * (at + 1) as f64).fract() - 0.5) * block.size;
                (block.centre + self.axes * offset).with_z(z).clamp(-most, most).to_array()
            };
            Vec::from_iter(blocks().enumerate().map(point))
        };
        let (starts, ends) = (end(low.z - margin), end(high.z + margin));
        let (mut beyond, mut whole) = (0.0, f64::MIN_POSITIVE);
        for (block, is_covered) in blocks().zip(sheet.any(Segments::between(&starts, &ends)?)?) {
            whole += block.size.element_product();
            beyond += if is_covered { 0.0 } else { block.size.element_product() };
        }
        Ok(beyond / whole)
    }
}
