//! Decides the edges and corners that a segment along an axis meets, without any f64.

use crate::gpu;
use crate::stages::UnsureFlag;
use core::cmp::Ordering;
use raysurf_abi::{Coordinates, Trace};
use raysurf_geom::internal::Support;
use raysurf_geom::internal::fixed_point::{ProjectedTriangle, UnpackedFloat};
use raysurf_geom::internal::parity::Location;
use raysurf_geom::internal::query::{Crossing, Predicates, Query};

/// Decides a crossing that f32 is unsure of. Returns `None` if it does not count, and returns it
/// unchanged if f64 is needed after all. The segment runs along the last of `axes`.
#[inline(always)]
pub unsafe fn confirm<Q: Query>(
    job: &Trace,
    segment: u32,
    axes: [u32; 3],
    crossing: Crossing,
) -> Option<Crossing> {
    let start = 2 * u64::from(job.chunk.places.get(gpu::opaque(segment)));
    let first = 3 * u64::from(crossing.triangle);
    let on = |axis| {
        let corner = |corner| load(job.scene.corners, first + corner, axis);
        [load(job.chunk.ends, start, axis), corner(0), corner(1), corner(2)]
    };
    let Some(triangle) = ProjectedTriangle::new(on(axes[0]), on(axes[1])) else {
        return Some(crossing);
    };
    let is_clear_of_ends = (0.0 < crossing.near) & (crossing.far < 1.0);
    let support = match Q::LOCATES {
        // The start may be on a triangle that the ray does not pass through.
        true if !is_clear_of_ends => return Some(crossing),
        true => triangle.is_passed_through().then_some(Support::FACE)?,
        false => triangle.support()?,
    };
    Some(Crossing { support: is_clear_of_ends.then_some(support), ..crossing })
}

#[inline(always)]
unsafe fn load(points: Coordinates, point: u64, axis: u32) -> UnpackedFloat {
    let bits = points.bits(point, axis);
    if points.are_double != 0 {
        UnpackedFloat::of_f64(bits)
    } else {
        UnpackedFloat::of_f32(bits as u32)
    }
}

/// Tells whether two hits of one line are on the same edge or corner, by their coordinates.
#[inline(always)]
pub unsafe fn are_one_point(
    corners: Coordinates,
    axes: [u32; 3],
    a: &Crossing,
    b: &Crossing,
) -> bool {
    // The two ends of a hit's edge are the same point if the hit is on a corner.
    let ends = |hit: &Crossing| {
        let support = hit.support.filter(|&support| support != Support::FACE)?;
        let lowest = if support.has(0) { 0 } else { 2 - u64::from(support.has(1)) };
        let highest = if support.has(2) { 2 } else { u64::from(support.has(1)) };
        Some([3 * u64::from(hit.triangle) + lowest, 3 * u64::from(hit.triangle) + highest])
    };
    let (Some([a0, a1]), Some([b0, b1])) = (ends(a), ends(b)) else { return false };
    let agree = |a, b, axis: usize| corners.bits(a, axes[axis]) == corners.bits(b, axes[axis]);
    if (a0 == a1) | (b0 == b1) {
        // A corner that is hit has the line's other two coordinates.
        return (a0 == a1) & (b0 == b1) && agree(a0, b0, 2);
    }
    let are_equal = |a, b| agree(a, b, 0) & agree(a, b, 1) & agree(a, b, 2);
    let [b0, b1] = if agree(a0, b0, 0) & agree(a0, b0, 1) { [b0, b1] } else { [b1, b0] };
    are_equal(a0, b0) & are_equal(a1, b1)
}

/// The predicates for confirmed hits. They only see that two are one point, and are otherwise unsure.
pub struct AxialPredicates<'a> {
    pub corners: Coordinates,
    pub axes: [u32; 3],
    pub unsure: UnsureFlag<'a>,
}

impl Predicates for AxialPredicates<'_> {
    #[inline(always)]
    fn support(&mut self, triangle: u32) -> Option<Support> {
        self.unsure.support(triangle)
    }

    #[inline(always)]
    fn lies_on(&mut self, hit: &Crossing, triangle: u32) -> bool {
        self.unsure.lies_on(hit, triangle)
    }

    #[inline(always)]
    fn order(&mut self, a: &Crossing, b: &Crossing) -> Ordering {
        // SAFETY: this runs in a kernel, and the crossings name triangles of the scene.
        let is_one_point = unsafe { are_one_point(self.corners, self.axes, a, b) };
        if is_one_point { Ordering::Equal } else { self.unsure.order(a, b) }
    }

    #[inline(always)]
    fn locate(&mut self, triangle: u32) -> Location {
        self.unsure.locate(triangle)
    }
}
