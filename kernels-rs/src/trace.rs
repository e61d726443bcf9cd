//! The traversal kernels, a thread for each segment.

use crate::abi::{BLOCK, Scene, Trace, UNSURE};
use crate::gpu;
use crate::memory::thread;
use crate::real::Real;
use crate::stages::{Careful, GiveUp, Quick, Stages};
use core::cell::Cell;
use core::mem::MaybeUninit;
use raysurf_geom::query::{Crossing, settle};
use raysurf_geom::{Shear, Stack, StackFull, Walk, parity};

/// The depth of tree that a thread's stack holds. Only crafted surfaces are deeper.
const DEPTH: usize = 48;
/// The crossings of one segment that a thread holds.
const CROSSINGS: usize = 96;

macro_rules! mode {
    ($mode:ident: $quick:ident, $careful:ident) => {
        kernel! {
            /// Answers what f32 can, and queues the rest.
            fn $quick(job: Trace) {
                if thread() < job.count {
                    let segment = if job.order.0.is_null() { thread() } else { job.order.get(thread()) };
                    match $mode::<Quick>(&job, segment) {
                        UNSURE => job.queue.set(1 + gpu::increment(job.queue.0), segment),
                        answer => job.answers.set(segment, answer),
                    }
                }
            }
        }

        kernel! {
            /// Works off the queue. The host does not know its length, so any grid will do.
            fn $careful(job: Trace) {
                let (mut place, queued) = (thread(), job.queue.get(0));
                while place < queued {
                    let segment = job.queue.get(1 + place);
                    job.answers.set(segment, $mode::<Careful>(&job, segment));
                    place += gpu::grid_size() * BLOCK;
                }
            }
        }
    };
}
mode!(any: any_quick, any_careful);
mode!(first: first_quick, first_careful);
mode!(list: list_quick, list_careful);
mode!(locate: locate_quick, locate_careful);

#[inline(always)]
unsafe fn any<S: Stages>(job: &Trace, segment: u32) -> u32 {
    let (unsure, mut has_hit) = (Cell::new(false), false);
    search::<S>(job, segment, GiveUp(&unsure), |crossing| {
        // An unsure pair does not matter if another is a hit, so the search goes on.
        has_hit = crossing.confirm(&mut S::referee(job, segment, GiveUp(&unsure))).is_some();
        (!has_hit).then_some(1.0)
    });
    if has_hit { 1 } else { unless(unsure.get(), 0) }
}

#[inline(always)]
unsafe fn first<S: Stages>(job: &Trace, segment: u32) -> u32 {
    let (unsure, mut best) = (Cell::new(false), None);
    search::<S>(job, segment, GiveUp(&unsure), |crossing| {
        crossing.compete(&mut best, &mut S::referee(job, segment, GiveUp(&unsure)));
        (!unsure.get()).then_some(best.map_or(1.0, |hit| hit.far.min(1.0)))
    });
    unless(unsure.get(), best.map_or(0, |hit| hit.triangle + 1))
}

/// Counts a segment's hits, and in a fill writes their triangles too.
#[inline(always)]
unsafe fn list<S: Stages>(job: &Trace, segment: u32) -> u32 {
    let (fill, mut offset) = (job.fill, 0);
    if !fill.offsets.0.is_null() {
        let counted = job.answers.get(segment);
        offset = fill.offsets.get(segment);
        if counted == UNSURE || offset.max(fill.start) >= (offset + counted).min(fill.end) {
            return counted;
        }
    }
    let (unsure, mut room) = (Cell::new(false), [const { MaybeUninit::uninit() }; CROSSINGS]);
    let hits = gather::<S>(job, segment, GiveUp(&unsure), &mut room);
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
unsafe fn locate<S: Stages>(job: &Trace, segment: u32) -> u32 {
    let (unsure, mut room) = (Cell::new(false), [const { MaybeUninit::uninit() }; CROSSINGS]);
    let crossings = gather::<S>(job, segment, GiveUp(&unsure), &mut room);
    let location = parity::locate(crossings, &mut S::referee(job, segment, GiveUp(&unsure)));
    unless(unsure.get(), location as u32)
}

/// All of a segment's crossings, or none if it is given up.
#[inline(always)]
unsafe fn gather<'a, S: Stages>(
    job: &Trace,
    segment: u32,
    give_up: GiveUp<'_>,
    room: &'a mut [MaybeUninit<Crossing>; CROSSINGS],
) -> &'a mut [Crossing] {
    let mut found = 0;
    search::<S>(job, segment, give_up, |crossing| {
        let place = room.get_mut(found);
        give_up.0.set(place.is_none());
        place?.write(crossing);
        found += 1;
        Some(1.0)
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

/// Gives `take` each triangle that the f32 stage does not rule out. It returns how far along the
/// segment to search on, or `None` to stop.
#[inline(always)]
unsafe fn search<S: Stages>(
    job: &Trace,
    segment: u32,
    give_up: GiveUp<'_>,
    mut take: impl FnMut(Crossing) -> Option<f32>,
) {
    let Some(probe) = S::probe(job, segment, give_up) else { return };
    let Scene { root, nodes, packed, .. } = job.scene;
    let (shear, depth) = Shear::new(&probe);
    let z = depth.0.to_int_unchecked::<u32>();
    let (x, y) = (if z == 2 { 0 } else { z + 1 }, if z == 0 { 2 } else { z - 1 });
    let (mut stack, mut reach) = (Stack::<DEPTH>::new(), 1.0);
    let mut walk = Walk::new(root, &probe, &mut stack);
    loop {
        let triangle = match walk
            .next_leaf(|index| bytemuck::cast(gpu::load_line(nodes.at(index).cast())), reach)
        {
            Ok(Some(triangle)) => triangle,
            Ok(None) => return,
            Err(StackFull) => return give_up.0.set(true),
        };
        let row = |axis: u32| {
            let [a, b, c, _] =
                gpu::load_vector(packed.at(triangle).cast::<[f32; 4]>().add(axis as usize));
            [Real(a), Real(b), Real(c)]
        };
        let projection = shear.project([row(x), row(y), row(z)]);
        if !projection.is_beside()
            && let Some(crossing) = Crossing::from_span(triangle, projection.span())
        {
            let Some(rest) = take(crossing) else { return };
            reach = rest;
        }
    }
}
