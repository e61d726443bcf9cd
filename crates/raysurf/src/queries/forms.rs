//! The steps that the methods of all queries share.

use crate::engines::cpu::CornerCache;
use crate::engines::cpu::runner::ranges;
use crate::engines::{
    self, Balls, Decoder, DynQuery, Output, QueryPoints, Request, SegmentRequest, Source,
};
use crate::hit::Listing;
use crate::{Error, Fields, HitColumns, MAX_MAGNITUDE, Segments, Surface, View};
use glam::DVec3;
use raysurf_geom::internal::query::{PointQuery, Query};
use std::ops::Range;

impl Surface {
    pub(crate) fn ask<'a>(
        &self,
        query: &'static DynQuery,
        source: Source<'a>,
        output: Output<'a>,
    ) -> Result<(), Error> {
        source.check_skips(&self.mesh)?;
        self.backend.answer(&self.mesh, Request::Segments(SegmentRequest { query, source, output }))
    }

    /// Answers a query of segments. `decode` turns the query's word for a row into that row's
    /// answer.
    pub(super) fn answer_segments<T: Send>(
        &self,
        query: &'static DynQuery,
        source: Source<'_>,
        answers: &mut [T],
        decode: impl Fn(u32) -> T + Sync,
    ) -> Result<(), Error> {
        check_length(source.len(), answers.len())?;
        let decode_each = |_, words: &[u32], places: &mut [T]| {
            places.iter_mut().zip(words).for_each(|(place, &word)| *place = decode(word))
        };
        self.ask(query, source, Decoder::new(answers, decode_each).output())
    }

    /// Finds the word of the query `Q` for one segment, by the CPU's shortest way. After `None`, the
    /// caller asks as for a batch, which also names any bad coordinate.
    #[inline]
    pub(super) fn quick_word<'a, Q: Query>(
        &'a self,
        segment: [DVec3; 2],
        cache: &CornerCache<'a>,
    ) -> Option<u32> {
        // A sum is the quickest check, and a NaN fails it too.
        if (segment[0].abs() + segment[1].abs()).element_sum() <= MAX_MAGNITUDE {
            return self.backend.cpu()?.answer_one::<Q>(cache, segment);
        }
        None
    }

    pub(crate) fn columns(
        &self,
        query: &'static DynQuery,
        source: Source<'_>,
        fields: Fields,
    ) -> Result<HitColumns, Error> {
        let mut columns = HitColumns::new(fields);
        self.ask(query, source, Output::Columns(&mut columns))?;
        Ok(columns)
    }

    pub(super) fn append(
        &self,
        query: &'static DynQuery,
        segments: Segments<'_>,
        columns: &mut HitColumns,
    ) -> Result<(), Error> {
        let before = columns.segment_count();
        let outcome = self.ask(query, Source::Segments(segments), Output::Columns(columns));
        outcome.inspect_err(|_| columns.truncate(before))
    }

    /// Divides a batch for a query that takes several steps, and needs memory for each row meanwhile.
    pub(crate) fn sub_batches(&self, len: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        ranges(0..len, self.preferred_batch_len().unwrap_or(1 << 17).min(len.max(1)))
    }

    /// Allocates `len` answers, and has `fill` write them.
    pub(crate) fn collect<T: Clone + Default + Send>(
        &self,
        len: usize,
        fill: impl FnOnce(&mut [T]) -> Result<(), Error>,
    ) -> Result<Vec<T>, Error> {
        // A grid or a repeated point can be longer than any memory.
        let mut answers = Vec::new();
        answers.try_reserve_exact(len).map_err(|_| Error::OutOfMemory { rows: len })?;
        self.runner.workers.extend_with_default(&mut answers, len);
        fill(&mut answers)?;
        Ok(answers)
    }
}

impl View<'_> {
    /// Allocates an answer for each point, and has `fill` write them.
    pub(super) fn collect<T: Clone + Default + Send>(
        &self,
        points: QueryPoints<'_>,
        fill: fn(&Self, QueryPoints<'_>, &mut [T]) -> Result<(), Error>,
    ) -> Result<Vec<T>, Error> {
        self.surface.collect(points.len(), |answers| fill(self, points, answers))
    }

    pub(super) fn check_radius(&self) -> Result<(), Error> {
        if self.radius >= 0.0 { Ok(()) } else { Err(Error::Distance { value: self.radius }) }
    }

    /// Answers a query of points, within this view's radius. `decode` turns a point, and what the
    /// query has found there, into that point's answer.
    pub(super) fn answer_points<Q: PointQuery, T: Send>(
        &self,
        points: QueryPoints<'_>,
        answers: &mut [T],
        decode: impl Fn(Q, DVec3) -> T + Sync,
    ) -> Result<(), Error> {
        self.check_radius()?;
        check_length(points.len(), answers.len())?;
        let Surface { backend, mesh, .. } = self.surface;
        let balls = Balls { centres: points, radius: self.radius };
        engines::answer_points(&**backend, mesh, balls, answers, decode)
    }
}

/// Has `fill` write the answer for one row.
pub(super) fn one<T: Default>(
    fill: impl FnOnce(&mut [T]) -> Result<(), Error>,
) -> Result<T, Error> {
    let mut answer = T::default();
    fill(std::slice::from_mut(&mut answer))?;
    Ok(answer)
}

pub(crate) fn check_length(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::OutputLength { expected, found }) }
}
