use crate::engines::cpu::Isa;
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::cpu::grid_columns;
use crate::engines::{Rule, Sites, Source};
use crate::exact_ray::ExactRay;
use crate::mesh::Mesh;
use crate::solid::CapScratch;
use crate::{Error, Grid, InsideRule, Location, Point, Points, Surface, View};
use raysurf_geom::internal::query;
use raysurf_geom::internal::winding::{Viewpoint, WindingCount};

// The CPU applies each of these to a whole column of a grid's cells at once.
pub(super) static PARITY: Rule =
    Rule { on_cpu: grid_columns::by_parity, ..Rule::of::<query::Contains>() };
pub(crate) static WINDING: Rule =
    Rule { on_cpu: grid_columns::by_winding, needs_facings: true, ..Rule::of::<query::Winding>() };
static WINDING_WITH_GAPS: Rule = Rule { finish: Some(add_open_edges), ..WINDING };

impl Surface {
    /// Whether each point is inside the surface, outside it or on it, by
    /// [parity](InsideRule::Parity). For a solid that may have flaws, take the
    /// [winding number](InsideRule::Winding) through [`with_rule`](Self::with_rule).
    ///
    /// Inside means that a ray straight up (+z) from the point crosses an odd number of triangles,
    /// where a ray through an edge or corner is thought of as moved aside. If the surface
    /// [is closed](crate::Topology::is_closed), any direction would give the same. If not, the answer
    /// is still that parity, so under an open terrain is inside.
    pub fn contains<'a>(&self, points: impl Into<Points<'a>>) -> Result<Vec<Location>, Error> {
        self.with_rule(InsideRule::Parity).contains(points)
    }

    /// [`contains`](Self::contains), into one place for each point.
    pub fn contains_into<'a>(
        &self,
        points: impl Into<Points<'a>>,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        self.with_rule(InsideRule::Parity).contains_into(points, answers)
    }

    /// [`contains`](Self::contains) for one point.
    pub fn contains_one<P: Point>(&self, point: P) -> Result<Location, Error> {
        self.with_rule(InsideRule::Parity).contains_one(point)
    }

    /// [`contains`](Self::contains) for the centre of each cell. The CPU does that a column at a
    /// time, which is many times faster.
    pub fn contains_grid(&self, grid: &Grid) -> Result<Vec<Location>, Error> {
        self.with_rule(InsideRule::Parity).contains_grid(grid)
    }

    /// [`contains_grid`](Self::contains_grid) for as many cells from `first_cell` on as `answers`
    /// has places. The more layers they span, the less each costs.
    pub fn contains_grid_into(
        &self,
        grid: &Grid,
        first_cell: usize,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        self.with_rule(InsideRule::Parity).contains_grid_into(grid, first_cell, answers)
    }

    /// The first use of the winding number takes about as long as a build, to turn the patches.
    pub(crate) fn inside_rule(&self, rule: InsideRule) -> &'static Rule {
        match rule {
            InsideRule::Parity => &PARITY,
            InsideRule::Winding if self.mesh.orientation().cap.is_some() => &WINDING_WITH_GAPS,
            InsideRule::Winding => &WINDING,
        }
    }
}

impl View<'_> {
    /// Whether each point is inside the surface, outside it or on it, by this view's rule.
    pub fn contains<'a>(&self, points: impl Into<Points<'a>>) -> Result<Vec<Location>, Error> {
        self.locate(Source::above(points))
    }

    /// [`contains`](Self::contains), into one place for each point.
    pub fn contains_into<'a>(
        &self,
        points: impl Into<Points<'a>>,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        self.locate_into(Source::above(points), answers)
    }

    /// [`contains`](Self::contains) for one point.
    pub fn contains_one<P: Point>(&self, point: P) -> Result<Location, Error> {
        self.surface.one_answer(self.surface.inside_rule(self.rule), Source::above(&[point]))
    }

    /// As [`Surface::contains_grid`].
    pub fn contains_grid(&self, grid: &Grid) -> Result<Vec<Location>, Error> {
        self.locate(Source::Above(Sites::cells(grid, 0, grid.len())))
    }

    /// As [`Surface::contains_grid_into`].
    pub fn contains_grid_into(
        &self,
        grid: &Grid,
        first_cell: usize,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        self.locate_into(Source::Above(Sites::cells(grid, first_cell, answers.len())), answers)
    }

    pub(super) fn locate(&self, source: Source<'_>) -> Result<Vec<Location>, Error> {
        self.surface.answers(self.surface.inside_rule(self.rule), source)
    }

    fn locate_into(&self, source: Source<'_>, answers: &mut [Location]) -> Result<(), Error> {
        self.surface.answers_into(self.surface.inside_rule(self.rule), source, answers)
    }
}

/// Corrects the locations in the tallies of the rows from `first_row` on. Their crossings stay, so a
/// second call changes nothing.
fn add_open_edges(isa: Isa, mesh: &Mesh, source: Source<'_>, first_row: usize, words: &mut [u32]) {
    let Some(cap) = &mesh.orientation().cap else { return };
    let mut queues = CapScratch::default();
    dispatch!(isa.0, simd => {
        for (row, word) in (first_row..).zip(words) {
            let mut tally = WindingCount::from_word(*word);
            if tally.location != Location::Surface {
                let middle = match source.figure(row) {
                    Some(ExactRay::Middle(stretch)) => Some((stretch.middle(mesh), stretch.error)),
                    _ => None,
                };
                let exact = middle.as_ref().map(|(middle, error)| (middle, *error));
                let viewpoint = Viewpoint { point: source.segment(mesh, row)[0], exact };
                tally.location = cap.locate(simd, mesh, viewpoint, tally.crossings, &mut queues);
                *word = tally.to_word();
            }
        }
    });
}

#[cfg(feature = "cuda")]
mod on_device {
    use super::{Error, InsideRule};
    use crate::gpu::{DeviceArray, DevicePoints, OnDevice};
    use cust::memory::DeviceSlice;

    impl OnDevice<'_> {
        /// Each point's [`Location`](crate::Location), as its number. The rule is parity, unless
        /// [`with_rule`](Self::with_rule) has set another.
        pub fn contains<'a>(
            &self,
            points: impl Into<DevicePoints<'a>>,
        ) -> Result<DeviceArray<u8>, Error> {
            self.answers(self.surface.inside_rule(self.rule), points.into().into())
        }

        /// [`contains`](Self::contains), into one place for each point.
        pub fn contains_into<'a>(
            &self,
            points: impl Into<DevicePoints<'a>>,
            answers: &mut DeviceSlice<u8>,
        ) -> Result<(), Error> {
            self.answers_into(self.surface.inside_rule(self.rule), points.into().into(), answers)
        }

        /// Sets the rule for [`contains`](Self::contains). The winding number of an open surface is
        /// finished on the host, so the points then go there and back.
        #[must_use]
        pub fn with_rule(self, rule: InsideRule) -> Self {
            Self { rule, ..self }
        }
    }
}
