//! `raysurf contains`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use raysurf::{Location, Surface};
use raysurf_io::{Column, PointReader, Value};

use crate::answers::Answers;
use crate::grid::{self, Cells};
use crate::process::{bad_usage, report};
use crate::query::{self, Query, Row, Tabular};
use crate::source::Source;

#[derive(clap::Args)]
#[command(override_usage = "raysurf contains [OPTIONS] <SURFACE>... <POINTS>\n       \
    raysurf contains [OPTIONS] <SURFACE>... --corner <X,Y,Z> --cell-size <X,Y,Z> --counts <X,Y,Z>")]
pub(crate) struct Arguments {
    #[arg(value_name = "FILE", required = true, help = format!(
        "SURFACE: {}\nPOINTS: A table with columns such as x,y,z, or an .npy array",
        raysurf_io::surface_formats()
    ))]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: query::Options,
    #[command(flatten)]
    grid: grid::Options,
}

pub(crate) fn run(Arguments { files, options, grid }: &Arguments) -> Result<()> {
    match (Cells::new(grid, &options.table.keep)?, &files[..]) {
        (Some(_), _) if files.iter().any(|file| is_stray_number(file)) => {
            Err(bad_usage("join a grid's numbers by commas without spaces, as in --counts 10,10,5"))
        }
        (Some(cells), _) => locate(Query::open(options, files, files.len(), || Ok(cells))?),
        (None, [_, .., points]) => {
            let open = || Ok(PointReader::open_with(points, &options.table.for_reader())?);
            locate(Query::open(options, files, files.len() - 1, open)?)
        }
        _ => Err(bad_usage("give POINTS after the surface, or --corner, --cell-size and --counts")),
    }
}

/// What `--counts 10 10 5` leaves among the files.
fn is_stray_number(file: &Path) -> bool {
    file.to_str().is_some_and(|word| word.parse::<f64>().is_ok()) && !file.exists()
}

fn locate<S: Source>(mut query: Query<S>) -> Result<()>
where
    Vec<Location>: Answers<S::Chunk>,
{
    query.inspect(warn_if_flawed);
    query.run("point", Vec::<Location>::new())
}

fn warn_if_flawed(path: &Path, surface: &Surface) {
    if let Some(warning) = surface.topology().parity_warning() {
        report(format_args!("warning: {}: {warning}", path.display()));
    }
}

impl Tabular for Vec<Location> {
    fn columns(&self) -> Vec<Column> {
        vec![Column::choice("location", Location::ALL.map(Location::name))]
    }

    fn rows(&self, index: usize, mut row: impl Row) -> Result<()> {
        row(&[Value::Choice(self[index] as usize)])
    }
}
