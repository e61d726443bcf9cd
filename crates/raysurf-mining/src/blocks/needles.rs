//! Vertical needles, and their stretches inside a region.

use super::region::{Block, Region};
use crate::Error;
use raysurf::glam::{DMat2, DVec2, DVec3, Vec3Swizzles};
use raysurf::{Field, HitColumns, Location};

/// About this many needles are in memory at a time.
const AT_ONCE: usize = 1 << 16;

/// Where in a block's plan its needles stand.
pub(super) struct Pattern {
    /// From the centre, as shares of the block's size.
    places: Vec<DVec2>,
    axes: DMat2,
}

impl Pattern {
    pub fn new(side: u32, axes: DMat2) -> Self {
        let place = |index: u32| (f64::from(index) + 0.5) / f64::from(side) - 0.5;
        let places = (0..side * side).map(|at| DVec2::new(place(at % side), place(at / side)));
        Self { places: places.collect(), axes }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// How many blocks' needles go into one batch.
    pub fn blocks_at_once(&self) -> usize {
        (AT_ONCE / self.len()).max(1)
    }

    /// How far a block reaches from its centre along x, y and z.
    pub fn reach(&self, block: &Block) -> DVec3 {
        let half = block.size / 2.0;
        (self.axes.abs() * half.xy()).extend(half.z)
    }
}

/// A part of a needle that is inside, or in the surface.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub low: f64,
    pub high: f64,
    /// 1, or ½ for one that runs in a wall, since half of what it stands for is then inside.
    pub weight: f64,
}

/// The needles of some blocks or columns of blocks. The memory serves one batch after another.
pub(super) struct Needles {
    /// Each goes upwards.
    segments: Vec<[DVec3; 2]>,
    hits: HitColumns,
    middles: Vec<DVec3>,
    locations: Vec<Location>,
    stretches: Vec<Stretch>,
    /// For each block: where its stretches end, and how many of its needles meet the surface.
    ends: Vec<(usize, usize)>,
}

impl Needles {
    pub fn new() -> Self {
        Self {
            segments: Vec::new(),
            hits: HitColumns::new([Field::Z]),
            middles: Vec::new(),
            locations: Vec::new(),
            stretches: Vec::new(),
            ends: Vec::new(),
        }
    }

    /// Cuts each block's needles at their hits, and locates the middle of each stretch. They span the
    /// `heights`, whose ends are outside, or else just the block.
    pub fn cut(
        &mut self,
        region: &Region,
        pattern: &Pattern,
        blocks: impl Iterator<Item = Block>,
        heights: Option<[f64; 2]>,
    ) -> Result<(), Error> {
        self.segments.clear();
        for Block { centre, size } in blocks {
            let [low, high] = heights.unwrap_or([centre.z - size.z / 2.0, centre.z + size.z / 2.0]);
            self.segments.extend(pattern.places.iter().map(|place| {
                let foot = centre.xy() + pattern.axes * (place * size.xy());
                [foot.extend(low), foot.extend(high)]
            }));
        }
        self.hits.clear();
        region.surface.append_all(&self.segments, &mut self.hits)?;
        self.list_stretches(
            pattern.len(),
            [heights.is_none() || region.is_sheet, heights.is_none()],
        );

        self.locations.resize(self.middles.len(), Location::Outside);
        region.view().contains_into(&self.middles, &mut self.locations)?;
        for (stretch, location) in self.stretches.iter_mut().zip(&self.locations) {
            stretch.weight = match location {
                Location::Outside => 0.0,
                Location::Inside => 1.0,
                Location::Surface => 0.5,
            };
        }
        Ok(())
    }

    /// For each block in turn: its stretches, and how many of its needles meet the surface.
    pub fn by_block(&self) -> impl Iterator<Item = (impl Iterator<Item = &Stretch>, usize)> {
        let starts = [0].into_iter().chain(self.ends.iter().map(|own| own.0));
        starts.zip(&self.ends).map(|(start, &(end, met))| {
            (self.stretches[start..end].iter().filter(|stretch| stretch.weight > 0.0), met)
        })
    }

    /// The stretch below a needle's hits, and the one above, are listed only if they may be inside.
    fn list_stretches(&mut self, per_block: usize, [lists_lowest, lists_highest]: [bool; 2]) {
        let Self { segments, hits, middles, stretches, ends, .. } = self;
        let (rows, heights) = (hits.segments(), hits.numbers(Field::Z).expect("it was asked for"));
        middles.clear();
        stretches.clear();
        ends.clear();
        let mut hit = 0;
        for (block, needles) in segments.chunks(per_block).enumerate() {
            let mut met = 0;
            for (row, &[bottom, top]) in (block * per_block..).zip(needles) {
                let mut add = |low: f64, high: f64| {
                    if low < high {
                        middles.push(bottom.with_z((low + high) / 2.0));
                        stretches.push(Stretch { low, high, weight: 0.0 });
                    }
                };
                let (first_hit, mut low) = (hit, bottom.z);
                while rows.get(hit) == Some(&row) {
                    if hit > first_hit || lists_lowest {
                        add(low, heights[hit]);
                    }
                    low = heights[hit];
                    hit += 1;
                }
                if lists_highest {
                    add(low, top.z);
                }
                met += usize::from(hit > first_hit);
            }
            ends.push((stretches.len(), met));
        }
    }
}
