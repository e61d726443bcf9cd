//! What the user asked of a block model, with the surfaces prepared for it.

use crate::{BlockReport, Domains, Error, Limit};
use raysurf::Surface;

/// The options of `raysurf blocks` and `raysurf.blocks`. A surface is an index among all of the job's.
#[derive(Clone, Debug, Default)]
pub struct BlockSettings {
    /// The number of solids, which are the first surfaces.
    pub solids: usize,
    /// The number of sheets, which follow the solids. Any further surface is only a limit.
    pub sheets: usize,
    /// The limits below which ground counts.
    pub only_below: Vec<usize>,
    /// The limits above which ground counts.
    pub only_above: Vec<usize>,
    /// Whether each part of a block counts once, even without a limit.
    pub exclusive: bool,
    /// The needles along a block's side, unless the shares are exact.
    pub needles: Option<u32>,
    /// Whether to say how much of a block each sheet covers.
    pub cover: bool,
    /// Whether to give the signed distance to each surface.
    pub distance: bool,
    /// Whether to leave out the rows that hold nothing.
    pub drop_empty: bool,
    /// The cells along each side of a block, if the rows are sub-blocks.
    pub sub_blocks: Option<[u32; 3]>,
    /// The report, if one is wanted.
    pub report: Option<ReportSettings>,
}

/// What goes into a report.
#[derive(Clone, Debug, Default)]
pub struct ReportSettings {
    /// The floor of one bench, and the height of all.
    pub benches: Option<[f64; 2]>,
    /// The density, if tonnes are wanted.
    pub density: Option<Density>,
    /// The names of the grades, which are the first of the columns that come with the blocks.
    pub grades: Vec<String>,
}

/// Where the blocks' density comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Density {
    /// All blocks have this density.
    Uniform(f64),
    /// The density is the last of the columns that come with the blocks, after the grades.
    Column,
}

/// The surfaces and the settings of a [`BlockJob`](super::BlockJob).
#[derive(Debug)]
pub struct BlockPlan<'a> {
    pub(super) surfaces: &'a [&'a Surface],
    pub(super) labels: &'a [&'a str],
    /// The names of the report's domains.
    pub(super) reported: Vec<&'a str>,
    pub(super) settings: &'a BlockSettings,
    /// The domains that give the table's shares.
    pub(super) domains: Domains<'a>,
    /// A report sums exclusive shares, and its notes need plain ones. These domains give the kind that the
    /// table lacks.
    pub(super) report_domains: Option<Domains<'a>>,
}

impl BlockSettings {
    pub(super) fn has_limits(&self) -> bool {
        !(self.only_below.is_empty() && self.only_above.is_empty())
    }

    pub(super) fn is_exclusive(&self) -> bool {
        self.exclusive || self.has_limits()
    }

    fn check(&self, labels: &[&str]) -> Result<(), Error> {
        let is_name_taken = |name, in_report: bool| {
            let in_table = self.is_exclusive() && self.sub_blocks.is_none();
            (in_table && labels[..self.solids + self.sheets].contains(&name))
                || (in_report && labels[..self.solids].contains(&name))
        };
        let density = self.report.as_ref().and_then(|report| report.density);
        let problem = if self.needles.is_some() && self.report.is_some() {
            "a report needs exact shares, so leave out the needles"
        } else if self.sub_blocks.is_some() && self.sheets > 0 {
            "sub-blocks have no share below a sheet; give the sheet as a limit, to keep only the ground below it"
        } else if self.cover && self.sheets == 0 {
            "the cover needs a sheet to measure shares below"
        } else if self.only_below.iter().any(|limit| self.only_above.contains(limit)) {
            "no ground is both below and above one sheet"
        } else if is_name_taken("waste", self.report.is_some()) {
            "a surface is called waste, and so is the ground in no solid; rename the surface"
        } else if self.has_limits() && is_name_taken("excluded", false) {
            "a surface is called excluded, and so is the ground beyond the limits; rename the surface"
        } else if matches!(density, Some(Density::Uniform(it)) if !(it > 0.0 && it.is_finite())) {
            "the density must be a number above 0"
        } else {
            return Ok(());
        };
        Err(Error::Setting(problem))
    }
}

impl ReportSettings {
    pub(super) fn start(&self) -> Result<BlockReport, Error> {
        let given = |[floor, height]: [f64; 2]| BlockReport::with_benches(floor, height);
        self.benches.map_or(Ok(BlockReport::new()), given)
    }
}

impl<'a> BlockPlan<'a> {
    /// Checks the settings, and prepares the surfaces. `labels` names each of them.
    pub fn new(
        surfaces: &'a [&'a Surface],
        labels: &'a [&'a str],
        settings: &'a BlockSettings,
    ) -> Result<Self, Error> {
        settings.check(labels)?;
        let (solids, sheets) =
            (&surfaces[..settings.solids], &surfaces[settings.solids..][..settings.sheets]);
        let below = settings.only_below.iter().map(|&at| Limit::Below(surfaces[at]));
        let above = settings.only_above.iter().map(|&at| Limit::Above(surfaces[at]));
        let limits = Vec::from_iter(below.chain(above));
        let exclusive_if = |is_wanted, domains: Domains<'a>| match is_wanted {
            true => domains.exclusive(&limits),
            false => Ok(domains),
        };
        let domains = match settings.needles {
            Some(needles) => Domains::new(solids, sheets, needles)?,
            None => Domains::exact(solids, sheets)?,
        };
        let domains = exclusive_if(settings.is_exclusive(), domains)?;
        let report_domains = || exclusive_if(!settings.is_exclusive(), domains.solids_alone()?);
        let report_domains = settings.report.is_some().then(report_domains).transpose()?;
        let reported = [&labels[..settings.solids], &["waste"]].concat();
        Ok(Self { surfaces, labels, reported, settings, domains, report_domains })
    }
}
