//! Finds the triangles of a leaf that a segment is exactly parallel to, in a plane of any slope.
//!
//! The first stage is unsure of every triangle that it sees edge on. If a leaf's triangles share a
//! plane, one exact test rules them all out.

use super::WideTree;
use crate::mesh::Mesh;
use crate::signs::side;
use glam::DVec3;
use raysurf_geom::internal::parity::has_area;
use raysurf_geom::internal::{Exact, ascent};
use std::cmp::Ordering;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// For each leaf, the lanes in the plane of its first triangle. They are 0 until they are needed.
#[derive(Default)]
pub(super) struct CoplanarLanes(OnceLock<Box<[AtomicU8]>>);

impl CoplanarLanes {
    pub fn bytes(&self) -> usize {
        self.0.get().map_or(0, |lanes| lanes.len())
    }
}

impl WideTree {
    /// Returns as bits the lanes in the plane of the leaf's first triangle, if that plane is
    /// exactly parallel to a member's [heading](crate::engines::cpu::packet::Packet::heading).
    pub(super) fn parallel_lanes(
        &self,
        mesh: &Mesh,
        leaf: usize,
        heading: Option<[DVec3; 2]>,
    ) -> u8 {
        let plane = mesh.corners(self.leaves[leaf].triangles[0]);
        if heading.and_then(|heading| ascent(plane, heading)) != Some(Ordering::Equal) {
            return 0;
        }
        let all = self.coplanar.0.get_or_init(|| self.leaves.iter().map(|_| 0.into()).collect());
        if let lanes @ 1.. = all[leaf].load(Relaxed) {
            return lanes;
        }
        let mut lanes = 1;
        if has_area(plane, &mut Exact) {
            for (lane, &triangle) in self.triangles(leaf).iter().enumerate().skip(1) {
                let is_in_plane = mesh.corners(triangle).iter().all(|&at| side(plane, at) == 0);
                lanes |= u8::from(is_in_plane) << lane;
            }
        }
        all[leaf].store(lanes, Relaxed);
        lanes
    }
}
