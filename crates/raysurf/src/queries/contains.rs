use super::grid_columns;
use crate::engines::{Rule, Source};
use crate::{Error, Grid, Location, Point, Points, Surface};
use raysurf_geom::query;

static CONTAINS: Rule = Rule::of::<query::Contains>();
/// The same rule, which the CPU applies to a whole column of cells at once.
static CONTAINS_CELLS: Rule = Rule { on_cpu: grid_columns::label, ..CONTAINS };

impl Surface {
    /// Whether each point is inside the surface, outside it or on it.
    ///
    /// Inside means that a ray straight up (+z) from the point crosses an odd number of triangles,
    /// where a ray through an edge or corner is thought of as moved aside. If the surface
    /// [is closed](crate::Topology::is_closed), any direction would give the same. If not, the answer
    /// is still that parity, so under an open terrain is inside.
    pub fn contains<'a>(&self, points: impl Into<Points<'a>>) -> Result<Vec<Location>, Error> {
        self.answers(&CONTAINS, Source::Points(points.into()))
    }

    /// [`contains`](Self::contains), into one place for each point.
    pub fn contains_into<'a>(
        &self,
        points: impl Into<Points<'a>>,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        self.answers_into(&CONTAINS, Source::Points(points.into()), answers)
    }

    /// [`contains`](Self::contains) for one point.
    pub fn contains_one<P: Point>(&self, point: P) -> Result<Location, Error> {
        self.one_answer(&CONTAINS, Source::Points((&[point]).into()))
    }

    /// [`contains`](Self::contains) for the centre of each cell. The CPU does that a column at a
    /// time, which is many times faster.
    pub fn contains_grid(&self, grid: &Grid) -> Result<Vec<Location>, Error> {
        self.answers(&CONTAINS_CELLS, Source::Cells { grid, first: 0, len: grid.len() })
    }

    /// [`contains_grid`](Self::contains_grid) for as many cells from `first_cell` on as `answers`
    /// has places. The more layers they span, the less each costs.
    pub fn contains_grid_into(
        &self,
        grid: &Grid,
        first_cell: usize,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        let first = first_cell.min(grid.len());
        let len = answers.len().min(grid.len() - first);
        self.answers_into(&CONTAINS_CELLS, Source::Cells { grid, first, len }, answers)
    }
}

#[cfg(feature = "cuda")]
mod on_device {
    use super::{CONTAINS, Error};
    use crate::gpu::{DeviceArray, DevicePoints, OnDevice};
    use cust::memory::DeviceSlice;

    impl OnDevice<'_> {
        /// Each point's [`Location`](crate::Location), as its number.
        pub fn contains<'a>(
            &self,
            points: impl Into<DevicePoints<'a>>,
        ) -> Result<DeviceArray<u8>, Error> {
            self.answers(&CONTAINS, points.into().into())
        }

        /// [`contains`](Self::contains), into one place for each point.
        pub fn contains_into<'a>(
            &self,
            points: impl Into<DevicePoints<'a>>,
            answers: &mut DeviceSlice<u8>,
        ) -> Result<(), Error> {
            self.answers_into(&CONTAINS, points.into().into(), answers)
        }
    }
}
