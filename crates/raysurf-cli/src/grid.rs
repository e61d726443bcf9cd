//! The cells of a regular grid, in place of a file of points.

use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::Result;
use raysurf::internal::{Bounds, centre_bounds, grid_batch_len};
use raysurf::{Grid, Rotation};
use raysurf_io::internal::find_kept;
use raysurf_io::{Column, Value};

use crate::output::KeptColumn;
use crate::pipeline::BUFFERS;
use crate::process::bad_usage;
use crate::source::{Chunk, Kept, Source};
use crate::surfaces::Surfaces;

/// The columns that `--keep` can add: a cell's centre, and then its indices.
const KEEPABLE: [&str; 6] = ["x", "y", "z", "i", "j", "k"];

#[derive(clap::Args)]
#[group(id = "grid", requires_all = ["corner", "cell_size", "counts"])]
#[group(conflicts_with_all = ["columns", "encoding", "decimal", "header"])]
#[command(next_help_heading = "Grid, in place of a table")]
pub(crate) struct Options {
    /// The grid's lowest corner, which is half a cell from the first centre
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = triple::<f64>)]
    pub(crate) corner: Option<[f64; 3]>,
    /// The size of a cell; one number stands for all three
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = triple::<f64>)]
    pub(crate) cell_size: Option<[f64; 3]>,
    /// The number of cells along each axis. --keep x,y,z,i,j,k adds each cell's centre and indices
    #[arg(long, value_name = "X,Y,Z", value_parser = counts::<usize>)]
    pub(crate) counts: Option<[usize; 3]>,
    #[arg(long, hide = true, allow_hyphen_values = true, value_parser = refuse_origin)]
    origin: Option<bool>,
}

/// Programs disagree on what a grid's origin is, and a guess would be half a cell out.
fn refuse_origin(_: &str) -> Result<bool, &'static str> {
    Err("give --corner, the grid's lowest corner; if your origin is the first cell's centre, \
         subtract half a cell")
}

pub(crate) fn triple<T: FromStr + Copy>(text: &str) -> Result<[T; 3], &'static str> {
    let numbers: Result<Vec<T>, _> = text.split(',').map(|number| number.trim().parse()).collect();
    match numbers.as_deref() {
        Ok(&[all]) => Ok([all; 3]),
        Ok(&[x, y, z]) => Ok([x, y, z]),
        _ => Err("expected one number or three, such as 10,10,5"),
    }
}

/// Parses numbers of cells, which users may mistake for sizes.
pub(crate) fn counts<T: FromStr + Copy>(text: &str) -> Result<[T; 3], &'static str> {
    triple(text).map_err(
        |_| "expected one whole number or three, such as 4,4,2; these are counts, not sizes",
    )
}

/// Returns the two lines of usage of a command that takes a file or a grid.
pub(crate) fn usage(command: &str, file: &str) -> String {
    let start = format!("raysurf {command} [OPTIONS] <SURFACE>...");
    format!(
        "{start} <{file}>\n       {start} --corner <X,Y,Z> --cell-size <X,Y,Z> --counts <X,Y,Z>"
    )
}

/// Refuses the numbers that `--counts 10 10 5` leaves among the files.
pub(crate) fn refuse_stray_numbers(files: &[PathBuf]) -> Result<()> {
    let is_number = |file: &PathBuf| file.to_str().is_some_and(|word| word.parse::<f64>().is_ok());
    if files.iter().any(|file| is_number(file) && !file.exists()) {
        return Err(bad_usage(
            "join a grid's numbers by commas without spaces, as in --counts 10,10,5",
        ));
    }
    Ok(())
}

/// The columns that `--keep` adds for a grid, as indices into `KEEPABLE`.
#[derive(Clone, Default)]
pub(crate) struct CellColumns(Vec<usize>);

impl CellColumns {
    pub(crate) fn new(keep: &[String]) -> Result<Self> {
        find_kept(&KEEPABLE.map(String::from), keep).map(Self).map_err(bad_usage)
    }

    pub(crate) fn columns(&self) -> Vec<KeptColumn<'static>> {
        let column = |&at: &usize| -> KeptColumn {
            (KEEPABLE[at], if at < 3 { Column::float } else { Column::integer })
        };
        self.0.iter().map(column).collect()
    }

    /// Appends one cell's values. `cell` gives its centre and indices, and is called only if needed.
    #[inline]
    pub(crate) fn append(&self, row: &mut Vec<Value>, cell: impl Fn() -> ([f64; 3], [usize; 3])) {
        if !self.0.is_empty() {
            let (centre, indices) = cell();
            row.extend(self.0.iter().map(|&at| match at {
                0..3 => Value::Float(centre[at]),
                _ => Value::Integer(indices[at - 3] as i64),
            }));
        }
    }
}

/// Consecutive cells of a grid: all of them as a source, or those of a chunk.
#[derive(Clone, Default)]
pub(crate) struct Cells {
    /// The grid is absent in a chunk that has not been filled yet.
    grid: Option<Grid>,
    pub(crate) range: Range<usize>,
    kept: CellColumns,
}

impl Cells {
    /// Returns `None` if no grid was asked for.
    pub(crate) fn new(
        options: &Options,
        rotation: Rotation,
        keep: &[String],
    ) -> Result<Option<Self>> {
        let &Options { corner: Some(corner), cell_size: Some(size), counts: Some(counts), .. } =
            options
        else {
            return Ok(None);
        };
        let grid = Grid::new(corner, size, counts).and_then(|grid| grid.rotated(rotation));
        let grid = grid.map_err(bad_usage)?;
        let kept = CellColumns::new(keep)?;
        Ok(Some(Self { range: 0..grid.len(), grid: Some(grid), kept }))
    }

    pub(crate) fn grid(&self) -> &Grid {
        self.grid.as_ref().expect("the chunk has been filled")
    }
}

impl Source for Cells {
    type Chunk = Self;
    const ROWS: &str = "cells";
    const INDEX: &str = "point";
    const IS_FILE: bool = false;

    fn chunk_len(&self, surfaces: &Surfaces, answer_bytes: usize) -> usize {
        /// A chunk's answers take at most this much memory, over all surfaces.
        const MOST_BYTES: usize = 1 << 25;
        let wanted = surfaces.all().iter().map(|surface| grid_batch_len(self.grid(), surface));
        let bytes = surfaces.affordable(BUFFERS * MOST_BYTES) / BUFFERS;
        (bytes / answer_bytes / surfaces.all().len()).clamp(1, wanted.max().unwrap_or(1))
    }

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

    fn kept_columns(&self) -> Vec<KeptColumn<'_>> {
        self.kept.columns()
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

    /// Adds the whole grid at once.
    fn add_to_bounds(&self, bounds: &mut Bounds) {
        centre_bounds(self.grid()).0.into_iter().for_each(|corner| bounds.add(corner));
    }
}

impl Kept for Cells {
    #[inline]
    fn append_to(&self, index: usize, row: &mut Vec<Value>) {
        let cell = self.range.start + index;
        self.kept.append(row, || (self.grid().centre(cell), self.grid().indices(cell)));
    }
}
