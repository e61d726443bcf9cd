//! Every query of arrays on the host, by the name that Python gives it. A new query with one answer
//! for each segment or point is a line in [`Call::answer`].

use crate::allocation::reserved;
use crate::answers::{Answer, Object};
use crate::batch::{Arguments, Array};
use crate::errors::{from_library, from_slice};
use crate::grids;
use crate::meshes::matrix;
use crate::options::Query;
use crate::polylines;
use crate::schedule::Schedule;
use crate::tables::{HitTable, PieceTable, hit_columns, reserved_hits};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use raysurf::internal::grid_batch_len;
use raysurf::{Error, Grid, HitColumns, Points, Segments, Surface, View};

/// One call of a query.
pub struct Call<'a, 'py> {
    pub schedule: Schedule<'a>,
    pub query: Query,
    /// The segments, polylines, points or grid, as `raysurf._answers` has prepared them.
    pub rows: Bound<'py, PyAny>,
}

impl<'py> Call<'_, 'py> {
    pub fn answer(&self) -> Object<'py> {
        let surface = self.schedule.surface;
        let view = surface.within(self.query.within);
        let view = self.query.rule()?.map_or(view, |rule| view.with_rule(rule));
        match self.query.name.as_str() {
            "any" => self.per_segment(|segments, out| surface.any_into(segments, out)),
            "count" => self.per_segment(|segments, out| surface.count_into(segments, out)),
            "first" => self.hits(|segments, hits| surface.append_first(segments, hits)),
            "all" => self.hits(|segments, hits| surface.append_all(segments, hits)),
            "advance" => self.advance(surface),
            "pieces" => self.pieces(view),
            "clearance" => self.per_segment(|segments, out| view.clearance_into(segments, out)),
            "polyline_hits" => self.polyline_hits(surface),
            "polyline_pieces" => self.polyline_pieces(view),
            "contains" => self.per_point(|points, out| view.contains_into(points, out)),
            "nearest" => self.per_point(|points, out| view.nearest_into(points, out)),
            "signed_distance" => {
                self.per_point(|points, out| view.signed_distance_into(points, out))
            }
            "contains_grid" => self.per_cell(Some(grid_batch_len), |grid, first, out| {
                view.contains_grid_into(grid, first, out)
            }),
            "nearest_grid" => {
                self.per_cell(None, |grid, first, out| view.nearest_grid_into(grid, first, out))
            }
            "signed_distance_grid" => self.per_cell(None, |grid, first, out| {
                view.signed_distance_grid_into(grid, first, out)
            }),
            other => Err(PyValueError::new_err(format!("there is no query {other}"))),
        }
    }

    pub fn per_segment<A: Answer>(
        &self,
        query: impl Fn(Segments, &mut [A]) -> Result<(), Error> + Sync,
    ) -> Object<'py> {
        let arguments: Arguments = self.rows.extract()?;
        let batch = arguments.batch(&self.query)?;
        A::collect(self.rows.py(), self.schedule, batch.len, |slice, answers| {
            batch.query(slice, |segments| query(segments, answers))
        })
    }

    pub fn per_point<A: Answer>(
        &self,
        query: impl Fn(Points, &mut [A]) -> Result<(), Error> + Sync,
    ) -> Object<'py> {
        let (array, first_row): (Array, usize) = self.rows.extract()?;
        let rows = array.rows()?;
        A::collect(self.rows.py(), self.schedule, rows.len(), |slice, answers| {
            let first_row = first_row + slice.start;
            query(rows.points(slice), answers).map_err(|error| from_slice(error, first_row))
        })
    }

    /// `slice_len` gives the cells of each call, for a query that is slow in short slices.
    pub fn per_cell<A: Answer>(
        &self,
        slice_len: Option<fn(&Grid, &Surface) -> usize>,
        query: impl Fn(&Grid, usize, &mut [A]) -> Result<(), Error> + Sync,
    ) -> Object<'py> {
        let grid = grids::grid(&self.rows)?;
        let fixed_len = slice_len.map(|len| len(&grid, self.schedule.surface));
        A::collect(
            self.rows.py(),
            Schedule { fixed_len, ..self.schedule },
            grid.len(),
            |cells, answers| query(&grid, cells.start, answers).map_err(from_library),
        )
    }

    fn hits(
        &self,
        append: impl Fn(Segments, &mut HitColumns) -> Result<(), Error> + Sync,
    ) -> Object<'py> {
        let (arguments, fields) = (self.rows.extract::<Arguments>()?, self.query.fields()?);
        let batch = arguments.batch(&self.query)?;
        let mut hits = reserved_hits(&fields, batch.len.min(1 << 24));
        self.schedule.run(self.rows.py(), batch.len, |slice| {
            batch.query(slice, |segments| append(segments, &mut hits))
        })?;
        hit_columns(self.rows.py(), hits, &fields, batch.first_row)
    }

    /// Returns the hits, and the particles' new positions as the column `points`.
    fn advance(&self, surface: &Surface) -> Object<'py> {
        let (py, arguments) = (self.rows.py(), self.rows.extract::<Arguments>()?);
        let batch = arguments.batch(&self.query)?;
        let mut points = reserved(batch.len)?;
        let mut hits = HitTable::new(&self.query.fields()?);
        self.schedule.run(py, batch.len, |slice| {
            let rows = batch.first_row + slice.start..;
            for (row, particle) in rows.zip(batch.query(slice, |rows| surface.advance(rows))?) {
                points.push(particle.point);
                particle.hit.inspect(|hit| hits.push(surface, row, hit));
            }
            Ok(())
        })?;
        let table = hits.finish(py, "segment")?;
        table.set_item("points", matrix(py, points)?)?;
        Ok(table)
    }

    fn pieces(&self, view: View) -> Object<'py> {
        let arguments: Arguments = self.rows.extract()?;
        let batch = arguments.batch(&self.query)?;
        let mut pieces = PieceTable::default();
        self.schedule.run(self.rows.py(), batch.len, |slice| {
            let first_row = batch.first_row + slice.start;
            pieces.append(first_row, &batch.query(slice, |rows| view.pieces(rows))?);
            Ok(())
        })?;
        pieces.finish(self.rows.py(), "segment")
    }

    fn polyline_hits(&self, surface: &Surface) -> Object<'py> {
        let arguments: polylines::Arguments = self.rows.extract()?;
        let mut table = HitTable::new(&self.query.fields()?);
        arguments.run(self.rows.py(), self.schedule, |first_row, polylines| {
            for (row, hits) in (first_row..).zip(surface.polyline_hits(polylines)?.iter()) {
                hits.iter().for_each(|hit| table.push(surface, row, hit));
            }
            Ok(())
        })?;
        table.finish(self.rows.py(), "polyline")
    }

    fn polyline_pieces(&self, view: View) -> Object<'py> {
        let arguments: polylines::Arguments = self.rows.extract()?;
        let mut pieces = PieceTable::default();
        arguments.run(self.rows.py(), self.schedule, |first_row, polylines| {
            pieces.append(first_row, &view.polyline_pieces(polylines)?);
            Ok(())
        })?;
        pieces.finish(self.rows.py(), "polyline")
    }
}
