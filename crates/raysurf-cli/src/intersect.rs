//! `raysurf intersect`.

use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};

use anyhow::Result;
use raysurf::{Hit, Hits};
use raysurf_io::Value::{Bool, Float, Integer};
use raysurf_io::{Column, Mesh, Output, SegmentChunk, SegmentReader, TableWriter, Value, binary};

use crate::engine;
use crate::pipeline::{Job, Timings, timed};
use crate::process::{quiet_if_closed, report};
use crate::progress::Progress;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An .obj or .off file, or a folder with vertices_f32 and triangles_i32
    surface: PathBuf,
    /// A CSV file with columns x0,y0,z0,x1,y1,z1, or a folder with rayFrom_f32 and rayTo_f32
    segments: PathBuf,
    /// What to report
    #[arg(long, value_enum, default_value = "first")]
    mode: Mode,
    /// Write to FILE instead of standard output: CSV, or a NumPy array if it ends in .npy
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the seconds spent in each stage as JSON on standard error
    #[arg(long)]
    timings: bool,
    #[command(flatten)]
    engine: engine::Options,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Mode {
    /// Whether each segment meets the surface
    Any,
    /// The nearest hit of each segment that has one
    First,
    /// Every hit, nearest first
    All,
    /// How many hits each segment has
    Count,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let mut timings = Timings::default();
    let mut reader = timed(&mut timings.read, || SegmentReader::open(&arguments.segments))?;
    let mut output = open_output(arguments)?;
    let mesh = timed(&mut timings.read, || Mesh::read(&arguments.surface))?;
    let surface = timed(&mut timings.build, || arguments.engine.build(mesh))?;
    let chunk_len = arguments.engine.chunk_len(&surface);

    // Rows on a stream cannot be taken back, so none may leave before the input is known good.
    if output.is_visible_early() {
        if reader.can_rewind() {
            timed(&mut timings.read, || check(&mut reader, chunk_len))?;
        } else {
            output.hold_back()?;
        }
    }

    // A bar would garble rows that go to the same terminal.
    let show_progress = !(output.is_visible_early() && stdout().is_terminal());
    let mut table = TableWriter::new(output, &columns(arguments.mode))?;
    let job = Job { surface, reader: &mut reader, chunk_len, show_progress, timings: &mut timings };
    write_rows(job, arguments.mode, &mut table)?;
    timed(&mut timings.write, || table.finish()).map_err(quiet_if_closed)?;

    if arguments.timings {
        let Timings { read, build, query, write } = timings;
        let [read, build, query, write] = [read, build, query, write].map(|t| t.as_secs_f64());
        report(format_args!(
            r#"{{"read_s":{read},"build_s":{build},"query_s":{query},"write_s":{write}}}"#
        ));
    }
    Ok(())
}

fn open_output(arguments: &Arguments) -> Result<Output> {
    let output = match &arguments.output {
        Some(path) if path != Path::new("-") => Output::create(path)?,
        _ => Output::stdout()?,
    };
    for input in [&arguments.surface, &arguments.segments] {
        output.protect(input)?;
        for name in [binary::VERTICES, binary::TRIANGLES, binary::STARTS, binary::ENDS] {
            output.protect(&input.join(name))?;
        }
    }
    Ok(output)
}

/// Reads all the segments for their errors alone.
fn check(reader: &mut SegmentReader, chunk_len: usize) -> Result<(), raysurf_io::Error> {
    let mut progress = Progress::new("Checking", true);
    let mut chunk = SegmentChunk::default();
    while reader.read(&mut chunk, chunk_len)? {
        progress.update(reader.position(), reader.fraction_read());
    }
    reader.rewind()
}

fn columns(mode: Mode) -> Vec<Column> {
    let mut columns = vec![Column::integer("segment")];
    match mode {
        Mode::Any => columns.push(Column::bool("hit")),
        Mode::Count => columns.push(Column::integer("count")),
        Mode::First | Mode::All => {
            columns.push(Column::integer("triangle"));
            columns.extend(["t", "distance", "x", "y", "z", "u", "v"].map(Column::float));
        }
    }
    columns
}

fn write_rows(job: Job, mode: Mode, table: &mut TableWriter) -> Result<()> {
    let mut push = |row: &[Value]| table.push(row).map_err(quiet_if_closed);
    let indices = |first: u64| (first.cast_signed()..).map(Integer);
    match mode {
        Mode::Any => job.run(|first, hits: &Vec<bool>| {
            indices(first).zip(hits).try_for_each(|(segment, &hit)| push(&[segment, Bool(hit)]))
        }),
        Mode::Count => job.run(|first, counts: &Vec<u32>| {
            let mut rows = indices(first).zip(counts);
            rows.try_for_each(|(segment, &count)| push(&[segment, Integer(count.into())]))
        }),
        Mode::First => job.run(|first, hits: &Vec<Option<Hit>>| {
            push_hits(indices(first).zip(hits.iter().map(Option::as_slice)), &mut push)
        }),
        Mode::All => {
            job.run(|first, hits: &Hits| push_hits(indices(first).zip(hits.iter()), &mut push))
        }
    }
}

fn push_hits<'a>(
    segments: impl Iterator<Item = (Value, &'a [Hit])>,
    mut push: impl FnMut(&[Value]) -> Result<()>,
) -> Result<()> {
    for (segment, hits) in segments {
        for hit in hits {
            let [x, y, z] = hit.point.map(Float);
            let [t, distance, u, v] = [hit.t, hit.distance, hit.u, hit.v].map(Float);
            push(&[segment, Integer(hit.triangle.into()), t, distance, x, y, z, u, v])?;
        }
    }
    Ok(())
}
