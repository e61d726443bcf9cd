//! `raysurf contains`.

use std::ops::Range;

use anyhow::Result;
use raysurf::{Error, Grid, InsideRule, Location, Points, Surface};
use raysurf_io::{Column, Value};

use crate::answers::resized;
use crate::engine::rule_parser;
use crate::points::{self, PointQuery};
use crate::query::{Row, Tabular};

#[derive(clap::Args)]
#[command(override_usage = "raysurf contains [OPTIONS] <SURFACE>... <POINTS>\n       \
    raysurf contains [OPTIONS] <SURFACE>... --corner <X,Y,Z> --cell-size <X,Y,Z> --counts <X,Y,Z>")]
pub(crate) struct Arguments {
    /// What counts as inside
    #[arg(long, default_value = InsideRule::Parity.name(), value_parser = rule_parser())]
    rule: InsideRule,
    #[command(flatten)]
    points: points::Arguments,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    points::run(&arguments.points, Locations { rule: arguments.rule, found: Vec::new() })
}

#[derive(Clone)]
pub(crate) struct Locations {
    pub(crate) rule: InsideRule,
    pub(crate) found: Vec<Location>,
}

pub(crate) fn location_column() -> Column {
    Column::choice("location", Location::ALL.map(Location::name))
}

impl PointQuery for Locations {
    const ACTIVITY: &str = "Locating";
    const BYTES: usize = size_of::<Location>();
    const EXPECTS_OVERLAP: bool = true;

    fn rule(&self) -> Option<InsideRule> {
        Some(self.rule)
    }

    fn of_points(&mut self, surface: &Surface, points: Points) -> Result<(), Error> {
        surface.with_rule(self.rule).contains_into(points, resized(&mut self.found, points.len()))
    }

    fn of_cells(
        &mut self,
        surface: &Surface,
        grid: &Grid,
        cells: Range<usize>,
    ) -> Result<(), Error> {
        let labels = resized(&mut self.found, cells.len());
        surface.with_rule(self.rule).contains_grid_into(grid, cells.start, labels)
    }
}

impl Tabular for Locations {
    fn columns(&self) -> Vec<Column> {
        vec![location_column()]
    }

    fn rows(&self, index: usize, mut row: impl Row) -> Result<()> {
        row(&[Value::Choice(self.found[index] as usize)])
    }
}
