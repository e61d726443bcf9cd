//! Finds the small solids that no solid of higher priority reaches into, such as the convex cells
//! of a mesh. A particle can only leave such a solid through its few triangles, so the tree is not
//! needed.

use super::boxes::overlapping;
use super::{Solid, Volumes};
use crate::Surface;
use crate::engines::cpu::LeafList;
use crate::mesh::Mesh;
use crate::signs::side;

/// With more triangles than this, a search of the tree is as quick.
const MOST_TRIANGLES: usize = 48;

impl Volumes {
    /// Returns the triangles of a small solid, if no solid of higher priority reaches into it. This
    /// is worked out when a particle first starts in the solid.
    #[inline(always)]
    pub(super) fn small_solid_walls(&self, volume: u32) -> Option<&LeafList> {
        let find = || {
            let Solid { surface: Surface { mesh, .. }, triangles, .. } =
                &self.solids[volume as usize];
            let bounds = mesh.bounds.filter(|_| mesh.len() <= MOST_TRIANGLES)?;
            let reaches_in = |other: u32| {
                other < volume && !are_separated(mesh, &self.solids[other as usize].surface.mesh)
            };
            let is_undivided = self.boxes.first(overlapping(bounds), reaches_in).is_none();
            is_undivided.then(|| LeafList::new(&self.walls.mesh, triangles))
        };
        self.small_solid_walls[volume as usize].get_or_init(find).as_ref()
    }
}

/// Whether two meshes are on opposite sides of a face of their boxes, or of the plane of one of
/// their triangles. Both may touch that plane.
fn are_separated(a: &Mesh, b: &Mesh) -> bool {
    let [[min, max], [low, high]] = [a, b].map(|mesh| mesh.bounds.unwrap_or_default());
    let separates = |plane| {
        let (first, second) = (sides(a, plane), sides(b, plane));
        (first != 0 || second != 0) && first & second == 0 && first != 3 && second != 3
    };
    let planes_of = |mesh: &Mesh| (0..mesh.len() as u32).any(|at| separates(mesh.corners(at)));
    (max.cmple(low) | high.cmple(min)).any()
        || (a.len().max(b.len()) <= MOST_TRIANGLES && (planes_of(a) || planes_of(b)))
}

/// Returns a mask that has the bit 1 if the mesh has a corner behind the plane, and the bit 2 if it
/// has one in front.
fn sides(mesh: &Mesh, plane: [glam::DVec3; 3]) -> u8 {
    let mut corners = mesh.triangles().iter().flat_map(|&face| mesh.points(face));
    let add = |found: u8, corner| {
        Some(found | [1, 0, 2][(side(plane, corner) + 1) as usize]).filter(|&both| both != 3)
    };
    corners.try_fold(0, add).unwrap_or(3)
}
