//! The queries, a chunk at a time and for all surfaces.

use std::ops::Range;

use raysurf::{Batch, Error, Hit, Segments, Surface};
use raysurf_io::SegmentChunk;

use crate::engine;
use crate::source::Chunk;
use crate::surfaces::Surfaces;

/// The chunks that may be in flight between two stages.
pub(crate) const BUFFERS: usize = 2;
const LONGEST_CHUNK: usize = 1 << 17;

/// A copy of a chunk that is on the GPU, and the parts of the chunk to answer one after another.
pub(crate) type Plan<'a> = (Option<Batch<'a>>, Vec<Range<usize>>);

/// One surface's answers for consecutive rows of a chunk `C`.
pub(crate) trait Answers<C: Chunk>: Clone + Send {
    /// What the progress bar calls the work.
    const ACTIVITY: &str;
    /// Whether input that lies outside a surface's box is worth a warning.
    const EXPECTS_OVERLAP: bool = true;

    /// The most rows in the next chunk.
    fn chunk_len(surfaces: &Surfaces) -> usize;

    fn plan<'a>(_: &Surfaces, chunk: &'a C, _chunk_len: usize) -> Result<Plan<'a>, Error> {
        Ok((None, whole(chunk)))
    }

    /// Fills in each surface's answers. `prepared` holds exactly `rows`.
    fn fill(
        answers: &mut [Self],
        surfaces: &Surfaces,
        chunk: &C,
        prepared: Option<&Batch>,
        rows: Range<usize>,
    ) -> Result<(), Error>;
}

fn whole(chunk: &impl Chunk) -> Vec<Range<usize>> {
    std::iter::once(0..chunk.len()).collect()
}

/// The length of chunks that keeps within the memory limit, and within what one surface's hits
/// take in the longest chunk however many surfaces there are.
pub(crate) fn chunk_len(surfaces: &Surfaces, answer_bytes: usize) -> usize {
    // A segment and its answers in each buffer, and as much again for growth and scratch.
    let bytes = |answers: usize| 2 * BUFFERS * (size_of::<[f64; 6]>() + answers);
    let with_hits = bytes(size_of::<Option<Hit>>());
    let longest = match surfaces.preferred_batch_len() {
        None => LONGEST_CHUNK,
        // A GPU needs more rows at a time to be busy. A surface in parts goes through it again for
        // each chunk, so the chunks may take as much memory as the surfaces do.
        Some(preferred) => {
            let of_surfaces: usize = surfaces.all().iter().map(Surface::memory_bytes).sum();
            (of_surfaces / with_hits).max(2 * LONGEST_CHUNK).min(preferred)
        }
    };
    let budget = surfaces.affordable(longest * with_hits);
    (budget / bytes(surfaces.all().len() * answer_bytes)).clamp(1, longest)
}

pub(crate) fn resized<T: Clone + Default>(answers: &mut Vec<T>, len: usize) -> &mut [T] {
    answers.resize(len, T::default());
    answers
}

/// The answers of one mode of `intersect`.
pub(crate) trait Mode: Clone + Send {
    /// What a segment's answer takes, or is allowed to take on average.
    const BYTES: usize;
    /// Whether only a count can tell how large the answers are.
    const IS_UNBOUNDED: bool = false;
    /// If so, the rows that a segment may get besides one for each hit.
    const ROWS_WITHOUT_HITS: u32 = 0;

    fn query(&mut self, surface: &Surface, segments: Segments) -> Result<(), Error>;
}

impl Mode for Vec<bool> {
    const BYTES: usize = size_of::<bool>();

    fn query(&mut self, surface: &Surface, segments: Segments) -> Result<(), Error> {
        surface.any_into(segments, resized(self, segments.len()))
    }
}

impl Mode for Vec<u32> {
    const BYTES: usize = size_of::<u32>();

    fn query(&mut self, surface: &Surface, segments: Segments) -> Result<(), Error> {
        surface.count_into(segments, resized(self, segments.len()))
    }
}

impl<M: Mode> Answers<SegmentChunk> for M {
    const ACTIVITY: &str = "Intersecting";

    fn chunk_len(surfaces: &Surfaces) -> usize {
        chunk_len(surfaces, M::BYTES)
    }

    /// Mode `all` counts first, because earlier chunks say nothing about how many hits this has.
    fn plan<'a>(
        surfaces: &Surfaces,
        chunk: &'a SegmentChunk,
        len: usize,
    ) -> Result<Plan<'a>, Error> {
        let segments = engine::segments(chunk, 0..chunk.len());
        let prepared = surfaces.prepare(segments)?;
        if !M::IS_UNBOUNDED {
            return Ok((prepared, whole(chunk)));
        }
        // Each surface's buffer keeps the size that it once had, so the busiest one sets the parts.
        let mut most = vec![0; chunk.len()];
        let mut counts = Vec::<u32>::new();
        for surface in surfaces.all() {
            counts.query(surface, prepared.as_ref().map_or(segments, Into::into))?;
            most.iter_mut()
                .zip(&counts)
                .for_each(|(most, &count)| *most = (count + M::ROWS_WITHOUT_HITS).max(*most));
        }
        Ok(match parts(&most, len) {
            parts if parts.len() == 1 && prepared.is_some() => (prepared, whole(chunk)),
            parts => (None, parts),
        })
    }

    fn fill(
        answers: &mut [Self],
        surfaces: &Surfaces,
        chunk: &SegmentChunk,
        prepared: Option<&Batch>,
        rows: Range<usize>,
    ) -> Result<(), Error> {
        let segments = engine::segments(chunk, rows);
        let part =
            if prepared.is_none() && M::IS_UNBOUNDED { surfaces.prepare(segments)? } else { None };
        let segments = prepared.or(part.as_ref()).map_or(segments, Into::into);
        surfaces
            .all()
            .iter()
            .zip(answers)
            .try_for_each(|(surface, found)| found.query(surface, segments))
    }
}

/// Divides segments with these counts into parts with at most `limit` hits, or one segment.
fn parts(counts: &[u32], limit: usize) -> Vec<Range<usize>> {
    let mut parts: Vec<Range<usize>> = Vec::new();
    let mut hits = 0;
    for (at, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
        hits += count as usize;
        match parts.last_mut() {
            Some(part) if hits <= limit => part.end = at + 1,
            _ => {
                parts.push(at..at + 1);
                hits = count as usize;
            }
        }
    }
    parts
}

#[cfg(test)]
mod tests {
    #[test]
    fn parts_of_all_stay_within_the_limit() {
        assert_eq!(super::parts(&[0, 2, 0, 3, 1, 9, 0, 5, 0], 5), [1..4, 4..5, 5..6, 7..8]);
    }
}
