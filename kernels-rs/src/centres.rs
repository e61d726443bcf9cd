//! Finds the bounds and Morton codes of triangles or segments, with a thread for each.

use crate::gpu;
use crate::sort::count_digit;
use crate::thread::{thread, warp_and_rank};
use glam::Vec3;
use raysurf_abi::{CentreSegments, Centres, EncodeCentres, PackTriangles, PackedTriangle, WARP};
use raysurf_geom::internal::{Aabb, morton};

kernel! {
    /// Puts the triangles in local coordinates, and finds their centres and the scene's bounds.
    fn pack_triangles(job: PackTriangles) {
        let mut bounds = Aabb::EMPTY;
        if thread() < job.count {
            let packed = PackedTriangle::new(&job.frame, job.corners.points(thread()));
            job.packed.set(thread(), packed);
            bounds = packed.bounds();
        }
        if let Some(centres) = job.centres.get() {
            record(centres, job.count, bounds);
        }
    }
}

kernel! {
    /// Finds the segments' midpoints and the bounds of those.
    fn centre_segments(job: CentreSegments) {
        let mut bounds = Aabb::EMPTY;
        if thread() < job.count {
            // The midpoints are relative to the first segment, so that map coordinates keep their
            // digits.
            let [start, end] = job.ends.points(thread());
            let [origin, _] = job.ends.points(0);
            let middle = ((start + end) * 0.5 - origin).as_vec3();
            bounds = Aabb { min: middle, max: middle };
        }
        record(job.centres, job.count, bounds);
    }
}

kernel! {
    /// Gives each centre its code and its index, and counts the digits of the sort's first pass.
    fn encode_centres(job: EncodeCentres) {
        let pass = &job.first_pass;
        if thread() < pass.count {
            let [x, y, z, high_x, high_y, high_z] = job.centres.bounds.get(0);
            let corner = |x, y, z| Vec3::new(from_ordered(x), from_ordered(y), from_ordered(z));
            let bounds = Aabb { min: -corner(x, y, z), max: corner(high_x, high_y, high_z) };
            let code = morton::encode(job.centres.points.get(thread()).into(), bounds);
            pass.from.codes.set(thread(), code);
            pass.from.indices.set(thread(), thread());
            count_digit(pass, code, pass.shift, thread());
        }
    }
}

/// Stores the centre of this thread's box, and grows the bounds. The whole warp must call this.
#[inline(always)]
unsafe fn record(centres: Centres, count: u32, bounds: Aabb) {
    if thread() < count {
        centres.points.set(thread(), bounds.centre().into());
    }
    // The first half of the warp finds the lower faces, and the second half the upper ones.
    const HALF: u32 = WARP / 2;
    let rank = warp_and_rank().1;
    for axis in 0..3 {
        let (low, high) = (to_ordered(-bounds.min[axis]), to_ordered(bounds.max[axis]));
        let (kept, given) = if rank < HALF { (low, high) } else { (high, low) };
        let mut outermost = kept.max(gpu::exchange(given, HALF));
        for step in 0..HALF.ilog2() {
            outermost = outermost.max(gpu::exchange(outermost, 1 << step));
        }
        if rank.is_multiple_of(HALF) {
            gpu::raise(centres.bounds.cast::<u32>().at(rank / HALF * 3 + axis as u32), outermost);
        }
    }
}

const SIGN: u32 = 1 << 31;

/// An integer that grows with `value`.
#[inline(always)]
fn to_ordered(value: f32) -> u32 {
    if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | SIGN }
}

#[inline(always)]
fn from_ordered(ordered: u32) -> f32 {
    f32::from_bits(if ordered < SIGN { !ordered } else { ordered & !SIGN })
}
