//! Nodes by which a short or thin segment enters a tree below its top.
//!
//! An entry for a region holds up to eight subtrees that have all of the tree within it. A segment
//! looks its entry up in a grid, unless it has [neighbours](super::neighbours) to share one with.

use super::probes::Probes;
use super::{Node, WIDTH, WideTree};
use crate::engines::cpu::packet::Column;
use crate::engines::cpu::simd::{Floats, store};
use fearless_simd::prelude::*;
use fearless_simd::u32x8;
use glam::Vec3;
use raysurf_geom::internal::{Aabb, Lanes, Link};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// In leaves: a cell's side. Most of an entry is then leaves, and smaller cells gain little for their memory.
const CELL: f32 = 1.5;
/// In cells: how far beyond its own a member may reach.
const OVERHANG: f32 = 0.625;
/// In cells: more than f32 can misplace a member by.
const MARGIN: f32 = 1.0 / 64.0;
const MOST_CELLS_ALONG: f32 = 2048.0;
/// So many segments for each leaf lose about as much time without a grid as it takes to make one.
const DEMAND: usize = 4;

/// The grid of a tree, which is made once enough segments have come that could use it.
#[derive(Default)]
pub(super) struct LazyGrid {
    grid: OnceLock<EntryGrid>,
    demand: AtomicUsize,
}

pub(super) struct EntryGrid {
    corner: Vec3,
    /// The reciprocal of a cell's side, or 0 on an axis with one cell.
    density: Vec3,
    counts: [u32; 3],
    /// For each cell, x fastest, its entry. The last is for a member that fits no cell.
    cells: Vec<u32>,
    /// The first is the root. The second is empty.
    pub nodes: Vec<Node>,
}

impl LazyGrid {
    /// For `members` whose boxes are no broader than `breadth`.
    #[inline(always)]
    pub fn get<S: Simd>(
        &self,
        simd: S,
        tree: &WideTree,
        members: usize,
        breadth: f32,
    ) -> Option<&EntryGrid> {
        if breadth > (1.0 + OVERHANG) * CELL * tree.leaf_size || tree.level_sizes.len() < 3 {
            return None;
        }
        let is_due = || self.demand.fetch_add(members, Relaxed) > DEMAND * tree.leaves.len();
        self.grid
            .get()
            .or_else(|| is_due().then(|| self.grid.get_or_init(|| EntryGrid::new(simd, tree))))
    }

    pub fn bytes(&self) -> usize {
        self.grid
            .get()
            .map_or(0, |grid| size_of_val(&grid.cells[..]) + size_of_val(&grid.nodes[..]))
    }
}

impl EntryGrid {
    #[cold]
    fn new<S: Simd>(simd: S, tree: &WideTree) -> Self {
        simd.vectorize(
            #[inline(always)]
            || {
                let mut side = CELL * tree.leaf_size;
                // A surface that fills little of its box would take too many cells or entries.
                loop {
                    if let Some(grid) = Self::with_side(simd, tree, side) {
                        return grid;
                    }
                    side = side * 1.5 + 1.0;
                }
            },
        )
    }

    #[inline(always)]
    fn with_side<S: Simd>(simd: S, tree: &WideTree, side: f32) -> Option<Self> {
        let Aabb { min: corner, max } = tree.nodes[0].own_bounds().unwrap_or(Aabb::EMPTY);
        // One cell spans an axis along which leaves do not hide each other.
        let along = Vec3::select(tree.crowding.cmpgt(Vec3::ZERO), (max - corner) / side, Vec3::ONE);
        let along = along.ceil().max(Vec3::ONE);
        if along.max_element() > MOST_CELLS_ALONG
            || along.element_product() > 4.0 * tree.leaves.len() as f32
        {
            return None;
        }
        let counts @ [columns, rows, layers] = along.to_array().map(|count| count as u32);
        let mut nodes = vec![tree.nodes[0], Node::EMPTY];
        let mut cells = Vec::new();
        for number in 0..columns * rows * layers {
            let cell = [number % columns, number / columns % rows, number / (columns * rows)];
            let cell = Vec3::from(cell.map(|index| index as f32));
            let min = corner + (cell - MARGIN) * side;
            let max = corner + (cell + (1.0 + OVERHANG + MARGIN)) * side;
            let max = Vec3::select((cell + 1.0).cmpeq(along), Vec3::INFINITY, max);
            let entry = tree.entry(simd, Aabb { min, max });
            let is_empty = entry.links[0] == Link::NONE;
            cells.push(if is_empty { 1 } else { nodes.len() as u32 });
            nodes.extend((!is_empty).then_some(entry));
            if nodes.len() > 3 + tree.leaves.len() / 2 {
                return None;
            }
        }
        cells.push(0);
        nodes.shrink_to_fit();
        let density = Vec3::select(along.cmpgt(Vec3::ONE), Vec3::splat(1.0 / side), Vec3::ZERO);
        Some(Self { corner, density, counts, cells, nodes })
    }

    /// Gives each member its cell.
    #[inline(always)]
    pub fn look_up<S: Simd>(&self, simd: S, probes: &Probes, cells: &mut Column<u32>) {
        for start in (0..probes.padded_len()).step_by(WIDTH) {
            let ([x0, x1], [y0, y1], [z0, z1]) = (
                probes.faces(simd, 0, start),
                probes.faces(simd, 1, start),
                probes.faces(simd, 2, start),
            );
            store(self.cell(simd, [[x0, y0, z0], [x1, y1, z1]]), &mut cells.0, start);
        }
    }

    /// The cells that have the lowest corners of some boxes, or `u32::MAX` for one that reaches too far.
    #[inline(always)]
    pub fn cell<S: Simd>(&self, simd: S, [lows, highs]: [[Floats<S>; 3]; 2]) -> u32x8<S> {
        let number = |value: f32| Floats::all(simd, value);
        let mut cell = u32x8::splat(simd, 0);
        let mut overhang = number(0.0);
        for axis in (0..3).rev() {
            let (low, high) = (lows[axis], highs[axis]);
            let last = number((self.counts[axis] - 1) as f32);
            let (corner, density) = (number(self.corner[axis]), number(self.density[axis]));
            let own = Floats(((low - corner) * density).max(number(0.0)).min(last).0.floor());
            overhang = overhang.max(((high - corner) * density).min(last + number(1.0)) - own);
            cell = cell * self.counts[axis]
                + own.0.to_int::<fearless_simd::i32x8<S>>().bitcast::<u32x8<S>>();
        }
        overhang.less(number(1.0 + OVERHANG)).select(cell, u32x8::splat(simd, u32::MAX))
    }

    /// The index of a cell's entry among [`nodes`](Self::nodes).
    #[inline(always)]
    pub fn entry(&self, cell: u32) -> u32 {
        self.cells[(cell as usize).min(self.cells.len() - 1)]
    }
}

impl WideTree {
    #[inline(always)]
    fn entry<S: Simd>(&self, simd: S, region: Aabb) -> Node {
        let mut entry = Node::EMPTY;
        let mut used = 0;
        self.cover(
            simd,
            region,
            WIDTH,
            #[inline(always)]
            |parent, place| {
                entry.links[used] = parent.links[place];
                for (own, faces) in entry.faces.iter_mut().zip(&parent.faces) {
                    (own[used], own[WIDTH + used]) = (faces[place], faces[WIDTH + place]);
                }
                used += 1;
            },
        );
        entry.order_children(simd, used);
        entry
    }

    /// Gives `take` subtrees that have all of the tree within `region`, each as its parent and its
    /// place there. Nodes are opened from the top down, as long as `room` holds their children.
    #[inline(always)]
    pub(super) fn cover<S: Simd>(
        &self,
        simd: S,
        region: Aabb,
        room: usize,
        mut take: impl FnMut(&Node, usize),
    ) {
        const RING: usize = 4 * WIDTH;
        assert!((WIDTH..=RING).contains(&room));
        let corners = [region.min, region.max]
            .map(|corner| corner.to_array().map(|value| Floats::all(simd, value)));
        // Children that may yet be opened, each as its parent's index and its place there.
        let mut waiting = [(0, 0); RING];
        let (mut head, mut tail, mut taken) = (0, 0, 0);
        let (mut opened, mut places) = (0, self.nodes[0].touching(simd, corners));
        loop {
            while places != 0 {
                waiting[tail % RING] = (opened, places.trailing_zeros());
                places &= places - 1;
                tail += 1;
            }
            if head == tail {
                return;
            }
            let (parent, place) = waiting[head % RING];
            let (parent, place) = (&self.nodes[parent as usize], place as usize % WIDTH);
            let link = parent.links[place];
            head += 1;
            if !link.is_leaf() {
                let children = self.nodes[link.index() as usize].touching(simd, corners);
                if taken + tail - head + children.count_ones() as usize <= room {
                    (opened, places) = (link.index(), children);
                    continue;
                }
            }
            take(parent, place);
            taken += 1;
        }
    }
}
