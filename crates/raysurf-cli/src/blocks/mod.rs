//! `raysurf blocks`.

mod arguments;
mod model;

pub(crate) use arguments::Arguments;

use std::path::PathBuf;

use anyhow::Result;
use raysurf_io::{BlockWriter, Column, Output, TableWriter, Value};
use raysurf_mining::Error;
use raysurf_mining::internal::{BlockJob, BlockPlan, BlockRows, Values};

use crate::output::{self, KeptColumn};
use crate::process::{bad_usage, quiet_if_closed, report};
use crate::progress::Progress;
use crate::surfaces::Surfaces;
use crate::timings::{Timings, timed};
use model::Model;

enum Writer {
    Table(Box<TableWriter>),
    Blocks(Box<BlockWriter>),
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let (options, mut timings) = (&arguments.options, Timings::default());
    let (solid_paths, mut model) = timed(&mut timings.read, || Model::open(arguments))?;
    let paths = arguments.surface_paths(solid_paths);
    let (mut output, report_output) =
        open_outputs(arguments, &[&arguments.files[..], &paths].concat())?;
    let advice = "give the solids first, and then either a TABLE or a grid";
    let surfaces = Surfaces::load(&paths, &options.meshes, &options.engine, advice, &mut timings)?;
    surfaces.note_merged_parts();
    let (all, labels) = (Vec::from_iter(surfaces.all()), surfaces.labels());
    let settings =
        arguments.settings(&paths, solid_paths.len(), &surfaces.names, model.grade_names());
    let rotation = arguments.rotation.rotation()?;
    let plan =
        timed(&mut timings.build, || BlockPlan::new(&all, &labels, &settings)).map_err(as_usage)?;
    let mut job = timed(&mut timings.query, || BlockJob::new(&plan, model.grid(), rotation))
        .map_err(as_usage)?;
    job.warnings.drain(..).for_each(|warning| surfaces.warn(&warning));

    // Rows on a stream cannot be taken back, so none may leave before the input is known to be good.
    if model.grid().is_none() && output.is_visible_early() {
        output.hold_back()?;
    }
    let mut progress = Progress::new("Measuring", "blocks", output::allows_progress(&output));
    let mut columns = output::header(&job.header()?);
    columns.extend(output::name_kept(&columns, model.kept_columns()));
    let decimals = options.rounding.decimals;
    let mut writer = match options.output.as_ref().is_some_and(BlockWriter::supports) {
        true => Writer::Blocks(
            BlockWriter::new(output, &columns, rotation.axes())?.with_decimals(decimals).into(),
        ),
        false => Writer::Table(TableWriter::new(output, &columns)?.with_decimals(decimals).into()),
    };
    // A closed pipe ends the run without its report, which must not go unsaid.
    let cannot_write = if report_output.is_some() { anyhow::Error::from } else { quiet_if_closed };
    let batch_len = job.batch_len(surfaces.affordable(usize::MAX));
    while model.tag_next(&mut job, batch_len, &mut timings)? {
        while let Some(rows) = timed(&mut timings.query, || job.next_rows())? {
            timed(&mut timings.write, || writer.push(&job, &model, &rows)).map_err(cannot_write)?;
        }
        model.show_progress(&job, &mut progress);
    }
    timed(&mut timings.query, || job.finish())?;
    drop(progress);
    let commit = || {
        let report = report_output.map(|output| write_report(output, &job, decimals));
        Output::commit([Some(writer.into_output()?), report.transpose()?].into_iter().flatten())
    };
    timed(&mut timings.write, commit).map_err(cannot_write)?;

    timed(&mut timings.query, || job.notes())
        .iter()
        .for_each(|note| report(format_args!("note: {note}")));
    job.warnings.iter().for_each(|warning| surfaces.warn(warning));
    surfaces.report_notices();
    timings.report_if(options.timings);
    Ok(())
}

/// Opens the outputs of the blocks and of the report. Neither may be the other, or one of `inputs`.
fn open_outputs(arguments: &Arguments, inputs: &[PathBuf]) -> Result<(Output, Option<Output>)> {
    let blocks = match arguments.options.output.as_deref() {
        path if path.is_some_and(BlockWriter::supports) => output::open(path, inputs)?,
        path => output::open_table_or_advise(path, inputs, "name a .csv, an .npy or a .vtu file")?,
    };
    let Some(path) = &arguments.report.path else { return Ok((blocks, None)) };
    let report = output::open_table(Some(path), inputs)?;
    if report.collides_with(&blocks) {
        return Err(bad_usage(
            "the report and the blocks would go to the same place; give -o another file",
        ));
    }
    Ok((blocks, Some(report)))
}

fn as_usage(error: Error) -> anyhow::Error {
    if matches!(error, Error::Setting(_)) { bad_usage(error) } else { error.into() }
}

impl Writer {
    fn push(
        &mut self,
        job: &BlockJob,
        model: &Model,
        rows: &BlockRows,
    ) -> Result<(), raysurf_io::Error> {
        let mut row = Vec::new();
        for (at, &block) in rows.blocks.iter().enumerate() {
            row.clear();
            row.extend(rows.columns.iter().map(|(_, values)| output::cell(values, at, |_| "")));
            model.append_kept(job, block, &mut row);
            match self {
                Self::Table(table) => table.push(&row)?,
                Self::Blocks(blocks) => {
                    let [centre, size] = job.box_of(rows, at);
                    blocks.push(centre, size, &row)?
                }
            }
        }
        Ok(())
    }

    fn into_output(self) -> Result<Output, raysurf_io::Error> {
        match self {
            Self::Table(table) => table.into_output(),
            Self::Blocks(blocks) => blocks.into_output(),
        }
    }
}

fn write_report(
    output: Output,
    job: &BlockJob,
    decimals: Option<u8>,
) -> Result<Output, raysurf_io::Error> {
    let report = job.report();
    let mut columns = output::header(&report.columns);
    let kept = job.grade_names().iter().map(|name| -> KeptColumn { (name, Column::float) });
    columns.extend(output::name_kept(&columns, kept.collect()));
    let means = Vec::from_iter(report.grades.iter().map(|means| Values::Numbers(means.into())));
    let mut table = TableWriter::new(output, &columns)?.with_decimals(decimals);
    for at in 0..report.len {
        let all = report.columns.iter().map(|(_, values)| values).chain(&means);
        table.push(&Vec::<Value>::from_iter(all.map(|values| output::cell(values, at, |_| ""))))?;
    }
    table.into_output()
}
