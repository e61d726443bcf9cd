//! The shares of a whole grid in one region. A column's blocks have their needles in common, and most
//! have the share of the block below, so they are kept as runs.

use super::BlockGrid;
use super::needles::{Needles, Pattern, Stretch};
use super::region::Region;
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
    /// Where each run starts. A column's first is at 0.
    layers: Vec<u32>,
    shares: Vec<f64>,
}

impl ColumnShares {
    /// `None` if that would take more columns than there is `room` for, which it uses up.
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
        };
        let has_gap = found.under_gaps(region, grid);
        let (leaky, sound): (Vec<_>, Vec<_>) = (0..count).partition(|&column| has_gap[column]);
        found.add_whole_columns(region, grid, pattern, &sound)?;
        found.add_block_by_block(region, grid, pattern, &leaky)?;
        Ok(Some(found))
    }

    pub fn of_cells(&self, grid: &BlockGrid, cells: Range<usize>) -> Vec<f64> {
        let mut shares = Vec::with_capacity(cells.len());
        let [xs, ys] = &self.window;
        while shares.len() < cells.len() {
            let [i, j, k] = grid.indices(cells.start + shares.len());
            let row = i..grid.counts()[0].min(i + cells.len() - shares.len());
            shares.extend(row.map(|i| {
                if !(xs.contains(&i) && ys.contains(&j)) {
                    return self.beside;
                }
                let Range { start, end } = self.runs[self.column([i, j])];
                let layers = &self.layers[start as usize..end as usize];
                self.shares
                    [start as usize + layers.partition_point(|&layer| layer as usize <= k) - 1]
            }));
        }
        shares
    }

    fn column(&self, [i, j]: [usize; 2]) -> usize {
        let [xs, ys] = &self.window;
        (j - ys.start) * xs.len() + i - xs.start
    }

    /// The number of a column's lowest cell.
    fn foot(&self, grid: &BlockGrid, column: usize) -> usize {
        let [xs, ys] = &self.window;
        (ys.start + column / xs.len()) * grid.counts()[0] + xs.start + column % xs.len()
    }

    /// Whether each column is over or under a gap in a solid. A needle can get in or out there without
    /// a hit, so a long stretch's middle does not speak for all of it.
    fn under_gaps(&self, region: &Region, grid: &BlockGrid) -> Vec<bool> {
        let mut has_gap = vec![false; self.runs.len()];
        let gaps =
            if region.is_sheet || has_gap.is_empty() { Vec::new() } else { region.surface.gaps() };
        for [xs, ys] in gaps.iter().map(|gap| grid.columns_under(gap.bounds)) {
            for j in ys.filter(|j| self.window[1].contains(j)) {
                let within = xs.clone().filter(|i| self.window[0].contains(i));
                within.for_each(|i| has_gap[self.column([i, j])] = true);
            }
        }
        has_gap
    }

    fn add_whole_columns(
        &mut self,
        region: &Region,
        grid: &BlockGrid,
        pattern: &Pattern,
        columns: &[usize],
    ) -> Result<(), Error> {
        let heights = region.heights(grid.corner.z);
        let mut needles = Needles::new();
        let mut stack = Stack::new(grid);
        for columns in columns.chunks(pattern.blocks_at_once()) {
            let blocks = columns.iter().map(|&column| grid.block(self.foot(grid, column)));
            needles.cut(region, pattern, blocks, Some(heights))?;
            for (&column, (stretches, met)) in columns.iter().zip(needles.by_block()) {
                stretches.for_each(|stretch| stack.add(stretch));
                self.push(
                    column,
                    stack.drain().map(|(layer, sum)| (layer, region.mean(sum, met, pattern))),
                )?;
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
            let feet = columns.iter().map(|&column| self.foot(grid, column));
            let cells =
                feet.flat_map(|foot| (0..layers).map(move |k| foot + k * along_x * along_y));
            let blocks: Vec<_> = cells.map(|cell| grid.block(cell)).collect();
            let centres: Vec<_> = blocks.iter().map(|block| block.centre).collect();
            let shares = region.shares(&blocks, &region.view().contains(&centres)?, pattern)?;
            for (&column, own) in columns.iter().zip(shares.chunks(layers)) {
                self.push(column, own.iter().copied().enumerate())?;
            }
        }
        Ok(())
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

/// Sums the stretches of one column's needles, in layers.
struct Stack {
    floor: f64,
    layer_height: f64,
    /// For each layer, the sum of the stretches that end in it.
    partial: Vec<f64>,
    /// How many more stretches fill each layer than fill the one below.
    steps: Vec<f64>,
    /// The layers outside this have nothing.
    used: Range<usize>,
}

impl Stack {
    fn new(grid: &BlockGrid) -> Self {
        let zeros = vec![0.0; grid.counts()[2] + 1];
        Self {
            floor: grid.corner.z,
            layer_height: grid.cell_size.z,
            partial: zeros.clone(),
            steps: zeros,
            used: 0..0,
        }
    }

    fn add(&mut self, &Stretch { low, high, weight }: &Stretch) {
        let top = (self.steps.len() - 1) as f64;
        let level = |z: f64| ((z - self.floor) / self.layer_height).clamp(0.0, top);
        let (low, high) = (level(low), level(high));
        let (first, last) = (low as usize, high as usize);
        if first == last {
            self.partial[first] += weight * (high - low);
        } else {
            self.partial[first] += weight * ((first + 1) as f64 - low);
            self.partial[last] += weight * (high - last as f64);
            self.steps[first + 1] += weight;
            self.steps[last] -= weight;
        }
        let start = if self.used.is_empty() { first } else { self.used.start.min(first) };
        self.used = start..self.used.end.max(last + 1);
    }

    /// Empties it, and gives each layer's sum wherever that may change.
    fn drain(&mut self) -> impl Iterator<Item = (usize, f64)> {
        let used = std::mem::take(&mut self.used);
        let below = (used.start > 0).then_some((0, 0.0));
        let above = (used.end, 0.0);
        let mut filling = 0.0;
        let sums = used.map(move |layer| {
            filling += std::mem::take(&mut self.steps[layer]);
            (layer, filling + std::mem::take(&mut self.partial[layer]))
        });
        below.into_iter().chain(sums).chain([above])
    }
}
