//! The queries for hits: `any`, `count`, `first` and `all`.

use crate::answers::Hit;
use crate::lists::{self, HitLists};
use crate::options::{CheckedHitOptions, HitOptions};
use crate::pointers::{Output, borrow, in_parts, write_one};
use crate::points::{CheckedPoints, Points, check_pairs};
use crate::status::{LibraryResult, Result, Status, guard};
use raysurf::{Hits, Segments, Single, Surface};
use std::ops::Range;

/// The checked input of a batch.
struct Batch<'a> {
    surface: &'a Surface,
    starts: CheckedPoints,
    ends: CheckedPoints,
    options: CheckedHitOptions<'a>,
}

impl Batch<'_> {
    unsafe fn new(
        surface: *const Surface,
        starts: Points,
        ends: Points,
        options: *const HitOptions,
    ) -> Result<Self> {
        // SAFETY: the pointers are null or valid, as the header requires.
        unsafe {
            let surface = borrow(surface, "surface")?;
            let [starts, ends] = check_pairs(starts, ends)?;
            Ok(Self { surface, options: HitOptions::check(options, starts.len())?, starts, ends })
        }
    }

    /// Runs `query` on the segments of some rows.
    fn query(
        &self,
        rows: Range<usize>,
        query: impl FnOnce(Segments<'_>) -> LibraryResult,
    ) -> LibraryResult {
        let (starts, ends) = (self.starts.part(rows.clone())?, self.ends.part(rows.clone())?);
        query(self.options.segments((&starts).into(), (&ends).into(), rows)?)
    }

    /// Writes an answer for each row.
    unsafe fn fill<A: Clone + Default, T>(
        &self,
        output: *mut T,
        name: &str,
        query: impl Fn(Segments<'_>, &mut [A]) -> LibraryResult,
        convert: impl Fn(&A) -> T,
    ) -> Result {
        // SAFETY: the pointers are null or valid, as the header requires.
        unsafe { Output::new(output, self.starts.len(), name) }?.fill(
            || self.surface.preferred_batch_len(),
            |rows, found| self.query(rows, |segments| query(segments, found)),
            convert,
        )
    }
}

/// The checked input of a call for one segment or ray.
struct OneSegment<'a> {
    surface: &'a Surface,
    start: [f64; 3],
    end: [f64; 3],
    options: Option<CheckedHitOptions<'a>>,
}

impl OneSegment<'_> {
    #[inline]
    unsafe fn new(
        surface: *const Surface,
        start: *const [f64; 3],
        end: *const [f64; 3],
        options: *const HitOptions,
    ) -> Result<Self> {
        // SAFETY: the pointers are null or valid, as the header requires.
        unsafe {
            Ok(Self {
                surface: borrow(surface, "surface")?,
                start: *borrow(start, "start")?,
                end: *borrow(end, "end")?,
                options: (!options.is_null()).then(|| HitOptions::check(options, 1)).transpose()?,
            })
        }
    }

    /// Returns the segment with its options, or `None` if it has no options.
    fn single(&self) -> Option<Single<'_>> {
        Some(self.options.as_ref()?.single(self.surface, self.start, self.end))
    }

    /// Returns the segment as a batch of one row.
    fn segments(&self) -> LibraryResult<Segments<'_>> {
        let [start, end] = [&self.start, &self.end].map(|point| std::slice::from_ref(point).into());
        match &self.options {
            Some(options) => options.segments(start, end, 0..1),
            None => Segments::between(start, end),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_any(
    surface: *const Surface,
    starts: Points,
    ends: Points,
    options: *const HitOptions,
    answers: *mut bool,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let batch = Batch::new(surface, starts, ends, options)?;
        batch.fill(
            answers,
            "answers",
            |part, found| batch.surface.any_into(part, found),
            |&any| any,
        )
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_any_one(
    surface: *const Surface,
    start: *const [f64; 3],
    end: *const [f64; 3],
    options: *const HitOptions,
    answer: *mut bool,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let one = OneSegment::new(surface, start, end, options)?;
        let found = match one.single() {
            Some(single) => single.any(),
            None => one.surface.any_one(one.start, one.end),
        };
        write_one(answer, "answer", found?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_count(
    surface: *const Surface,
    starts: Points,
    ends: Points,
    options: *const HitOptions,
    counts: *mut i32,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let batch = Batch::new(surface, starts, ends, options)?;
        batch.fill(
            counts,
            "counts",
            |part, found| batch.surface.count_into(part, found),
            |&count| count as i32,
        )
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_count_one(
    surface: *const Surface,
    start: *const [f64; 3],
    end: *const [f64; 3],
    options: *const HitOptions,
    count: *mut i32,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let one = OneSegment::new(surface, start, end, options)?;
        let found = match one.options {
            Some(_) => one.surface.count(one.segments()?)?[0],
            None => one.surface.count_one(one.start, one.end)?,
        };
        write_one(count, "count", found as i32)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_first(
    surface: *const Surface,
    starts: Points,
    ends: Points,
    options: *const HitOptions,
    hits: *mut Hit,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let batch = Batch::new(surface, starts, ends, options)?;
        batch.fill(hits, "hits", |part, found| batch.surface.first_into(part, found), Hit::or_miss)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_first_one(
    surface: *const Surface,
    start: *const [f64; 3],
    end: *const [f64; 3],
    options: *const HitOptions,
    hit: *mut Hit,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let one = OneSegment::new(surface, start, end, options)?;
        let found = match one.single() {
            Some(single) => single.first(),
            None => one.surface.first_one(one.start, one.end),
        };
        write_one(hit, "hit", Hit::or_miss(&found?))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_all(
    surface: *const Surface,
    starts: Points,
    ends: Points,
    options: *const HitOptions,
    lists: *mut *mut HitLists,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        lists::create(lists, |lists| {
            let batch = Batch::new(surface, starts, ends, options)?;
            let mut hits = Hits::default();
            let append = |rows| {
                batch.query(rows, |segments| batch.surface.all_into(segments, &mut hits))?;
                lists.append(hits.offsets(), hits.flat().iter().map(Hit::new))
            };
            in_parts(batch.starts.len(), || batch.surface.preferred_batch_len(), append)
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_all_one(
    surface: *const Surface,
    start: *const [f64; 3],
    end: *const [f64; 3],
    options: *const HitOptions,
    hits: *mut Hit,
    capacity: usize,
    count: *mut usize,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let one = OneSegment::new(surface, start, end, options)?;
        let found = one.surface.all(one.segments()?)?;
        Output::new(hits, capacity, "hits")?.write(0, found.flat().iter().map(Hit::new));
        write_one(count, "count", found.flat().len())
    })
}
