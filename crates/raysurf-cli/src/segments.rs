//! Queries whose rows are segments.

use std::ops::Range;

use raysurf::{Error, Segments, Surface};
use raysurf_io::SegmentChunk;

use crate::answers::{Answers, Plan};
use crate::source::{Chunk, points};
use crate::surfaces::Surfaces;

/// One mode of `raysurf intersect`. It holds its settings, and one surface's answers.
pub(crate) trait SegmentCommand: Clone + Send {
    /// The memory that a segment's answer takes, or is allowed to take on average.
    const BYTES: usize;
    /// If a segment gets a row for each of its hits, this is how many more rows it may get.
    const ROWS_BEYOND_HITS: Option<u32> = None;

    /// Replaces the answers with those for `segments`.
    fn answer(&mut self, surface: &Surface, segments: Segments) -> Result<(), Error>;
}

impl<Q: SegmentCommand> Answers<SegmentChunk> for Q {
    const ACTIVITY: &str = "Intersecting";
    const BYTES: usize = <Q as SegmentCommand>::BYTES;

    /// A query with a row for each hit counts first, because earlier chunks say nothing of this one.
    fn plan<'a>(
        surfaces: &Surfaces,
        chunk: &'a SegmentChunk,
        limit: usize,
    ) -> Result<Plan<'a>, Error> {
        let segments = view(chunk, 0..chunk.len());
        let uploaded = surfaces.upload(segments)?;
        let Some(extra) = Q::ROWS_BEYOND_HITS else { return Ok(Plan::at_once(chunk, uploaded)) };
        // Each surface's buffer keeps the size that it once had, so the busiest one sets the ranges.
        let (mut most, mut counts) = (vec![0; chunk.len()], vec![0; chunk.len()]);
        for surface in surfaces.all() {
            surface.count_into(uploaded.as_ref().map_or(segments, Into::into), &mut counts)?;
            most.iter_mut()
                .zip(&counts)
                .for_each(|(most, count)| *most = (count + extra).max(*most));
        }
        Ok(match divide(&most, limit) {
            ranges if ranges.len() == 1 && uploaded.is_some() => Plan::at_once(chunk, uploaded),
            ranges => Plan { uploaded: None, ranges },
        })
    }

    fn fill(
        answers: &mut [Self],
        surfaces: &Surfaces,
        chunk: &SegmentChunk,
        plan: &Plan,
        rows: Range<usize>,
    ) -> Result<(), Error> {
        let segments = view(chunk, rows);
        let is_divided = plan.uploaded.is_none() && Q::ROWS_BEYOND_HITS.is_some();
        let range = if is_divided { surfaces.upload(segments)? } else { None };
        let segments = plan.uploaded.as_ref().or(range.as_ref()).map_or(segments, Into::into);
        answers
            .iter_mut()
            .zip(surfaces.all())
            .try_for_each(|(query, surface)| query.answer(surface, segments))
    }
}

fn view(chunk: &SegmentChunk, rows: Range<usize>) -> Segments<'_> {
    Segments::between(points(&chunk.starts, rows.clone()), points(&chunk.ends, rows))
        .expect("one range gives equal lengths")
}

/// Divides segments with these counts into ranges with at most `limit` hits, or one segment.
fn divide(counts: &[u32], limit: usize) -> Vec<Range<usize>> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    let mut hits = 0;
    for (at, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
        hits += count as usize;
        match ranges.last_mut() {
            Some(range) if hits <= limit => range.end = at + 1,
            _ => {
                ranges.push(at..at + 1);
                hits = count as usize;
            }
        }
    }
    ranges
}

#[cfg(test)]
mod tests {
    #[test]
    fn ranges_stay_within_the_limit() {
        assert_eq!(super::divide(&[0, 2, 0, 3, 1, 9, 0, 5, 0], 5), [1..4, 4..5, 5..6, 7..8]);
    }
}
