//! One call to an engine.

use super::{PointRequest, SegmentRequest};
#[cfg(feature = "cuda")]
use crate::{
    Error,
    engines::{Backend, Source},
    mesh::Mesh,
};

pub(crate) enum Request<'a> {
    Segments(SegmentRequest<'a>),
    Points(PointRequest<'a>),
}

/// The engine `auto` divides a request between the CPU and a GPU, and compares the two.
#[cfg(feature = "cuda")]
impl<'a> Request<'a> {
    pub fn query_name(&self) -> &'static str {
        match self {
            Self::Segments(request) => request.query.name,
            Self::Points(request) => request.query.name,
        }
    }

    /// The rows, as they go to a GPU.
    pub fn source(&self) -> Source<'a> {
        match self {
            Self::Segments(request) => request.source,
            Self::Points(request) => Source::At(request.balls.centres),
        }
    }

    pub fn len(&self) -> usize {
        self.source().len()
    }

    /// The request for some of the rows. Its errors count rows from the first of those.
    pub fn slice(&mut self, rows: std::ops::Range<usize>) -> Request<'_> {
        match self {
            Self::Segments(request) => Request::Segments(request.slice(rows)),
            Self::Points(request) => Request::Points(request.slice(rows)),
        }
    }

    /// Has `engine` answer the request. After an error, another engine can answer it from the start.
    pub fn try_with(&mut self, engine: &dyn Backend, mesh: &Mesh) -> Result<(), Error> {
        let rows = 0..self.len();
        match self {
            Self::Segments(SegmentRequest { query, source, output }) => {
                output.all_or_nothing(|output| query.ask(engine, mesh, *source, output.slice(rows)))
            }
            Self::Points(_) => engine.answer(mesh, self.slice(rows)),
        }
    }

    /// Has `engine` answer the request without touching its output, and returns every bit of the
    /// results.
    pub fn result_bits(&self, engine: &dyn Backend, mesh: &Mesh) -> Result<Vec<u64>, Error> {
        match self {
            Self::Segments(request) => request.result_bits(engine, mesh),
            Self::Points(PointRequest { query, balls, .. }) => {
                Ok((query.words)(engine, mesh, *balls)?.into_iter().map(u64::from).collect())
            }
        }
    }
}
