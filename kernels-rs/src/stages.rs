//! How far a kernel goes to decide a pair before it gives the segment up.

use crate::real::Real;
use core::cell::Cell;
use core::cmp::Ordering;
use glam::DVec3;
use raysurf_abi::{Array, Scene, Trace};
use raysurf_geom::parity::Location;
use raysurf_geom::query::{Crossing, LastResort, LaterStages, Referee};
use raysurf_geom::{Probe, Support};

/// Notes that a question could not be answered, and answers anything.
#[derive(Clone, Copy)]
pub struct Doubt<'a>(pub &'a Cell<bool>);

pub trait Stages {
    /// Whether a launch may bring room for crossings in global memory.
    const MAY_SPILL: bool;

    /// A segment's probe. `None` if it meets nothing, or is given up.
    unsafe fn probe(job: &Trace, segment: u32, doubt: Doubt<'_>) -> Option<Probe<Real>>;
    /// What decides the pairs that f32 cannot.
    unsafe fn referee(job: &Trace, segment: u32, doubt: Doubt<'_>) -> impl Referee;
}

/// f32 alone, which keeps a kernel's registers few.
pub struct F32Stage;

/// f32, then f64.
pub struct F64Stage;

impl Stages for F32Stage {
    const MAY_SPILL: bool = false;

    #[inline(always)]
    unsafe fn probe(job: &Trace, segment: u32, doubt: Doubt<'_>) -> Option<Probe<Real>> {
        let Scene { frame, frame_32, has_frame_32, .. } = job.scene;
        let probe = if has_frame_32 > job.ends.are_double {
            frame_32.unclipped(job.ends.single_segment(segment))
        } else {
            frame.unclipped(job.ends.points(segment))
        };
        let probe = Real::probe(Probe { slack: probe.slack + job.slack, ..probe });
        doubt.0.set(!probe.is_near());
        probe.is_near().then_some(probe)
    }

    #[inline(always)]
    unsafe fn referee(job: &Trace, _: u32, doubt: Doubt<'_>) -> impl Referee {
        Oriented { referee: doubt, facings: job.scene.facings }
    }
}

impl Stages for F64Stage {
    const MAY_SPILL: bool = true;

    #[inline(always)]
    unsafe fn probe(job: &Trace, segment: u32, _: Doubt<'_>) -> Option<Probe<Real>> {
        job.scene.frame.probe(job.ends.points(segment)).map(Real::probe)
    }

    #[inline(always)]
    unsafe fn referee(job: &Trace, segment: u32, doubt: Doubt<'_>) -> impl Referee {
        let corners = job.scene.corners;
        let referee = LaterStages {
            segment: job.ends.points(segment),
            corners: move |triangle| corners.points(triangle),
            last_resort: doubt,
        };
        Oriented { referee, facings: job.scene.facings }
    }
}

/// A referee that also knows which way the triangles face.
struct Oriented<R> {
    referee: R,
    facings: Array<i8>,
}

impl<R: Referee> Referee for Oriented<R> {
    #[inline(always)]
    fn support(&mut self, triangle: u32) -> Option<Support> {
        self.referee.support(triangle)
    }

    #[inline(always)]
    fn lies_on(&mut self, hit: &Crossing, triangle: u32) -> bool {
        self.referee.lies_on(hit, triangle)
    }

    #[inline(always)]
    fn order(&mut self, a: &Crossing, b: &Crossing) -> Ordering {
        self.referee.order(a, b)
    }

    #[inline(always)]
    fn locate(&mut self, triangle: u32) -> Location {
        self.referee.locate(triangle)
    }

    #[inline(always)]
    fn facing(&mut self, triangle: u32) -> i32 {
        // SAFETY: a query that asks is launched with the array, and only asks of triangles that exist.
        unsafe { self.facings.get(triangle).into() }
    }
}

impl Referee for Doubt<'_> {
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
