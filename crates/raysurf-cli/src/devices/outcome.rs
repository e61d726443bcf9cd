//! Each query's answers in a form that can be compared, with the time that the query took.

use std::time::{Duration, Instant};

use raysurf::gpu::{DeviceHits, DeviceSegments};
use raysurf::{Error, Field, Fields, HitColumns, InsideRule, Nearest, Points, Segments, Surface};

#[derive(Clone, Copy)]
pub(super) enum Query {
    Any,
    Count,
    /// The first hit, with only its triangle and t.
    FirstTriangle,
    First,
    All,
}

pub(super) const QUERIES: [Query; 5] =
    [Query::Any, Query::Count, Query::FirstTriangle, Query::First, Query::All];

/// A column of bits for each field, and the time from the call to the result.
pub(super) struct Outcome {
    pub bits: Vec<Vec<u64>>,
    pub time: Duration,
}

impl Query {
    pub fn name(self) -> &'static str {
        match self {
            Self::Any => "any",
            Self::Count => "count",
            Self::FirstTriangle => "first, triangle and t",
            Self::First => "first",
            Self::All => "all",
        }
    }

    fn fields(self) -> Fields {
        match self {
            Self::FirstTriangle => [Field::Triangle, Field::T].into(),
            _ => Fields::HIT,
        }
    }

    pub fn on_host(self, surface: &Surface, segments: Segments) -> Result<Outcome, Error> {
        let table = |columns: HitColumns| {
            let owned = columns.into_owned();
            let segments = owned.segments.into_iter().map(|segment| segment as u64).collect();
            let numbers = owned.numbers.into_iter().map(|(_, column)| bits(column));
            Ok([segments].into_iter().chain(owned.triangles.map(widened)).chain(numbers).collect())
        };
        match self {
            Self::Any => timed(|| surface.any(segments), |answers| Ok(vec![widened(answers)])),
            Self::Count => timed(|| surface.count(segments), |answers| Ok(vec![widened(answers)])),
            Self::FirstTriangle | Self::First => {
                timed(|| surface.first_columns(segments, self.fields()), table)
            }
            Self::All => timed(|| surface.all_columns(segments, self.fields()), table),
        }
    }

    pub fn on_device(self, surface: &Surface, segments: DeviceSegments) -> Result<Outcome, Error> {
        let surface = surface.on_device(None);
        let table = |hits: DeviceHits| {
            let triangles = hits.triangles().map(|column| column.to_vec().map(widened));
            let numbers = hits.fields().iter().filter_map(|field| hits.numbers(field));
            let numbers = numbers.map(|column| column.to_vec().map(bits));
            [hits.segments().to_vec()].into_iter().chain(triangles).chain(numbers).collect()
        };
        match self {
            Self::Any => {
                timed(|| surface.any(segments), |answers| Ok(vec![widened(answers.to_vec()?)]))
            }
            Self::Count => {
                timed(|| surface.count(segments), |answers| Ok(vec![widened(answers.to_vec()?)]))
            }
            Self::FirstTriangle | Self::First => {
                timed(|| surface.first_columns(segments, self.fields()), table)
            }
            Self::All => timed(|| surface.all_columns(segments, self.fields()), table),
        }
    }
}

/// Returns the answers of every query, with the locations and nearest triangles of `points`.
pub(super) fn all_answers(
    surface: &Surface,
    segments: Segments,
    points: Points,
) -> Result<Vec<Vec<Vec<u64>>>, Error> {
    let mut of_points = Vec::new();
    for &rule in InsideRule::KNOWN {
        let locations = surface.with_rule(rule).contains(points)?;
        of_points.push(locations.into_iter().map(|location| location as u64).collect());
    }
    let triangle =
        |found: Option<Nearest>| found.map_or(u64::MAX, |nearest| nearest.triangle.into());
    of_points.push(surface.nearest(points)?.into_iter().map(triangle).collect());
    let answers = QUERIES.iter().map(|query| Ok(query.on_host(surface, segments)?.bits));
    answers.chain([Ok(of_points)]).collect()
}

fn timed<T>(
    query: impl FnOnce() -> Result<T, Error>,
    to_bits: impl FnOnce(T) -> Result<Vec<Vec<u64>>, Error>,
) -> Result<Outcome, Error> {
    let start = Instant::now();
    let answers = query()?;
    let time = start.elapsed();
    Ok(Outcome { bits: to_bits(answers)?, time })
}

fn widened<T: Into<u64>>(column: Vec<T>) -> Vec<u64> {
    column.into_iter().map(Into::into).collect()
}

fn bits(column: Vec<f64>) -> Vec<u64> {
    column.into_iter().map(f64::to_bits).collect()
}
