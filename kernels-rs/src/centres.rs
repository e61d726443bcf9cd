//! From triangles or segments to their bounds and Morton codes, a thread for each.

use crate::gpu;
use crate::thread::{thread, warp_and_rank};
use glam::Vec3;
use raysurf_abi::{CentreSegments, Centres, EncodeCentres, PackTriangles, PackedTriangle, WARP};
use raysurf_geom::internal::{Aabb, morton};

kernel! {
    /// Puts the triangles in local coordinates, and finds their centres and the scene's bounds.
    fn pack_triangles(job: PackTriangles) {
        let mut bounds = Aabb::EMPTY;
        if thread() < job.centres.count {
            let packed = PackedTriangle::new(&job.frame, job.corners.points(thread()));
            job.packed.set(thread(), packed);
            bounds = packed.bounds();
        }
        if !job.centres.points.0.is_null() {
            record(job.centres, bounds);
        }
    }
}

kernel! {
    /// Finds the segments' midpoints and the bounds of those.
    fn centre_segments(job: CentreSegments) {
        let mut bounds = Aabb::EMPTY;
        if thread() < job.centres.count {
            // Relative to the first segment, so that map coordinates keep their digits.
            let [start, end] = job.ends.points(thread());
            let [origin, _] = job.ends.points(0);
            let middle = ((start + end) * 0.5 - origin).as_vec3();
            bounds = Aabb { min: middle, max: middle };
        }
        record(job.centres, bounds);
    }
}

kernel! {
    /// Gives each centre its code and its index.
    fn encode_centres(job: EncodeCentres) {
        if thread() < job.centres.count {
            let [x, y, z, high_x, high_y, high_z] = job.centres.bounds.get(0);
            let corner = |x, y, z| Vec3::new(from_ordered(x), from_ordered(y), from_ordered(z));
            let bounds = Aabb { min: -corner(x, y, z), max: corner(high_x, high_y, high_z) };
            job.keyed.codes.set(thread(), morton::encode(job.centres.points.get(thread()).into(), bounds));
            job.keyed.indices.set(thread(), thread());
        }
    }
}

/// Stores the centre of this thread's box, and grows the bounds. The whole warp must call.
#[inline(always)]
unsafe fn record(centres: Centres, own: Aabb) {
    if thread() < centres.count {
        centres.points.set(thread(), own.centre().into());
    }
    let faces = [-own.min.x, -own.min.y, -own.min.z, own.max.x, own.max.y, own.max.z];
    for (index, &face) in faces.iter().enumerate() {
        let mut outermost = to_ordered(face);
        for step in 0..WARP.ilog2() {
            outermost = outermost.max(gpu::exchange(outermost, 1 << step));
        }
        if warp_and_rank().1 == 0 {
            gpu::raise(centres.bounds.0.cast::<u32>().add(index), outermost);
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
