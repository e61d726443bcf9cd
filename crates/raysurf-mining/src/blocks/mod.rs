//! Block models: each block's domain, and its share in each solid or below each sheet.

mod batch;
mod exact;
mod grid;
mod merge;
mod needles;
mod report;
mod sub_blocks;
mod tags;

pub use grid::BlockGrid;
pub use report::{BlockReport, ReportRow, significant};
pub use sub_blocks::SubBlock;
pub use tags::{BlockTags, BlockTotals};

pub(crate) use batch::{Batch, axes_of};
pub(crate) use sub_blocks::Divider;

use crate::Error;
use crate::solids::in_priority;
use exact::Boundaries;
use needles::{GridShares, Regions};
use raysurf::glam::{DMat2, DMat3, DVec3};
use raysurf::internal::Priority;
use raysurf::{InsideRule, Rotation, Surface};
use std::ops::Range;

/// A number of needles along each side of a block that suits most solids, for [`Domains::new`].
pub const DEFAULT_NEEDLES: u32 = 10;

/// The solids and sheets that blocks are measured against. [`tag_blocks`](Self::tag_blocks) measures
/// a table of blocks, and [`for_grid`](Self::for_grid) a regular model.
#[derive(Debug)]
pub struct Domains<'a> {
    /// The solids in their order of priority, which give each block its domain.
    solids: Priority<'a>,
    method: Method<'a>,
    /// The solids and then the sheets, as they were given.
    surfaces: Vec<&'a Surface>,
    limits: Vec<&'a Surface>,
}

#[derive(Debug)]
enum Method<'a> {
    Exact(Boundaries),
    Needles(Regions<'a>),
}

/// A sheet, and the side of it on which ground counts. What the sheet does not cover is on neither side.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Limit<'a> {
    /// Only ground below the sheet counts, as under the topography.
    Below(&'a Surface),
    /// Only ground above the sheet counts, as within a pit.
    Above(&'a Surface),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub centre: DVec3,
    pub size: DVec3,
}

/// Gives the tags of a grid's cells, a range at a time.
#[derive(Debug)]
pub struct GridTagger<'a> {
    domains: &'a Domains<'a>,
    grid: BlockGrid,
    by_needles: GridShares,
}

impl<'a> Domains<'a> {
    /// Prepares to measure each block's volume in each solid, and below each sheet. A solid that
    /// [is a sheet](Surface::is_sheet) has nothing inside.
    ///
    /// A share is right to 1e-9 of its block, or to 1e-3 where a solid ends across a gap. No bit of it
    /// depends on the other blocks of its batch.
    ///
    /// ```
    #[doc = include_str!("../example_solid.txt")]
    /// let domains = raysurf_mining::Domains::exact(&[&solid], &[])?;
    /// let tags = domains.tag_blocks(&[[3., 3., 3.]], &[[6., 6., 6.]], 0.)?;
    /// assert!((tags.shares[0][0] - 5. / 6.).abs() < 1e-9);
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
    pub fn exact(solids: &[&'a Surface], sheets: &[&'a Surface]) -> Result<Self, Error> {
        Self::with(solids, sheets, |solids| Boundaries::new(solids, sheets).map(Method::Exact))
    }

    /// Works like [`exact`](Self::exact), but estimates each share with `needles` × `needles` upright
    /// needles. That can misjudge a thin, steep solid.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`], unless `needles` is from 1 to 1000.
    pub fn new(
        solids: &[&'a Surface],
        sheets: &[&'a Surface],
        needles: u32,
    ) -> Result<Self, Error> {
        Self::with(solids, sheets, |solids| {
            Regions::new(solids, sheets, needles).map(Method::Needles)
        })
    }

    fn with(
        solids: &[&'a Surface],
        sheets: &[&'a Surface],
        method: impl FnOnce(&[&'a Surface]) -> Result<Method<'a>, Error>,
    ) -> Result<Self, Error> {
        let surfaces = [solids, sheets].concat();
        let solids = in_priority(solids, InsideRule::Winding);
        Ok(Self { method: method(solids.solids())?, solids, surfaces, limits: Vec::new() })
    }

    /// Returns the exact domains of the solids alone, and reuses the work of preparing them.
    pub(crate) fn solids_alone(&self) -> Result<Self, Error> {
        let solids = &self.surfaces[..self.solid_count()];
        match &self.method {
            Method::Exact(all) => {
                Self::with(solids, &[], |_| Ok(Method::Exact(all.solids_alone())))
            }
            Method::Needles(_) => Self::exact(solids, &[]),
        }
    }

    /// Makes each part of a block count once. Ground beyond any of the `limits` is
    /// [`excluded`](BlockTags::excluded). The rest goes to the first solid that has it, or else to
    /// [`waste`](BlockTags::waste). The domains and the shares below sheets stay as they were.
    ///
    /// ```
    #[doc = include_str!("../example_solid.txt")]
    /// use raysurf_mining::{Domains, Limit};
    ///
    /// let ground = raysurf::Surface::new(&[[0., 0., 1.], [20., 0., 1.], [0., 20., 1.]], &[[0, 1, 2]])?;
    /// let domains = Domains::exact(&[&solid], &[])?.exclusive(&[Limit::Below(&ground)])?;
    /// let tags = domains.tag_blocks(&[[2., 2., 0.]], &[[4., 4., 4.]], 0.)?;
    /// assert_eq!([tags.shares[0][0], tags.waste[0], tags.excluded[0]], [0.25, 0.5, 0.25]);
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Setting`], if the shares are measured with needles.
    pub fn exclusive(mut self, limits: &[Limit<'a>]) -> Result<Self, Error> {
        let Method::Exact(boundaries) = &mut self.method else {
            return Err(Error::Setting("exclusive shares must be exact, so leave out the needles"));
        };
        boundaries.make_exclusive(limits)?;
        self.limits = limits.iter().map(|&(Limit::Below(it) | Limit::Above(it))| it).collect();
        Ok(self)
    }

    /// Whether the point is on the side that counts of every [limit](Self::exclusive).
    fn is_within_limits(&self, point: [f64; 3]) -> bool {
        match &self.method {
            Method::Exact(boundaries) => boundaries.is_within_limits(point.into()),
            Method::Needles(_) => true,
        }
    }

    /// The needles along a block's side, unless the shares are exact.
    pub(crate) fn needles(&self) -> Option<u32> {
        match &self.method {
            Method::Exact(_) => None,
            Method::Needles(regions) => Some(regions.needles),
        }
    }

    /// Tags blocks of any sizes. Each is turned about its centre until its y axis has the bearing
    /// `azimuth`. There is a size for each centre, or one for all.
    ///
    /// ```
    #[doc = include_str!("../example_solid.txt")]
    /// let domains = raysurf_mining::Domains::exact(&[&solid], &[])?;
    /// let tags = domains.tag_blocks(&[[2., 2., 0.5], [2., 2., -5.]], &[[2., 2., 2.]], 0.)?;
    /// assert_eq!(tags.domains, [Some(0), None]);
    /// assert_eq!(tags.shares[0], [0.75, 0.]);
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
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
        self.tag_rotated_blocks(centres, sizes, grid::turn(azimuth)?)
    }

    /// Works like [`tag_blocks`](Self::tag_blocks), for blocks that may also dip and plunge. Below a
    /// sheet is still straight down from it. Needles refuse such blocks.
    pub fn tag_rotated_blocks(
        &self,
        centres: &[[f64; 3]],
        sizes: &[[f64; 3]],
        rotation: Rotation,
    ) -> Result<BlockTags, Error> {
        let mut tags = BlockTags::default();
        self.tag_table(&Batch::of_table(centres, sizes, rotation)?, &mut tags).map(|()| tags)
    }

    /// Overwrites `tags` with those of a table's batch.
    pub(crate) fn tag_table(&self, batch: &Batch, tags: &mut BlockTags) -> Result<(), Error> {
        let &Batch::Rows(ref blocks, axes) = batch else { unreachable!("a grid has a tagger") };
        let centres = Vec::from_iter(blocks.iter().map(|block| block.centre.to_array()));
        tags.domains = self.solids.locate(&centres)?;
        match &self.method {
            Method::Exact(boundaries) => boundaries.measure_blocks(blocks, axes, tags),
            Method::Needles(regions) => regions.measure_blocks(blocks, in_plan(axes)?, tags)?,
        }
        tags.sum_volumes(|row| blocks[row].size.element_product());
        Ok(())
    }

    /// Prepares to tag a grid. With needles, this does most of the work.
    ///
    /// ```
    #[doc = include_str!("../example_solid.txt")]
    /// use raysurf_mining::{BlockGrid, BlockTotals, Domains};
    ///
    /// let grid = BlockGrid::new([0., 0., 0.], [4., 4., 4.], [3, 3, 3], 0.)?;
    /// let domains = Domains::exact(&[&solid], &[])?;
    /// let tags = domains.for_grid(&grid)?.tags(0..grid.len())?;
    /// assert_eq!(tags.domains[0], Some(0));
    ///
    /// let mut totals = BlockTotals::new(1);
    /// totals.add(&tags);
    /// assert_eq!(totals.volumes[0].round(), 288.);
    /// # Ok::<(), raysurf_mining::Error>(())
    /// ```
    pub fn for_grid(&'a self, grid: &BlockGrid) -> Result<GridTagger<'a>, Error> {
        let by_needles = match &self.method {
            Method::Exact(_) => GridShares::default(),
            Method::Needles(regions) => {
                in_plan(grid.axes_in_space()).and_then(|_| regions.measure_columns(grid))?
            }
        };
        Ok(GridTagger { domains: self, grid: *grid, by_needles })
    }

    pub(crate) fn solid_count(&self) -> usize {
        self.solids.solids().len()
    }
}

#[inline]
fn as_vector([x, y, z]: [usize; 3]) -> DVec3 {
    DVec3::new(x as f64, y as f64, z as f64)
}

/// Returns the x and y axes of upright blocks, which are the only ones that needles can measure.
fn in_plan(axes: DMat3) -> Result<DMat2, Error> {
    let refusal = Error::Setting("needles cannot measure blocks that dip or plunge");
    (axes.z_axis == DVec3::Z).then(|| DMat2::from_mat3(axes)).ok_or(refusal)
}

impl GridTagger<'_> {
    /// Tags those of `cells` that the grid has. A million or more at a time are quickest.
    pub fn tags(&self, cells: Range<usize>) -> Result<BlockTags, Error> {
        let mut tags = BlockTags::default();
        self.tags_into(cells, &mut tags).map(|()| tags)
    }

    /// Does what [`tags`](Self::tags) does, but overwrites `tags` and reuses their memory.
    pub fn tags_into(&self, cells: Range<usize>, tags: &mut BlockTags) -> Result<(), Error> {
        let grid = &self.grid;
        let cells = cells.start.min(grid.len())..cells.end.min(grid.len());
        grid.locate(&self.domains.solids, cells.clone(), &mut tags.domains)?;
        match &self.domains.method {
            Method::Exact(boundaries) => boundaries.measure_cells(grid, cells, tags),
            Method::Needles(regions) => {
                regions.measure_cells(grid, &self.by_needles, cells, tags)?
            }
        }
        let volume = grid.cell_size.element_product();
        tags.sum_volumes(|_| volume);
        Ok(())
    }

    /// Returns a solid's index and a warning wherever the needles' total over all cells is more than 0.1% from
    /// the exact volume. Only solids that [have a volume](Surface::volume) and lie wholly in the grid are checked.
    pub fn volume_warnings(&self, totals: &BlockTotals) -> Result<Vec<(usize, String)>, Error> {
        Ok(match &self.domains.method {
            Method::Exact(_) => Vec::new(),
            Method::Needles(regions) => regions.volume_warnings(&self.grid, &totals.volumes),
        })
    }
}
