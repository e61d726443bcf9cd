//! Block models: each block's domain, and its share in each solid or below each sheet.
//!
//! A share is the mean inside length of n × n vertical needles, spread evenly over the block.

mod columns;
mod grid;
mod needles;
mod raster;
mod region;
mod stack;

pub use grid::BlockGrid;

use crate::Error;
use columns::ColumnShares;
use needles::Pattern;
use raysurf::glam::DVec3;
use raysurf::{Location, MAX_MAGNITUDE, Surface};
use region::{Block, Region};
use std::ops::Range;

/// The needles along each side of a block, unless there is a reason for more or fewer.
pub const DEFAULT_NEEDLES: u32 = 10;
const MOST_NEEDLES: u32 = 1000;
/// A grid's shares are kept for this many columns at most, over all surfaces. The rest are worked out
/// block by block, which is slower but needs no memory.
const MOST_COLUMNS: usize = 1 << 21;

/// The solids and sheets that blocks are measured against.
#[derive(Debug)]
pub struct Domains<'a> {
    /// The solids come first.
    regions: Vec<Region<'a>>,
    needles: u32,
}

/// What consecutive blocks are in.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BlockTags {
    /// For each block, the first solid that has its centre inside by the winding number.
    pub domains: Vec<Option<u32>>,
    /// For each solid and then each sheet, each block's share. It is NaN beyond a sheet's edge.
    pub shares: Vec<Vec<f64>>,
    /// For each of those, the sum of the blocks' volumes times their shares.
    pub volumes: Vec<f64>,
}

/// Gives the tags of a grid's cells, a range at a time.
#[derive(Debug)]
pub struct GridTagger<'a> {
    domains: &'a Domains<'a>,
    grid: BlockGrid,
    /// For each region, if there was room.
    columns: Vec<Option<ColumnShares>>,
}

impl<'a> Domains<'a> {
    /// Each block gets `needles` × `needles` needles.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`], unless `needles` is from 1 to 1000.
    pub fn new(
        solids: &[&'a Surface],
        sheets: &[&'a Surface],
        needles: u32,
    ) -> Result<Self, Error> {
        if !(1..=MOST_NEEDLES).contains(&needles) {
            return Err(Error::Setting("the needles along a side must be from 1 to 1000"));
        }
        let solids = solids.iter().map(|&surface| Region { surface, is_sheet: false });
        let sheets = sheets.iter().map(|&surface| Region { surface, is_sheet: true });
        Ok(Self { regions: solids.chain(sheets).collect(), needles })
    }

    /// Tags blocks of any sizes. Each is turned about its centre until its y axis has the bearing
    /// `azimuth`. There is a size for each centre, or one for all.
    ///
    /// # Errors
    ///
    /// [`Error::Block`], [`Error::Setting`], and those of the queries.
    pub fn tag_blocks(
        &self,
        centres: &[[f64; 3]],
        sizes: &[[f64; 3]],
        azimuth: f64,
    ) -> Result<BlockTags, Error> {
        if sizes.len() != 1 && sizes.len() != centres.len() {
            return Err(Error::Setting("there must be a size for each block, or one for all"));
        }
        let blocks =
            centres.iter().zip(sizes.iter().cycle()).enumerate().map(|(row, (&centre, &size))| {
                let block = Block { centre: centre.into(), size: size.into() };
                let problem = if !block.size.cmpgt(DVec3::ZERO).all() {
                    "its size must be above 0 along each axis"
                } else if !(block.centre.abs() + block.size.element_sum())
                    .cmple(DVec3::splat(MAX_MAGNITUDE))
                    .all()
                {
                    "its centre and size must be finite and within ±1e18"
                } else {
                    return Ok(block);
                };
                Err(Error::Block { row, problem })
            });
        let blocks = blocks.collect::<Result<Vec<_>, _>>()?;
        let pattern = Pattern::new(self.needles, grid::axes(azimuth)?);
        let mut tags = BlockTags { domains: vec![None; blocks.len()], ..BlockTags::default() };
        for (index, region) in self.regions.iter().enumerate() {
            let locations = region.view().contains(centres)?;
            if !region.is_sheet {
                tags.claim(index, &locations);
            }
            let shares = region.shares(&blocks, &locations, &pattern)?;
            tags.push(shares, |row| blocks[row].size.element_product());
        }
        Ok(tags)
    }

    /// Does most of the work for a grid: one set of needles for each column of blocks.
    pub fn for_grid(&'a self, grid: &BlockGrid) -> Result<GridTagger<'a>, Error> {
        let pattern = Pattern::new(self.needles, grid.axes);
        let mut room = MOST_COLUMNS;
        let columns =
            self.regions.iter().map(|region| ColumnShares::new(region, grid, &pattern, &mut room));
        Ok(GridTagger { domains: self, grid: *grid, columns: columns.collect::<Result<_, _>>()? })
    }
}

impl GridTagger<'_> {
    /// The tags of those of `cells` that the grid has. A million or more at a time are quickest.
    pub fn tags(&self, cells: Range<usize>) -> Result<BlockTags, Error> {
        let mut tags = BlockTags::default();
        self.tags_into(cells, &mut tags).map(|()| tags)
    }

    /// The same in place of other `tags`, whose memory it reuses.
    pub fn tags_into(&self, cells: Range<usize>, tags: &mut BlockTags) -> Result<(), Error> {
        let grid = &self.grid;
        let cells = cells.start.min(grid.len())..cells.end.min(grid.len());
        let pattern = Pattern::new(self.domains.needles, grid.axes);
        tags.domains.clear();
        tags.domains.resize(cells.len(), None);
        tags.volumes.clear();
        let mut spare = std::mem::take(&mut tags.shares);
        for (index, (region, columns)) in self.domains.regions.iter().zip(&self.columns).enumerate()
        {
            let mut locations = Vec::new();
            if !region.is_sheet || columns.is_none() {
                locations = grid.locate(region.view(), cells.clone())?;
            }
            if !region.is_sheet {
                tags.claim(index, &locations);
            }
            let shares = match columns {
                Some(columns) => {
                    columns.of_cells(grid, cells.clone(), spare.pop().unwrap_or_default())
                }
                None => {
                    let blocks: Vec<_> = cells.clone().map(|cell| grid.block(cell)).collect();
                    region.shares(&blocks, &locations, &pattern)?
                }
            };
            let volume = grid.cell_size.element_product();
            tags.push(shares, |_| volume);
        }
        Ok(())
    }
}

impl BlockTags {
    /// Gives a solid the blocks that no earlier one has.
    fn claim(&mut self, solid: usize, locations: &[Location]) {
        for (domain, &location) in self.domains.iter_mut().zip(locations) {
            *domain = domain.or((location == Location::Inside).then_some(solid as u32));
        }
    }

    fn push(&mut self, shares: Vec<f64>, volume_of: impl Fn(usize) -> f64) {
        // Several sums, so that each addition need not wait for the last. `max` takes NaN as 0.
        let mut sums = [0.0; 8];
        for (first, own) in (0..).step_by(sums.len()).zip(shares.chunks(sums.len())) {
            for ((row, sum), share) in (first..).zip(&mut sums).zip(own) {
                *sum += share.max(0.0) * volume_of(row);
            }
        }
        self.volumes.push(sums.iter().sum());
        self.shares.push(shares);
    }
}
