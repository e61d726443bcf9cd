//! How far a kernel goes to decide a pair before it gives the segment up.

use crate::trees::Layout;
use crate::{gpu, search};
use core::cell::Cell;
use core::cmp::Ordering;
use glam::DVec3;
use raysurf_abi::{Array, Trace};
use raysurf_geom::internal::Support;
use raysurf_geom::internal::parity::Location;
use raysurf_geom::internal::query::{Crossing, FilteredPredicates, LastResort, Predicates};

/// Notes that a question could not be answered, and answers anything.
#[derive(Clone, Copy)]
pub struct Doubt<'a>(pub &'a Cell<bool>);

pub trait Stages {
    /// Whether a launch may bring room for crossings in global memory.
    const MAY_SPILL: bool;
    /// Whether its predicates can settle a crossing that f32 is unsure of.
    const CAN_CONFIRM: bool;

    /// Gives `take` a segment's crossings. It returns how far to search on.
    unsafe fn search<T: Layout>(
        job: &Trace,
        segment: u32,
        doubt: Doubt<'_>,
        take: impl FnMut(Crossing) -> f32,
    );
    /// What decides the pairs that f32 cannot.
    unsafe fn predicates(job: &Trace, segment: u32, doubt: Doubt<'_>) -> impl Predicates;
}

/// f32 alone, which keeps a kernel's registers few.
pub struct F32Stage;

/// f32, then f64.
pub struct F64Stage;

impl Stages for F32Stage {
    const MAY_SPILL: bool = false;
    const CAN_CONFIRM: bool = false;

    #[inline(always)]
    unsafe fn search<T: Layout>(
        job: &Trace,
        segment: u32,
        doubt: Doubt<'_>,
        take: impl FnMut(Crossing) -> f32,
    ) {
        search::nearby::<T>(job, segment, doubt, take)
    }

    #[inline(always)]
    unsafe fn predicates(job: &Trace, _: u32, doubt: Doubt<'_>) -> impl Predicates {
        OnDevice { predicates: doubt, facings: job.scene.facings, stand_in: None }
    }
}

impl Stages for F64Stage {
    const MAY_SPILL: bool = true;
    const CAN_CONFIRM: bool = true;

    #[inline(always)]
    unsafe fn search<T: Layout>(
        job: &Trace,
        segment: u32,
        doubt: Doubt<'_>,
        take: impl FnMut(Crossing) -> f32,
    ) {
        search::anywhere(job, segment, doubt, take)
    }

    #[inline(always)]
    unsafe fn predicates(job: &Trace, segment: u32, doubt: Doubt<'_>) -> impl Predicates {
        let corners = job.scene.corners;
        let predicates = FilteredPredicates {
            segment: job.segment(gpu::opaque(segment)),
            corners: move |triangle| corners.points(triangle),
            last_resort: doubt,
        };
        OnDevice {
            predicates,
            facings: job.scene.facings,
            stand_in: (job.slack > 0.0).then_some(doubt),
        }
    }
}

/// A predicates that also knows which way the triangles face, and when not to judge.
struct OnDevice<'a, R> {
    predicates: R,
    facings: Array<i8>,
    /// For a segment that only stands in for a row, so that nothing found about it holds.
    stand_in: Option<Doubt<'a>>,
}

impl<R> OnDevice<'_, R> {
    #[inline(always)]
    fn judge(&mut self) -> &mut R {
        if let Some(doubt) = self.stand_in {
            doubt.0.set(true);
        }
        &mut self.predicates
    }
}

impl<R: Predicates> Predicates for OnDevice<'_, R> {
    #[inline(always)]
    fn support(&mut self, triangle: u32) -> Option<Support> {
        self.judge().support(triangle)
    }

    #[inline(always)]
    fn lies_on(&mut self, hit: &Crossing, triangle: u32) -> bool {
        self.predicates.lies_on(hit, triangle)
    }

    #[inline(always)]
    fn order(&mut self, a: &Crossing, b: &Crossing) -> Ordering {
        self.judge().order(a, b)
    }

    #[inline(always)]
    fn locate(&mut self, triangle: u32) -> Location {
        self.judge().locate(triangle)
    }

    #[inline(always)]
    fn facing(&mut self, triangle: u32) -> i32 {
        // SAFETY: a query that asks is launched with the array, and only asks of triangles that exist.
        unsafe { self.facings.get(triangle).into() }
    }
}

impl Predicates for Doubt<'_> {
    #[inline(always)]
    fn support(&mut self, _: u32) -> Option<Support> {
        self.0.set(true);
        None
    }

    #[inline(always)]
    fn lies_on(&mut self, hit: &Crossing, triangle: u32) -> bool {
        hit.triangle == triangle
    }

    #[inline(always)]
    fn order(&mut self, a: &Crossing, b: &Crossing) -> Ordering {
        self.0.set(self.0.get() | (a.triangle != b.triangle));
        Ordering::Equal
    }

    #[inline(always)]
    fn locate(&mut self, _: u32) -> Location {
        self.0.set(true);
        Location::Outside
    }
}

impl LastResort for Doubt<'_> {
    #[inline(always)]
    fn volume(&mut self, _: [DVec3; 4]) -> Option<Ordering> {
        self.0.set(true);
        None
    }

    #[inline(always)]
    fn order(&mut self, _: [DVec3; 2], _: [DVec3; 3], _: [DVec3; 3]) -> Ordering {
        self.0.set(true);
        Ordering::Equal
    }
}
