//! The traversal kernels, a thread for each segment.

use crate::abi::{BLOCK, Trace, UNSURE};
use crate::gpu;
use crate::memory::thread;
use crate::real::Real;
use crate::stages::{Careful, GiveUp, Quick, Stages};
use crate::trees::{AnyLayout, Bvh, Kd, Layout, List, Stack};
use core::cell::Cell;
use core::mem::MaybeUninit;
use raysurf_geom::query::{Crossing, settle};
use raysurf_geom::{parity, walk};

/// The crossings of one segment that a thread holds.
const CROSSINGS: usize = 96;
/// The reach that ends a search.
const STOP: f32 = -1.0;

macro_rules! mode {
    ($mode:ident: $($quick:ident for $layout:ty),*; $careful:ident) => {
        $(kernel! {
            /// Answers what f32 can, and queues the rest.
            fn $quick(job: Trace) {
                if thread() < job.count {
                    let segment = if job.order.0.is_null() { thread() } else { job.order.get(thread()) };
                    match $mode::<Quick, $layout>(&job, segment) {
                        UNSURE => job.queue.set(1 + gpu::increment(job.queue.0), segment),
                        answer => job.answers.set(segment, answer),
                    }
                }
            }
        })*

        kernel! {
            /// Works off the queue. The host does not know its length, so any grid will do.
            fn $careful(job: Trace) {
                let (mut place, queued) = (thread(), job.queue.get(0));
                while place < queued {
                    let segment = job.queue.get(1 + place);
                    job.answers.set(segment, $mode::<Careful, AnyLayout>(&job, segment));
                    place += gpu::grid_size() * BLOCK;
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
        if counted == UNSURE || offset.max(fill.start) >= (offset + counted).min(fill.end) {
            return counted;
        }
    }
    let (unsure, mut room) = (Cell::new(false), [const { MaybeUninit::uninit() }; CROSSINGS]);
    let hits = gather::<S, T>(job, segment, GiveUp(&unsure), &mut room);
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
    let (unsure, mut room) = (Cell::new(false), [const { MaybeUninit::uninit() }; CROSSINGS]);
    let crossings = gather::<S, T>(job, segment, GiveUp(&unsure), &mut room);
    let location = parity::locate(crossings, &mut S::referee(job, segment, GiveUp(&unsure)));
    unless(unsure.get(), location as u32)
}

/// All of a segment's crossings, or none if it is given up.
#[inline(always)]
unsafe fn gather<'a, S: Stages, T: Layout>(
    job: &Trace,
    segment: u32,
    give_up: GiveUp<'_>,
    room: &'a mut [MaybeUninit<Crossing>; CROSSINGS],
) -> &'a mut [Crossing] {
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
