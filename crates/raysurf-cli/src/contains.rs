//! `raysurf contains`.

use anyhow::Result;
use raysurf::{Error, Grid, InsideRule, Location, Points, Surface};
use raysurf_io::{Column, Value};

use crate::answers::WriteRow;
use crate::engine::rule_parser;
use crate::grid;
use crate::points::{self, PointCommand};

#[derive(clap::Args)]
#[command(override_usage = grid::usage("contains", "POINTS"))]
pub(crate) struct Arguments {
    /// What counts as inside
    #[arg(long, default_value = InsideRule::Parity.name(), value_parser = rule_parser())]
    rule: InsideRule,
    #[command(flatten)]
    pub(crate) points: points::Arguments,
}

pub(crate) fn location_column() -> Column {
    Column::choice("location", Location::ALL.map(Location::name))
}

impl PointCommand for Arguments {
    type Answer = Location;
    const ACTIVITY: &str = "Locating";
    const EXPECTS_OVERLAP: bool = true;

    fn answer(
        &self,
        surface: &Surface,
        points: Points,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        surface.with_rule(self.rule).contains_into(points, answers)
    }

    fn answer_cells(
        &self,
        surface: &Surface,
        grid: &Grid,
        first: usize,
        answers: &mut [Location],
    ) -> Result<(), Error> {
        surface.with_rule(self.rule).contains_grid_into(grid, first, answers)
    }

    fn columns(&self) -> Vec<Column> {
        vec![location_column()]
    }

    fn row(&self, location: &Location, mut write: impl WriteRow) -> Result<()> {
        write(&[Value::Choice(*location as usize)])
    }

    fn rule(&self) -> Option<InsideRule> {
        Some(self.rule)
    }
}
