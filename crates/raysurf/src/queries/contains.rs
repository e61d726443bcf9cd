use super::forms::{check_length, one};
use crate::engines::cpu::dispatch::dispatch;
use crate::engines::{Decoder, DynQuery, QueryPoints, Source};
use crate::exact_ray::ExactRay;
use crate::solid::CapScratch;
use crate::{Error, Grid, InsideRule, Location, Point, Points, Surface, View};
use raysurf_geom::internal::query;
use raysurf_geom::internal::winding::{Viewpoint, WindingCount};

static PARITY: DynQuery = DynQuery::of::<query::Contains>();
static WINDING: DynQuery = DynQuery::of::<query::Winding>();

impl Surface {
    /// Whether each point is inside the surface, outside it or on it, by
    /// [parity](InsideRule::Parity). For a solid that may have flaws, take the
    /// [winding number](InsideRule::Winding) through [`with_rule`](Self::with_rule).
    ///
    /// Inside means that a ray straight up (+z) from the point crosses an odd number of triangles,
    /// where a ray through an edge or corner is thought of as moved aside. If the surface [is
    /// closed](crate::Topology::is_closed), any direction would give the same. If it is open, the
    /// answer is still the parity of that ray, so a point under an open terrain is inside.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// use raysurf::Location::{Inside, Outside, Surface};
    /// let points = [[1., 1., 1.], [1., 1., 2.], [1., 1., 3.]];
    /// assert_eq!(solid.contains(&points)?, [Inside, Surface, Outside]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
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

    /// [`contains`](Self::contains) for the centre of each cell. The CPU does that a vertical column
    /// at a time, which is many times faster.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// use raysurf::Location::{Inside, Outside};
    /// let column = raysurf::Grid::new([0., 0., 0.], [1., 1., 4.], [1, 1, 2])?;
    /// assert_eq!(solid.contains_grid(&column)?, [Inside, Outside]);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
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
}

impl Surface {
    /// Counts the signed crossings above each point.
    pub(crate) fn winding_counts(&self, points: Points<'_>) -> Result<Vec<WindingCount>, Error> {
        let mut counts = vec![WindingCount::new(0, false); points.len()];
        self.answer_segments(
            &WINDING,
            Source::Above(QueryPoints::Given(points)),
            &mut counts,
            WindingCount::from_word,
        )?;
        Ok(counts)
    }
}

impl View<'_> {
    /// Whether each point is inside the surface, outside it or on it, by this view's rule.
    pub fn contains<'a>(&self, points: impl Into<Points<'a>>) -> Result<Vec<Location>, Error> {
        self.locate(Source::Above(QueryPoints::given(points)))
    }

    /// [`contains`](Self::contains), into one place for each point.
    pub fn contains_into<'a>(
        &self,
        points: impl Into<Points<'a>>,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        self.locate_into(Source::Above(QueryPoints::given(points)), answers)
    }

    /// [`contains`](Self::contains) for one point.
    pub fn contains_one<P: Point>(&self, point: P) -> Result<Location, Error> {
        one(|answer| self.contains_into(&[point], answer))
    }

    /// Works like [`Surface::contains_grid`].
    pub fn contains_grid(&self, grid: &Grid) -> Result<Vec<Location>, Error> {
        self.locate(Source::Above(QueryPoints::cells(grid, 0, grid.len())))
    }

    /// Works like [`Surface::contains_grid_into`].
    pub fn contains_grid_into(
        &self,
        grid: &Grid,
        first_cell: usize,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        self.locate_into(
            Source::Above(QueryPoints::cells(grid, first_cell, answers.len())),
            answers,
        )
    }

    pub(crate) fn locate(&self, source: Source<'_>) -> Result<Vec<Location>, Error> {
        self.surface.collect(source.len(), |answers| self.locate_into(source, answers))
    }

    fn locate_into(&self, source: Source<'_>, answers: &mut [Location]) -> Result<(), Error> {
        check_length(source.len(), answers.len())?;
        let Surface { backend, mesh, .. } = self.surface;
        let rule = self.rule.unwrap_or(InsideRule::Winding);
        // The first use of the winding number takes about as long as a build, to weigh the faces.
        let orientation = (rule == InsideRule::Winding).then(|| mesh.orientation());
        // The CPU needs one ray for each column of a grid, where a GPU takes one for each cell.
        if let Source::Above(QueryPoints::Cells { grid, first, .. }) = source
            && grid.has_vertical_columns()
            && let Some(cpu) = backend.cpu()
        {
            return cpu.locate_cells(mesh, orientation, grid, first, answers);
        }
        let query = query_for(rule);
        let Some(cap) = orientation.and_then(|orientation| orientation.cap.as_ref()) else {
            return self.surface.answer_segments(query, source, answers, |word| {
                WindingCount::from_word(word).location
            });
        };
        // A GPU would round the open edges' term differently, so the host adds it for every engine.
        let add_open_edges = |first_row, words: &[u32], places: &mut [Location]| {
            let mut scratch = CapScratch::default();
            dispatch!(self.surface.runner.isa.0, simd => {
                for ((row, &word), place) in (first_row..).zip(words).zip(places) {
                    let WindingCount { crossings, location, .. } = WindingCount::from_word(word);
                    *place = location;
                    if location != Location::Surface {
                        let middle = match source.exact_ray(row) {
                            Some(ExactRay::Middle(stretch)) => Some((stretch.middle(mesh), stretch.error)),
                            _ => None,
                        };
                        let exact = middle.as_ref().map(|(middle, error)| (middle, *error));
                        let viewpoint = Viewpoint { point: source.segment(mesh, row)[0], exact };
                        *place = cap.locate(simd, mesh, viewpoint, crossings, &mut scratch);
                    }
                }
            })
        };
        self.surface.ask(query, source, Decoder::new(answers, add_open_edges).output())
    }
}

/// The words of both queries have the location in their lowest byte.
fn query_for(rule: InsideRule) -> &'static DynQuery {
    match rule {
        InsideRule::Parity => &PARITY,
        InsideRule::Winding => &WINDING,
    }
}

#[cfg(feature = "cuda")]
mod on_device {
    use super::{Error, InsideRule, query_for};
    use crate::gpu::{DeviceArray, DevicePoints, OnDevice};
    use crate::on_device::WordsOnHost;
    use cust::memory::DeviceSlice;

    impl OnDevice<'_> {
        /// Each point's [`Location`](crate::Location), as its number. The rule is parity, unless
        /// [`with_rule`](Self::with_rule) has set another.
        pub fn contains<'a>(
            &self,
            points: impl Into<DevicePoints<'a>>,
        ) -> Result<DeviceArray<u8>, Error> {
            self.locating().answers(query_for(self.rule), points.into().into())
        }

        /// [`contains`](Self::contains), into one place for each point.
        pub fn contains_into<'a>(
            &self,
            points: impl Into<DevicePoints<'a>>,
            answers: &mut DeviceSlice<u8>,
        ) -> Result<(), Error> {
            self.locating().answers_into(query_for(self.rule), points.into().into(), answers)
        }

        /// Sets the rule for [`contains`](Self::contains). The winding number of an open surface is
        /// finished on the host, so the points then go there and back.
        #[must_use]
        pub fn with_rule(self, rule: InsideRule) -> Self {
            Self { rule, ..self }
        }

        fn locating(&self) -> Self {
            if self.rule == InsideRule::Parity || self.surface.mesh.orientation().cap.is_none() {
                return *self;
            }
            let on_host: WordsOnHost = |surface, source| {
                Ok(surface
                    .view()
                    .locate(source)?
                    .into_iter()
                    .map(|location| location as u32)
                    .collect())
            };
            Self { on_host: Some(on_host), ..*self }
        }
    }
}
