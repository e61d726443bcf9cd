//! How far a kernel goes to decide a pair before it gives the segment up.

use crate::real::Real;
use core::cell::Cell;
use core::cmp::Ordering;
use glam::DVec3;
use raysurf_abi::{Scene, Trace};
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
        let probe = Real::probe(if has_frame_32 > job.ends.are_double {
            frame_32.unclipped(job.ends.single_segment(segment))
        } else {
            frame.unclipped(job.ends.points(segment))
        });
        doubt.0.set(!probe.is_near());
        probe.is_near().then_some(probe)
    }

    #[inline(always)]
    unsafe fn referee(_: &Trace, _: u32, doubt: Doubt<'_>) -> impl Referee {
        doubt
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
        LaterStages {
            segment: job.ends.points(segment),
            corners: move |triangle| corners.points(triangle),
            last_resort: doubt,
        }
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
