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

/// In the order of their discriminants, which index the column's choices.
const LOCATIONS: [Location; 3] = [Location::Outside, Location::Inside, Location::Surface];

#[derive(clap::Args)]
#[command(override_usage = "raysurf contains [OPTIONS] <SURFACE>... <POINTS>\n       \
    raysurf contains [OPTIONS] <SURFACE>... --corner <X,Y,Z> --cell-size <X,Y,Z> --counts <X,Y,Z>")]
pub(crate) struct Arguments {
    #[arg(value_name = "FILE", required = true, help = format!(
        "SURFACE: {}\nPOINTS: A table with columns such as x,y,z, or an .npy array",
        crate::SURFACE_HELP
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
    let topology = surface.topology();
    if !topology.is_closed() {
        let edges =
            |count, kind| format!("{count} {kind} edge{}", if count == 1 { "" } else { "s" });
        let mut flaws = edges(topology.open_edges, "open");
        if topology.non_manifold_edges > 0 {
            flaws += &format!(" and {}", edges(topology.non_manifold_edges, "non-manifold"));
        }
        report(format_args!(
            "warning: {}: the surface is not closed: it has {flaws}. A point counts as inside \
             if the line straight up from it crosses the surface an odd number of times.",
            path.display()
        ));
    } else if topology.duplicate_triangles > 0 {
        report(format_args!(
            "warning: {}: {} of the triangles are duplicates. Each copy counts as a crossing, so \
             a solid that is in the file twice has no inside.",
            path.display(),
            topology.duplicate_triangles
        ));
    }
}

impl Tabular for Vec<Location> {
    fn columns(&self) -> Vec<Column> {
        vec![Column::choice("location", LOCATIONS.map(|location| location.name()))]
    }

    fn rows(&self, index: usize, mut row: impl Row) -> Result<()> {
        row(&[Value::Choice(self[index] as usize)])
    }
}
