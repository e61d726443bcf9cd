//! A query of points, the points to apply it to, and where the answers go.

use super::cpu::{CpuEngine, Runner};
use super::{Backend, QueryPoints, Request};
use crate::Error;
use crate::mesh::Mesh;
use glam::DVec3;
use raysurf_geom::internal::query::{Keeps, PointQuery};
use std::marker::PhantomData;

/// The rows of a point query: a ball of one radius around each point.
#[derive(Clone, Copy)]
pub(crate) struct Balls<'a> {
    pub centres: QueryPoints<'a>,
    pub radius: f64,
}

/// Has `engine` apply the query `Q` to each point. `decode` turns what the query has found at a
/// point into that point's answer. It runs on the host for every engine.
pub(crate) fn answer_points<Q: PointQuery, T: Send>(
    engine: &dyn Backend,
    mesh: &Mesh,
    balls: Balls<'_>,
    places: &mut [T],
    decode: impl Fn(Q, DVec3) -> T + Sync,
) -> Result<(), Error> {
    let query = &const { DynPointQuery::of::<Q>() };
    let answers = &mut PointDecoder { places, decode, query: PhantomData };
    engine.answer(mesh, Request::Points(PointRequest { query, balls, answers, first_row: 0 }))
}

/// A [`PointQuery`] as a value, so that an engine need not be generic over it. The first fields are
/// the trait's constants, and are documented there.
#[cfg_attr(not(feature = "cuda"), allow(dead_code))]
pub(crate) struct DynPointQuery {
    pub name: &'static str,
    pub keeps: Keeps,
    pub names_triangle: bool,
    /// Combines a point's words for two sets of triangles, given the radius.
    pub combine: fn(&Mesh, DVec3, f64, [u32; 2]) -> u32,
    pub words: WordsOfPoints,
}

/// Has an engine find the word of each point.
type WordsOfPoints = fn(&dyn Backend, &Mesh, Balls<'_>) -> Result<Vec<u32>, Error>;

impl DynPointQuery {
    const fn of<Q: PointQuery>() -> Self {
        Self {
            name: Q::NAME,
            keeps: Q::KEEPS,
            names_triangle: Q::NAMES_TRIANGLE,
            combine: |mesh, point, radius, words| {
                from_words::<Q>(mesh, point, radius, &words).to_word()
            },
            words: |engine, mesh, balls| {
                let mut words = vec![0; balls.centres.len()];
                answer_points(engine, mesh, balls, &mut words, to_word::<Q>)?;
                Ok(words)
            },
        }
    }
}

fn to_word<Q: PointQuery>(query: Q, _: DVec3) -> u32 {
    query.to_word()
}

fn from_words<Q: PointQuery>(mesh: &Mesh, point: DVec3, radius: f64, words: &[u32]) -> Q {
    let (mut query, mut predicates) = (Q::default(), mesh.point_predicates(point, radius));
    words.iter().for_each(|&word| query.add_word(word, &mut predicates));
    query
}

#[cfg_attr(not(feature = "cuda"), allow(dead_code))]
pub(crate) struct PointRequest<'a> {
    pub query: &'static DynPointQuery,
    pub balls: Balls<'a>,
    /// These are the answers of the whole batch, among which the points start at `first_row`.
    answers: &'a mut dyn PointAnswers,
    first_row: usize,
}

impl PointRequest<'_> {
    pub fn answer_on_cpu(self, cpu: &CpuEngine, mesh: &Mesh) -> Result<(), Error> {
        self.answers.fill(self.first_row, Origin::Cpu(cpu), mesh, self.balls)
    }

    /// Answers the request with the words that a kernel has found.
    #[cfg(feature = "cuda")]
    pub fn answer_with(self, words: &[u32], runner: &Runner, mesh: &Mesh) -> Result<(), Error> {
        self.answers.fill(self.first_row, Origin::Words(words, runner), mesh, self.balls)
    }

    #[cfg(feature = "cuda")]
    pub fn slice(&mut self, rows: std::ops::Range<usize>) -> PointRequest<'_> {
        let balls = Balls { centres: self.balls.centres.slice(&rows), ..self.balls };
        PointRequest {
            balls,
            first_row: self.first_row + rows.start,
            answers: self.answers,
            ..*self
        }
    }
}

/// Where the results for some points come from.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cuda"), allow(dead_code))]
enum Origin<'a> {
    Cpu(&'a CpuEngine),
    Words(&'a [u32], &'a Runner),
}

/// The caller's answers, whose type an engine does not need to know.
trait PointAnswers {
    /// Checks the points, and has the threads fill their places, which start at `first`.
    fn fill(
        &mut self,
        first: usize,
        origin: Origin,
        mesh: &Mesh,
        balls: Balls,
    ) -> Result<(), Error>;
}

struct PointDecoder<'a, Q, T, F> {
    places: &'a mut [T],
    decode: F,
    query: PhantomData<fn(Q)>,
}

impl<Q: PointQuery, T: Send, F: Fn(Q, DVec3) -> T + Sync> PointAnswers
    for PointDecoder<'_, Q, T, F>
{
    fn fill(
        &mut self,
        first: usize,
        origin: Origin,
        mesh: &Mesh,
        balls: Balls,
    ) -> Result<(), Error> {
        let Balls { centres: points, radius } = balls;
        let (Origin::Cpu(CpuEngine { runner, .. }) | Origin::Words(_, runner)) = origin;
        let places = &mut self.places[first..][..points.len()];
        runner.workers.share_chunks(places, runner.chunk_len(points.len()), |first, places| {
            let rows = first..first + places.len();
            points.check(rows.clone())?;
            let mut store = |row, found| places[row - first] = (self.decode)(found, points.at(row));
            match origin {
                Origin::Cpu(cpu) => cpu.search_around(mesh, balls, rows, &mut store),
                Origin::Words(words, _) => rows.for_each(|row| {
                    store(row, from_words(mesh, points.at(row), radius, &[words[row]]))
                }),
            }
            Ok(())
        })
    }
}
