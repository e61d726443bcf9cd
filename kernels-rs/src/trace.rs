//! The kernels that give each segment a thread, in any tree but the wide one. They run any query of
//! segments.

use crate::lists;
use crate::stages::{F32Stage, F64Stage, Stages, UnsureFlag};
use crate::thread::{enqueue, thread};
use crate::trees::{AnyTree, SceneTree};
use core::cell::Cell;
use core::mem::MaybeUninit;
use raysurf_abi::{NO_LIST, Spill, Trace, UNSURE};
use raysurf_geom::internal::query::{Crossing, Keeps, Query, STOP};

/// The crossings that a thread holds on its stack. With more, the stack would pass the 1 KB that
/// the driver sets aside for every thread that the device can hold.
pub type Crossings = MaybeUninit<[Crossing; 32]>;
const _: () = assert!(size_of::<Crossing>() == 16, "a `Spill` has four words for each");

/// Answers what f32 can, and queues the rest.
#[inline(always)]
pub unsafe fn in_f32<Q: Query, T: SceneTree>(job: &Trace) {
    if thread() < job.chunk.count {
        let segment = job.chunk.order.get(thread());
        if lists::fill_from_list::<Q>(job, segment) {
            return;
        }
        match answer::<Q, F32Stage, T>(job, segment) {
            UNSURE => lists::leave::<Q>(job, segment, &[]),
            answer => job.answers.set(segment, answer),
        }
    }
}

/// Works off the queue. The host does not know its length, so any number of threads will do.
#[inline(always)]
pub unsafe fn in_f64<Q: Query>(job: &Trace) {
    let queue = job.queued.get();
    let takes_all = queue.is_none();
    let mut queued = 0;
    if thread() < job.threads {
        queued = queue.map_or(job.chunk.count, |queue| queue.len.get(0));
    }
    let mut place = thread();
    while place < queued {
        let segment = queue.map_or(job.chunk.order, |queue| queue.rows.into()).get(place);
        place += job.threads;
        if takes_all && lists::fill_from_list::<Q>(job, segment) {
            continue;
        }
        // A rounded ray gets nothing from a second try.
        let is_hopeless = job.slack > 0.0 && !takes_all;
        let answer =
            if is_hopeless { UNSURE } else { answer::<Q, F64Stage, AnyTree>(job, segment) };
        match answer {
            UNSURE if takes_all => lists::leave::<Q>(job, segment, &[]),
            UNSURE => enqueue(job.left, segment),
            _ => {}
        }
        // In a fill, the next launch still needs the segment's count.
        if answer != UNSURE || job.is_last != 0 {
            job.answers.set(segment, answer);
        }
    }
}

#[inline(always)]
unsafe fn answer<Q: Query, S: Stages, T: SceneTree>(job: &Trace, segment: u32) -> u32 {
    let is_unsure = Cell::new(false);
    let answer = match Q::KEEPS {
        Keeps::Best => keep_best::<Q, S, T>(job, segment, UnsureFlag(&is_unsure)),
        _ => keep_every::<Q, S, T>(job, segment, UnsureFlag(&is_unsure)),
    };
    if is_unsure.get() && Q::DECISIVE != Some(answer) { UNSURE } else { answer }
}

#[inline(always)]
unsafe fn keep_best<Q: Query, S: Stages, T: SceneTree>(
    job: &Trace,
    segment: u32,
    unsure: UnsureFlag<'_>,
) -> u32 {
    let predicates = || S::predicates(job, segment, unsure);
    let mut best = None;
    S::search::<T>(job, segment, unsure, |crossing| {
        let reach = Q::offer(&mut best, crossing, predicates);
        // After an unsure pair, only a decisive answer is worth searching on for.
        if Q::DECISIVE.is_none() && unsure.is_raised() { STOP } else { reach }
    });
    Q::answer(best.as_mut_slice(), predicates)
}

/// Answers from all crossings, and reports the hits if the query does.
#[inline(always)]
unsafe fn keep_every<Q: Query, S: Stages, T: SceneTree>(
    job: &Trace,
    segment: u32,
    unsure: UnsureFlag<'_>,
) -> u32 {
    let mut on_stack = Crossings::uninit();
    let crossings = gather::<S, T>(job, segment, unsure, &mut on_stack);
    let answer = Q::answer(crossings, || S::predicates(job, segment, unsure));
    if !unsure.is_raised() {
        let list = if S::CAN_CONFIRM { lists::left_for(job, segment) } else { NO_LIST };
        // An empty slice in place of `None` would be a dangling pointer to local memory, and PTX
        // leaves the conversion of such a pointer undefined.
        let hits = if answer as usize <= crossings.len() { answer as usize } else { 0 };
        lists::report::<Q>(job, segment, list, &crossings[..hits]);
    }
    answer
}

/// Returns all of a segment's crossings, or none if the kernel is unsure of them.
#[inline(always)]
unsafe fn gather<'a, S: Stages, T: SceneTree>(
    job: &Trace,
    segment: u32,
    unsure: UnsureFlag<'_>,
    on_stack: &'a mut Crossings,
) -> &'a mut [Crossing] {
    let (first, bytes) = match job.spills {
        Some(spills) if S::MAY_SPILL => (spills.at(thread()).cast(), size_of::<Spill>()),
        _ => (on_stack.as_mut_ptr().cast(), size_of::<Crossings>()),
    };
    let places: &mut [MaybeUninit<Crossing>] =
        core::slice::from_raw_parts_mut(first, bytes / size_of::<Crossing>());
    let mut found = 0;
    S::search::<T>(job, segment, unsure, |crossing| {
        let is_listed = |earlier: &MaybeUninit<Crossing>| {
            earlier.assume_init_ref().triangle == crossing.triangle
        };
        if T::repeats(&job.scene) && places[..found].iter().any(is_listed) {
            return 1.0;
        }
        let is_of_use = S::CAN_CONFIRM || crossing.support.is_some();
        let Some(place) = places.get_mut(found).filter(|_| is_of_use) else {
            unsure.raise();
            return STOP;
        };
        place.write(crossing);
        found += 1;
        1.0
    });
    // The first `found` places have been written.
    core::slice::from_raw_parts_mut(
        places.as_mut_ptr().cast(),
        if unsure.is_raised() { 0 } else { found },
    )
}
