//! The traversal kernels, a thread for each segment.

use crate::abi::{Spill, Trace, UNMEASURED, UNSURE};
use crate::gpu;
use crate::memory::thread;
use crate::real::Real;
use crate::stages::{Careful, GiveUp, Quick, Stages};
use crate::trees::{AnyLayout, Bvh, Kd, Layout, List, Stack};
use core::cell::Cell;
use core::mem::MaybeUninit;
use raysurf_geom::query::{Crossing, settle};
use raysurf_geom::{parity, walk};

/// The crossings that a thread holds on its stack. With more, the stack would pass the 1 KB that
/// the driver sets aside for every thread that the device can hold.
type Crossings = MaybeUninit<[Crossing; 32]>;
const _: () = assert!(size_of::<Crossing>() == 16, "a `Spill` has four words for each");
/// The reach that ends a search.
const STOP: f32 = -1.0;

macro_rules! mode {
    ($mode:ident: $($quick:ident for $layout:ty),*; $careful:ident) => {
        $(kernel! {
            /// Answers what f32 can, and queues the rest.
            fn $quick(job: Trace) {
                if thread() < job.count {
                    let segment = job.order.index_at(thread());
                    match $mode::<Quick, $layout>(&job, segment) {
                        UNSURE => job.left.push(segment),
                        answer => job.answers.set(segment, answer),
                    }
                }
            }
        })*

        kernel! {
            /// Works off the queue. The host does not know its length, so any grid will do.
            fn $careful(job: Trace) {
                let queued = if thread() < job.count { job.queued.len.get(0) } else { 0 };
                let mut place = thread();
                while place < queued {
                    let segment = job.queued.rows.get(place);
                    let answer = $mode::<Careful, AnyLayout>(&job, segment);
                    if answer == UNSURE {
                        job.left.push(segment);
                    }
                    // In a fill, the next launch still needs the segment's count.
                    if answer != UNSURE || job.is_last != 0 {
                        job.answers.set(segment, answer);
                    }
                    place += job.count;
                }
            }
        }
    };
}
mode!(any: any_bvh for Bvh, any_kd for Kd, any_none for List; any_careful);
mode!(first: first_bvh for Bvh, first_kd for Kd, first_none for List; first_careful);
mode!(list: list_bvh for Bvh, list_kd for Kd, list_none for List; list_careful);
mode!(locate: locate_bvh for Bvh, locate_kd for Kd, locate_none for List; locate_careful);

#[inline(always)]
unsafe fn any<S: Stages, T: Layout>(job: &Trace, segment: u32) -> u32 {
    let (unsure, mut has_hit) = (Cell::new(false), false);
    search::<S, T>(job, segment, GiveUp(&unsure), |crossing| {
        // An unsure pair does not matter if another is a hit, so the search goes on.
        has_hit = crossing.confirm(&mut S::referee(job, segment, GiveUp(&unsure))).is_some();
        if has_hit { STOP } else { 1.0 }
    });
    if has_hit { 1 } else { unless(unsure.get(), 0) }
}

#[inline(always)]
unsafe fn first<S: Stages, T: Layout>(job: &Trace, segment: u32) -> u32 {
    let (unsure, mut best) = (Cell::new(false), None);
    search::<S, T>(job, segment, GiveUp(&unsure), |crossing| {
        crossing.compete(&mut best, &mut S::referee(job, segment, GiveUp(&unsure)));
        if unsure.get() { STOP } else { best.map_or(1.0, |hit| hit.far.min(1.0)) }
    });
    unless(unsure.get(), best.map_or(0, |hit| hit.triangle + 1))
}

/// Counts a segment's hits, and in a fill writes their triangles too.
#[inline(always)]
unsafe fn list<S: Stages, T: Layout>(job: &Trace, segment: u32) -> u32 {
    let (fill, mut offset) = (job.fill, 0);
    if !fill.offsets.0.is_null() {
        let counted = job.answers.get(segment);
        offset = fill.offsets.get(segment);
        if counted >= UNMEASURED || offset.max(fill.start) >= (offset + counted).min(fill.end) {
            return counted;
        }
    }
    let unsure = Cell::new(false);
    let mut on_stack = Crossings::uninit();
    let hits = gather::<S, T>(job, segment, GiveUp(&unsure), &mut on_stack);
    let count =
        settle(hits, job.names_triangles != 0, &mut S::referee(job, segment, GiveUp(&unsure)));
    if !fill.offsets.0.is_null() && !unsure.get() {
        for position in offset.max(fill.start)..(offset + count as u32).min(fill.end) {
            fill.triangles.set(position - fill.start, hits[(position - offset) as usize].triangle);
        }
    }
    unless(unsure.get(), count as u32)
}

#[inline(always)]
unsafe fn locate<S: Stages, T: Layout>(job: &Trace, segment: u32) -> u32 {
    let unsure = Cell::new(false);
    let mut on_stack = Crossings::uninit();
    let crossings = gather::<S, T>(job, segment, GiveUp(&unsure), &mut on_stack);
    let location = parity::locate(crossings, &mut S::referee(job, segment, GiveUp(&unsure)));
    unless(unsure.get(), location as u32)
}

/// All of a segment's crossings, or none if it is given up.
#[inline(always)]
unsafe fn gather<'a, S: Stages, T: Layout>(
    job: &Trace,
    segment: u32,
    give_up: GiveUp<'_>,
    on_stack: &'a mut Crossings,
) -> &'a mut [Crossing] {
    let (first, bytes) = if S::MAY_SPILL && !job.spills.0.is_null() {
        (job.spills.at(thread()).cast(), size_of::<Spill>())
    } else {
        (on_stack.as_mut_ptr().cast(), size_of::<Crossings>())
    };
    let room: &mut [MaybeUninit<Crossing>] =
        core::slice::from_raw_parts_mut(first, bytes / size_of::<Crossing>());
    let mut found = 0;
    search::<S, T>(job, segment, give_up, |crossing| {
        let is_listed = |earlier: &MaybeUninit<Crossing>| {
            earlier.assume_init_ref().triangle == crossing.triangle
        };
        if T::repeats(&job.scene) && room[..found].iter().any(is_listed) {
            return 1.0;
        }
        let Some(place) = room.get_mut(found) else {
            give_up.0.set(true);
            return STOP;
        };
        place.write(crossing);
        found += 1;
        1.0
    });
    // The first `found` places have been written.
    core::slice::from_raw_parts_mut(
        room.as_mut_ptr().cast(),
        if give_up.0.get() { 0 } else { found },
    )
}

#[inline(always)]
fn unless(is_unsure: bool, answer: u32) -> u32 {
    if is_unsure { UNSURE } else { answer }
}

/// [`walk::search`] for a segment of the job.
#[inline(always)]
unsafe fn search<S: Stages, T: Layout>(
    job: &Trace,
    segment: u32,
    give_up: GiveUp<'_>,
    take: impl FnMut(Crossing) -> f32,
) {
    let Some(probe) = S::probe(job, segment, give_up) else { return };
    let coordinates = |triangle, axis: u32| {
        let [a, b, c, _] =
            gpu::load_vector(job.scene.packed.at(triangle).cast::<[f32; 4]>().add(axis as usize));
        [Real(a), Real(b), Real(c)]
    };
    if walk::search(&probe, T::walk(&job.scene, &probe, &mut Stack::new()), coordinates, take)
        .is_err()
    {
        give_up.0.set(true);
    }
}
