//! Nodes by which a short or thin segment enters a tree below its top.
//!
//! An entry node holds up to eight subtrees, which have all of the tree within some region. A segment
//! looks up its entry node in a grid.

use super::probes::Probes;
use super::queues::Queue;
use super::strategy::record;
use super::{Node, WIDTH, WideTree, root_bounds};
use crate::engines::cpu::arrays::{PACKET, PacketArray};
use crate::engines::cpu::dispatch::{inlined, vectorize};
use crate::engines::cpu::simd::{Floats, store};
use fearless_simd::{i32x8, mask32x8, prelude::*, u32x8};
use glam::Vec3;
use raysurf_geom::internal::{Aabb, Lanes, Link, Probe};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A cell's side, as a multiple of a leaf's. Smaller cells gain little for their memory.
const CELL: f32 = 1.5;
/// A member may reach this far beyond its cell, as a share of a cell.
const OVERHANG: f32 = 0.625;
/// Rounding to f32 moves a member by less than this share of a cell.
const MARGIN: f32 = 1.0 / 64.0;
/// No member that is thicker than this many leaves fits a cell.
pub(super) const THICKEST_IN_GRID: f32 = (1.0 + OVERHANG) * CELL;
const MOST_CELLS_ALONG: f32 = 2048.0;
/// This many segments for each leaf lose about as much time without a grid as it takes to build.
const DEMAND: usize = 4;

/// The grid of a tree, which is made once enough segments have come that could use it.
#[derive(Default)]
pub(super) struct LazyGrid {
    grid: OnceLock<EntryGrid>,
    demand: AtomicUsize,
}

pub(super) struct EntryGrid {
    /// The grid's lowest corner. This and the next three fields have x, y and z in their first lanes.
    corner: [f32; WIDTH],
    /// The reciprocal of a cell's side, or 0 on an axis with one cell.
    density: [f32; WIDTH],
    /// The last cell's number along each axis.
    last: [f32; WIDTH],
    /// How far apart in `cells` the neighbours along each axis are.
    strides: [u32; WIDTH],
    /// Each cell's entry node, with x fastest. The last is for a member that fits no cell.
    cells: Vec<u32>,
    /// The entry nodes. The first is the root, and the second is empty.
    pub nodes: Vec<Node>,
}

impl LazyGrid {
    /// Counts `members` towards the demand, and returns the grid if that has been high enough.
    #[inline(always)]
    pub fn get<S: Simd>(&self, simd: S, tree: &WideTree, members: usize) -> Option<&EntryGrid> {
        let is_due = || self.demand.fetch_add(members, Relaxed) > DEMAND * tree.leaves.len();
        let build = || self.grid.get_or_init(|| EntryGrid::new(simd, tree));
        self.grid.get().or_else(|| is_due().then(build))
    }

    pub fn bytes(&self) -> usize {
        let bytes = |grid: &EntryGrid| size_of_val(&grid.cells[..]) + size_of_val(&grid.nodes[..]);
        self.grid.get().map_or(0, bytes)
    }
}

impl EntryGrid {
    #[cold]
    fn new<S: Simd>(simd: S, tree: &WideTree) -> Self {
        vectorize!(simd, {
            let mut side = CELL * tree.leaf_size;
            // A surface that fills little of its box would take too many cells or entries.
            loop {
                if let Some(grid) = Self::with_side(simd, tree, side) {
                    return grid;
                }
                side = side * 1.5 + 1.0;
            }
        })
    }

    #[inline(always)]
    fn with_side<S: Simd>(simd: S, tree: &WideTree, side: f32) -> Option<Self> {
        let Aabb { min: corner, max } = root_bounds(&tree.nodes).unwrap_or(Aabb::EMPTY);
        // One cell spans an axis along which leaves do not hide each other.
        let along = Vec3::select(tree.crowding.cmpgt(Vec3::ZERO), (max - corner) / side, Vec3::ONE);
        let along = along.ceil().max(Vec3::ONE);
        if along.max_element() > MOST_CELLS_ALONG
            || along.element_product() > 4.0 * tree.leaves.len() as f32
        {
            return None;
        }
        let [columns, rows, layers] = along.to_array().map(|count| count as u32);
        let mut nodes = vec![tree.nodes[0], Node::EMPTY];
        let mut cells = Vec::new();
        for number in 0..columns * rows * layers {
            let cell = [number % columns, number / columns % rows, number / (columns * rows)];
            let cell = Vec3::from(cell.map(|index| index as f32));
            let min = corner + (cell - MARGIN) * side;
            let max = corner + (cell + (1.0 + OVERHANG + MARGIN)) * side;
            let max = Vec3::select((cell + 1.0).cmpeq(along), Vec3::INFINITY, max);
            let entry = tree.entry_node(simd, Aabb { min, max });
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
        let [corner, density, last] = [corner, density, along - 1.0]
            .map(|Vec3 { x, y, z }| [x, y, z, 0.0, 0.0, 0.0, 0.0, 0.0]);
        let strides = [1, columns, columns * rows, 0, 0, 0, 0, 0];
        Some(Self { corner, density, last, strides, cells, nodes })
    }

    /// Replaces the link of each pair in `queue` by the index of its member's entry node.
    #[inline(always)]
    pub fn redirect<S: Simd>(
        &self,
        simd: S,
        probes: &Probes,
        cells: &mut PacketArray<u32>,
        queue: &mut Queue,
    ) {
        record("EntryGrid");
        for start in (0..probes.padded_len()).step_by(WIDTH) {
            store(self.cell(simd, probes.bounds_from(simd, start)), &mut cells.0, start);
        }
        let count = queue.len;
        let [members, links] = queue.window(0, count);
        for (link, &member) in links.iter_mut().zip(&members[..count]) {
            *link = self.entry(cells.0[member as usize % PACKET]);
        }
    }

    /// The cell of each box's lowest corner, or `u32::MAX` for a box that reaches too far beyond it.
    #[inline(always)]
    fn cell<S: Simd>(&self, simd: S, [lows, highs]: [[Floats<S>; 3]; 2]) -> u32x8<S> {
        let (mut cell, mut fit) = (u32x8::splat(simd, 0), mask32x8::splat(simd, true));
        for axis in 0..3 {
            let on_axis = inlined!(|values: &[f32; WIDTH]| Floats::all(simd, values[axis]));
            let (numbers, fit_on_axis) = self.locate([lows[axis], highs[axis]], on_axis);
            cell += numbers * self.strides[axis];
            fit &= fit_on_axis;
        }
        fit.select(cell, u32x8::splat(simd, u32::MAX))
    }

    /// The entry node of one probe, which is in every lane, unless it reaches too far beyond its cell.
    #[inline(always)]
    pub fn entry_of<S: Simd>(&self, simd: S, probe: &Probe<Floats<S>>) -> Option<&Node> {
        // With an axis in each lane, one pass does for all three.
        let is_lane = inlined!(|lane: u8| mask32x8::from_bitmask(simd, 1 << lane));
        let by_lane = inlined!(|[x, y, z]: [Floats<S>; 3]| Floats::select(
            is_lane(0),
            x,
            Floats::select(is_lane(1), y, z)
        ));
        let (origin, padding) = (by_lane(probe.origin), probe.padding());
        let end = origin + by_lane(probe.direction);
        // The cell is known sooner if it need not wait for the padding. Half of the margin stands in
        // for the padding at the low end, and the other half is ample for the rounding.
        let range = [origin.min(end), origin.max(end) + padding];
        let is_within_margin =
            (padding * Floats::load(simd, &self.density, 0)).less(padding.splat(MARGIN / 2.0));
        let (numbers, fit) =
            self.locate(range, inlined!(|values: &[f32; WIDTH]| Floats::load(simd, values, 0)));
        let steps = numbers * u32x8::simd_from(simd, self.strides);
        if !(fit & is_within_margin).all_true() {
            return None;
        }
        Some(&self.nodes[self.cells[(steps[0] + steps[1] + steps[2]) as usize] as usize])
    }

    /// Finds along an axis the cell of each `low`, and whether `high` is within its overhang. `lanes_of`
    /// gives each lane the number for its axis.
    #[inline(always)]
    fn locate<S: Simd>(
        &self,
        [low, high]: [Floats<S>; 2],
        lanes_of: impl Fn(&[f32; WIDTH]) -> Floats<S>,
    ) -> (u32x8<S>, mask32x8<S>) {
        let (corner, density, last) =
            (lanes_of(&self.corner), lanes_of(&self.density), lanes_of(&self.last));
        let numbers =
            ((low - corner) * density).max(low.splat(0.0)).min(last).0.to_int::<i32x8<S>>();
        let reached = ((high - corner) * density).min(last + low.splat(1.0));
        let overhang = reached - Floats(numbers.to_float());
        (numbers.bitcast(), overhang.less(low.splat(1.0 + OVERHANG)))
    }

    /// The index of a cell's entry node among [`nodes`](Self::nodes).
    #[inline(always)]
    fn entry(&self, cell: u32) -> u32 {
        self.cells[(cell as usize).min(self.cells.len() - 1)]
    }
}

impl WideTree {
    #[inline(always)]
    fn entry_node<S: Simd>(&self, simd: S, region: Aabb) -> Node {
        let (mut entry, mut used) = (Node::EMPTY, 0);
        let add = inlined!(|bounds, link| {
            entry.links[used] = link;
            entry.set_bounds(used, bounds);
            used += 1;
        });
        self.cover(simd, region, WIDTH, add);
        entry.order_children(simd, used);
        entry
    }

    /// Gives `take` the boxes and links of at most `room` subtrees that have all of the tree within
    /// `region`. Nodes are opened from the top down, as long as there is room for their children.
    #[inline(always)]
    pub(super) fn cover<S: Simd>(
        &self,
        simd: S,
        region: Aabb,
        room: usize,
        mut take: impl FnMut(Aabb, Link),
    ) {
        const RING: usize = 4 * WIDTH;
        assert!((WIDTH..=RING).contains(&room));
        let corners = [region.min, region.max]
            .map(|corner| corner.to_array().map(|value| Floats::all(simd, value)));
        // These children may yet be opened. Each is its parent's index and its lane there.
        let mut waiting = [(0, 0); RING];
        let (mut head, mut tail, mut taken) = (0, 0, 0);
        let (mut opened, mut lanes) = (0, self.nodes[0].touching(simd, corners));
        loop {
            while lanes != 0 {
                waiting[tail % RING] = (opened, lanes.trailing_zeros());
                lanes &= lanes - 1;
                tail += 1;
            }
            if head == tail {
                return;
            }
            let (parent, lane) = waiting[head % RING];
            let (parent, lane) = (&self.nodes[parent as usize], lane as usize % WIDTH);
            let link = parent.links[lane];
            head += 1;
            if !link.is_leaf() {
                let children = self.nodes[link.index() as usize].touching(simd, corners);
                if taken + tail - head + children.count_ones() as usize <= room {
                    (opened, lanes) = (link.index(), children);
                    continue;
                }
            }
            take(parent.bounds(lane), link);
            taken += 1;
        }
    }
}
