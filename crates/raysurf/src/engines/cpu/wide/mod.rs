//! The CPU's own tree: eight boxes a node and eight triangles a leaf, each tested at once.

mod around;
mod axial;
mod collapse;
mod crowding;
mod entries;
mod inspect;
mod lattice;
mod leaves;
mod levels;
mod neighbours;
mod nodes;
mod probes;
mod queues;
mod refit;
mod shared_points;
mod single;
mod stacks;
mod traverse;

use super::simd::WIDTH;
pub(super) use around::surround;
pub(super) use axial::Line;
use entries::LazyGrid;
use glam::{BVec3, Vec3};
use levels::Levels;
use raysurf_geom::internal::Link;
use std::sync::OnceLock;
pub(super) use traverse::Scratch;

/// Marks a leaf's unused places.
const NO_TRIANGLE: u32 = u32::MAX;

pub(crate) struct WideTree {
    /// The root comes first. There is always one.
    nodes: Vec<Node>,
    leaves: Vec<Leaf>,
    /// The most links that a depth-first traversal has waiting.
    stack_size: usize,
    /// The side of a typical leaf's box.
    leaf_size: f32,
    /// See [`crowding::crowding`].
    crowding: Vec3,
    /// For each level of nodes from the root down, the mean side of their children's boxes.
    level_sizes: Vec<f32>,
    levels: Levels,
    grid: LazyGrid,
    /// See [`lattice`]. Worked out when it is first needed.
    axes_on_lattice: OnceLock<BVec3>,
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Node {
    /// For each axis, the children's lower faces and then their upper ones.
    faces: [[f32; 2 * WIDTH]; 3],
    /// An unused place has [`Link::NONE`] and an empty box.
    links: [Link; WIDTH],
    /// For each octant of directions, the children's places from far to near, four bits each.
    orders: [u32; 8],
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Leaf {
    /// Local coordinates, by axis, then corner, then triangle.
    coordinates: [f32; 9 * WIDTH],
    /// In ascending order.
    triangles: [u32; WIDTH],
}

impl Node {
    const EMPTY: Self = {
        let mut faces = [f32::INFINITY; 2 * WIDTH];
        let mut place = WIDTH;
        while place < 2 * WIDTH {
            faces[place] = f32::NEG_INFINITY;
            place += 1;
        }
        Self { faces: [faces; 3], links: [Link::NONE; WIDTH], orders: [0; 8] }
    };

    /// An order's entries after the `used` ones. They name the last place, which is then unused too.
    fn unused_order(used: usize) -> u32 {
        0x7777_7777u32.checked_shl(4 * used as u32).unwrap_or(0)
    }
}

impl WideTree {
    /// Boxes much wider than a segment's own are told apart from it as well without slabs.
    fn levels_wider_than(&self, breadth: f32) -> usize {
        self.level_sizes.iter().take_while(|&&size| size > breadth).count()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.nodes.as_slice())
            + size_of_val(self.leaves.as_slice())
            + self.levels.bytes()
            + self.grid.bytes()
    }
}
