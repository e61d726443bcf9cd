//! Finds the core of a surface that has a few triangles far around it, such as a world box.
//!
//! Those triangles stretch the top of a tree, so every segment would be tested against them. If they
//! get clusters of their own, a segment that stays near the core needs only the core's tree.

use crate::mesh::Mesh;
use crate::mesh_frame::FURTHEST_ZERO;
use glam::DVec3;

type Bounds = [DVec3; 2];

/// The core lies within this share of the surface's size from the mesh's centre.
const RADIUS: f64 = 1.0 / 32.0;
/// The core has at least this many triangles, and at least three quarters of all.
const LEAST_TRIANGLES: usize = 32;
/// A core that is smaller than this share of the surface needs a frame of its own.
const LEAST_SIZE: f64 = 1.0 / (1 << 30) as f64;
/// The margins that are tried for the clear space, in multiples of the core's size. A longer segment
/// is better clipped to the core, as it is for any other cluster.
const MARGINS: [f64; 3] = [8.0, 1.0, 0.125];

/// Divides the triangles into the core and the rest, if the surface has a core.
pub(super) fn divide(mesh: &Mesh) -> Option<[Vec<u32>; 2]> {
    let [min, max] = mesh.bounds?;
    let radius = (max - min).max_element() * RADIUS;
    let is_in_core = |&triangle: &u32| {
        mesh.corners(triangle)
            .iter()
            .all(|&corner| (corner - mesh.centre).abs().max_element() < radius)
    };
    let all = 0..mesh.len() as u32;
    let sample = all.clone().step_by(mesh.len() / 61 + 1);
    if 4 * sample.clone().filter(is_in_core).count() < 3 * sample.count() {
        return None;
    }
    let (core, rest): (Vec<_>, Vec<_>) = all.partition(is_in_core);
    (core.len() >= LEAST_TRIANGLES && !rest.is_empty()).then_some([core, rest])
}

/// Returns a box around the core's that none of the other triangles enters, if there is one.
pub(super) fn clear_space<'a>(
    mesh: &Mesh,
    [min, max]: Bounds,
    others: impl Iterator<Item = &'a u32> + Clone,
) -> Option<Bounds> {
    let (size, [low, high]) = ((max - min).max_element(), mesh.bounds?);
    let origin = mesh.frame.restore(glam::Vec3::ZERO);
    // The core is to share the mesh's frame, so f32 would round it too much if that origin were far off.
    let distance = (origin - origin.clamp(min, max)).abs().max_element();
    if size < (high - low).max_element() * LEAST_SIZE || distance > FURTHEST_ZERO * size {
        return None;
    }
    let mut boxes = MARGINS.into_iter().map(|margin| [min - margin * size, max + margin * size]);
    boxes.find(|&space| others.clone().all(|&triangle| misses(mesh.corners(triangle), space)))
}

/// Whether an axis or the triangle's plane certainly separates it from the box.
fn misses([a, b, c]: [DVec3; 3], [min, max]: Bounds) -> bool {
    let corner = |bits: u8| DVec3::select([1, 2, 4].map(|bit| bits & bit != 0).into(), max, min);
    let side = |bits| crate::signs::side([a, b, c], corner(bits));
    (a.min(b).min(c).cmpgt(max) | a.max(b).max(c).cmplt(min)).any()
        || (side(0) != 0 && (1..8).all(|bits| side(bits) == side(0)))
}
