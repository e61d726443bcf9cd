//! `raysurf blocks`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use raysurf_io::{RecordChunk, RecordReader, TableKind, TableWriter, Value};
use raysurf_mining::internal::BlockJob;
use raysurf_mining::{BlockGrid, DEFAULT_NEEDLES, Domains, Error};

use crate::grid::{self, CellColumns};
use crate::holes::{open_records, summary};
use crate::process::{bad_usage, quiet_if_closed, report};
use crate::progress::Progress;
use crate::surfaces::Surfaces;
use crate::timings::{Timings, timed};
use crate::{output, query};

#[derive(clap::Args)]
#[command(override_usage = grid::usage("blocks", "TABLE"))]
#[command(mut_group("grid", |_| clap::ArgGroup::new("grid")))]
#[command(mut_arg("corner", |corner| corner.requires_all(["counts", "cell_size"])))]
#[command(mut_arg("counts", |counts| counts.requires("corner").conflicts_with_all(["columns", "encoding", "decimal", "header"])))]
#[command(mut_arg("cell_size", |size| size.help("The size of a cell, also for a TABLE without sizes; one number stands for all three")))]
#[command(mut_arg("columns", |columns| columns.help("The columns that lack the usual names: x,y,z,dx,dy,dz in turn, or as in dz=THICK")))]
pub(crate) struct Arguments {
    #[arg(value_name = "FILE", help = format!(
        "SURFACE: {}\nTABLE: Blocks' centres and sizes, with columns such as XC,YC,ZC,XINC,YINC,ZINC",
        raysurf_io::surface_formats()
    ))]
    files: Vec<PathBuf>,
    /// Also give each block's share below this surface, such as a terrain. It may be repeated
    #[arg(long, value_name = "SHEET")]
    below: Vec<PathBuf>,
    /// Measure a block with N by N vertical needles
    #[arg(long, value_name = "N", default_value_t = DEFAULT_NEEDLES, value_parser = clap::value_parser!(u32).range(1..=1000))]
    needles: u32,
    /// The bearing of the blocks' y axis. A grid turns about its corner, and a table's blocks about their centres
    #[arg(long, value_name = "DEG", default_value_t = 0.0, allow_negative_numbers = true)]
    azimuth: f64,
    #[command(flatten)]
    options: query::Options,
    #[command(flatten)]
    grid: grid::Options,
}

/// Where the blocks come from.
enum Model<'a> {
    Grid(BlockGrid, CellColumns),
    Table(&'a Path, Box<RecordReader>),
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { files, below, needles, azimuth, options, .. } = arguments;
    let mut timings = Timings::default();
    let (solid_paths, mut model) = timed(&mut timings.read, || open(arguments))?;
    let mut output = output::open_table(options.output.as_deref(), &[&files[..], below].concat())?;
    let advice = "give the solids first, and then either a TABLE or a grid";
    let paths = [solid_paths, below].concat();
    let surfaces = Surfaces::load(&paths, &options.meshes, &options.engine, advice, &mut timings)?;
    let (all, labels) = (Vec::from_iter(surfaces.all()), surfaces.labels());
    let solid_count = surfaces.names.partition_point(|name| name.file < solid_paths.len());
    let domains = Domains::new(&all[..solid_count], &all[solid_count..], *needles)?;
    let (grid, kept) = match &model {
        Model::Grid(grid, kept) => (Some(grid), kept.columns()),
        Model::Table(_, reader) => (None, output::kept_as_text(reader.kept_names())),
    };
    let mut job = timed(&mut timings.query, || BlockJob::new(&domains, &labels, grid))?;
    job.warnings.drain(..).for_each(|warning| surfaces.warn(&warning));

    // Rows on a stream cannot be taken back, so none may leave before the input is known to be good.
    if grid.is_none() && output.is_visible_early() {
        output.hold_back()?;
    }
    let mut progress = Progress::new("Measuring", "blocks", output::allows_progress(&output));
    let mut columns = output::header(&job.columns());
    columns.extend(output::name_kept(&columns, kept));
    let mut table = TableWriter::new(output, &columns)?;
    let batch_len = job.batch_len(surfaces.affordable(usize::MAX));
    match &mut model {
        Model::Grid(grid, kept) => {
            for first in (0..grid.len()).step_by(batch_len) {
                timed(&mut timings.query, || job.tag_cells(batch_len))?;
                let keep = |at: usize, row: &mut Vec<Value>| {
                    kept.append(row, || (grid.centre(first + at), grid.indices(first + at)));
                };
                timed(&mut timings.write, || write_batch(&mut table, &job, first as u64, keep))?;
                progress.update_of(job.totals().blocks, grid.len() as u64);
            }
        }
        Model::Table(path, reader) => {
            let mut chunk = RecordChunk::default();
            while timed(&mut timings.read, || reader.read(&mut chunk, batch_len))? {
                let rows = (0..chunk.len()).map(|row| {
                    match (chunk.numbers::<6>(row), arguments.grid.cell_size) {
                        ([x, y, z, ..], Some([dx, dy, dz])) => [x, y, z, dx, dy, dz],
                        (numbers, None) => numbers,
                    }
                });
                timed(&mut timings.query, || job.tag_rows(rows, *azimuth))
                    .map_err(|error| in_file(error, path, &chunk))?;
                timed(&mut timings.write, || {
                    write_batch(&mut table, &job, chunk.first(), |at, row| {
                        row.extend(chunk.kept().row(at).map(Value::Text))
                    })
                })?;
                progress.update(job.totals().blocks, reader.fraction_read());
            }
        }
    }
    timed(&mut timings.write, || table.finish()).map_err(quiet_if_closed)?;
    drop(progress);

    for (index, (label, volume)) in labels.iter().zip(&job.totals().volumes).enumerate() {
        let place = if index < solid_count { "inside" } else { "below" };
        report(format_args!("note: the blocks' volume {place} {label} is {volume}"));
    }
    timed(&mut timings.query, || job.finish())?;
    job.warnings.iter().for_each(|warning| surfaces.warn(warning));
    surfaces.report_notices();
    timings.report_if(options.timings);
    Ok(())
}

/// Writes the job's latest batch, which starts at the block `first`. `keep` appends the kept values of
/// a row of the batch.
fn write_batch<'a>(
    table: &mut TableWriter,
    job: &BlockJob,
    first: u64,
    keep: impl Fn(usize, &mut Vec<Value<'a>>),
) -> Result<()> {
    let (columns, mut row) = (job.columns(), Vec::new());
    for at in 0..(job.totals().blocks - first) as usize {
        row.clear();
        row.extend(columns.iter().map(|(_, values)| output::cell(values, at, |_| "")));
        keep(at, &mut row);
        table.push(&row).map_err(quiet_if_closed)?;
    }
    Ok(())
}

/// Checks the arguments, and returns the solids' files and the blocks.
fn open(arguments: &Arguments) -> Result<(&[PathBuf], Model<'_>)> {
    let Arguments { files, below, azimuth, options, grid, .. } = arguments;
    const USAGE: &str =
        "give solids or --below, and then a TABLE or --corner, --cell-size and --counts";
    grid::refuse_stray_numbers(files)?;
    if !azimuth.is_finite() {
        return Err(bad_usage("the azimuth must be finite"));
    } else if files.len() + below.len() < 1 + usize::from(grid.corner.is_none()) {
        return Err(bad_usage(USAGE));
    }
    if let (Some(corner), Some(size), Some(counts)) = (grid.corner, grid.cell_size, grid.counts) {
        let grid = BlockGrid::new(corner, size, counts, *azimuth).map_err(bad_usage)?;
        return Ok((files, Model::Grid(grid, CellColumns::new(&options.table.keep)?)));
    }
    let (path, solids) = files.split_last().ok_or_else(|| bad_usage(USAGE))?;
    let reader = open_records(path, TableKind::Blocks, &options.table.for_reader())?;
    let has_sizes = reader.columns().count() > 3;
    if has_sizes == grid.cell_size.is_some() {
        let problem = match has_sizes {
            true => "the blocks have their own sizes, so leave out --cell-size",
            false => {
                "the blocks have no sizes; give --cell-size, or their columns as --columns dx=NAME,dy=NAME,dz=NAME"
            }
        };
        bail!("{}: {problem}", path.display());
    }
    report(format_args!("note: {}", summary(path, &reader)));
    Ok((solids, Model::Table(path, reader.into())))
}

/// Adds the file and the line to an error about a block.
fn in_file(error: Error, path: &Path, chunk: &RecordChunk) -> anyhow::Error {
    let Error::Block { row, problem } = error else { return error.into() };
    let line = chunk.line(row - chunk.first() as usize);
    anyhow::anyhow!("{}: row {row} (line {line}): {problem}", path.display())
}
