//! The kernels that give each segment a thread, in any tree but the wide one. They run any query's
//! rule.

use crate::lists;
use crate::stages::{Doubt, F32Stage, F64Stage, Stages};
use crate::thread::{enqueue, thread};
use crate::trees::{AnyLayout, Layout};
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
pub unsafe fn in_f32<Q: Query, T: Layout>(job: &Trace) {
    if thread() < job.count {
        let segment = job.order.index_at(thread());
        if lists::is_fill::<Q>(job) && lists::fill(job, segment) {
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
    let takes_all = job.queued.len.0.is_null();
    let mut queued = 0;
    if thread() < job.count {
        queued = if takes_all { job.count } else { job.queued.len.get(0) };
    }
    let mut place = thread();
    while place < queued {
        let segment = if takes_all { job.order } else { job.queued.rows }.index_at(place);
        place += job.count;
        if takes_all && lists::is_fill::<Q>(job) && lists::fill(job, segment) {
            continue;
        }
        // A stand-in gets nothing from a second try.
        let is_hopeless = job.slack > 0.0 && !takes_all;
        let answer =
            if is_hopeless { UNSURE } else { answer::<Q, F64Stage, AnyLayout>(job, segment) };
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
unsafe fn answer<Q: Query, S: Stages, T: Layout>(job: &Trace, segment: u32) -> u32 {
    let is_unsure = Cell::new(false);
    let answer = match Q::KEEPS {
        Keeps::Best => keep_best::<Q, S, T>(job, segment, Doubt(&is_unsure)),
        _ => keep_every::<Q, S, T>(job, segment, Doubt(&is_unsure)),
    };
    if is_unsure.get() && Q::DECISIVE != Some(answer) { UNSURE } else { answer }
}

#[inline(always)]
unsafe fn keep_best<Q: Query, S: Stages, T: Layout>(
    job: &Trace,
    segment: u32,
    doubt: Doubt<'_>,
) -> u32 {
    let predicates = || S::predicates(job, segment, doubt);
    let mut best = None;
    S::search::<T>(job, segment, doubt, |crossing| {
        let reach = Q::offer(&mut best, crossing, predicates);
        // After an unsure pair, only a decisive answer is worth searching on for.
        if Q::DECISIVE.is_none() && doubt.0.get() { STOP } else { reach }
    });
    Q::answer(best.as_mut_slice(), predicates)
}

/// This also reports the hits, if the query does.
#[inline(always)]
unsafe fn keep_every<Q: Query, S: Stages, T: Layout>(
    job: &Trace,
    segment: u32,
    doubt: Doubt<'_>,
) -> u32 {
    let mut on_stack = Crossings::uninit();
    let crossings = gather::<S, T>(job, segment, doubt, &mut on_stack);
    let answer = Q::answer(crossings, || S::predicates(job, segment, doubt));
    if !doubt.0.get() {
        let list = if S::CAN_CONFIRM { lists::left_for(job, segment) } else { NO_LIST };
        lists::report::<Q>(job, segment, list, crossings.get(..answer as usize).unwrap_or(&[]));
    }
    answer
}

/// All of a segment's crossings, or none if it is in doubt.
#[inline(always)]
unsafe fn gather<'a, S: Stages, T: Layout>(
    job: &Trace,
    segment: u32,
    doubt: Doubt<'_>,
    on_stack: &'a mut Crossings,
) -> &'a mut [Crossing] {
    let (first, bytes) = if S::MAY_SPILL && !job.spills.0.is_null() {
        (job.spills.at(thread()).cast(), size_of::<Spill>())
    } else {
        (on_stack.as_mut_ptr().cast(), size_of::<Crossings>())
    };
    let places: &mut [MaybeUninit<Crossing>] =
        core::slice::from_raw_parts_mut(first, bytes / size_of::<Crossing>());
    let mut found = 0;
    S::search::<T>(job, segment, doubt, |crossing| {
        let is_listed = |earlier: &MaybeUninit<Crossing>| {
            earlier.assume_init_ref().triangle == crossing.triangle
        };
        if T::repeats(&job.scene) && places[..found].iter().any(is_listed) {
            return 1.0;
        }
        let is_of_use = S::CAN_CONFIRM || crossing.support.is_some();
        let Some(place) = places.get_mut(found).filter(|_| is_of_use) else {
            doubt.0.set(true);
            return STOP;
        };
        place.write(crossing);
        found += 1;
        1.0
    });
    // The first `found` places have been written.
    core::slice::from_raw_parts_mut(
        places.as_mut_ptr().cast(),
        if doubt.0.get() { 0 } else { found },
    )
}
