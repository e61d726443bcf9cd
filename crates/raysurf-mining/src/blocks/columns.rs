//! The shares of a whole grid in one region. A column's blocks have their needles in common, and most
//! have the share of the block below, so they are kept as runs.

use super::BlockGrid;
use super::layer_sums::LayerSums;
use super::needles::{Needles, Stretch};
use super::pattern::Pattern;
use super::rasteriser::Rasteriser;
use super::region::{Region, Shares};
use crate::Error;
use std::ops::Range;

#[derive(Debug)]
pub(super) struct ColumnShares {
    /// The columns along x and y that the surface's box reaches.
    window: [Range<usize>; 2],
    /// The share of every block in another column.
    beside: f64,
    /// For each column of the window, its part of `layers` and `shares`.
    runs: Vec<Range<u32>>,
    /// The layer at which each run starts. A column's first run starts at 0.
    layers: Vec<u32>,
    shares: Vec<f64>,
    /// The columns at a sheet's edge, each with the part of its needles that meet the sheet.
    covers: Vec<(usize, f64)>,
}

impl ColumnShares {
    /// Measures the columns and takes their number from `room`. Returns `None` if they do not fit.
    pub fn new(
        region: &Region,
        grid: &BlockGrid,
        pattern: &Pattern,
        room: &mut usize,
    ) -> Result<Option<Self>, Error> {
        let bounds = region.surface.bounds().filter(|_| !grid.is_empty());
        let window = bounds.map_or([0..0, 0..0], |bounds| grid.columns_under(bounds));
        let count = window[0].len() * window[1].len();
        let Some(left) = room.checked_sub(count) else { return Ok(None) };
        *room = left;
        let runs = vec![0..0; count];
        let mut found = Self {
            window,
            beside: region.share_beside(),
            runs,
            layers: Vec::new(),
            shares: Vec::new(),
            covers: Vec::new(),
        };
        let has_gap = found.under_gaps(region, grid);
        let (near_gaps, sound): (Vec<_>, Vec<_>) = (0..count).partition(|&column| has_gap[column]);
        let left = found.add_by_rasterising(region, grid, pattern, sound)?;
        found.add_whole_columns(region, grid, pattern, &left)?;
        found.add_block_by_block(region, grid, pattern, &near_gaps)?;
        Ok(Some(found))
    }

    /// Returns the shares of `cells`, in the memory of `shares`.
    pub fn of_cells(&self, grid: &BlockGrid, cells: Range<usize>, mut shares: Vec<f64>) -> Shares {
        shares.clear();
        shares.reserve(cells.len());
        let [xs, ys] = &self.window;
        // These hold each column's share in the layer last seen, and the layer at which that changes.
        let mut current = vec![0.0; self.runs.len()];
        let mut changes = vec![0; self.runs.len()];
        while shares.len() < cells.len() {
            let [first, j, k] = grid.indices(cells.start + shares.len());
            let row_end = cells.len().min(shares.len() + grid.counts()[0] - first);
            let within = first.max(xs.start)..xs.end.min(first + row_end - shares.len());
            if ys.contains(&j) && !within.is_empty() {
                shares.resize(shares.len() + within.start - first, self.beside);
                let start = self.column([within.start, j]);
                let columns = start..start + within.len();
                for (column, change) in columns.clone().zip(&mut changes[columns.clone()]) {
                    if *change <= k as u32 {
                        (current[column], *change) = self.run_at(column, k as u32);
                    }
                }
                shares.extend_from_slice(&current[columns]);
            }
            shares.resize(row_end, self.beside);
        }
        let layer = grid.counts()[0] * grid.counts()[1];
        let covers = self.covers.iter().flat_map(|&(column, cover)| {
            let first = (self.bottom_cell(grid, column) + layer - cells.start % layer) % layer;
            (first..cells.len()).step_by(layer).map(move |row| (row, cover))
        });
        Shares { all: shares, covers: covers.collect() }
    }

    /// The share in a layer, and the layer at which the next run starts.
    fn run_at(&self, column: usize, layer: u32) -> (f64, u32) {
        let Range { start, end } = self.runs[column];
        let layers = &self.layers[start as usize..end as usize];
        let next = layers.partition_point(|&start| start <= layer);
        (self.shares[start as usize + next - 1], layers.get(next).copied().unwrap_or(u32::MAX))
    }

    fn column(&self, [i, j]: [usize; 2]) -> usize {
        let [xs, ys] = &self.window;
        (j - ys.start) * xs.len() + i - xs.start
    }

    /// The number of a column's lowest cell.
    fn bottom_cell(&self, grid: &BlockGrid, column: usize) -> usize {
        let [xs, ys] = &self.window;
        (ys.start + column / xs.len()) * grid.counts()[0] + xs.start + column % xs.len()
    }

    /// Whether each column is near a gap in a solid. A needle can get in or out there without a hit,
    /// so a long stretch's middle does not speak for all of it.
    fn under_gaps(&self, region: &Region, grid: &BlockGrid) -> Vec<bool> {
        let mut has_gap = vec![false; self.runs.len()];
        let boxes = region.gaps.iter().filter(|_| !region.is_sheet).flat_map(|gaps| &gaps.boxes);
        for [xs, ys] in boxes.map(|bounds| grid.columns_under(bounds.map(Into::into))) {
            for j in ys.filter(|j| self.window[1].contains(j)) {
                let within = xs.clone().filter(|i| self.window[0].contains(i));
                within.for_each(|i| has_gap[self.column([i, j])] = true);
            }
        }
        has_gap
    }

    /// Adds `columns`, which are in order, and returns those that need an exact query instead.
    fn add_by_rasterising(
        &mut self,
        region: &Region,
        grid: &BlockGrid,
        pattern: &Pattern,
        columns: Vec<usize>,
    ) -> Result<Vec<usize>, Error> {
        let [xs, ys] = self.window.clone();
        let mut rasteriser = Rasteriser::new(region.surface, grid, pattern, xs.clone());
        if !rasteriser.is_worthwhile() {
            return Ok(columns);
        }
        let mut needles = Needles::default();
        needles.heights = Some(region.heights(grid.corner.z));
        let mut sums = LayerSums::new(grid);
        let mut left = Vec::new();
        for wanted in columns.chunk_by(|a, b| a / xs.len() == b / xs.len()) {
            let row = wanted[0] / xs.len();
            let all = row * xs.len()..(row + 1) * xs.len();
            needles.blocks =
                all.clone().map(|column| grid.block(self.bottom_cell(grid, column))).collect();
            rasteriser.scan(ys.start + row, &mut needles);
            needles.cut(region, pattern)?;
            for ((column, stretches), &is_doubtful) in
                all.zip(needles.by_block()).zip(&rasteriser.are_doubtful)
            {
                match (wanted.binary_search(&column).is_ok(), is_doubtful) {
                    (false, _) => {}
                    (true, true) => left.push(column),
                    (true, false) => {
                        self.push_whole(column, stretches, region, pattern, &mut sums)?
                    }
                }
            }
        }
        Ok(left)
    }

    fn add_whole_columns(
        &mut self,
        region: &Region,
        grid: &BlockGrid,
        pattern: &Pattern,
        columns: &[usize],
    ) -> Result<(), Error> {
        let heights = region.heights(grid.corner.z);
        let mut needles = Needles::default();
        let mut sums = LayerSums::new(grid);
        for columns in columns.chunks(pattern.blocks_at_once()) {
            let blocks = columns.iter().map(|&column| grid.block(self.bottom_cell(grid, column)));
            needles.trace(region, pattern, blocks, Some(heights))?;
            for (&column, stretches) in columns.iter().zip(needles.by_block()) {
                self.push_whole(column, stretches, region, pattern, &mut sums)?;
            }
        }
        Ok(())
    }

    fn add_block_by_block(
        &mut self,
        region: &Region,
        grid: &BlockGrid,
        pattern: &Pattern,
        columns: &[usize],
    ) -> Result<(), Error> {
        let [along_x, along_y, layers] = grid.counts();
        for columns in columns.chunks(((1 << 18) / layers.max(1)).max(1)) {
            let bottoms = columns.iter().map(|&column| self.bottom_cell(grid, column));
            let cells =
                bottoms.flat_map(|bottom| (0..layers).map(move |k| bottom + k * along_x * along_y));
            let blocks: Vec<_> = cells.map(|cell| grid.block(cell)).collect();
            let centres: Vec<_> = blocks.iter().map(|block| block.centre).collect();
            let shares = region.shares(&blocks, &region.view().contains(&centres)?, pattern)?;
            for (&column, shares) in columns.iter().zip(shares.all.chunks(layers)) {
                self.push(column, shares.iter().copied().enumerate())?;
            }
        }
        Ok(())
    }

    /// Adds a column whose whole needles have these `stretches`.
    fn push_whole<'a>(
        &mut self,
        column: usize,
        stretches: impl Iterator<Item = &'a Stretch> + Clone,
        region: &Region,
        pattern: &Pattern,
        sums: &mut LayerSums,
    ) -> Result<(), Error> {
        self.covers.extend(region.cover(stretches.clone(), pattern).map(|cover| (column, cover)));
        self.push(column, sums.shares(stretches.clone(), region.mean(stretches, pattern)))
    }

    /// Each of `shares` holds from its layer up to the next one's.
    fn push(
        &mut self,
        column: usize,
        shares: impl Iterator<Item = (usize, f64)>,
    ) -> Result<(), Error> {
        let start = self.shares.len();
        for (layer, share) in shares {
            if self.shares[start..].last().is_none_or(|last| last.to_bits() != share.to_bits()) {
                self.layers.push(layer as u32);
                self.shares.push(share);
            }
        }
        let rows = self.shares.len();
        let end = u32::try_from(rows).map_err(|_| raysurf::Error::OutOfMemory { rows })?;
        self.runs[column] = start as u32..end;
        Ok(())
    }
}
