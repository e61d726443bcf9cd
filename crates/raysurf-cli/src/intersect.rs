//! `raysurf intersect`.

use std::path::PathBuf;

use anyhow::Result;
use raysurf::{Hit, Hits};
use raysurf_io::Value::{Bool, Float, Integer};
use raysurf_io::{Column, SegmentReader, Value};

use crate::process::bad_usage;
use crate::query::{self, Query, Row, Tabular};

#[derive(clap::Args)]
#[command(override_usage = "raysurf intersect [OPTIONS] <SURFACE>... <SEGMENTS>")]
pub(crate) struct Arguments {
    #[arg(value_name = "FILE", required = true, help = format!(
        "SURFACE: {}\nSEGMENTS: A table with columns such as x0,y0,z0,x1,y1,z1, an .npy array, \
         or a folder with rayFrom_f32 and rayTo_f32",
        crate::SURFACE_HELP
    ))]
    files: Vec<PathBuf>,
    /// What to report
    #[arg(long, value_enum, default_value = "first")]
    mode: Mode,
    #[command(flatten)]
    options: query::Options,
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
    let Arguments { files, mode, options } = arguments;
    let [_, .., segments] = &files[..] else {
        return Err(bad_usage("give two files or more: each SURFACE, and then SEGMENTS"));
    };
    let open = || Ok(SegmentReader::open_with(segments, &options.table.for_reader())?);
    let run = match mode {
        Mode::Any => Query::run::<Vec<bool>>,
        Mode::Count => Query::run::<Vec<u32>>,
        Mode::First => Query::run::<Vec<Option<Hit>>>,
        Mode::All => Query::run::<Hits>,
    };
    run(Query::open(options, files, files.len() - 1, open)?, "segment")
}

impl Tabular for Vec<bool> {
    fn columns() -> Vec<Column> {
        vec![Column::bool("hit")]
    }

    fn rows(&self, index: usize, mut row: impl Row) -> Result<()> {
        row(&[Bool(self[index])])
    }
}

impl Tabular for Vec<u32> {
    fn columns() -> Vec<Column> {
        vec![Column::integer("count")]
    }

    fn rows(&self, index: usize, mut row: impl Row) -> Result<()> {
        row(&[Integer(self[index].into())])
    }
}

impl Tabular for Vec<Option<Hit>> {
    fn columns() -> Vec<Column> {
        Hits::columns()
    }

    fn rows(&self, index: usize, mut row: impl Row) -> Result<()> {
        self[index].iter().try_for_each(|hit| row(&values(hit)))
    }
}

impl Tabular for Hits {
    fn columns() -> Vec<Column> {
        let floats = ["t", "distance", "x", "y", "z", "u", "v"].map(Column::float);
        [Column::integer("triangle")].into_iter().chain(floats).collect()
    }

    fn rows(&self, index: usize, mut row: impl Row) -> Result<()> {
        self[index].iter().try_for_each(|hit| row(&values(hit)))
    }
}

fn values(hit: &Hit) -> [Value<'static>; 8] {
    let [x, y, z] = hit.point.map(Float);
    let [t, distance, u, v] = [hit.t, hit.distance, hit.u, hit.v].map(Float);
    [Integer(hit.triangle.into()), t, distance, x, y, z, u, v]
}
