//! `raysurf holes`.

mod options;
mod rows;
mod tables;

pub(crate) use tables::{Drillholes, Options, open_segments};

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use raysurf::InsideRule;
use raysurf_io::PolylineWriter;
use raysurf_mining::internal::{HoleMode, HoleResults, length_advice};

use crate::process::{bad_usage, quiet_if_closed};
use crate::surfaces::{Surfaces, flag};
use crate::timings::{Timings, timed};
use crate::{output, query};

#[derive(clap::Args)]
#[command(mut_arg("collars", |collars| collars.required(true)))]
#[command(mut_arg("columns", |columns| columns.hide(true)))]
#[command(mut_arg("keep", |keep| keep.help("Copy these columns of the collars to the output: names, numbers from 1, or all")))]
#[command(mut_arg("output", |output| output.help("Write to FILE instead of standard output: a table as CSV or .npy, or lines as .vtp, .dxf or .obj")))]
pub(crate) struct Arguments {
    #[arg(value_name = "SURFACE", help = raysurf_io::surface_formats())]
    surfaces: Vec<PathBuf>,
    #[command(flatten)]
    tables: Options,
    #[command(flatten)]
    results: options::Options,
    #[command(flatten, next_help_heading = "Files")]
    options: query::Options,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { surfaces: paths, options, tables, results } = arguments;
    if !options.table.columns.is_empty() {
        return Err(bad_usage(
            "each table has its own option: --collar-columns, --survey-columns and --sample-columns",
        ));
    }
    let as_lines = options.output.as_ref().is_some_and(PolylineWriter::supports);
    let job = results.job(!paths.is_empty(), tables.samples.is_some(), as_lines)?;
    let mut timings = Timings::default();
    let inputs = Vec::from_iter(paths.iter().cloned().chain(tables.paths()));
    let output = output::open_table_or_lines(options.output.as_deref(), &inputs)?;
    let advice = "give the holes' tables as --collars, --surveys and --samples";
    let surfaces = Surfaces::load(paths, &options.meshes, &options.engine, advice, &mut timings)?;
    surfaces.note_merged_parts();
    let keeps_samples = job.mode == HoleMode::Samples;
    let drillholes = timed(&mut timings.read, || {
        tables.read_with_grades(&options.table, keeps_samples, &job.grades, &job.missing)
    })?;
    let drillholes = drillholes.expect("--collars is required");
    let samples = drillholes.samples.as_ref();
    let grades = samples.map_or(&[][..], |samples| &samples.grades);
    if job.rule == InsideRule::Parity {
        surfaces.warn_of_parity()?;
    }
    let (all, labels) = (Vec::from_iter(surfaces.all()), surfaces.labels());
    let results = timed(&mut timings.query, || {
        HoleResults::new(&drillholes.holes, &job, grades, &all, &labels)
    })
    .map_err(|error| match error {
        raysurf_mining::Error::NoLengths => anyhow!("{error}. {}", length_advice(flag)),
        other => other.into(),
    })?;
    results.warnings.iter().for_each(|warning| surfaces.warn(warning));
    let samples = samples.filter(|_| keeps_samples);
    let decimals = options.rounding.decimals;
    let write = || rows::write(output, as_lines, decimals, &results, &drillholes.collars, samples);
    timed(&mut timings.write, write).map_err(quiet_if_closed)?;
    surfaces.report_notices();
    timings.report_if(options.timings);
    Ok(())
}
