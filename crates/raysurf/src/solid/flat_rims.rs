//! Finds the rims of parts without thickness, such as a flap or a box that has been pressed flat.
//! A segment in the plane of such a part can enter and leave it without a hit.

use super::adjacency::{Adjacency, HalfEdge};
use super::moments::unit;
use crate::mesh::Mesh;
use glam::DVec3;
use raysurf_geom::internal::measure::{is_on_plane, normal};

/// Whether any edge has all its triangles in one half-plane.
pub(super) fn has_flat_rim(mesh: &Mesh, adjacency: &Adjacency) -> bool {
    let unit = unit(mesh);
    adjacency.edges().any(|edge| {
        let HalfEdge { from, to, .. } = edge[0];
        let corners = |&half: &HalfEdge| mesh.points([from, to, adjacency.apex(half)]);
        if matches!(edge, [first, second, ..] if are_clearly_apart(corners(first), corners(second), unit))
        {
            return false;
        }
        let faces = edge.iter().map(corners).map(|corners| (corners, normal(corners)));
        let mut faces = faces.filter(|&(_, normal)| normal != DVec3::ZERO);
        faces.next().is_some_and(|(first, way)| {
        faces.all(|([_, _, apex], normal)| normal.dot(way) > 0.0 && is_on_plane(first, apex))
        })
    })
}

/// Whether two triangles at one edge certainly have areas, and are in different half-planes.
fn are_clearly_apart([a, b, c]: [DVec3; 3], [_, _, d]: [DVec3; 3], unit: f64) -> bool {
    let [edge, first, second] = [b, c, d].map(|corner| (corner - a) * unit.recip());
    let (normal, other) = (edge.cross(first), edge.cross(second));
    let margin = 1e-9 * first.length_squared().max(second.length_squared());
    // Half-planes differ if their normals point apart, or if the four corners span a volume.
    let volume = normal.dot(second);
    normal.dot(other) < -margin * edge.length_squared() - f64::MIN_POSITIVE
        || volume * volume > margin * margin * edge.length_squared() + f64::MIN_POSITIVE
}
