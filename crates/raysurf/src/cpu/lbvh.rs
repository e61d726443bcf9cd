//! Leung's tree on the CPU: the geometry crate's code, one segment at a time.

use super::packet::Packet;
use super::queries::Query;
use crate::mesh::Mesh;
use crate::workers::Workers;
use bytemuck::Zeroable;
use raysurf_geom::query::Crossing;
use raysurf_geom::{
    Aabb, BvhNode, Child, Link, Shear, Stack, TreeFault, Walk, lbvh, morton, validate,
};

#[derive(PartialEq)]
pub(crate) struct Lbvh {
    pub root: Link,
    pub nodes: Vec<BvhNode>,
}

impl Lbvh {
    pub fn new(mesh: &Mesh, workers: &Workers) -> Self {
        let boxes = workers.collect(mesh.len(), |triangle| mesh.local_bounds(triangle as u32));
        let scene = boxes.iter().copied().fold(Aabb::EMPTY, Aabb::union);
        let mut sorted = workers.collect(mesh.len(), |triangle| {
            (morton::encode(boxes[triangle].centre(), scene), triangle as u32)
        });
        workers.sort(&mut sorted);
        let mut nodes = vec![BvhNode::zeroed(); mesh.len().saturating_sub(1)];
        let root = lbvh::build(
            &sorted,
            |triangle| Child::leaf(triangle, boxes[triangle as usize]),
            &mut nodes,
        );
        Self { root, nodes }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.nodes.as_slice())
    }

    pub fn validate(&self, mesh: &Mesh) -> Result<(), TreeFault> {
        let bounds = |triangle| mesh.local_bounds(triangle);
        validate(self.root, &self.nodes, lbvh::MAX_DEPTH, bounds, &mut vec![false; mesh.len()])
    }

    pub(super) fn traverse(&self, mesh: &Mesh, packet: &Packet, query: &mut impl Query) {
        for lane in 0..packet.len() {
            let Some(probe) = mesh.frame.probe(packet.segment(lane)) else { continue };
            let (shear, depth) = Shear::new(&probe);
            let axes = [1, 2, 0].map(|step| (depth as usize + step) % 3);
            let (mut reach, mut stack) = (1.0, Stack::<{ lbvh::MAX_DEPTH }>::new());
            let mut walk = Walk::new(self.root, &probe, &mut stack);
            while reach >= 0.0
                && let Some(triangle) = walk
                    .next_leaf(|index| self.nodes[index as usize], reach)
                    .expect("no linear BVH is deeper than MAX_DEPTH")
            {
                let corners = mesh.local_corners(triangle);
                let projection = shear.project(axes.map(|axis| corners.map(|corner| corner[axis])));
                if !projection.is_beside()
                    && let Some(crossing) = Crossing::from_span(triangle, projection.span())
                {
                    query.offer(mesh, packet, lane, crossing, &mut reach);
                }
            }
        }
    }
}
