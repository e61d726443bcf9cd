//! A surface that does not fit the device, as sub-trees that take turns there.

use super::scene::Scene;
use crate::mesh::Mesh;
use crate::trees::{Areas, FlatTree, Framed};
use crate::workers::Workers;
use crate::{Segments, Tree};
use glam::DVec3;
use raysurf_geom::internal::{Aabb, BvhNode};

pub(super) struct Part {
    /// The triangles are in ascending order, so that the lowest triangle at a point is the same by
    /// either numbering.
    pub triangles: Vec<u32>,
    pub tree: FlatTree,
    /// The memory that the part takes on the device.
    pub device_bytes: usize,
    bounds: [DVec3; 2],
}

impl Part {
    /// The device memory in which a part of one triangle fits, with any tree.
    pub const LEAST_BYTES: usize = 192;

    /// Halves `triangles` until each part takes at most `budget` on the device. Without a tree, a part
    /// also has at most `longest_list` triangles.
    pub fn split(
        mesh: &Mesh,
        mut triangles: Vec<u32>,
        tree: Tree,
        budget: usize,
        longest_list: usize,
        workers: &Workers,
    ) -> Vec<Self> {
        let triangle_bytes = triangles.len() * Scene::triangle_bytes(mesh);
        // Only a kd-tree's size has to be found by building it.
        let least_each = match tree {
            Tree::Kd | Tree::None => size_of::<Aabb>(),
            _ => size_of::<BvhNode>(),
        };
        let is_quick = tree != Tree::None || triangles.len() <= longest_list;
        if is_quick && triangle_bytes + triangles.len() * least_each <= budget {
            triangles.sort_unstable();
            let built = FlatTree::new(tree, boxes(mesh, &triangles), workers);
            let device_bytes = triangle_bytes + built.bytes();
            if device_bytes <= budget {
                return vec![Self {
                    bounds: mesh.bounds_around(&triangles),
                    triangles,
                    tree: built,
                    device_bytes,
                }];
            }
        }
        let centre = |&triangle: &u32| Framed::whole(mesh).bounds(triangle).centre();
        let spread = Aabb::around(triangles.iter().map(centre));
        let axis = (spread.max - spread.min).max_position();
        let middle = triangles.len() / 2;
        triangles
            .select_nth_unstable_by(middle, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
        let half = |triangles: &[u32]| {
            Self::split(mesh, triangles.to_vec(), tree, budget, longest_list, workers)
        };
        let (mut parts, upper) =
            workers.join(|| half(&triangles[..middle]), || half(&triangles[middle..]));
        parts.extend(upper);
        parts
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.triangles.as_slice()) + self.tree.bytes()
    }

    /// Tells whether a segment may meet the part, if its true ends are within `error` of these.
    pub fn may_meet(&self, [start, end]: [DVec3; 2], error: f64) -> bool {
        // The second `error` covers the rounding of these differences.
        let gap = (start.min(end) - self.bounds[1]).max(self.bounds[0] - start.max(end));
        gap.max_element() <= 2.0 * error
    }

    /// The distance from `point` to the part's box. It is too large by a few roundings at most.
    pub fn least_distance(&self, point: DVec3) -> f64 {
        let gap = (point - self.bounds[1]).max(self.bounds[0] - point).max(DVec3::ZERO);
        // The squares of a tiny gap could be rounded up by much.
        if gap.max_element() < 1e-100 { gap.max_element() } else { gap.length() }
    }

    /// A triangle's number in this part, or [`Segments::SKIP_NONE`] if it is in another.
    pub fn number_of(&self, triangle: u32) -> u32 {
        self.triangles.binary_search(&triangle).map_or(Segments::SKIP_NONE, |place| place as u32)
    }

    /// Tells whether the part has a BVH, and takes as much of the device as before.
    pub fn can_refit(&self, mesh: &Mesh) -> bool {
        let device_bytes = self.triangles.len() * Scene::triangle_bytes(mesh) + self.tree.bytes();
        matches!(self.tree, FlatTree::Bvh(_)) && device_bytes == self.device_bytes
    }

    pub fn refit(&mut self, mesh: &Mesh) {
        self.bounds = mesh.bounds_around(&self.triangles);
        if let FlatTree::Bvh(tree) = &mut self.tree {
            tree.refit(&boxes(mesh, &self.triangles));
        }
    }

    pub fn areas(&self) -> Areas {
        if let FlatTree::Bvh(tree) = &self.tree { tree.areas() } else { Areas::default() }
    }
}

pub(super) fn boxes(mesh: &Mesh, triangles: &[u32]) -> Vec<Aabb> {
    Framed::new(mesh, mesh.frame, Some(triangles)).boxes(&Workers::Caller)
}
