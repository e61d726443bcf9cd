//! The CPU's default tree, a BVH8: eight boxes a node and eight triangles a leaf, each tested at
//! once.
//!
//! A node has a child in each of its eight lanes, and a leaf has a triangle. To follow a packet,
//! read `strategy.rs`, which chooses its path, and then `traverse.rs`. That leads to `bundles/` for
//! coherent members, and to `rounds.rs` for others.

mod around;
mod axial;
mod axis_aligned;
mod bundles;
mod clipper;
mod collapse;
mod corner_cache;
mod crossings;
mod crowding;
mod culling;
mod entries;
mod flat_leaves;
mod inspect;
mod leaf_list;
mod leaves;
mod line_test;
mod nodes;
mod probes;
mod queues;
mod refit;
mod rounds;
mod single;
mod slivers;
mod stacks;
mod strategy;
#[cfg(test)]
mod tests;
mod traverse;
mod vertex_table;

use super::prefetch::prefetch_bytes;
use super::simd::{Floats, WIDTH};
pub(super) use around::search_around;
pub(super) use axial::Line;
use axis_aligned::AlignedLanes;
use bytemuck::{Pod, Zeroable};
pub(crate) use corner_cache::CornerCache;
use entries::LazyGrid;
use fearless_simd::{mask32x8, prelude::*, u32x8};
use flat_leaves::CoplanarLanes;
use glam::Vec3;
pub(crate) use leaf_list::LeafList;
use raysurf_geom::internal::{Aabb, Link};
use std::hint::select_unpredictable;
pub(super) use traverse::Scratch;
use vertex_table::LazyVertexTable;

/// No triangle has this index. A leaf has it in its unused lanes.
pub(super) const NO_TRIANGLE: u32 = u32::MAX;

pub(crate) struct WideTree {
    /// The root comes first. There is always one.
    nodes: Vec<Node>,
    leaves: Vec<Leaf>,
    /// Whether some leaves have several boxes, each around a part of their triangles. A traversal may
    /// then come to a leaf more than once, and a leaf's corners may be outside its box. See [`slivers`].
    pub has_split_triangles: bool,
    /// The most links that a depth-first traversal has waiting.
    stack_size: usize,
    /// The side of a typical leaf's box.
    leaf_size: f32,
    /// See [`crowding::crowding`].
    crowding: Vec3,
    /// For each level of nodes from the root down, the mean side of their children's boxes.
    level_sizes: Box<[f32]>,
    aligned: AlignedLanes,
    coplanar: CoplanarLanes,
    grid: LazyGrid,
    vertex_table: Box<LazyVertexTable>,
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Node {
    /// For each axis, the children's lower faces and then their upper ones.
    faces: [[f32; 2 * WIDTH]; 3],
    /// An unused lane has [`Link::NONE`] and an empty box.
    links: [Link; WIDTH],
    /// For each octant of directions, the children's lanes from far to near, four bits each.
    orders: [u32; 8],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Leaf {
    /// Local coordinates, by axis, then corner, then triangle.
    coordinates: [f32; 9 * WIDTH],
    /// The triangles' indices, in ascending order.
    triangles: [u32; WIDTH],
}

/// Where among a leaf's coordinates those of an axis start. As an enum it spares the bounds checks.
#[derive(Clone, Copy, Default)]
#[repr(u32)]
enum AxisOffset {
    #[default]
    X = 0,
    Y = 3 * WIDTH as u32,
    Z = 6 * WIDTH as u32,
}

impl AxisOffset {
    /// The x, y and z of a shear with this depth axis.
    #[inline(always)]
    fn of(depth_axis: f32) -> [Self; 3] {
        let pick = |after_x, after_y, after_z| {
            let not_z = if depth_axis > 0.0 { after_y } else { after_x };
            if depth_axis > 1.0 { after_z } else { not_z }
        };
        let [x, y, z] = [Self::X, Self::Y, Self::Z];
        [pick(y, z, x), pick(z, x, y), pick(x, y, z)]
    }
}

impl Node {
    const EMPTY: Self = {
        let mut faces = [f32::INFINITY; 2 * WIDTH];
        *faces.last_chunk_mut().unwrap() = [f32::NEG_INFINITY; WIDTH];
        Self { faces: [faces; 3], links: [Link::NONE; WIDTH], orders: [0; 8] }
    };

    /// The rest of an order after `used` lanes. It names the last lane, which is then unused too.
    fn unused_order(used: usize) -> u32 {
        0x7777_7777u32.checked_shl(4 * used as u32).unwrap_or(0)
    }

    fn used_lanes(&self) -> impl Iterator<Item = usize> + Clone {
        (0..WIDTH).filter(|&lane| self.links[lane] != Link::NONE)
    }

    #[inline(always)]
    fn bounds(&self, lane: usize) -> Aabb {
        let [x, y, z] = &self.faces;
        let corner = |at: usize| Vec3::new(x[at], y[at], z[at]);
        Aabb { min: corner(lane), max: corner(WIDTH + lane) }
    }

    #[inline(always)]
    fn set_bounds(&mut self, lane: usize, Aabb { min, max }: Aabb) {
        for (axis, faces) in self.faces.iter_mut().enumerate() {
            (faces[lane], faces[WIDTH + lane]) = (min[axis], max[axis]);
        }
    }
}

impl Leaf {
    fn len(&self) -> usize {
        self.triangles.partition_point(|&triangle| triangle != NO_TRIANGLE)
    }

    #[inline(always)]
    fn unused_lanes<S: Simd>(&self, simd: S) -> mask32x8<S> {
        u32x8::simd_from(simd, self.triangles).simd_eq(NO_TRIANGLE)
    }

    /// The corners' coordinates on each of `axes`.
    #[inline(always)]
    fn coordinates<S: Simd>(&self, simd: S, axes: [AxisOffset; 3]) -> [[Floats<S>; 3]; 3] {
        let mut coordinates = [[Floats::all(simd, 0.0); 3]; 3];
        for (corners, offset) in coordinates.iter_mut().zip(axes) {
            let on_axis = &self.coordinates[offset as usize..][..3 * WIDTH];
            for (corner, vector) in corners.iter_mut().enumerate() {
                *vector = Floats::load(simd, on_axis, corner * WIDTH);
            }
        }
        coordinates
    }
}

impl WideTree {
    /// The link and the box of each child of a node.
    pub fn children(&self, node: usize) -> impl Iterator<Item = (Link, Aabb)> {
        let node = &self.nodes[node];
        node.used_lanes().map(|lane| (node.links[lane], node.bounds(lane)))
    }

    /// The triangles of a leaf.
    pub fn triangles(&self, leaf: usize) -> &[u32] {
        let leaf = &self.leaves[leaf];
        &leaf.triangles[..leaf.len()]
    }

    /// Asks for the memory of a node or a leaf, without a branch on which of the two it is.
    #[inline(always)]
    fn prefetch_child(&self, link: Link) {
        let leaf = self.leaves.as_ptr().wrapping_add(link.index() as usize).addr();
        let node = self.nodes.as_ptr().wrapping_add(link.index() as usize).addr();
        prefetch_bytes(select_unpredictable(link.is_leaf(), leaf, node), size_of::<Leaf>());
    }

    pub fn bytes(&self) -> usize {
        let tree = size_of_val(&self.nodes[..]) + size_of_val(&self.leaves[..]);
        let flat = self.aligned.bytes() + self.coplanar.bytes();
        tree + flat + self.grid.bytes() + self.vertex_table.bytes()
    }
}

/// The box around a tree with these nodes, unless it has no triangles.
fn root_bounds(nodes: &[Node]) -> Option<Aabb> {
    nodes[0].used_lanes().map(|lane| nodes[0].bounds(lane)).reduce(Aabb::union)
}
