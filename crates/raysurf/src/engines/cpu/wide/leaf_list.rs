//! A few triangles in leaves without a tree. Testing them all is quicker than a traversal.

use super::single::in_every_lane;
use super::{AxisOffset, Leaf, NO_TRIANGLE, WIDTH};
use crate::engines::cpu::dispatch::{dispatch, inlined};
use crate::engines::cpu::simd::Isa;
use crate::mesh::Mesh;
use glam::DVec3;
use raysurf_geom::internal::Shear;
use raysurf_geom::internal::query::Crossing;

pub(crate) struct LeafList(Box<[Leaf]>);

impl LeafList {
    /// Takes some of the mesh's triangles, in ascending order.
    pub fn new(mesh: &Mesh, triangles: &[u32]) -> Self {
        let leaf = |chunk: &[u32]| {
            let mut leaf = Leaf { coordinates: [0.0; 9 * WIDTH], triangles: [NO_TRIANGLE; WIDTH] };
            leaf.triangles[..chunk.len()].copy_from_slice(chunk);
            leaf.refit(mesh.triangles(), |row| mesh.frame.point(mesh.vertices().at(row)).into());
            leaf
        };
        Self(triangles.chunks(WIDTH).map(leaf).collect())
    }

    /// Gives `take` the crossings of a segment, in no particular order.
    #[inline]
    pub fn search(
        &self,
        isa: Isa,
        mesh: &Mesh,
        segment: [DVec3; 2],
        mut take: impl FnMut(Crossing) -> f32,
    ) {
        dispatch!(isa.0, simd => {
            let mut probe = mesh.frame.unclipped(segment);
            if !probe.is_near() {
                let Some(clipped) = mesh.frame.probe(segment) else { return };
                probe = clipped;
            }
            let (shear, depth_axis) = Shear::new(&in_every_lane(simd, &probe));
            for leaf in &self.0 {
                let offsets = AxisOffset::of(depth_axis.0[0]);
                let take = inlined!(|crossing, _| take(crossing));
                if leaf.search(simd, &shear, offsets, &mut 1.0, take).is_break() {
                    return;
                }
            }
        })
    }
}
