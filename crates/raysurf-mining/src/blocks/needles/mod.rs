//! Shares as the mean inside length of n × n vertical needles, staggered over each block.

mod columns;
mod layer_sums;
mod measure;
mod pattern;
mod rasteriser;
mod region;
mod stretches;
mod volume;

use super::{Block, BlockGrid, BlockTags};
use crate::Error;
use columns::ColumnShares;
use pattern::Pattern;
use raysurf::Surface;
use raysurf::glam::DMat2;
use region::{Region, Shares};
use std::cell::LazyCell;
use std::ops::Range;

const MOST_NEEDLES: u32 = 1000;
/// A grid's shares are kept for this many columns at most, over all surfaces. The rest are worked out
/// block by block, which is slower but needs no memory.
const MOST_COLUMNS: usize = 1 << 21;

/// The surfaces of a model, prepared for needles.
#[derive(Debug)]
pub(super) struct Regions<'a> {
    /// The solids come first.
    regions: Vec<Region<'a>>,
    pub needles: u32,
}

/// Each region's shares for a whole grid, if there was room for them.
#[derive(Debug, Default)]
pub(super) struct GridShares(Vec<Option<ColumnShares>>);

impl<'a> Regions<'a> {
    pub fn new(
        solids: &[&'a Surface],
        sheets: &[&'a Surface],
        needles: u32,
    ) -> Result<Self, Error> {
        if !(1..=MOST_NEEDLES).contains(&needles) {
            return Err(Error::Setting("the needles along a side must be from 1 to 1000"));
        }
        let insides = solids.iter().map(|solid| Region::new(solid, false));
        let undersides = sheets.iter().map(|&sheet| Region::new(sheet, true));
        Ok(Self { regions: insides.chain(undersides).collect::<Result<_, _>>()?, needles })
    }

    /// Adds the shares of a table's blocks to empty `tags`.
    pub fn measure_blocks(
        &self,
        blocks: &[Block],
        axes: DMat2,
        tags: &mut BlockTags,
    ) -> Result<(), Error> {
        let pattern = Pattern::new(self.needles, axes);
        for region in &self.regions {
            store(region, region.shares(blocks, &pattern)?, tags);
        }
        Ok(())
    }

    /// Measures a grid with one set of needles for each column.
    pub fn measure_columns(&self, grid: &BlockGrid) -> Result<GridShares, Error> {
        let (pattern, mut room) = (Pattern::new(self.needles, grid.axes_in_plan()), MOST_COLUMNS);
        let each =
            self.regions.iter().map(|region| measure::columns(region, grid, &pattern, &mut room));
        each.collect::<Result<_, _>>().map(GridShares)
    }

    /// Overwrites the shares in `tags` with those of a grid's `cells`.
    pub fn measure_cells(
        &self,
        grid: &BlockGrid,
        known: &GridShares,
        cells: Range<usize>,
        tags: &mut BlockTags,
    ) -> Result<(), Error> {
        let (pattern, mut spare) =
            (Pattern::new(self.needles, grid.axes_in_plan()), tags.take_columns());
        let blocks = LazyCell::new(|| Vec::from_iter(cells.clone().map(|cell| grid.block(cell))));
        for (region, columns) in self.regions.iter().zip(&known.0) {
            let shares = match columns {
                Some(columns) => {
                    columns.of_cells(grid, cells.clone(), spare.pop().unwrap_or_default())
                }
                None => region.shares(&blocks, &pattern)?,
            };
            store(region, shares, tags);
        }
        Ok(())
    }

    /// Lists the solids within a grid whose total over all cells is far from their own volume.
    pub fn volume_warnings(&self, grid: &BlockGrid, totals: &[f64]) -> Vec<(usize, String)> {
        let solids = self.regions.iter().take_while(|region| !region.is_sheet);
        let warning = |(index, (region, &total)): (usize, (&Region, &f64))| {
            let exact = volume::exact_if_different(region.surface, grid, total)?;
            let percent = 100.0 * (total - exact).abs() / exact;
            let way = if total > exact { "above" } else { "below" };
            Some((
                index,
                format!(
                    "the blocks' volume is {percent:.2}% {way} the solid's own, {}",
                    super::significant(exact, 7)
                ),
            ))
        };
        solids.zip(totals).enumerate().filter_map(warning).collect()
    }
}

fn store(region: &Region, Shares { all, covers: partial }: Shares, tags: &mut BlockTags) {
    if region.is_sheet {
        let mut covers: Vec<_> = all.iter().map(|share| f64::from(!share.is_nan())).collect();
        partial.into_iter().for_each(|(row, cover)| covers[row] = cover);
        tags.covers.push(covers);
    }
    tags.shares.push(all);
}
