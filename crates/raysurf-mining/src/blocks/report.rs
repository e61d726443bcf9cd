//! Sums a model's volume, tonnes and grades by domain and bench.

use super::{Batch, Block, BlockGrid, BlockTags};
use crate::Error;
use crate::memory::check_room;
use raysurf::Rotation;
use std::collections::BTreeMap;

/// A table's benches are settled once it has shown this many elevations, which bounds the memory.
const MOST_ELEVATIONS: usize = 1 << 12;
/// The room in memory is checked once for this many new elevations.
const LEVELS_PER_CHECK: usize = 1 << 12;
/// A row's numbers have this many significant digits, so that the sums' rounding does not show.
const DIGITS: usize = 12;

/// The volume, tonnes and mean grades of each domain on each bench, from
/// [exclusive](super::Domains::exclusive) shares.
///
/// Benches are level, and a whole block counts on the bench that has its centre. By default a grid's
/// benches are as high as its cells and start at its corner, so they are its layers unless it is tilted.
/// A table's benches are as high as its tallest block, and line up with that block.
///
/// ```
#[doc = include_str!("../example_solid.txt")]
/// use raysurf_mining::{BlockGrid, BlockReport, Domains};
///
/// let grid = BlockGrid::new([0., 0., 0.], [12., 12., 6.], [1, 1, 2], 0.)?;
/// let domains = Domains::exact(&[&solid], &[])?.exclusive(&[])?;
/// let mut report = BlockReport::new();
/// report.add_cells(&domains.for_grid(&grid)?.tags(0..2)?, &grid, 0, &[2.5], &[])?;
/// let lowest = &report.rows()[0];
/// assert_eq!((lowest.domain, lowest.z, lowest.volume.round()), (Some(0), 3., 252.));
/// # Ok::<(), raysurf_mining::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct BlockReport {
    benches: Option<Benches>,
    /// The benches that line up with the tallest block so far. Of several such blocks, the lowest counts.
    of_tallest: Option<Benches>,
    /// The sums of each solid and then the waste. The key has the bits of an elevation: a bench's middle,
    /// or a block's centre while the benches are not settled.
    levels: BTreeMap<u64, Vec<Sums>>,
    shape: Option<Shape>,
}

/// What all batches of a report must have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Shape {
    solids: usize,
    grades: usize,
    has_densities: bool,
}

/// One domain on one bench.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReportRow {
    /// The solid, or `None` for waste.
    pub domain: Option<u32>,
    /// The elevation of the bench's middle.
    pub z: f64,
    /// The volume.
    pub volume: f64,
    /// The volume times the density, if there is one.
    pub tonnes: Option<f64>,
    /// Each grade's mean over the blocks that have a value, or NaN if none has. It is weighted by tonnes, or
    /// by volume if there is no density.
    pub grades: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Benches {
    /// The middle of any one bench.
    middle: f64,
    height: f64,
}

#[derive(Clone, Debug)]
struct Sums {
    volume: f64,
    /// The tonnes, or without densities the volume.
    weight: f64,
    /// For each grade, the weight that has a value, and the sum of the values times their weights.
    grades: Vec<[f64; 2]>,
}

impl BlockReport {
    /// Starts a report with the default benches.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a report whose benches have this `height`. One of them has its floor at the elevation `floor`.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`], unless both are finite and the height is above 0.
    pub fn with_benches(floor: f64, height: f64) -> Result<Self, Error> {
        let middle = floor + height / 2.0;
        if !(middle.is_finite() && height > 0.0) {
            return Err(Error::Setting("the benches need a finite floor, and a height above 0"));
        }
        Ok(Self { benches: Some(Benches { middle, height }), ..Self::default() })
    }

    /// Adds a table's blocks, with their `tags`.
    ///
    /// `densities` has a value for each block, one for all, or none. Each of `grades` has a value for each
    /// block, which is NaN if it is missing.
    ///
    /// # Errors
    ///
    /// [`Error::Block`] if a block that counts has no density or a negative one. [`Error::Setting`] if the
    /// shares are not exclusive, or the lists do not match each other or those of earlier calls.
    pub fn add_blocks(
        &mut self,
        tags: &BlockTags,
        centres: &[[f64; 3]],
        sizes: &[[f64; 3]],
        densities: &[f64],
        grades: &[&[f64]],
    ) -> Result<(), Error> {
        if centres.len() != tags.domains.len() {
            return Err(Error::Setting("there must be a centre for each block"));
        }
        self.add(tags, &Batch::of_table(centres, sizes, Rotation::default())?, densities, grades)
    }

    /// Does what [`add_blocks`](Self::add_blocks) does, for a grid's cells from `first_cell` on.
    pub fn add_cells(
        &mut self,
        tags: &BlockTags,
        grid: &BlockGrid,
        first_cell: usize,
        densities: &[f64],
        grades: &[&[f64]],
    ) -> Result<(), Error> {
        self.add(tags, &Batch::Cells(*grid, first_cell), densities, grades)
    }

    pub(crate) fn add(
        &mut self,
        tags: &BlockTags,
        batch: &Batch,
        densities: &[f64],
        grades: &[&[f64]],
    ) -> Result<(), Error> {
        self.check(tags, densities, grades)?;
        if let Batch::Cells(grid, _) = batch {
            let height = grid.cell_size.z;
            self.benches.get_or_insert(Benches { middle: grid.corner.z + height / 2.0, height });
        }
        let solids = &tags.shares[..tags.shares.len() - tags.covers.len()];
        let nothing = Sums { volume: 0.0, weight: 0.0, grades: vec![[0.0; 2]; grades.len()] };
        for row in 0..tags.domains.len() {
            let block = batch.block(row);
            let z = self.level_of(block).to_bits();
            if (self.levels.len() + 1).is_multiple_of(LEVELS_PER_CHECK)
                && !self.levels.contains_key(&z)
            {
                // The room must do for the next levels, and for the rows that all of them become.
                check_room(self.levels.len() * (solids.len() + 1), 256 + 64 * grades.len())?;
            }
            let level =
                self.levels.entry(z).or_insert_with(|| vec![nothing.clone(); solids.len() + 1]);
            let density = densities.get(row).or(densities.first()).unwrap_or(&1.0);
            let shares = solids.iter().chain([&tags.waste]).map(|shares| shares[row]);
            for (sums, share) in level.iter_mut().zip(shares).filter(|&(_, share)| share > 0.0) {
                let volume = share * block.size.element_product();
                sums.add_block(volume, volume * density, grades.iter().map(|values| values[row]));
            }
        }
        Ok(())
    }

    fn check(
        &mut self,
        tags: &BlockTags,
        densities: &[f64],
        grades: &[&[f64]],
    ) -> Result<(), Error> {
        let len = tags.domains.len();
        let shape = Shape {
            solids: tags.shares.len() - tags.covers.len(),
            grades: grades.len(),
            has_densities: !densities.is_empty(),
        };
        if tags.waste.len() != len {
            return Err(Error::Setting("a report needs exclusive shares"));
        } else if ![0, 1, len].contains(&densities.len()) || grades.iter().any(|it| it.len() != len)
        {
            return Err(Error::Setting("there must be a density and a grade for each block"));
        } else if len > 0 && *self.shape.get_or_insert(shape) != shape {
            return Err(Error::Setting(
                "all blocks must have the same solids, grades and densities",
            ));
        }
        // Blocks of air often have no density.
        let is_bad = |(density, &excluded): (&f64, &f64)| {
            excluded < 1.0 && !(0.0..f64::INFINITY).contains(density)
        };
        match densities.iter().cycle().zip(&tags.excluded).position(is_bad) {
            Some(row) => Err(Error::Block { row, problem: "its density is missing or negative" }),
            None => Ok(()),
        }
    }

    /// Returns the elevation under which a block is summed.
    fn level_of(&mut self, block: Block) -> f64 {
        let (middle, height) = (block.centre.z, block.size.z);
        if self.benches.is_none() {
            if self.of_tallest.is_none_or(|old| (height, -middle) > (old.height, -old.middle)) {
                self.of_tallest = Some(Benches { middle, height });
            }
            if self.levels.len() >= MOST_ELEVATIONS {
                (self.levels, self.benches) = (self.by_bench(), self.of_tallest);
            }
        }
        self.benches.map_or(middle, |benches| benches.middle_at(middle))
    }

    fn by_bench(&self) -> BTreeMap<u64, Vec<Sums>> {
        let (None, Some(benches)) = (self.benches, self.of_tallest) else {
            return self.levels.clone();
        };
        let mut merged = BTreeMap::<_, Vec<Sums>>::new();
        for (&z, level) in &self.levels {
            merged
                .entry(benches.middle_at(f64::from_bits(z)).to_bits())
                .and_modify(|all| all.iter_mut().zip(level).for_each(|(sums, more)| sums.add(more)))
                .or_insert_with(|| level.clone());
        }
        merged
    }

    /// Returns a row for each domain and bench that has any volume. The solids come in order and then the
    /// waste, and each domain's benches go upwards.
    pub fn rows(&self) -> Vec<ReportRow> {
        let Shape { solids, has_densities, .. } = self.shape.unwrap_or_default();
        let mut benches =
            Vec::from_iter(self.by_bench().into_iter().map(|(z, all)| (f64::from_bits(z), all)));
        benches.sort_by(|a, b| a.0.total_cmp(&b.0));
        let rounded = |number| significant(number, DIGITS);
        let mut rows = Vec::new();
        for domain in 0..=solids {
            let filled = benches.iter().map(|(z, all)| (*z, &all[domain]));
            rows.extend(filled.filter(|(_, sums)| sums.volume > 0.0).map(|(z, sums)| ReportRow {
                domain: (domain < solids).then_some(domain as u32),
                z: rounded(z),
                volume: rounded(sums.volume),
                tonnes: has_densities.then(|| rounded(sums.weight)),
                grades: sums.grades.iter().map(|[weight, sum]| rounded(sum / weight)).collect(),
            }));
        }
        rows
    }
}

impl Benches {
    /// The middle of the bench that has `z`. A floor belongs to the bench above it.
    fn middle_at(self, z: f64) -> f64 {
        self.middle + ((z - self.middle) / self.height + 0.5).floor() * self.height
    }
}

impl Sums {
    fn add_block(&mut self, volume: f64, weight: f64, grades: impl Iterator<Item = f64>) {
        self.volume += volume;
        self.weight += weight;
        for (sums, grade) in self.grades.iter_mut().zip(grades).filter(|(_, it)| !it.is_nan()) {
            *sums = [sums[0] + weight, sums[1] + weight * grade];
        }
    }

    fn add(&mut self, other: &Self) {
        self.volume += other.volume;
        self.weight += other.weight;
        let pairs = self.grades.as_flattened_mut().iter_mut().zip(other.grades.as_flattened());
        pairs.for_each(|(sum, more)| *sum += more);
    }
}

/// Rounds a number to so many significant digits.
pub fn significant(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}
