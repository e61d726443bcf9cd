//! One call to a surface: a query's rule, the rows to apply it to, and where the results go.

use super::cpu::{CpuEngine, Isa};
use super::output::Output;
use super::source::Source;
use crate::Error;
use crate::mesh::Mesh;
use raysurf_geom::internal::query::{self, Crossing, Keeps, Query, Reports};

/// A [`Query`] as a value, so that only its innermost loops are compiled for each query.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cuda"), allow(dead_code))]
pub(crate) struct Rule {
    pub name: &'static str,
    pub keeps: Keeps,
    pub reports: Reports,
    pub decisive: Option<u32>,
    pub combine: Option<fn(u32, u32) -> u32>,
    pub of_distinct: Option<fn(u32) -> u32>,
    /// Whether it asks its predicates which way triangles face.
    pub needs_facings: bool,
    /// The answer for crossings of a row that have been collected already.
    pub decide: fn(&Mesh, Source<'_>, usize, &mut [Crossing]) -> u32,
    pub finish: Option<Finish>,
    pub on_cpu: fn(&CpuEngine, &Mesh, Request<'_>) -> Result<(), Error>,
}

/// What the host does to the answers of any engine, for the rows from the given one on. Doing it
/// twice must do no harm.
pub(crate) type Finish = fn(Isa, &Mesh, Source<'_>, usize, &mut [u32]);

impl Rule {
    pub const fn of<Q: Query>() -> Self {
        Self {
            name: Q::NAME,
            keeps: Q::KEEPS,
            reports: Q::REPORTS,
            decisive: Q::DECISIVE,
            combine: Q::COMBINE,
            of_distinct: Q::OF_DISTINCT,
            needs_facings: false,
            decide: |mesh, source, row, crossings| {
                let (segment, figure) = (source.segment(mesh, row), source.figure(row));
                query::decide::<Q, _>(crossings, || mesh.predicates(segment, figure.as_ref()))
            },
            finish: None,
            on_cpu: CpuEngine::run::<Q>,
        }
    }
}

pub(crate) struct Request<'a> {
    pub rule: &'static Rule,
    pub source: Source<'a>,
    pub output: Output<'a>,
}

#[cfg(feature = "cuda")]
impl Request<'_> {
    pub fn len(&self) -> usize {
        self.source.len()
    }

    /// The same for some of the rows. Its errors count rows from the first of those.
    pub fn part(&mut self, rows: std::ops::Range<usize>) -> Request<'_> {
        Request { rule: self.rule, source: self.source.part(&rows), output: self.output.part(rows) }
    }
}
