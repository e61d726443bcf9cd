//! The cells of a regular grid, in place of a file of points.

use std::ops::Range;
use std::str::FromStr;

use anyhow::Result;
use raysurf::{Batch, Grid};
use raysurf_io::{Column, Value};

use crate::answers::{Answers, BUFFERS};
use crate::extent::Extent;
use crate::points::PointQuery;
use crate::process::bad_usage;
use crate::source::{Chunk, Kept, Source};
use crate::surfaces::Surfaces;

/// What `--keep` can add: a cell's centre, then its indices.
const KEEPABLE: [&str; 6] = ["x", "y", "z", "i", "j", "k"];
/// Of a chunk's answers, over all surfaces. Each chunk passes over the surface anew, so they are long.
const MOST_BYTES: usize = 1 << 25;

#[derive(clap::Args)]
#[group(id = "grid", requires_all = ["corner", "cell_size", "counts"])]
#[group(conflicts_with_all = ["columns", "encoding", "decimal", "header"])]
#[command(next_help_heading = "Grid, in place of POINTS")]
pub(crate) struct Options {
    /// The grid's lowest corner, which is half a cell from the first centre
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = triple::<f64>)]
    pub(crate) corner: Option<[f64; 3]>,
    /// The size of a cell; one number stands for all three
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = triple::<f64>)]
    pub(crate) cell_size: Option<[f64; 3]>,
    /// The cells along each axis. Their centres are the points, x fastest, and --keep takes x,y,z,i,j,k
    #[arg(long, value_name = "X,Y,Z", value_parser = triple::<usize>)]
    pub(crate) counts: Option<[usize; 3]>,
    #[arg(long, hide = true, allow_hyphen_values = true, value_parser = refuse_origin)]
    origin: Option<bool>,
}

/// Programs disagree on what a grid's origin is, and a guess would be half a cell out.
fn refuse_origin(_: &str) -> Result<bool, &'static str> {
    Err("give --corner, the grid's lowest corner; if your origin is the first cell's centre, \
         subtract half a cell")
}

fn triple<T: FromStr + Copy>(text: &str) -> Result<[T; 3], &'static str> {
    let numbers: Result<Vec<T>, _> = text.split(',').map(|number| number.trim().parse()).collect();
    match numbers.as_deref() {
        Ok(&[all]) => Ok([all; 3]),
        Ok(&[x, y, z]) => Ok([x, y, z]),
        _ => Err("expected one number or three, such as 10,10,5"),
    }
}

/// What `--keep` names, as indices into `KEEPABLE`.
pub(crate) fn kept_of_cells(keep: &[String]) -> Result<Vec<usize>> {
    if matches!(keep, [word] if word.trim().eq_ignore_ascii_case("all")) {
        return Ok((0..KEEPABLE.len()).collect());
    }
    let find = |name: &String| {
        let at = KEEPABLE.iter().position(|known| name.trim().eq_ignore_ascii_case(known));
        at.ok_or_else(|| bad_usage(format!("a grid has x,y,z,i,j,k to keep, but no {name}")))
    };
    keep.iter().map(find).collect()
}

pub(crate) fn kept_columns(kept: &[usize], mut rename: impl FnMut(&str) -> String) -> Vec<Column> {
    let column = |&at: &usize| {
        let name = rename(KEEPABLE[at]);
        if at < 3 { Column::float(&name) } else { Column::integer(&name) }
    };
    kept.iter().map(column).collect()
}

#[inline]
pub(crate) fn kept_values<'a>(
    kept: &[usize],
    centre: [f64; 3],
    indices: [usize; 3],
) -> impl Iterator<Item = Value<'a>> {
    kept.iter().map(move |&at| match at {
        0..3 => Value::Float(centre[at]),
        _ => Value::Integer(indices[at - 3] as i64),
    })
}

/// Consecutive cells of a grid: all of them as a source, or those of a chunk.
#[derive(Clone, Default)]
pub(crate) struct Cells {
    /// Absent in a chunk that has not been filled yet.
    grid: Option<Grid>,
    range: Range<usize>,
    /// Indices into `KEEPABLE`.
    kept: Vec<usize>,
}

impl Cells {
    /// Nothing if no grid was asked for.
    pub(crate) fn new(options: &Options, keep: &[String]) -> Result<Option<Self>> {
        let &Options { corner: Some(corner), cell_size: Some(size), counts: Some(counts), .. } =
            options
        else {
            return Ok(None);
        };
        let grid = Grid::new(corner, size, counts).map_err(bad_usage)?;
        let kept = kept_of_cells(keep)?;
        Ok(Some(Self { range: 0..grid.len(), grid: Some(grid), kept }))
    }

    fn grid(&self) -> &Grid {
        self.grid.as_ref().expect("the chunk has been filled")
    }
}

impl Source for Cells {
    type Chunk = Self;
    const ROWS: &str = "cells";
    const CAN_FAIL: bool = false;

    fn read(&mut self, chunk: &mut Self, limit: usize) -> Result<bool, raysurf_io::Error> {
        chunk.clone_from(self);
        self.range.start += limit.min(self.range.len());
        chunk.range.end = self.range.start;
        Ok(!chunk.range.is_empty())
    }

    fn fraction_read(&self) -> Option<f64> {
        Some(self.range.start as f64 / self.range.end.max(1) as f64)
    }

    fn rewind(&mut self) -> Result<(), raysurf_io::Error> {
        self.range.start = 0;
        Ok(())
    }

    fn kept_columns(&self, rename: impl FnMut(&str) -> String) -> Vec<Column> {
        kept_columns(&self.kept, rename)
    }
}

impl Chunk for Cells {
    type Kept = Self;

    fn first(&self) -> u64 {
        self.range.start as u64
    }

    fn len(&self) -> usize {
        self.range.len()
    }

    fn kept(&self) -> &Self {
        self
    }

    /// Takes in the whole grid at once.
    fn measure(&self, extent: &mut Extent) {
        extent.add(self.grid().centre(0));
        extent.add(self.grid().centre(self.grid().len() - 1));
    }
}

impl Kept for Cells {
    #[inline]
    fn append_to(&self, index: usize, row: &mut Vec<Value>) {
        if self.kept.is_empty() {
            return;
        }
        let cell = self.range.start + index;
        row.extend(kept_values(&self.kept, self.grid().centre(cell), self.grid().indices(cell)));
    }
}

impl<Q: PointQuery> Answers<Cells> for Q {
    const ACTIVITY: &str = Q::ACTIVITY;
    const EXPECTS_OVERLAP: bool = Q::EXPECTS_OVERLAP;

    fn chunk_len(surfaces: &Surfaces) -> usize {
        (surfaces.affordable(BUFFERS * MOST_BYTES) / BUFFERS / Q::BYTES / surfaces.all().len())
            .max(1)
    }

    fn fill(
        answers: &mut [Self],
        surfaces: &Surfaces,
        cells: &Cells,
        _: Option<&Batch>,
        rows: Range<usize>,
    ) -> Result<(), raysurf::Error> {
        let own = cells.range.start + rows.start..cells.range.start + rows.end;
        let mut each = surfaces.all().iter().zip(answers);
        each.try_for_each(|(surface, found)| found.of_cells(surface, cells.grid(), own.clone()))
    }
}
