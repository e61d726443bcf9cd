//! A surface that does not fit the device, as sub-trees that take turns there.

use super::scene::{LONGEST_LIST, Scene};
use crate::Tree;
use crate::mesh::Mesh;
use crate::trees::FlatTree;
use crate::workers::Workers;
use glam::DVec3;
use raysurf_geom::{Aabb, BvhNode};

pub(super) struct Part {
    /// Ascending, so that the lowest triangle at a point is the same by either numbering.
    pub triangles: Vec<u32>,
    pub tree: FlatTree,
    bounds: [DVec3; 2],
}

impl Part {
    /// The device memory in which a part of one triangle fits, with any tree.
    pub const LEAST_BYTES: usize = 256;

    /// Halves `triangles` until each part takes at most `budget` on the device.
    pub fn split(
        mesh: &Mesh,
        mut triangles: Vec<u32>,
        tree: Tree,
        budget: usize,
        workers: &Workers,
    ) -> Vec<Self> {
        let own_bytes = triangles.len() * Scene::triangle_bytes(mesh);
        // Only a kd-tree's size has to be found by building it.
        let least_each = match tree {
            Tree::Kd | Tree::None => size_of::<Aabb>(),
            _ => size_of::<BvhNode>(),
        };
        let is_quick = tree != Tree::None || triangles.len() <= LONGEST_LIST;
        if is_quick && own_bytes + triangles.len() * least_each <= budget {
            triangles.sort_unstable();
            let built = FlatTree::new(tree, boxes(mesh, &triangles), workers);
            if own_bytes + built.bytes() <= budget {
                let corners = triangles.iter().flat_map(|&triangle| mesh.corners(triangle));
                let bounds = corners
                    .fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[min, max], at| {
                        [min.min(at), max.max(at)]
                    });
                return vec![Self { triangles, tree: built, bounds }];
            }
        }
        let centre = |&triangle: &u32| mesh.local_bounds(triangle).centre();
        let spread = Aabb::around(triangles.iter().map(centre));
        let axis = (spread.max - spread.min).max_position();
        let middle = triangles.len() / 2;
        triangles
            .select_nth_unstable_by(middle, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
        let half = |triangles: &[u32]| Self::split(mesh, triangles.to_vec(), tree, budget, workers);
        let (mut parts, upper) =
            workers.join(|| half(&triangles[..middle]), || half(&triangles[middle..]));
        parts.extend(upper);
        parts
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.triangles.as_slice()) + self.tree.bytes()
    }

    pub fn may_meet(&self, [start, end]: [DVec3; 2]) -> bool {
        start.min(end).cmple(self.bounds[1]).all() && start.max(end).cmpge(self.bounds[0]).all()
    }
}

pub(super) fn boxes(mesh: &Mesh, triangles: &[u32]) -> Vec<Aabb> {
    triangles.iter().map(|&triangle| mesh.local_bounds(triangle)).collect()
}
