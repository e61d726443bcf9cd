//! What `contains` and `nearest` share: their rows are points, from a file or from a grid.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;
use raysurf::{Batch, Error, Grid, InsideRule, Points, Surface};
use raysurf_io::{PointChunk, PointReader};

use crate::answers::{self, Answers};
use crate::engine;
use crate::grid::{self, Cells};
use crate::process::bad_usage;
use crate::query::{self, Query, Tabular};
use crate::surfaces::Surfaces;

pub(crate) const JOIN_THE_NUMBERS: &str =
    "join a grid's numbers by commas without spaces, as in --counts 10,10,5";

#[derive(clap::Args)]
#[group(skip)]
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

/// One surface's answers for some points.
pub(crate) trait PointQuery: Tabular + Clone + Send {
    /// What the progress bar calls the work.
    const ACTIVITY: &str;
    /// What a point's answer takes.
    const BYTES: usize;
    /// Whether points that all lie outside the surface's box are likely a mistake.
    const EXPECTS_OVERLAP: bool;

    /// How it tells inside from outside, if it does.
    fn rule(&self) -> Option<InsideRule>;
    fn of_points(&mut self, surface: &Surface, points: Points) -> Result<(), Error>;
    fn of_cells(
        &mut self,
        surface: &Surface,
        grid: &Grid,
        cells: Range<usize>,
    ) -> Result<(), Error>;
}

/// Writes the table. `blank` holds no answers yet.
pub(crate) fn run(
    Arguments { files, options, grid }: &Arguments,
    blank: impl PointQuery,
) -> Result<()> {
    let rule = blank.rule();
    match (Cells::new(grid, &options.table.keep)?, &files[..]) {
        (Some(_), _) if files.iter().any(|file| is_stray_number(file)) => {
            Err(bad_usage(JOIN_THE_NUMBERS))
        }
        (Some(cells), _) => Query::open(options, files, files.len(), || Ok(cells))?
            .warned(rule)?
            .run("point", blank),
        (None, [_, .., points]) => {
            let open = || Ok(PointReader::open_with(points, &options.table.for_reader())?);
            Query::open(options, files, files.len() - 1, open)?.warned(rule)?.run("point", blank)
        }
        _ => Err(bad_usage("give POINTS after the surface, or --corner, --cell-size and --counts")),
    }
}

/// What `--counts 10 10 5` leaves among the files.
pub(crate) fn is_stray_number(file: &Path) -> bool {
    file.to_str().is_some_and(|word| word.parse::<f64>().is_ok()) && !file.exists()
}

impl<Q: PointQuery> Answers<PointChunk> for Q {
    const ACTIVITY: &str = Q::ACTIVITY;
    const EXPECTS_OVERLAP: bool = Q::EXPECTS_OVERLAP;

    fn chunk_len(surfaces: &Surfaces) -> usize {
        answers::chunk_len(surfaces, Q::BYTES)
    }

    fn fill(
        answers: &mut [Self],
        surfaces: &Surfaces,
        chunk: &PointChunk,
        _: Option<&Batch>,
        rows: Range<usize>,
    ) -> Result<(), Error> {
        let points = engine::points(&chunk.points, rows);
        surfaces
            .all()
            .iter()
            .zip(answers)
            .try_for_each(|(surface, found)| found.of_points(surface, points))
    }
}
