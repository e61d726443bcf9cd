//! `raysurf render`.

mod options;
mod png;
mod segments;

use std::path::{Path, PathBuf};

use anyhow::Result;
use raysurf_io::SegmentReader;
use raysurf_render::{Picture, Settings};

use crate::overlap::Overlap;
use crate::pipeline::{Timings, timed};
use crate::process::bad_usage;
use crate::query::open_output;
use crate::surfaces::{self, Surfaces};
use crate::{engine, table};

#[derive(clap::Args)]
#[command(mut_arg("keep", |keep| keep.hide(true)))]
pub(crate) struct Arguments {
    #[arg(value_name = "SURFACE", required = true, help = raysurf_io::surface_formats())]
    surfaces: Vec<PathBuf>,
    /// The picture to write
    #[arg(short, long, value_name = "FILE.png")]
    output: PathBuf,
    /// Draw these segments and their hits: a table, an .npy array or a folder, as for intersect
    #[arg(long, value_name = "FILE")]
    segments: Option<PathBuf>,
    /// Of more segments than this, draw an even selection
    #[arg(long, value_name = "N", default_value_t = 5000, requires = "segments")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    max_segments: u32,
    /// Print the seconds spent in each stage as JSON on standard error
    #[arg(long)]
    timings: bool,
    #[command(flatten)]
    picture: options::Options,
    #[command(flatten)]
    table: table::Options,
    #[command(flatten)]
    engine: engine::Options,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let settings = arguments.picture.settings();
    check(arguments, &settings)?;
    arguments.engine.pool()?.install(|| render(arguments, settings))
}

fn check(arguments: &Arguments, settings: &Settings) -> Result<()> {
    settings.check().map_err(bad_usage)?;
    let colours = settings.colours.len();
    let surfaces = arguments.surfaces.len();
    let problem = if arguments.output.extension().is_some_and(|e| !e.eq_ignore_ascii_case("png")) {
        format!("{}: pictures are PNG, so the name should end in .png", arguments.output.display())
    } else if colours > surfaces {
        format!("there are more colours ({colours}) than surfaces ({surfaces})")
    } else if !arguments.table.keep.is_empty() {
        "a picture has no columns to --keep".into()
    } else if arguments.output == Path::new("-")
        && std::io::IsTerminal::is_terminal(&std::io::stdout())
    {
        "a terminal cannot show a PNG; give -o FILE.png".into()
    } else {
        return Ok(());
    };
    Err(bad_usage(problem))
}

fn render(arguments: &Arguments, mut settings: Settings) -> Result<()> {
    let paths = &arguments.surfaces;
    let mut timings = Timings::default();
    let inputs: Vec<_> = paths.iter().chain(&arguments.segments).cloned().collect();
    let mut output = open_output(Some(&arguments.output), &inputs)?;
    if output.is_visible_early() {
        output.hold_back()?;
    }
    let open = |path| SegmentReader::open_with(path, &arguments.table.for_reader());
    let reader = arguments.segments.as_ref().map(open).transpose()?;
    let advice = "to draw its segments, put --segments before it";
    let meshes = timed(&mut timings.read, || surfaces::read_all(paths, advice))?;
    let surfaces = timed(&mut timings.build, || Surfaces::build(meshes, &arguments.engine))?;

    let mut drawn = Vec::new();
    let mut overlap = Overlap::new();
    if let Some(reader) = reader {
        let observe = |chunk: &_| overlap.observe(chunk, surfaces.all());
        let most = arguments.max_segments as usize;
        drawn = timed(&mut timings.read, || segments::select(reader, most, observe))?;
    }
    for (path, surface) in paths.iter().zip(surfaces.all()) {
        overlap.warn("segments", path.display(), surface);
    }

    settings.batch_bytes = surfaces.affordable(settings.batch_bytes);
    let picture = timed(&mut timings.build, || Picture::new(surfaces.all(), &drawn, &settings));
    let picture = picture.map_err(|error| match error {
        raysurf_render::Error::Settings(problem) => bad_usage(problem),
        other => other.into(),
    })?;
    png::write(&picture, settings.size, output, &mut timings)?;
    surfaces.report_notices();
    if arguments.timings {
        timings.report();
    }
    Ok(())
}
