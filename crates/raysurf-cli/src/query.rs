//! What the commands that query share: their options, and the way from files to a table.

use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};

use anyhow::Result;
use raysurf::InsideRule;
use raysurf_io::{Column, Output, TableWriter, Value, binary};

use crate::answers::Answers;
use crate::meshes::{self, Name};
use crate::pipeline::{Answered, Job, Timings, timed};
use crate::process::{bad_usage, quiet_if_closed, report, report_notices};
use crate::progress::Progress;
use crate::source::{Chunk, Kept, Source};
use crate::surfaces::Surfaces;
use crate::{engine, table};

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Options {
    /// Write to FILE instead of standard output: CSV, or a NumPy array if it ends in .npy
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Print the seconds spent in each stage as JSON on standard error
    #[arg(long)]
    pub(crate) timings: bool,
    #[command(flatten)]
    pub(crate) meshes: meshes::Options,
    #[command(flatten)]
    pub(crate) table: table::Options,
    #[command(flatten)]
    pub(crate) engine: engine::Options,
}

impl Options {
    /// Opens the table's file or standard output, and refuses to write over one of `inputs`.
    pub(crate) fn open_output(&self, inputs: &[PathBuf]) -> Result<Output> {
        let output = open_output(self.output.as_deref(), inputs)?;
        self.output.as_deref().map_or(Ok(()), check_extension)?;
        Ok(output)
    }

    /// Reads and builds the surfaces. `advice` is for a table that was put among them.
    pub(crate) fn surfaces(
        &self,
        paths: &[PathBuf],
        advice: &str,
        timings: &mut Timings,
    ) -> Result<(Vec<Name>, Surfaces)> {
        let (names, meshes) = timed(&mut timings.read, || self.meshes.read_all(paths, advice))?;
        Ok((names, timed(&mut timings.build, || Surfaces::build(meshes, &self.engine))?))
    }
}

/// Takes the values of one row.
pub(crate) trait Row: FnMut(&[Value<'static>]) -> Result<()> {}
impl<F: FnMut(&[Value<'static>]) -> Result<()>> Row for F {}

/// Answers as they appear in the table.
pub(crate) trait Tabular {
    /// The columns after the index and the surface.
    fn columns(&self) -> Vec<Column>;

    /// Calls `row` with those columns' values for each row that the input at `index` gets.
    fn rows(&self, index: usize, row: impl Row) -> Result<()>;
}

/// A run whose files are open and whose surfaces are built.
pub(crate) struct Query<'a, S> {
    options: &'a Options,
    names: Vec<Name>,
    surfaces: Surfaces,
    source: S,
    /// The last of the inputs, which the source's notices are about.
    path: PathBuf,
    output: Output,
    timings: Timings,
}

impl<'a, S: Source> Query<'a, S> {
    /// `files` are all the inputs, of which the first `surface_count` are surfaces.
    pub(crate) fn open(
        options: &'a Options,
        files: &[PathBuf],
        surface_count: usize,
        open_source: impl FnOnce() -> Result<S>,
    ) -> Result<Self> {
        let paths = &files[..surface_count];
        let mut timings = Timings::default();
        let source = timed(&mut timings.read, open_source)?;
        let output = options.open_output(files)?;
        let advice = if surface_count == files.len() {
            "give either POINTS or a grid".into()
        } else {
            format!("give the surfaces first, and one file of {} last", S::ROWS)
        };
        let (names, surfaces) = options.surfaces(paths, &advice, &mut timings)?;
        let path = files.last().cloned().unwrap_or_default();
        Ok(Self { options, names, surfaces, source, path, output, timings })
    }

    /// Warns of each surface that `rule` may mislead about. That counts as part of the build.
    pub(crate) fn warned(mut self, rule: Option<InsideRule>) -> Result<Self> {
        if rule == Some(InsideRule::Parity) {
            timed(&mut self.timings.build, || warn_of_parity(&self.names, &self.surfaces))?;
        }
        Ok(self)
    }

    /// Writes the table, whose first column is called `index`. `blank` holds no answers yet.
    pub(crate) fn run<A: Answers<S::Chunk> + Tabular>(self, index: &str, blank: A) -> Result<()> {
        let Self { options, names, surfaces, mut source, path, mut output, mut timings } = self;
        let early_notices = source.notices();
        report_notices(&path, &early_notices);
        // Rows on a stream cannot be taken back, so none may leave before the input is known good.
        if S::CAN_FAIL && output.is_visible_early() {
            if source.fraction_read().is_some() {
                timed(&mut timings.read, || check(&mut source, A::chunk_len(&surfaces)))?;
            } else {
                output.hold_back()?;
            }
        }

        // A bar would garble rows that go to the same terminal.
        let show_progress = !(output.is_visible_early() && stdout().is_terminal());
        let mut columns = vec![Column::integer(index)];
        let has_surface = names.len() > 1 || options.meshes.split;
        columns.extend(has_surface.then(|| Column::choice("surface", meshes::labels(&names))));
        columns.extend(blank.columns());
        let mut taken = columns.iter().map(|column| column.name().to_lowercase()).collect();
        columns.extend(source.kept_columns(|name| free_name(name, &mut taken)));
        let mut table = TableWriter::new(output, &columns)?;

        let job =
            Job { surfaces: &surfaces, source: &mut source, show_progress, timings: &mut timings };
        let overlap =
            job.run(blank, |batch: &Answered<A, _>| write_rows(batch, has_surface, &mut table))?;
        timed(&mut timings.write, || table.finish()).map_err(quiet_if_closed)?;

        report_notices(&path, &source.notices()[early_notices.len()..]);
        for (name, surface) in names.iter().zip(surfaces.all()).filter(|_| A::EXPECTS_OVERLAP) {
            overlap.warn(S::ROWS, &name.origin, surface);
        }
        if options.timings {
            timings.report();
        }
        Ok(())
    }
}

pub(crate) fn warn_of_parity(names: &[Name], surfaces: &Surfaces) -> Result<()> {
    for (name, surface) in names.iter().zip(surfaces.all()) {
        if let Some(warning) = surface.parity_warning()? {
            report(format_args!(
                "warning: {}: {warning} Choose it with --rule winding.",
                name.origin
            ));
        }
    }
    Ok(())
}

/// CSV under one of these names would be a file that its program cannot open.
fn check_extension(path: &Path) -> Result<()> {
    const FOREIGN: &str = "xlsx xls ods tsv json parquet npz gz zip shp gpkg png \
                           obj stl ply off ts tsurf mx gocad dxf vtk vtp";
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    if FOREIGN.split(' ').any(|foreign| foreign == extension) {
        return Err(bad_usage(format!(
            "{}: results cannot be written as .{extension}; name a .csv or an .npy file",
            path.display()
        )));
    }
    Ok(())
}

/// Opens FILE or standard output, and refuses to write over one of `inputs`.
pub(crate) fn open_output(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Output> {
    let output = match path {
        Some(path) if path != Path::new("-") => Output::create(path)?,
        _ => Output::stdout()?,
    };
    for input in inputs {
        output.protect(input)?;
        for name in [binary::VERTICES, binary::TRIANGLES, binary::STARTS, binary::ENDS] {
            output.protect(&input.join(name))?;
        }
    }
    Ok(output)
}

/// Reads all the rows for their errors alone.
fn check<S: Source>(source: &mut S, chunk_len: usize) -> Result<(), raysurf_io::Error> {
    let mut progress = Progress::new("Checking", true).counting(S::ROWS);
    let mut chunk = S::Chunk::default();
    while source.read(&mut chunk, chunk_len)? {
        progress.update(chunk.first() + chunk.len() as u64, source.fraction_read());
    }
    source.rewind()
}

/// Takes a name for a kept column. Letter case makes no difference to databases, so none here.
pub(crate) fn free_name(name: &str, taken: &mut Vec<String>) -> String {
    let mut free = name.to_owned();
    while taken.contains(&free.to_lowercase()) {
        free.insert_str(0, "input_");
    }
    if free != name {
        report(format_args!(
            "note: the results have a column {name:?}, so the kept one is {free:?}"
        ));
    }
    taken.push(free.to_lowercase());
    free
}

fn write_rows(
    batch: &Answered<impl Tabular, impl Kept>,
    has_surface: bool,
    table: &mut TableWriter,
) -> Result<()> {
    let mut row = Vec::new();
    for (at, in_chunk) in batch.rows.clone().enumerate() {
        for (surface, answers) in batch.answers.iter().enumerate() {
            answers.rows(at, |values| {
                row.clear();
                row.push(Value::Integer((batch.first + in_chunk as u64).cast_signed()));
                if has_surface {
                    row.push(Value::Choice(surface));
                }
                row.extend_from_slice(values);
                batch.kept.append_to(in_chunk, &mut row);
                table.push(&row).map_err(quiet_if_closed)
            })?;
        }
    }
    Ok(())
}
