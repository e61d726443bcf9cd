//! `raysurf nearest`.

use std::ops::Range;

use anyhow::Result;
use raysurf::{Error, Grid, InsideRule, Location, Nearest, Points, Surface};
use raysurf_io::Column;
use raysurf_io::Value::{Float, Integer};

use crate::answers::resized;
use crate::contains::Locations;
use crate::engine::rule_parser;
use crate::points::{self, PointQuery};
use crate::query::{Row, Tabular};

#[derive(clap::Args)]
#[command(override_usage = "raysurf nearest [OPTIONS] <SURFACE>... <POINTS>\n       \
    raysurf nearest [OPTIONS] <SURFACE>... --corner <X,Y,Z> --cell-size <X,Y,Z> --counts <X,Y,Z>")]
pub(crate) struct Arguments {
    /// Make the distance negative inside
    #[arg(long)]
    signed: bool,
    /// For --signed: what counts as inside [default: winding]
    #[arg(long, requires = "signed", value_parser = rule_parser())]
    rule: Option<InsideRule>,
    /// Leave out the points that are further than this
    #[arg(long, value_name = "D", allow_hyphen_values = true, value_parser = parse_distance)]
    within: Option<f64>,
    #[command(flatten)]
    points: points::Arguments,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let rule = arguments.rule.unwrap_or(InsideRule::Winding);
    let blank = Distances {
        radius: arguments.within.unwrap_or(f64::INFINITY),
        found: Vec::new(),
        signs: arguments.signed.then_some(Locations { rule, found: Vec::new() }),
    };
    points::run(&arguments.points, blank)
}

fn parse_distance(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|&distance| distance >= 0.0)
        .ok_or("expected a distance of 0 or more")
}

#[derive(Clone)]
struct Distances {
    radius: f64,
    found: Vec<Option<Nearest>>,
    signs: Option<Locations>,
}

impl PointQuery for Distances {
    const ACTIVITY: &str = "Measuring";
    const BYTES: usize = size_of::<Option<Nearest>>() + Locations::BYTES;
    const EXPECTS_OVERLAP: bool = false;

    fn rule(&self) -> Option<InsideRule> {
        self.signs.as_ref().map(|signs| signs.rule)
    }

    fn of_points(&mut self, surface: &Surface, points: Points) -> Result<(), Error> {
        surface.within(self.radius).nearest_into(points, resized(&mut self.found, points.len()))?;
        self.signs.as_mut().map_or(Ok(()), |signs| signs.of_points(surface, points))
    }

    fn of_cells(
        &mut self,
        surface: &Surface,
        grid: &Grid,
        cells: Range<usize>,
    ) -> Result<(), Error> {
        let places = resized(&mut self.found, cells.len());
        surface.within(self.radius).nearest_grid_into(grid, cells.start, places)?;
        self.signs.as_mut().map_or(Ok(()), |signs| signs.of_cells(surface, grid, cells))
    }
}

impl Tabular for Distances {
    fn columns(&self) -> Vec<Column> {
        let numbers = ["distance", "x", "y", "z", "u", "v"].map(Column::float);
        [Column::integer("triangle")].into_iter().chain(numbers).collect()
    }

    fn rows(&self, index: usize, mut row: impl Row) -> Result<()> {
        let Some(Nearest { triangle, distance, point: [x, y, z], u, v, .. }) = self.found[index]
        else {
            return Ok(());
        };
        let is_inside =
            self.signs.as_ref().is_some_and(|signs| signs.found[index] == Location::Inside);
        let distance = if is_inside { -distance } else { distance };
        row(&[
            Integer(triangle.into()),
            Float(distance),
            Float(x),
            Float(y),
            Float(z),
            Float(u),
            Float(v),
        ])
    }
}
