//! `raysurf blocks`.

mod writer;

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use raysurf::Surface;
use raysurf_io::{Column, Output, RecordChunk, RecordReader, TableKind, Value};
use raysurf_mining::{BlockGrid, BlockTags, BlockTotals, DEFAULT_NEEDLES, Domains, Error};

use crate::extent::Extent;
use crate::holes::{open_records, summary, warn_of_sheets};
use crate::meshes::Name;
use crate::overlap::Overlap;
use crate::pipeline::{Timings, timed};
use crate::points::{JOIN_THE_NUMBERS, is_stray_number};
use crate::process::{bad_usage, report};
use crate::{grid, query};
use writer::Writer;

/// The shares that are in memory at a time, over all surfaces: of a grid, and of a table.
const SHARES_AT_ONCE: [usize; 2] = [1 << 21, 1 << 17];

#[derive(clap::Args)]
#[command(override_usage = "raysurf blocks [OPTIONS] <SURFACE>... <TABLE>\n       \
    raysurf blocks [OPTIONS] <SURFACE>... --corner <X,Y,Z> --cell-size <X,Y,Z> --counts <X,Y,Z>")]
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
    /// With what to keep of each cell.
    Grid(BlockGrid, Vec<usize>),
    Table(&'a Path, Box<RecordReader>),
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { files, below, needles, options, .. } = arguments;
    let mut timings = Timings::default();
    let (solid_paths, model) = timed(&mut timings.read, || open(arguments))?;
    let output = options.open_output(&[&files[..], below].concat())?;
    let advice = "give the solids first, and then either a TABLE or a grid";
    let (names, surfaces) =
        options.surfaces(&[solid_paths, below].concat(), advice, &mut timings)?;
    let all: Vec<&Surface> = surfaces.all().iter().collect();
    let (solids, sheets) =
        all.split_at(names.partition_point(|name| name.file < solid_paths.len()));
    warn_of_sheets(&names, solids, "For the share under it, put --below before it.");
    let domains = Domains::new(solids, sheets, *needles)?;
    let at_once =
        SHARES_AT_ONCE.map(|shares| (surfaces.affordable(64 * shares) / 64 / all.len()).max(1));

    let job = Job { domains, names: &names, solids: solids.len(), timings: &mut timings };
    let Outcome { totals, extent, volume_warnings } = match model {
        Model::Grid(grid, kept) => job.write_grid(output, &grid, &kept, at_once[0])?,
        Model::Table(path, reader) => {
            job.write_table(output, (path, *reader), arguments, at_once[1])?
        }
    };

    for (index, ((name, surface), volume)) in
        names.iter().zip(&all).zip(&totals.volumes).enumerate()
    {
        let is_solid = index < solids.len();
        report(format_args!(
            "note: the blocks' volume {} {} is {volume}",
            if is_solid { "inside" } else { "below" },
            name.label
        ));
        Overlap::of(if is_solid { extent } else { in_plan(extent, surface) }).warn(
            "blocks",
            &name.origin,
            surface,
        );
    }
    for (solid, warning) in volume_warnings {
        let origin = &names[solid].origin;
        report(format_args!(
            "warning: {origin}: {warning}; --needles above {needles} measures more finely"
        ));
    }
    totals.contact_warning().iter().for_each(|warning| report(format_args!("warning: {warning}")));
    surfaces.report_notices();
    if options.timings {
        timings.report();
    }
    Ok(())
}

struct Job<'a> {
    domains: Domains<'a>,
    /// The first of these are `solids`.
    names: &'a [Name],
    solids: usize,
    timings: &'a mut Timings,
}

/// What is known once all blocks are written.
struct Outcome {
    totals: BlockTotals,
    /// The box around the blocks.
    extent: Extent,
    /// Each with its solid.
    volume_warnings: Vec<(usize, String)>,
}

impl Job<'_> {
    fn write_grid(
        self,
        output: Output,
        grid: &BlockGrid,
        kept: &[usize],
        at_once: usize,
    ) -> Result<Outcome> {
        let Self { domains, names, solids, timings } = self;
        let mut writer =
            Writer::new(output, names, solids, |rename| grid::kept_columns(kept, rename))?;
        let tagger = timed(&mut timings.query, || domains.for_grid(grid))?;
        let mut tags = BlockTags::default();
        for first in (0..grid.len()).step_by(at_once) {
            let cells = first..first.saturating_add(at_once);
            timed(&mut timings.query, || tagger.tags_into(cells, &mut tags))?;
            let keep = |at: usize, row: &mut Vec<Value>| {
                if !kept.is_empty() {
                    row.extend(grid::kept_values(
                        kept,
                        grid.centre(first + at),
                        grid.indices(first + at),
                    ));
                }
            };
            timed(&mut timings.write, || writer.push(&tags, keep))?;
            writer.show_progress(Some((first + tags.domains.len()) as f64 / grid.len() as f64));
        }
        let totals = timed(&mut timings.write, || writer.finish())?;
        let volume_warnings = timed(&mut timings.query, || tagger.volume_warnings(&totals))?;
        Ok(Outcome { totals, extent: Extent(grid.bounds()), volume_warnings })
    }

    fn write_table(
        self,
        mut output: Output,
        (path, mut reader): (&Path, RecordReader),
        arguments: &Arguments,
        at_once: usize,
    ) -> Result<Outcome> {
        let Self { domains, names, solids, timings } = self;
        // Rows on a stream cannot be taken back, so none may leave before the input is known good.
        if output.is_visible_early() {
            output.hold_back()?;
        }
        let kept = |rename: &mut dyn FnMut(&str) -> String| {
            reader.kept_names().iter().map(|name| Column::text(&rename(name))).collect()
        };
        let mut writer = Writer::new(output, names, solids, kept)?;
        let mut extent = Extent::EMPTY;
        let mut chunk = RecordChunk::default();
        while timed(&mut timings.read, || reader.read(&mut chunk, at_once))? {
            let (centres, sizes) = blocks_of(&chunk, arguments.grid.cell_size);
            let tags = timed(&mut timings.query, || {
                domains.tag_blocks(&centres, &sizes, arguments.azimuth)
            });
            let tags = tags.map_err(|error| in_file(error, path, &chunk))?;
            for (centre, size) in centres.iter().zip(&sizes) {
                [-0.5, 0.5]
                    .into_iter()
                    .for_each(|way| extent.add([0, 1, 2].map(|at| centre[at] + way * size[at])));
            }
            timed(&mut timings.write, || {
                writer.push(&tags, |at, row| row.extend(chunk.kept().row(at).map(Value::Text)))
            })?;
            writer.show_progress(reader.fraction_read());
        }
        let totals = timed(&mut timings.write, || writer.finish())?;
        Ok(Outcome { totals, extent, volume_warnings: Vec::new() })
    }
}

/// The solids' files, and the blocks.
fn open(
    Arguments { files, below, azimuth, options, grid, .. }: &Arguments,
) -> Result<(&[PathBuf], Model<'_>)> {
    const USAGE: &str =
        "give solids or --below, and then a TABLE or --corner, --cell-size and --counts";
    if files.iter().any(|file| is_stray_number(file)) {
        return Err(bad_usage(JOIN_THE_NUMBERS));
    } else if !azimuth.is_finite() {
        return Err(bad_usage("the azimuth must be finite"));
    } else if files.len() + below.len() < 1 + usize::from(grid.corner.is_none()) {
        return Err(bad_usage(USAGE));
    }
    if let (Some(corner), Some(size), Some(counts)) = (grid.corner, grid.cell_size, grid.counts) {
        let grid = BlockGrid::new(corner, size, counts, *azimuth).map_err(bad_usage)?;
        return Ok((files, Model::Grid(grid, grid::kept_of_cells(&options.table.keep)?)));
    }
    let (path, solids) = files.split_last().ok_or_else(|| bad_usage(USAGE))?;
    let reader = open_records(path, TableKind::Blocks, &options.table.for_reader(), "--columns")?;
    let has_sizes = reader.columns().count() > 3;
    if has_sizes == grid.cell_size.is_some() {
        let problem = match has_sizes {
            true => "the blocks have their own sizes, so leave out --cell-size",
            false => {
                "the blocks have no sizes; give --cell-size, or their columns as --columns dx=NAME,dy=NAME,dz=NAME"
            }
        };
        return Err(anyhow!("{}: {problem}", path.display()));
    }
    report(format_args!("note: {}", summary(path, &reader)));
    Ok((solids, Model::Table(path, reader.into())))
}

/// Their centres and sizes.
fn blocks_of(chunk: &RecordChunk, common_size: Option<[f64; 3]>) -> (Vec<[f64; 3]>, Vec<[f64; 3]>) {
    let block = |[x, y, z, dx, dy, dz]: [f64; 6]| ([x, y, z], common_size.unwrap_or([dx, dy, dz]));
    (0..chunk.len()).map(|row| block(chunk.numbers(row))).unzip()
}

fn in_file(error: Error, path: &Path, chunk: &RecordChunk) -> anyhow::Error {
    let Error::Block { row, problem } = error else { return error.into() };
    anyhow!(
        "{}: row {} (line {}): {problem}",
        path.display(),
        chunk.first() + row as u64,
        chunk.line(row)
    )
}

/// Blocks belong under a sheet, so their box is raised to reach it.
fn in_plan(Extent([low, mut high]): Extent, sheet: &Surface) -> Extent {
    high[2] = sheet.bounds().map_or(high[2], |bounds| high[2].max(bounds[0][2]));
    Extent([low, high])
}
