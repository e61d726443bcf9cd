//! Reads a triangle's corners from the leaf in which a search has just found that triangle.
//!
//! Reading them from the mesh can miss the processor's cache twice, first for the indices and then for the
//! vertices. A batch overlaps those misses, but a call for one segment has nothing else to do meanwhile.

use super::strategy::record;
use super::{Leaf, WIDTH};
use crate::mesh::Mesh;
use glam::{DVec3, Vec3};
use std::cell::Cell;

const SLOTS: usize = 16;
/// In a leaf, a triangle's index comes this many 32-bit words after its first coordinate.
const TRIANGLE: usize = 9 * WIDTH;

/// A leaf's words from one lane's first coordinate on. Every eighth word belongs to that lane.
type LaneWords = [u32; TRIANGLE + 1];

/// A direct-mapped cache of the triangles that one segment's search has come to.
pub(crate) struct CornerCache<'a> {
    pub mesh: &'a Mesh,
    slots: [Cell<Option<&'a LaneWords>>; SLOTS],
}

impl<'a> CornerCache<'a> {
    #[inline(always)]
    pub fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, slots: [const { Cell::new(None) }; SLOTS] }
    }

    /// Remembers the triangle in a lane of a leaf. The leaf must be in the frame of the mesh, unless
    /// nobody reads this cache.
    #[inline(always)]
    pub(super) fn insert(&self, leaf: &'a Leaf, lane: usize) {
        let (words, lane) = (bytemuck::cast_ref::<_, [u32; 10 * WIDTH]>(leaf), lane % WIDTH);
        self.slots[leaf.triangles[lane] as usize % SLOTS].set(words[lane..].first_chunk());
    }

    /// Gives the same bits as [`Mesh::corners`], for any triangle.
    #[inline(always)]
    pub fn corners(&self, triangle: u32) -> [DVec3; 3] {
        if let Some(frame) = &self.mesh.lossless_frame
            && let Some(words) = self.slots[triangle as usize % SLOTS].get()
            && words[TRIANGLE] == triangle
        {
            record("CornerCache");
            let on_axis = |axis: usize, corner| f32::from_bits(words[(3 * axis + corner) * WIDTH]);
            let corner =
                |at| frame.restore(Vec3::new(on_axis(0, at), on_axis(1, at), on_axis(2, at)));
            return [corner(0), corner(1), corner(2)];
        }
        self.mesh.corners(triangle)
    }
}
