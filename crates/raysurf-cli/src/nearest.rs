//! `raysurf nearest`.

use anyhow::Result;
use raysurf::{Error, Grid, InsideRule, Location, Nearest, Points, Surface};
use raysurf_io::Column;
use raysurf_io::Value::{Float, Integer};

use crate::answers::WriteRow;
use crate::engine::rule_parser;
use crate::grid;
use crate::points::{self, PointCommand};

#[derive(clap::Args)]
#[command(override_usage = grid::usage("nearest", "POINTS"))]
pub(crate) struct Arguments {
    /// Make the distance negative inside
    #[arg(long)]
    signed: bool,
    /// For --signed: what counts as inside [default: winding]
    #[arg(long, requires = "signed", value_parser = rule_parser())]
    rule: Option<InsideRule>,
    /// Leave out the points that are further than this
    #[arg(long, value_name = "D", allow_hyphen_values = true, value_parser = points::parse_distance)]
    within: Option<f64>,
    #[command(flatten)]
    pub(crate) points: points::Arguments,
}

impl PointCommand for Arguments {
    type Answer = Option<Nearest>;
    const ACTIVITY: &str = "Measuring";

    fn answer(
        &self,
        surface: &Surface,
        points: Points,
        answers: &mut [Self::Answer],
    ) -> Result<(), Error> {
        surface.within(self.within.unwrap_or(f64::INFINITY)).nearest_into(points, answers)?;
        if let Some(rule) = self.rule() {
            negate_inside(answers, surface.with_rule(rule).contains(points)?);
        }
        Ok(())
    }

    fn answer_cells(
        &self,
        surface: &Surface,
        grid: &Grid,
        first: usize,
        answers: &mut [Self::Answer],
    ) -> Result<(), Error> {
        surface
            .within(self.within.unwrap_or(f64::INFINITY))
            .nearest_grid_into(grid, first, answers)?;
        if let Some(rule) = self.rule() {
            let mut locations = vec![Location::Outside; answers.len()];
            surface.with_rule(rule).contains_grid_into(grid, first, &mut locations)?;
            negate_inside(answers, locations);
        }
        Ok(())
    }

    fn columns(&self) -> Vec<Column> {
        let numbers = ["distance", "x", "y", "z", "u", "v"].map(Column::float);
        [Column::integer("triangle")].into_iter().chain(numbers).collect()
    }

    fn row(&self, answer: &Self::Answer, mut write: impl WriteRow) -> Result<()> {
        let Some(Nearest { triangle, distance, point, u, v, .. }) = *answer else { return Ok(()) };
        let [x, y, z] = point.map(Float);
        write(&[Integer(triangle.into()), Float(distance), x, y, z, Float(u), Float(v)])
    }

    fn rule(&self) -> Option<InsideRule> {
        self.signed.then(|| self.rule.unwrap_or(InsideRule::Winding))
    }
}

fn negate_inside(answers: &mut [Option<Nearest>], locations: Vec<Location>) {
    for (answer, location) in answers.iter_mut().zip(locations) {
        if let (Some(nearest), Location::Inside) = (answer, location) {
            nearest.distance = -nearest.distance;
        }
    }
}
