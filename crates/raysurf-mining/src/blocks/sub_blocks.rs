//! Divides the blocks that surfaces cut into smaller boxes, each of which has one domain.
//!
//! Restructuring a block model against surfaces is the use of ray-surface tests that Leung (2022) cites:
//! R. Leung, "Modelling orebody structures: Block merging algorithms and block model spatial restructuring
//! strategies given mesh surfaces of geological boundaries", J. Spatial Information Science 21, 2020.

use super::merge::{Merged, NO_BOX, merge};
use super::{Batch, Block, BlockTags, Domains, GridTagger, as_vector};
use crate::Error;
use raysurf::Rotation;
use raysurf::glam::{DMat3, DVec3};
use raysurf::internal::Locator;
use std::ops::Range;

const MOST_CELLS_IN_A_BLOCK: f64 = 1e6;
/// A step ends once it has this many cells or blocks, which bounds its memory.
const CELLS_IN_A_STEP: usize = 1 << 17;
const BLOCKS_IN_A_STEP: usize = 1 << 14;
/// The label of a cell that is in no solid.
const WASTE: u32 = NO_BOX - 1;

/// A box within a block, with the block's axes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SubBlock {
    /// The block's row in its table, or its cell in its grid.
    pub block: usize,
    /// The centre, in the surfaces' coordinates.
    pub centre: [f64; 3],
    /// The size along each of the block's axes.
    pub size: [f64; 3],
    /// The first solid that has the centres of the box's cells.
    pub domain: Option<u32>,
}

impl Domains<'_> {
    /// Divides each block into `cells` along its axes, gives each cell the domain of its centre, and merges
    /// the cells into few boxes. A cell whose centre is beyond a [limit](Self::exclusive) is in no box,
    /// and a centre that is exactly on a limit counts as above it.
    ///
    /// The blocks are given as for [`tag_rotated_blocks`](Self::tag_rotated_blocks).
    ///
    /// ```
    #[doc = include_str!("../example_solid.txt")]
    /// let domains = raysurf_mining::Domains::exact(&[&solid], &[])?;
    /// let upright = raysurf::Rotation::default();
    /// let parts = domains.sub_blocks(&[[2., 2., 1.]], &[[2., 2., 4.]], upright, [4, 4, 4])?;
    /// let found = Vec::from_iter(parts.iter().map(|part| (part.size, part.domain)));
    /// assert_eq!(found, [([2., 2., 1.], None), ([2., 2., 3.], Some(0))]);
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] with needles, or unless a block has from 1 to 1,000,000 cells. Also those of
    /// [`tag_blocks`](Self::tag_blocks).
    pub fn sub_blocks(
        &self,
        centres: &[[f64; 3]],
        sizes: &[[f64; 3]],
        rotation: Rotation,
        cells: [u32; 3],
    ) -> Result<Vec<SubBlock>, Error> {
        let divider = Divider::new(self, cells)?;
        let (batch, mut tags) = (Batch::of_table(centres, sizes, rotation)?, BlockTags::default());
        self.tag_table(&batch, &mut tags)?;
        divider.divide_all(&batch, &tags)
    }
}

impl GridTagger<'_> {
    /// Does what [`Domains::sub_blocks`] does, for those of `blocks` that the grid has.
    pub fn sub_blocks(
        &self,
        blocks: Range<usize>,
        cells: [u32; 3],
    ) -> Result<Vec<SubBlock>, Error> {
        let (divider, first) = (Divider::new(self.domains, cells)?, blocks.start);
        let mut parts = divider.divide_all(&Batch::Cells(self.grid, first), &self.tags(blocks)?)?;
        parts.iter_mut().for_each(|part| part.block += first);
        Ok(parts)
    }
}

/// Divides blocks into sub-blocks, a bounded number at a time.
#[derive(Debug)]
pub(crate) struct Divider<'a> {
    domains: &'a Domains<'a>,
    cells: [usize; 3],
    /// A surface whose threads merge the cells. Without any surface no block is cut, so none is needed.
    workers: Option<Locator>,
}

/// A block that a surface passes through.
struct Cut<'a> {
    is_at_a_limit: bool,
    centres: &'a [[f64; 3]],
    domains: &'a [Option<u32>],
    boxes: Vec<Merged>,
}

impl<'a> Divider<'a> {
    pub fn new(domains: &'a Domains<'a>, cells: [u32; 3]) -> Result<Self, Error> {
        let cells = cells.map(|count| count as usize);
        if domains.needles().is_some() {
            return Err(Error::Setting("sub-blocks need exact shares, so leave out the needles"));
        } else if !(1.0..=MOST_CELLS_IN_A_BLOCK).contains(&as_vector(cells).element_product()) {
            return Err(Error::Setting(
                "for sub-blocks, a block must have from 1 to 1,000,000 cells",
            ));
        }
        let surfaces = domains.surfaces.iter().chain(&domains.limits);
        let smallest = surfaces.min_by_key(|surface| surface.mesh().1.len());
        Ok(Self { domains, cells, workers: smallest.map(|surface| Locator::new(surface)) })
    }

    fn divide_all(&self, batch: &Batch, tags: &BlockTags) -> Result<Vec<SubBlock>, Error> {
        let (mut parts, mut next) = (Vec::new(), 0);
        while next < tags.domains.len() {
            next = self.step(batch, tags, next, &mut parts)?;
        }
        Ok(parts)
    }

    /// Appends the sub-blocks of some rows from `first` on, and returns the row after them.
    pub fn step(
        &self,
        batch: &Batch,
        tags: &BlockTags,
        first: usize,
        parts: &mut Vec<SubBlock>,
    ) -> Result<usize, Error> {
        let (axes, last) = (batch.axes(), tags.domains.len().min(first + BLOCKS_IN_A_STEP));
        let (mut end, mut cut_rows, mut centres) = (first, Vec::new(), Vec::new());
        while end < last && centres.len() < CELLS_IN_A_STEP {
            if self.is_cut(tags, end) {
                cut_rows.push(end);
                self.add_centres(batch.block(end), axes, &mut centres);
            }
            end += 1;
        }
        let domains = self.domains.solids.locate(&centres)?;
        let len = self.cells.iter().product::<usize>();
        let cut = |((&row, centres), domains)| {
            let is_at_a_limit = excluded(tags, row) > 0.0;
            Cut { is_at_a_limit, centres, domains, boxes: Vec::new() }
        };
        let mut cuts = Vec::from_iter(
            cut_rows.iter().zip(centres.chunks(len)).zip(domains.chunks(len)).map(cut),
        );
        if let Some(workers) = &self.workers {
            workers.share(&mut cuts, |cut| self.merge_cells(cut));
        }

        let mut cuts = cut_rows.into_iter().zip(cuts).peekable();
        for row in (first..end).filter(|&row| excluded(tags, row) < 1.0) {
            let block = batch.block(row);
            let part = |Block { centre, size }, domain| SubBlock {
                block: row,
                centre: centre.into(),
                size: size.into(),
                domain,
            };
            let Some((_, cut)) = cuts.next_if(|&(cut_row, _)| cut_row == row) else {
                parts.push(part(block, tags.domains[row]));
                continue;
            };
            parts.extend(cut.boxes.iter().map(|&Merged { low, counts, label }| {
                let [low, counts] = [low, counts].map(as_vector);
                part(self.part_of(block, axes, low, counts), (label != WASTE).then_some(label))
            }));
        }
        Ok(end)
    }

    /// Whether a block has ground of several kinds. The exact shares tell that, so most blocks need no cells.
    fn is_cut(&self, tags: &BlockTags, row: usize) -> bool {
        let (beyond, domain) = (excluded(tags, row), tags.domains[row].map(|solid| solid as usize));
        let earlier = &tags.shares[..domain.unwrap_or(self.domains.solid_count())];
        beyond < 1.0
            && (beyond > 0.0
                || earlier.iter().any(|shares| shares[row] > 0.0)
                || domain.is_some_and(|solid| tags.shares[solid][row] < 1.0))
    }

    fn add_centres(&self, block: Block, axes: DMat3, centres: &mut Vec<[f64; 3]>) {
        let [nx, ny, nz] = self.cells;
        for (j, k) in (0..nz).flat_map(|k| (0..ny).map(move |j| (j, k))) {
            let cell = |i| self.part_of(block, axes, as_vector([i, j, k]), DVec3::ONE);
            centres.extend((0..nx).map(|i| cell(i).centre.to_array()));
        }
    }

    /// The box of `counts` cells from the cell `low` on.
    #[inline]
    fn part_of(&self, block: Block, axes: DMat3, low: DVec3, counts: DVec3) -> Block {
        let cells = as_vector(self.cells);
        let offset = block.size * (2.0 * low + counts - cells) / (2.0 * cells);
        let size = DVec3::select(counts.cmpeq(cells), block.size, block.size * counts / cells);
        Block { centre: block.centre + axes * offset, size }
    }

    fn merge_cells(&self, cut: &mut Cut) {
        let label = |(&centre, domain): (&[f64; 3], &Option<u32>)| {
            let counts = !cut.is_at_a_limit || self.domains.is_within_limits(centre);
            if counts { domain.unwrap_or(WASTE) } else { NO_BOX }
        };
        let labels = Vec::from_iter(cut.centres.iter().zip(cut.domains).map(label));
        cut.boxes = merge(&labels, self.cells);
    }
}

fn excluded(tags: &BlockTags, row: usize) -> f64 {
    tags.excluded.get(row).copied().unwrap_or(0.0)
}
