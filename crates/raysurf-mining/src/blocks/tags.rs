//! The answers for consecutive blocks, and their sums over a model.

use super::region::{Region, Shares};
use raysurf::Location;

/// The domains and shares of consecutive blocks.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BlockTags {
    /// For each block, the first solid that has its centre inside by the winding number.
    pub domains: Vec<Option<u32>>,
    /// For each solid and then each sheet, each block's share. It is NaN beyond a sheet's edge.
    pub shares: Vec<Vec<f64>>,
    /// For each solid and sheet, the sum of the blocks' volumes times their shares. At a sheet's
    /// edge, only the part of a block that the sheet covers counts.
    pub volumes: Vec<f64>,
    /// The blocks, in order, that have no domain because their centre is on the contact of two solids.
    pub on_contacts: Vec<usize>,
}

/// The sums over all of a model's blocks so far.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BlockTotals {
    /// The number of blocks.
    pub blocks: u64,
    /// For each solid and then each sheet, its volume within the blocks.
    pub volumes: Vec<f64>,
    /// The first block that is on a contact, and how many are.
    contacts: Option<(u64, usize)>,
}

impl BlockTags {
    /// Adds the next solid or sheet. `locations` has each block's centre, which only a solid needs.
    pub(super) fn add_region(
        &mut self,
        region: &Region,
        locations: &[Location],
        shares: Shares,
        volume_of: impl Fn(usize) -> f64,
    ) {
        if !region.is_sheet {
            self.assign_domain(self.shares.len(), locations);
            self.note_centres_on_surface(locations, &shares.all);
        }
        self.volumes.push(total_volume(&shares, volume_of));
        self.shares.push(shares.all);
    }

    /// Gives a solid the blocks that no earlier solid has.
    fn assign_domain(&mut self, solid: usize, locations: &[Location]) {
        for (domain, &location) in self.domains.iter_mut().zip(locations) {
            *domain = domain.or((location == Location::Inside).then_some(solid as u32));
        }
    }

    /// Notes each block whose centre is on a solid's surface. It counts for both sides if the solid
    /// fills the block, as one does whose parts touch there.
    fn note_centres_on_surface(&mut self, locations: &[Location], shares: &[f64]) {
        // A test without a branch is quicker, and nearly every run of blocks fails it.
        let is_on = |&at: &Location| at == Location::Surface;
        for (first, group) in (0..).step_by(256).zip(locations.chunks(256)) {
            if group.iter().fold(false, |any, at| any | is_on(at)) {
                for (row, _) in (first..).zip(group).filter(|(_, at)| is_on(at)) {
                    let sides = if shares[row] > 1.0 - 1e-9 { 2 } else { 1 };
                    self.on_contacts.extend(std::iter::repeat_n(row, sides));
                }
            }
        }
    }

    /// Keeps those of the noted blocks that are touched from two sides, and have no domain.
    pub(super) fn find_contacts(&mut self) {
        self.on_contacts.sort_unstable();
        let twice = self.on_contacts.chunk_by(usize::eq).filter(|same| same.len() > 1);
        let rows = twice.map(|same| same[0]).filter(|&row| self.domains[row].is_none());
        self.on_contacts = rows.collect();
    }
}

/// Sums the blocks' volumes times their shares, without the parts that a sheet does not cover.
fn total_volume(shares: &Shares, volume_of: impl Fn(usize) -> f64) -> f64 {
    let Shares { all: shares, covers } = shares;
    // With several sums, an addition need not wait for the last one. `max` takes NaN as 0.
    let mut sums = [0.0; 8];
    for (first, group) in (0..).step_by(sums.len()).zip(shares.chunks(sums.len())) {
        for ((row, sum), share) in (first..).zip(&mut sums).zip(group) {
            *sum += share.max(0.0) * volume_of(row);
        }
    }
    let beyond = covers.iter().map(|&(row, cover)| shares[row] * volume_of(row) * (1.0 - cover));
    beyond.fold(sums.iter().sum(), |total, part| total - part)
}

impl BlockTotals {
    /// Starts the sums for this many solids and sheets.
    pub fn new(surfaces: usize) -> Self {
        Self { volumes: vec![0.0; surfaces], ..Self::default() }
    }

    /// Adds the next blocks.
    pub fn add(&mut self, tags: &BlockTags) {
        if let Some(&first) = tags.on_contacts.first() {
            self.contacts.get_or_insert((self.blocks + first as u64, 0)).1 +=
                tags.on_contacts.len();
        }
        self.blocks += tags.domains.len() as u64;
        self.volumes.iter_mut().zip(&tags.volumes).for_each(|(total, more)| *total += more);
    }

    /// Makes one warning for the blocks that are [on contacts](BlockTags::on_contacts), if there are any.
    pub fn contact_warning(&self) -> Option<String> {
        self.contacts.map(|(first, count)| {
            format!(
                "block {first} is centred on the contact of two solids, so it has no domain \
                 ({count} in all); its shares still hold"
            )
        })
    }
}
