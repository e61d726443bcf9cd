//! `raysurf nearest`.

use anyhow::Result;
use raysurf::internal::{signed_nearest, signed_nearest_grid};
use raysurf::{Error, Grid, InsideRule, Nearest, Points, Surface, View};
use raysurf_io::Column;
use raysurf_io::Value::{Float, Integer};

use crate::answers::WriteRow;
use crate::engine::rule_parser;
use crate::grid;
use crate::points::{self, PointCommand};

#[derive(clap::Args)]
#[command(override_usage = grid::usage("nearest", "POINTS"))]
pub(crate) struct Arguments {
    /// Make the distance negative inside a solid, and on a sheet's lower side
    #[arg(long)]
    signed: bool,
    /// For --signed: what counts as inside [default: winding, or a sheet's lower side]
    #[arg(long, requires = "signed", value_parser = rule_parser())]
    rule: Option<InsideRule>,
    /// Leave out the points that are further than this from the surface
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
        match self.signed {
            true => signed_nearest(self.view(surface), points, answers),
            false => self.view(surface).nearest_into(points, answers),
        }
    }

    fn answer_cells(
        &self,
        surface: &Surface,
        grid: &Grid,
        first: usize,
        answers: &mut [Self::Answer],
    ) -> Result<(), Error> {
        match self.signed {
            true => signed_nearest_grid(self.view(surface), grid, first, answers),
            false => self.view(surface).nearest_grid_into(grid, first, answers),
        }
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

impl Arguments {
    fn view<'a>(&self, surface: &'a Surface) -> View<'a> {
        let view = surface.within(self.within.unwrap_or(f64::INFINITY));
        // Only a view without a rule of its own gives a sheet a lower side.
        self.rule.map_or(view, |rule| view.with_rule(rule))
    }
}
