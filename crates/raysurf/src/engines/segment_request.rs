//! A query of segments, the rows to apply it to, and where the results go.

use super::cpu::CpuEngine;
use super::{Output, Source};
use crate::Error;
use crate::mesh::Mesh;
use raysurf_geom::internal::query::{self, Crossing, Keeps, Query, Reports};

/// A [`Query`] as a value, so that only the innermost loops are compiled for each query. The trait
/// describes the constants.
#[cfg_attr(not(feature = "cuda"), allow(dead_code))]
pub(crate) struct DynQuery {
    pub name: &'static str,
    pub keeps: Keeps,
    pub reports: Reports,
    pub uses_facings: bool,
    pub decisive: Option<u32>,
    pub combine: Option<fn(u32, u32) -> u32>,
    pub of_distinct: Option<fn(u32) -> u32>,
    /// Answers for one row whose crossings have been collected already.
    pub decide: fn(&Mesh, Source<'_>, usize, &mut [Crossing]) -> u32,
    pub on_cpu: fn(&CpuEngine, &Mesh, Source<'_>, Output<'_>) -> Result<(), Error>,
}

impl DynQuery {
    pub const fn of<Q: Query>() -> Self {
        Self {
            name: Q::NAME,
            keeps: Q::KEEPS,
            reports: Q::REPORTS,
            uses_facings: Q::USES_FACINGS,
            decisive: Q::DECISIVE,
            combine: Q::COMBINE,
            of_distinct: Q::OF_DISTINCT,
            decide: |mesh, source, row, crossings| {
                let (segment, ray) = (source.segment(mesh, row), source.exact_ray(row));
                query::decide::<Q, _>(crossings, || mesh.predicates(segment, ray.as_ref()))
            },
            on_cpu: CpuEngine::trace::<Q>,
        }
    }
}

pub(crate) struct SegmentRequest<'a> {
    pub query: &'static DynQuery,
    pub source: Source<'a>,
    pub output: Output<'a>,
}

/// The engines with a GPU answer a batch in slices, and pass some rows on to the CPU.
#[cfg(feature = "cuda")]
mod with_gpu {
    use super::*;
    use crate::engines::{Backend, Decoder, Request};
    use crate::{Hit, HitColumns, Hits};

    impl DynQuery {
        pub fn ask<'a>(
            &'static self,
            engine: &dyn Backend,
            mesh: &Mesh,
            source: Source<'a>,
            output: Output<'a>,
        ) -> Result<(), Error> {
            engine.answer(mesh, Request::Segments(SegmentRequest { query: self, source, output }))
        }

        /// Has `engine` find each row's answer, in the form in which a kernel writes it.
        pub fn words(
            &'static self,
            engine: &dyn Backend,
            mesh: &Mesh,
            source: Source,
        ) -> Result<Vec<u32>, Error> {
            let mut words = vec![0; source.len()];
            let copy = |_, words: &[u32], places: &mut [u32]| places.copy_from_slice(words);
            self.ask(engine, mesh, source, Decoder::new(&mut words, copy).output())?;
            Ok(words)
        }
    }

    impl SegmentRequest<'_> {
        pub fn slice(&mut self, rows: std::ops::Range<usize>) -> SegmentRequest<'_> {
            SegmentRequest {
                query: self.query,
                source: self.source.slice(&rows),
                output: self.output.slice(rows),
            }
        }

        /// See [`Request::result_bits`].
        pub fn result_bits(&self, engine: &dyn Backend, mesh: &Mesh) -> Result<Vec<u64>, Error> {
            let Self { query, source, .. } = *self;
            Ok(match &self.output {
                Output::Answers { .. } => {
                    query.words(engine, mesh, source)?.into_iter().map(u64::from).collect()
                }
                Output::OneHit(_) => {
                    let mut hits = vec![None; source.len()];
                    query.ask(engine, mesh, source, Output::OneHit(&mut hits))?;
                    hits.iter().flat_map(|hit| bits_of(hit.as_slice())).collect()
                }
                Output::Lists(_) => {
                    let mut hits = Hits::default();
                    query.ask(engine, mesh, source, Output::Lists(&mut hits))?;
                    hits.iter().flat_map(bits_of).collect()
                }
                Output::Columns(wanted) => {
                    let mut hits = HitColumns::new(wanted.fields());
                    query.ask(engine, mesh, source, Output::Columns(&mut hits))?;
                    let segments = hits.segments.iter().map(|&segment| segment as u64);
                    let triangles = hits.triangles.iter().map(|&triangle| triangle.into());
                    let numbers = hits.numbers.iter().flatten().map(|number| number.to_bits());
                    segments.chain(triangles).chain(numbers).collect()
                }
            })
        }
    }

    fn bits_of(hits: &[Hit]) -> impl Iterator<Item = u64> {
        let of_hit =
            |hit: &Hit| [hit.triangle.into()].into_iter().chain(hit.numbers().map(f64::to_bits));
        [hits.len() as u64].into_iter().chain(hits.iter().flat_map(of_hit))
    }
}
