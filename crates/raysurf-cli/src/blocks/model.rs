//! Where the blocks come from: a grid, or the rows of a table.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use raysurf_io::internal::GradeReader;
use raysurf_io::{RecordChunk, RecordReader, Value};
use raysurf_mining::internal::BlockJob;
use raysurf_mining::{BlockGrid, Error};

use super::Arguments;
use crate::grid::{self, CellColumns};
use crate::output::{self, KeptColumn};
use crate::process::bad_usage;
use crate::progress::Progress;
use crate::table::open_blocks;
use crate::timings::{Timings, timed};

pub(super) enum Model<'a> {
    Grid(Box<BlockGrid>, CellColumns),
    Table(Box<Table<'a>>),
}

pub(super) struct Table<'a> {
    path: &'a Path,
    reader: RecordReader,
    grades: GradeReader,
    /// The size of all blocks, if the table has none.
    size: Option<[f64; 3]>,
    /// The latest batch.
    chunk: RecordChunk,
}

impl<'a> Model<'a> {
    /// Checks the arguments, and returns the solids' files and the blocks.
    pub(super) fn open(arguments: &'a Arguments) -> Result<(&'a [PathBuf], Self)> {
        const USAGE: &str = "give the wireframes, and then the blocks: a TABLE or --corner, --cell-size and --counts";
        let Arguments { files, options, grid, .. } = arguments;
        grid::refuse_stray_numbers(files)?;
        let (rotation, of_report) = (arguments.rotation.rotation()?, arguments.report.columns());
        if arguments.is_incomplete() {
            return Err(bad_usage(USAGE));
        }
        if let (Some(corner), Some(size), Some(counts)) = (grid.corner, grid.cell_size, grid.counts)
        {
            if let Some(name) = of_report.first() {
                let advice = "give a number for --density, and --grades only with a TABLE";
                return Err(bad_usage(format!("a grid has no column {name}; {advice}")));
            }
            let grid =
                BlockGrid::new(corner, size, counts, 0.0).and_then(|it| it.rotated(rotation));
            return Ok((
                files,
                Self::Grid(grid.map_err(bad_usage)?.into(), CellColumns::new(&options.table.keep)?),
            ));
        }
        let (path, solids) = files.split_last().ok_or_else(|| bad_usage(USAGE))?;
        let reading = options.table.for_reader();
        let mut reader = open_blocks(path, &reading, grid.cell_size.is_some(), "--columns")?;
        let grades = GradeReader::new(&mut reader, &of_report, &arguments.report.missing)?;
        let table =
            Table { path, reader, grades, size: grid.cell_size, chunk: RecordChunk::default() };
        Ok((solids, Self::Table(table.into())))
    }

    pub(super) fn grid(&self) -> Option<&BlockGrid> {
        match self {
            Self::Grid(grid, _) => Some(grid),
            Self::Table(_) => None,
        }
    }

    pub(super) fn kept_columns(&self) -> Vec<KeptColumn<'_>> {
        match self {
            Self::Grid(_, kept) => kept.columns(),
            Self::Table(table) => {
                output::kept_as_text(&table.reader.kept_names()[..table.grades.kept])
            }
        }
    }

    /// Returns the names that the table has for the columns that the report needs.
    pub(super) fn grade_names(&self) -> &[String] {
        match self {
            Self::Grid(..) => &[],
            Self::Table(table) => table.grades.names(&table.reader),
        }
    }

    /// Has `job` tag up to `limit` more blocks. Returns false if none were left.
    pub(super) fn tag_next(
        &mut self,
        job: &mut BlockJob,
        limit: usize,
        timings: &mut Timings,
    ) -> Result<bool> {
        match self {
            Self::Grid(grid, _) if job.blocks_so_far() == grid.len() as u64 => Ok(false),
            Self::Grid(..) => {
                Ok(timed(&mut timings.query, || job.tag_cells(limit)).map(|()| true)?)
            }
            Self::Table(table) => table.tag_next(job, limit, timings),
        }
    }

    /// Appends the kept values of the block at the place `at` in the job's latest batch.
    #[inline]
    pub(super) fn append_kept<'s>(&'s self, job: &BlockJob, at: usize, row: &mut Vec<Value<'s>>) {
        match self {
            Self::Grid(grid, kept) => kept.append(row, || {
                let cell = job.first_block() as usize + at;
                (grid.centre(cell), grid.indices(cell))
            }),
            Self::Table(table) => {
                row.extend(table.chunk.kept().row(at).take(table.grades.kept).map(Value::Text))
            }
        }
    }

    pub(super) fn show_progress(&self, job: &BlockJob, progress: &mut Progress) {
        match self {
            Self::Grid(grid, _) => progress.update_of(job.blocks_so_far(), grid.len() as u64),
            Self::Table(table) => {
                progress.update(job.blocks_so_far(), table.reader.fraction_read())
            }
        }
    }
}

impl Table<'_> {
    fn tag_next(
        &mut self,
        job: &mut BlockJob,
        limit: usize,
        timings: &mut Timings,
    ) -> Result<bool> {
        if !timed(&mut timings.read, || self.reader.read(&mut self.chunk, limit))? {
            return Ok(false);
        }
        let chunk = &self.chunk;
        let rows = (0..chunk.len()).map(|row| match (chunk.numbers::<6>(row), self.size) {
            ([x, y, z, ..], Some([dx, dy, dz])) => [x, y, z, dx, dy, dz],
            (numbers, None) => numbers,
        });
        let columns = timed(&mut timings.read, || self.grades.read(&mut self.reader, chunk))?;
        let columns = Vec::from_iter(columns.iter().map(Vec::as_slice));
        match timed(&mut timings.query, || job.tag_rows(rows, &columns)) {
            Err(Error::Block { row, problem }) => {
                let line = chunk.line(row - chunk.first() as usize);
                Err(anyhow!("{}: row {row} (line {line}): {problem}", self.path.display()))
            }
            other => Ok(other.map(|()| true)?),
        }
    }
}
