//! Which branches of a wide tree hold only floors, or only upright walls. A segment that is
//! [level](raysurf_geom::internal::level) on the same axis enters those only at its start.

use super::probes::Row;
use super::{Leaf, NO_TRIANGLE, Node, WIDTH};
use crate::engines::cpu::simd::Floats;
use crate::mesh::Mesh;
use fearless_simd::prelude::*;
use fearless_simd::u32x8;
use glam::BVec3;
use raysurf_geom::internal::{Lanes, Probe, Shear, axis_aligned};

/// For x, y and z a byte each, with a bit for each place of a node or leaf that is level on that axis.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct LevelSet(u32);

impl LevelSet {
    pub const NONE: Self = Self(0);

    /// Every place, on `axes`.
    #[inline(always)]
    pub fn on(axes: BVec3) -> Self {
        Self((u32::from(axes.x) | u32::from(axes.y) << 8 | u32::from(axes.z) << 16) * 0xff)
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// The places that are level on an axis on which `other` is too.
    #[inline(always)]
    pub fn shared_with(self, other: Self) -> u8 {
        let [x, y, z, _] = self.and(other).0.to_le_bytes();
        x | y | z
    }

    fn add(&mut self, place: usize, axes: BVec3) {
        self.0 |= Self::on(axes).0 & 0x01_0101 << place;
    }

    /// The axes on which all of the first `used` places are level.
    fn common_axes(self, used: usize) -> BVec3 {
        let [x, y, z, _] = self.0.to_le_bytes().map(|places| places.count_ones() as usize == used);
        BVec3::new(x, y, z)
    }
}

/// The lists are empty if no triangle is level.
#[derive(Default)]
pub(super) struct Levels {
    pub nodes: Vec<LevelSet>,
    pub leaves: Vec<LevelSet>,
    /// Has a place on each axis on which some triangle is level.
    pub any: LevelSet,
}

impl Levels {
    pub fn new(mesh: &Mesh, nodes: &[Node], leaves: &[Leaf]) -> Self {
        let of_leaves: Vec<_> = leaves.iter().map(|leaf| leaf.levels(mesh)).collect();
        let any = LevelSet(of_leaves.iter().fold(0, |any, own| any | own.0));
        if any == LevelSet::NONE {
            return Self::default();
        }
        // Children come after their parents.
        let mut of_nodes = vec![LevelSet::NONE; nodes.len()];
        for (index, node) in nodes.iter().enumerate().rev() {
            for place in node.used_places() {
                let child = node.links[place].index() as usize;
                let axes = match node.links[place].is_leaf() {
                    true => of_leaves[child].common_axes(leaves[child].len()),
                    false => of_nodes[child].common_axes(nodes[child].used_places().count()),
                };
                of_nodes[index].add(place, axes);
            }
        }
        Self { nodes: of_nodes, leaves: of_leaves, any }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.nodes.as_slice()) + size_of_val(self.leaves.as_slice())
    }
}

impl Leaf {
    pub(super) fn len(&self) -> usize {
        self.triangles.partition_point(|&triangle| triangle != NO_TRIANGLE)
    }

    /// Those of the `level` triangles that `point` is certainly not on, as bits.
    #[inline(always)]
    pub(super) fn away_from<S: Simd>(
        &self,
        simd: S,
        point: &Probe<Floats<S>>,
        level: LevelSet,
    ) -> u8 {
        let mut are_away = 0;
        for (axis, &places) in level.0.to_le_bytes()[..3].iter().enumerate() {
            if places != 0 {
                // Seen from the front, such a triangle is no longer edge on.
                let corners = self.coordinates(simd, Row::of_depth(axis as f32));
                let projection = Shear::along_axis(point, axis).project(corners);
                are_away |= places & projection.is_beside().to_bitmask() as u8;
            }
        }
        // One without area has no front.
        let left = level.shared_with(level) & !are_away;
        if left.count_ones() > 1 {
            are_away | left & self.clear_of(simd, point.bounds())
        } else {
            are_away
        }
    }

    /// The triangles whose boxes are clear of the box from `low` to `high`, as bits.
    #[inline(always)]
    fn clear_of<S: Simd>(&self, simd: S, [low, high]: [[Floats<S>; 3]; 2]) -> u8 {
        let mut are_clear = 0;
        for (axis, [a, b, c]) in self.corners(simd).into_iter().enumerate() {
            let is_clear = a.max(b).max(c).less(low[axis]) | high[axis].less(a.min(b).min(c));
            are_clear |= is_clear.to_bitmask() as u8;
        }
        are_clear
    }

    fn levels(&self, mesh: &Mesh) -> LevelSet {
        // Only a triangle that is level in f32 can be so in the caller's coordinates.
        let mut may_be_level = [false; WIDTH];
        for corners in self.coordinates.as_chunks::<{ 3 * WIDTH }>().0 {
            for place in 0..WIDTH {
                let [a, b, c] = [0, 1, 2].map(|corner| corners[corner * WIDTH + place]);
                may_be_level[place] |= (a == b) & (a == c);
            }
        }
        let mut levels = LevelSet::NONE;
        if may_be_level != [false; WIDTH] {
            for place in (0..self.len()).filter(|&place| may_be_level[place]) {
                levels.add(place, axis_aligned::constant_axes(mesh.corners(self.triangles[place])));
            }
        }
        levels
    }
}

/// How far to search in each place: in one that is `parallel`, no further than the start.
#[inline(always)]
pub(super) fn reaches<S: Simd>(simd: S, reach: f32, parallel: u8) -> Floats<S> {
    if parallel == 0 {
        return Floats::all(simd, reach);
    }
    let bits = u32x8::simd_from(simd, [1, 2, 4, 8, 16, 32, 64, 128]) & u32::from(parallel);
    Floats::select(bits.simd_eq(0), Floats::all(simd, reach), Floats::all(simd, reach.min(0.0)))
}
