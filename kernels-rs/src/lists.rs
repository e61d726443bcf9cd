//! Keeps triangles in global memory, so that a later kernel need not traverse again to find them.

use crate::gpu;
use crate::thread::enqueue;
use raysurf_abi::{Array, Fill, NO_LIST, Trace, TriangleLists, UNMEASURED};
use raysurf_geom::internal::query::{Crossing, Query, Reports};
use raysurf_geom::internal::walk::{StackFull, Walk};

/// Returns the fill, if this launch writes the triangles of hits that an earlier one has counted.
#[inline(always)]
fn fill_of<Q: Query>(job: &Trace) -> Option<Fill> {
    if Q::REPORTS == Reports::EveryHit { job.fill.get() } else { None }
}

/// Queues a segment for f64, with the crossings that matter. Without any, it is traversed again.
#[inline(always)]
pub unsafe fn leave<Q: Query>(job: &Trace, segment: u32, crossings: &[Crossing]) {
    // In a fill the lists are in use, and a segment that is traversed has none.
    if fill_of::<Q>(job).is_none() {
        // A hit is named by its lowest triangle. If that comes first, the others need no test.
        let in_order = Q::REPORTS != Reports::Nothing;
        let position = |index| if in_order { rank(crossings, index) } else { index };
        write(job.lists, segment, NO_LIST, crossings, position);
    }
    enqueue(job.left, segment);
}

/// Keeps a segment's hits for the fill, or in a fill writes those that fall within it. `list` is the
/// one that they were found in, or [`NO_LIST`].
#[inline(always)]
pub unsafe fn report<Q: Query>(job: &Trace, segment: u32, list: u32, hits: &[Crossing]) {
    if Q::REPORTS != Reports::EveryHit || hits.is_empty() {
        return;
    }
    if let Some(fill) = fill_of::<Q>(job) {
        let triangle = |hit: u32| hits.get_unchecked(hit as usize).triangle;
        write_hits(fill, fill.offsets.get(segment), hits.len() as u32, triangle);
    } else {
        write(job.lists, segment, list, hits, |index| index);
    }
}

/// Does a segment's part of a fill, unless that takes a traversal. Returns whether the segment is done.
#[inline(always)]
pub unsafe fn fill_from_list<Q: Query>(job: &Trace, segment: u32) -> bool {
    let Some(fill) = fill_of::<Q>(job) else { return false };
    let lists = job.lists;
    let (counted, offset) = (job.answers.get(segment), fill.offsets.get(segment));
    if counted >= UNMEASURED || offset.max(fill.start) >= (offset + counted).min(fill.end) {
        return true;
    }
    let list = lists.starts.get(segment);
    if list != NO_LIST {
        write_hits(fill, offset, counted, |hit| lists.words.get(list + 1 + hit));
    }
    list != NO_LIST
}

#[inline(always)]
unsafe fn write_hits(fill: Fill, offset: u32, count: u32, triangle: impl Fn(u32) -> u32) {
    let mut position = offset.max(fill.start);
    while position < (offset + count).min(fill.end) {
        fill.triangles.set(position - fill.start, triangle(position - offset));
        // An opaque counter keeps a loop that is nearly always short from being unrolled.
        position = gpu::opaque(position + 1);
    }
}

/// Writes a segment's list over the longer one at `start`, or else where there is room.
#[inline(always)]
unsafe fn write(
    lists: TriangleLists,
    segment: u32,
    mut start: u32,
    crossings: &[Crossing],
    position: impl Fn(u32) -> u32,
) {
    let len = crossings.len() as u32;
    if start == NO_LIST && len > 0 {
        let free = gpu::add(lists.used.at(0), 1 + len);
        start = if free + len < lists.capacity { free } else { NO_LIST };
    }
    lists.starts.set(segment, start);
    if start != NO_LIST {
        lists.words.set(start, len);
        let mut index = 0;
        while index < len {
            let triangle = crossings.get_unchecked(index as usize).triangle;
            lists.words.set(start + 1 + position(index), triangle);
            index = gpu::opaque(index + 1);
        }
    }
}

/// The position of a crossing in a stable sort by triangle.
#[inline(always)]
unsafe fn rank(crossings: &[Crossing], index: u32) -> u32 {
    let triangle = |index: u32| crossings.get_unchecked(index as usize).triangle;
    let (mut rank, mut other) = (0, 0);
    while other < crossings.len() as u32 {
        rank += u32::from(triangle(other) < triangle(index) + u32::from(other < index));
        other = gpu::opaque(other + 1);
    }
    rank
}

/// The list that an earlier kernel has left for a segment, or [`NO_LIST`].
#[inline(always)]
pub unsafe fn left_for(job: &Trace, segment: u32) -> u32 {
    if job.queued.get().is_none() { NO_LIST } else { job.lists.starts.get(segment) }
}

/// A walk through the triangles of a list, or through `walk` if there is no list.
pub struct Listed<W> {
    walk: W,
    words: Array<u32>,
    /// The word before the next triangle, or [`NO_LIST`].
    latest: u32,
    last: u32,
}

impl<W> Listed<W> {
    #[inline(always)]
    pub unsafe fn new(TriangleLists { words, .. }: TriangleLists, list: u32, walk: W) -> Self {
        let last = if list == NO_LIST { 0 } else { list + words.get(list) };
        Self { walk, words, latest: list, last }
    }
}

impl<W: Walk> Walk for Listed<W> {
    #[inline(always)]
    fn next_triangle(&mut self, reach: f32) -> Result<Option<u32>, StackFull> {
        if self.latest == NO_LIST {
            return self.walk.next_triangle(reach);
        }
        self.latest += 1;
        // SAFETY: this runs in a kernel, and the words up to `last` are the list's.
        Ok((self.latest <= self.last).then(|| unsafe { self.words.get(self.latest) }))
    }
}
