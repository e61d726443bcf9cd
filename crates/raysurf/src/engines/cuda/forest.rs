//! The BVHs of a surface in clusters, joined into the arrays that the kernels read.

use super::scene::Scene;
use crate::Tree;
use crate::mesh::Mesh;
use crate::outline::Visitor;
use crate::trees::{Clusters, FlatTree, Framed};
use crate::workers::Workers;
use bytemuck::Zeroable;
use raysurf_abi::PackedTriangle;
use raysurf_geom::internal::cluster::Cluster;
use raysurf_geom::internal::{BvhNode, Child, Link, TreeFault};

pub(super) struct Forest {
    clusters: Clusters,
    trees: Vec<FlatTree>,
}

impl Forest {
    /// Returns `None` for a surface that needs no clusters, or would then take more than `budget` on
    /// the device.
    pub fn new(mesh: &Mesh, tree: Tree, budget: usize, workers: &Workers) -> Option<Self> {
        let clusters = Clusters::of(mesh, tree)?;
        (device_bytes(mesh, &clusters) <= budget).then(|| {
            let build = |framed: Framed| FlatTree::new(tree, framed.boxes(workers), workers);
            Self { trees: clusters.each(mesh).map(build).collect(), clusters }
        })
    }

    pub fn device_bytes(&self, mesh: &Mesh) -> usize {
        device_bytes(mesh, &self.clusters)
    }

    /// The main memory that the trees take.
    pub fn bytes(&self) -> usize {
        self.clusters.bytes() + self.trees.iter().map(FlatTree::bytes).sum::<usize>()
    }

    /// Returns all nodes, whose leaves have the mesh's indices, and the clusters with their roots
    /// among them.
    pub fn joined(&self, mesh: &Mesh) -> (Vec<BvhNode>, Vec<Cluster>) {
        let mut nodes = Vec::with_capacity(mesh.len());
        let mut list = self.clusters.list.clone();
        for cluster in list.iter_mut().filter(|cluster| !cluster.is_group()) {
            let number = cluster.root.index() as usize;
            let FlatTree::Bvh(tree) = &self.trees[number] else {
                unreachable!("only BVHs get clusters")
            };
            let (framed, offset) = (self.clusters.framed(mesh, number), nodes.len() as u32);
            let moved = |link: Link| match link.is_leaf() {
                true => Link::leaf(framed.triangle(link.index())),
                false => Link::node(offset + link.index()),
            };
            cluster.root = moved(tree.root);
            nodes.extend(tree.nodes.iter().map(|node| BvhNode {
                children: node.children.map(|child| Child { link: moved(child.link), ..child }),
            }));
        }
        (nodes, list)
    }

    /// Packs each triangle in the frame of its cluster.
    pub fn packed(&self, mesh: &Mesh) -> Vec<PackedTriangle> {
        let mut packed = vec![PackedTriangle::zeroed(); mesh.len()];
        for framed in self.clusters.each(mesh) {
            for triangle in (0..framed.len() as u32).map(|place| framed.triangle(place)) {
                packed[triangle as usize] =
                    PackedTriangle::new(&framed.frame, mesh.corners(triangle));
            }
        }
        packed
    }

    pub fn visit(&self, mesh: &Mesh, visitor: &mut Visitor) {
        self.clusters.visit(visitor, |number, visitor| {
            let boxes = self.clusters.framed(mesh, number).boxes(&Workers::Caller);
            self.trees[number].visit(&boxes, visitor)
        });
    }

    pub fn validate(&self, mesh: &Mesh, workers: &Workers) -> Result<(), TreeFault> {
        self.clusters.validate(mesh)?;
        let mut each = self.trees.iter().zip(self.clusters.each(mesh));
        each.try_for_each(|(tree, framed)| tree.validate(&framed.boxes(workers)))
    }
}

fn device_bytes(mesh: &Mesh, clusters: &Clusters) -> usize {
    Scene::build_bytes(mesh).0 + size_of_val(clusters.list.as_slice())
}
