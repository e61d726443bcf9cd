//! Shares as exact volumes.
//!
//! `descent.rs` halves a batch of blocks until no surface passes through a group, or one block is left.
//! `block.rs` measures such a block: by signed prisms if one sound surface passes through it, and
//! otherwise by cutting it into convex cells, each of which is then located.

mod block;
mod boundary;
mod descent;
mod frame;
mod groups;
mod isosurface;
mod polygon;
mod polyhedron;
mod silhouette;
mod triangle_tree;
mod walls;

use super::tags::BlockTags;
use super::{Block, BlockGrid, Limit};
use crate::Error;
use boundary::{Boundary, Place};
use descent::{Classifier, Descent, Partition, Run};
use frame::Frame;
use groups::{Cells, Group, Rows};
use raysurf::Surface;
use raysurf::glam::{DMat3, DVec3};
use std::ops::Range;
use std::sync::Arc;

/// A batch is divided into about this many tiles, which the threads share.
const TILES: usize = 32;
/// A group with this few blocks is not divided for the threads' sake.
const LEAST_TILE: usize = 64;

/// The surfaces of a model, prepared for measuring.
#[derive(Debug)]
pub(super) struct Boundaries {
    /// A report needs both plain and exclusive shares, which are measured against the same solids.
    solids: Arc<[Boundary]>,
    sheets: Vec<Boundary>,
    /// If the shares are exclusive, this has each limit and the side of it that counts.
    limits: Option<Vec<(Boundary, Place)>>,
}

impl Boundaries {
    pub fn new(solids: &[&Surface], sheets: &[&Surface]) -> Result<Self, Error> {
        Ok(Self {
            solids: solids
                .iter()
                .map(|solid| Boundary::of_solid(solid))
                .collect::<Result<_, _>>()?,
            sheets: sheets
                .iter()
                .map(|sheet| Boundary::of_sheet(sheet))
                .collect::<Result<_, _>>()?,
            limits: None,
        })
    }

    /// Shares the prepared solids, without the sheets and the limits.
    pub fn solids_alone(&self) -> Self {
        Self { solids: Arc::clone(&self.solids), sheets: Vec::new(), limits: None }
    }

    pub fn make_exclusive(&mut self, limits: &[Limit]) -> Result<(), Error> {
        let prepare = |limit: &Limit| match *limit {
            Limit::Below(sheet) => Ok((Boundary::of_sheet(sheet)?, Place::Inside)),
            Limit::Above(sheet) => Ok((Boundary::of_sheet(sheet)?, Place::Outside)),
        };
        self.limits = Some(limits.iter().map(prepare).collect::<Result<_, Error>>()?);
        Ok(())
    }

    /// Whether the point is on the side that counts of every limit.
    pub fn is_within_limits(&self, point: DVec3) -> bool {
        self.limits.iter().flatten().all(|(sheet, side)| sheet.place_of(point) == *side)
    }

    /// Overwrites the shares in `tags` with those of a grid's `cells`.
    pub fn measure_cells(&self, grid: &BlockGrid, cells: Range<usize>, tags: &mut BlockTags) {
        let frame = Frame { origin: grid.corner, axes: grid.axes_in_space() };
        self.measure(frame, Cells::covering(grid, cells.clone()), cells.len(), tags);
    }

    /// Does the same for a table's blocks, which all have these `axes`.
    pub fn measure_blocks(&self, blocks: &[Block], axes: DMat3, tags: &mut BlockTags) {
        let frame = Frame { origin: blocks.first().map_or(DVec3::ZERO, |it| it.centre), axes };
        let centres: Vec<_> = blocks.iter().map(|block| frame.local(block.centre)).collect();
        self.measure(frame, Vec::from_iter(Rows::all(blocks, &centres)), blocks.len(), tags);
    }

    fn measure<G: Group>(&self, frame: Frame, groups: Vec<G>, len: usize, tags: &mut BlockTags) {
        let (partitions, bin_count) = self.partitions();
        let mut tiles: Vec<(G, Vec<Run>)> = Vec::new();
        groups.into_iter().for_each(|group| tile(group, (len / TILES).max(LEAST_TILE), &mut tiles));
        let work = |(group, runs): &mut (G, Vec<Run>)| {
            partitions.iter().for_each(|partition| Descent::run(partition, frame, group, runs));
        };
        match partitions.iter().flat_map(|partition| &partition.classifiers).next() {
            Some(classifier) => classifier.boundary.locator.share(&mut tiles, work),
            None => tiles.iter_mut().for_each(work),
        }
        let mut bins = tags.take_columns();
        bins.resize(bin_count, Vec::new());
        for bin in &mut bins {
            bin.clear();
            bin.resize(len, 0.0);
        }
        for run in tiles.into_iter().flat_map(|(_, runs)| runs) {
            bins[run.bin as usize][run.rows].fill(run.share);
        }
        self.store(bins, tags);
    }

    /// Lists the ways in which a block is divided, and counts the bins that they fill. There is a bin for each
    /// solid, then for the part below each sheet, the part above each sheet, the waste and the excluded ground.
    fn partitions(&self) -> (Vec<Partition<'_>>, usize) {
        let [solids, sheets] = [self.solids.len(), self.sheets.len()].map(|count| count as u32);
        let alone = |classifier| Partition { classifiers: vec![classifier], rest: None };
        let of_solids = (0..)
            .zip(self.solids.iter())
            .map(|(bin, boundary)| Classifier { boundary, bins: [Some(bin), None, None] });
        let of_sheets = (solids..).zip(&self.sheets).map(|(bin, boundary)| Classifier {
            boundary,
            bins: [Some(bin), Some(bin + sheets), None],
        });
        let mut partitions: Vec<_> = of_sheets.map(alone).collect();
        let waste = solids + 2 * sheets;
        let Some(limits) = &self.limits else {
            partitions.extend(of_solids.map(alone));
            return (partitions, waste as usize);
        };
        let of_limits = limits.iter().map(|(boundary, side)| {
            let mut bins = [Some(waste + 1); 3];
            bins[*side as usize] = None;
            Classifier { boundary, bins }
        });
        partitions.push(Partition {
            classifiers: of_limits.chain(of_solids).collect(),
            rest: Some(waste),
        });
        (partitions, waste as usize + 2)
    }

    fn store(&self, mut bins: Vec<Vec<f64>>, tags: &mut BlockTags) {
        if self.limits.is_some() {
            tags.excluded = bins.pop().unwrap_or_default();
            tags.waste = bins.pop().unwrap_or_default();
        }
        tags.covers = bins.split_off(self.solids.len() + self.sheets.len());
        tags.shares = bins;
        for (shares, covers) in tags.shares[self.solids.len()..].iter_mut().zip(&mut tags.covers) {
            for (share, cover) in shares.iter_mut().zip(covers) {
                let (below, covered) = (*share, *share + *cover);
                // Two rounded parts of a whole block may miss 1 by a last digit.
                (*share, *cover) = match covered {
                    0.0 => (f64::NAN, 0.0),
                    _ if covered > 1.0 - 2.0 / block::STEPS => (below, 1.0),
                    _ => (block::rounded(below / covered), block::rounded(covered)),
                };
            }
        }
    }
}

fn tile<G: Group>(group: G, most: usize, tiles: &mut Vec<(G, Vec<Run>)>) {
    if group.len() <= most {
        tiles.push((group, Vec::new()));
    } else {
        group.halves(false).into_iter().for_each(|half| tile(half, most, tiles));
    }
}
