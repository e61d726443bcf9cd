//! The table of `raysurf blocks` and `raysurf.blocks`, a batch of blocks at a time.

mod extent;
mod plan;
mod rows;
mod summary;

pub use plan::{BlockPlan, BlockSettings, Density, ReportSettings};
pub use rows::BlockRows;
pub use summary::ReportTable;

use super::{Setting, Warning};
use crate::blocks::{Batch, Divider, axes_of};
use crate::{BlockGrid, BlockReport, BlockTags, BlockTotals, Error, GridTagger};
use extent::Extent;
use raysurf::{InsideRule, Rotation};

/// Tags a block model in batches, and keeps the totals, the report and the warnings. After each batch,
/// [`next_rows`](Self::next_rows) gives its rows.
#[derive(Debug)]
pub struct BlockJob<'a> {
    plan: &'a BlockPlan<'a>,
    rotation: Rotation,
    /// The tagger is absent if the blocks are the rows of a table.
    tagger: Option<GridTagger<'a>>,
    divider: Option<Divider<'a>>,
    /// The latest batch, its tags, and the first of its blocks that has yet to become rows.
    batch: Batch,
    tags: BlockTags,
    next_row: usize,
    totals: BlockTotals,
    /// The total volume of the waste, if the table's shares are exclusive.
    waste: f64,
    /// The totals by the plan's `report_domains`.
    report_totals: BlockTotals,
    report: Option<BlockReport>,
    /// For each grade, its first negative value and the number of those.
    negative_grades: Vec<(f64, usize)>,
    extent: Extent,
    /// The warnings so far, which the caller may take at any time.
    pub warnings: Vec<Warning>,
}

impl<'a> BlockJob<'a> {
    /// Starts on the cells of `grid`, or without one on a table. The blocks have this `rotation` either way.
    pub fn new(
        plan: &'a BlockPlan<'a>,
        grid: Option<&BlockGrid>,
        rotation: Rotation,
    ) -> Result<Self, Error> {
        let &BlockSettings { solids, sheets, sub_blocks, ref report, .. } = plan.settings;
        let mut extent = Extent::new(axes_of(rotation));
        grid.iter().filter(|grid| !grid.is_empty()).for_each(|grid| extent.add(grid.as_block()));
        let no_rows = Batch::Rows(Vec::new(), axes_of(rotation));
        // This also refuses a rotation that needles cannot measure, before any row is read.
        let mut tags = BlockTags::default();
        plan.domains.tag_table(&no_rows, &mut tags)?;
        let mut warnings = Warning::of_solids(&plan.surfaces[..solids], Setting::Below);
        if plan.settings.is_exclusive() || sub_blocks.is_some() || report.is_some() {
            warnings.extend(Warning::of_priority(&plan.surfaces[..solids], InsideRule::Winding)?);
        }
        Ok(Self {
            plan,
            rotation,
            divider: sub_blocks.map(|cells| Divider::new(&plan.domains, cells)).transpose()?,
            report: report.as_ref().map(ReportSettings::start).transpose()?,
            tagger: grid.map(|grid| plan.domains.for_grid(grid)).transpose()?,
            batch: grid.map_or(no_rows, |grid| Batch::Cells(*grid, 0)),
            tags,
            next_row: 0,
            totals: BlockTotals::new(solids + sheets),
            waste: 0.0,
            report_totals: BlockTotals::new(solids),
            negative_grades: Vec::new(),
            extent,
            warnings,
        })
    }

    /// Returns how many blocks to tag at a time, so that their shares fit in `memory_limit` bytes.
    pub fn batch_len(&self, memory_limit: usize) -> usize {
        const BYTES_PER_SHARE: usize = 64;
        let settings = self.plan.settings;
        // Some blocks are slower than a grid's plain ones, and progress and Ctrl-C wait for each batch.
        let (shares, blocks) = match self.tagger {
            None => (1 << 17, 1 << 15),
            Some(_) if settings.distance || self.divider.is_some() => (1 << 21, 1 << 17),
            Some(_) => (1 << 21, 1 << 21),
        };
        let of_table = self.plan.labels.len() + if settings.is_exclusive() { 2 } else { 0 };
        let columns = of_table + if self.report.is_some() { settings.solids + 2 } else { 0 };
        ((memory_limit / BYTES_PER_SHARE).min(shares) / columns.max(1)).clamp(1, blocks)
    }

    /// Returns how many blocks have been tagged.
    pub fn blocks_so_far(&self) -> u64 {
        self.totals.blocks
    }

    /// Returns the number of the latest batch's first block.
    pub fn first_block(&self) -> u64 {
        self.totals.blocks - self.tags.domains.len() as u64
    }

    /// Tags the grid's next cells, which are at most `limit`.
    ///
    /// # Panics
    ///
    /// If the job has no grid.
    pub fn tag_cells(&mut self, limit: usize) -> Result<(), Error> {
        let (Some(tagger), Batch::Cells(_, first)) = (&self.tagger, &mut self.batch) else {
            panic!("the job has no grid");
        };
        *first = self.totals.blocks as usize;
        tagger.tags_into(*first..first.saturating_add(limit), &mut self.tags)?;
        self.add_batch(&[])
    }

    /// Tags the table's next rows, each of which is `[x, y, z, dx, dy, dz]`. `columns` has their grades,
    /// and then perhaps their [density](Density::Column). The row in an error counts from the table's first.
    pub fn tag_rows(
        &mut self,
        rows: impl Iterator<Item = [f64; 6]>,
        columns: &[&[f64]],
    ) -> Result<(), Error> {
        let (centres, sizes): (Vec<_>, Vec<_>) =
            rows.map(|[x, y, z, dx, dy, dz]| ([x, y, z], [dx, dy, dz])).unzip();
        let first = self.totals.blocks as usize;
        let mut tag = || {
            self.batch = Batch::of_table(&centres, &sizes, self.rotation)?;
            self.plan.domains.tag_table(&self.batch, &mut self.tags)?;
            (0..centres.len()).for_each(|row| self.extent.add(self.batch.block(row)));
            self.add_batch(columns)
        };
        tag().map_err(|error| match error {
            Error::Block { row, problem } => Error::Block { row: first + row, problem },
            other => other,
        })
    }

    /// Adds the latest batch to the totals and to the report.
    fn add_batch(&mut self, columns: &[&[f64]]) -> Result<(), Error> {
        let (plan, batch, tags) = (self.plan, &self.batch, &self.tags);
        let waste = tags.waste.iter().enumerate().filter(|&(_, &share)| share > 0.0);
        self.waste += waste.map(|(row, share)| share * batch.volume(row)).sum::<f64>();
        self.totals.add(tags);
        self.next_row = 0;
        let (Some(report), Some(report_domains), Some(settings)) =
            (&mut self.report, &plan.report_domains, &plan.settings.report)
        else {
            return Ok(());
        };
        let mut other = BlockTags::default();
        match *batch {
            Batch::Cells(grid, first) => report_domains
                .for_grid(&grid)?
                .tags_into(first..first + tags.domains.len(), &mut other)?,
            Batch::Rows(..) => report_domains.tag_table(batch, &mut other)?,
        }
        self.report_totals.add(&other);
        let (densities, grades) = match (&settings.density, columns.split_last()) {
            (Some(Density::Uniform(density)), _) => (std::slice::from_ref(density), columns),
            (Some(Density::Column), Some((&densities, grades))) => (densities, grades),
            _ => (&[][..], columns),
        };
        self.negative_grades.resize(grades.len(), (0.0, 0));
        for ((first, count), values) in self.negative_grades.iter_mut().zip(grades) {
            for &value in values.iter().filter(|&&value| value < 0.0) {
                (*first, *count) = (if *count == 0 { value } else { *first }, *count + 1);
            }
        }
        let exclusive = if plan.settings.is_exclusive() { tags } else { &other };
        report.add(exclusive, batch, densities, grades)
    }
}
