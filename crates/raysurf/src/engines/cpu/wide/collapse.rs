//! Gathers the binary tree into wide nodes with the least total area (Ylitie, Karras and Laine, 2017).

use super::crowding::crowding;
use super::levels::Levels;
use super::refit::median_size;
use super::{Leaf, NO_TRIANGLE, Node, WIDTH, WideTree};
use crate::trees::Framed;
use crate::trees::split::{PARALLEL_ITEMS, PrimRef, split};
use crate::workers::Workers;
use raysurf_geom::internal::{Aabb, Link};
use std::ops::Range;

/// A part of the binary tree.
struct Subtree {
    bounds: Aabb,
    /// The least area of the wide nodes within it, if it takes 1, 2, … places in its parent.
    costs: [f32; WIDTH],
    content: Content,
}

enum Content {
    Items(Range<usize>),
    Halves {
        axis: usize,
        halves: Box<[Subtree; 2]>,
        /// How many of 1, 2, … places go to the lower half. 0 if it is best to stay whole.
        shares: [u8; WIDTH],
    },
}

impl Subtree {
    /// The binary tree over `items`, which start at `offset` among all. It reorders them so that
    /// each leaf has a range.
    fn over(items: &mut [PrimRef], offset: usize, depth: usize, workers: &Workers) -> Self {
        if items.len() <= WIDTH {
            let bounds = items.iter().map(PrimRef::bounds).fold(Aabb::EMPTY, Aabb::union);
            return Self {
                bounds,
                costs: [0.0; WIDTH],
                content: Content::Items(offset..offset + items.len()),
            };
        }
        let is_large = items.len() >= PARALLEL_ITEMS;
        let (axis, middle) = split::<WIDTH>(items, depth);
        let (left, right) = items.split_at_mut(middle);
        let mut left = || Self::over(left, offset, depth + 1, workers);
        let mut right = || Self::over(right, offset + middle, depth + 1, workers);
        let halves = if is_large { workers.join(left, right) } else { (left(), right()) };
        Self::join(axis, halves.into())
    }

    fn join(axis: usize, halves: [Self; 2]) -> Self {
        let [lower, upper] = &halves;
        let bounds = lower.bounds.union(upper.bounds);
        let mut costs = [f32::INFINITY; WIDTH];
        let mut shares = [0; WIDTH];
        for places in 2..=WIDTH {
            for share in 1..places {
                let cost = lower.costs[share - 1] + upper.costs[places - share - 1];
                if cost < costs[places - 1] {
                    (costs[places - 1], shares[places - 1]) = (cost, share as u8);
                }
            }
        }
        // Where boxes have no area, the small term still makes fewer nodes better.
        costs[0] = costs[WIDTH - 1] + bounds.half_area() as f32 + 1e-30;
        for places in 2..WIDTH {
            if costs[0] < costs[places - 1] {
                (costs[places - 1], shares[places - 1]) = (costs[0], 0);
            }
        }
        Self { bounds, costs, content: Content::Halves { axis, halves: Box::new(halves), shares } }
    }

    /// Appends the subtrees that take this one's `places` to `children`. Returns their positions
    /// there, for each octant from far to near.
    fn spread<'a>(&'a self, places: usize, children: &mut Vec<&'a Self>) -> [u32; 8] {
        let start = children.len();
        match &self.content {
            Content::Halves { axis, halves, shares } if shares[places - 1] > 0 => {
                let share = usize::from(shares[places - 1]);
                let lower = halves[0].spread(share, children);
                let lower_bits = 4 * (children.len() - start);
                let upper = halves[1].spread(places - share, children);
                let upper_bits = 4 * (children.len() - start) - lower_bits;
                std::array::from_fn(|octant| match octant >> axis & 1 {
                    0 => upper[octant] | lower[octant] << upper_bits,
                    _ => lower[octant] | upper[octant] << lower_bits,
                })
            }
            _ => {
                children.push(self);
                [start as u32; 8]
            }
        }
    }
}

/// The nodes so far, and what their leaves will hold.
#[derive(Default)]
struct Layout {
    nodes: Vec<Node>,
    leaves: Vec<Range<usize>>,
    leaf_sizes: Vec<f32>,
    /// For each level, the sum of its boxes' sides and their number.
    levels: Vec<(f64, usize)>,
}

impl Layout {
    /// Adds a node for `subtree` and those below it. Returns the stack that they need.
    fn add_node(&mut self, subtree: &Subtree, level: usize) -> usize {
        self.levels.resize(self.levels.len().max(level + 1), (0.0, 0));
        let index = self.nodes.len();
        let mut children = Vec::with_capacity(WIDTH);
        let orders = subtree.spread(WIDTH, &mut children);
        let unused = Node::unused_order(children.len());
        let mut node = Node { orders: orders.map(|order| order | unused), ..Node::EMPTY };
        self.nodes.push(node);
        let mut deepest = 0;
        for (place, child) in children.iter().enumerate() {
            let Aabb { min, max } = child.bounds;
            for (axis, faces) in node.faces.iter_mut().enumerate() {
                (faces[place], faces[WIDTH + place]) = (min[axis], max[axis]);
            }
            let size = (max - min).max_element();
            let (sum, count) = &mut self.levels[level];
            (*sum, *count) = (*sum + f64::from(size), *count + 1);
            match &child.content {
                Content::Items(items) if items.is_empty() => {}
                Content::Items(items) => {
                    node.links[place] = Link::leaf(self.leaves.len() as u32);
                    self.leaves.push(items.clone());
                    self.leaf_sizes.push(size);
                }
                Content::Halves { .. } => {
                    node.links[place] = Link::node(self.nodes.len() as u32);
                    deepest = deepest.max(self.add_node(child, level + 1));
                }
            }
        }
        self.nodes[index] = node;
        deepest + children.len()
    }
}

impl WideTree {
    pub fn new(framed: Framed, workers: &Workers) -> Self {
        let mut items = workers.collect(framed.len(), |place| {
            let triangle = framed.triangle(place as u32);
            PrimRef::new(triangle, framed.bounds(triangle))
        });
        let mut layout = Layout::default();
        let stack_size = layout.add_node(&Subtree::over(&mut items, 0, 0, workers), 0);
        let Layout { mut nodes, leaves, leaf_sizes, levels } = layout;
        nodes.shrink_to_fit();
        let leaf_size = median_size(leaf_sizes);
        let leaves =
            workers.collect(leaves.len(), |leaf| Leaf::new(framed, &items[leaves[leaf].clone()]));
        let level_sizes = levels.iter().map(|&(sum, count)| (sum / count as f64) as f32).collect();
        let crowding = crowding(&nodes, leaf_size);
        let levels = Levels::new(framed.mesh, &nodes, &leaves);
        Self {
            nodes,
            leaves,
            stack_size,
            leaf_size,
            crowding,
            level_sizes,
            levels,
            grid: Default::default(),
            axes_on_lattice: Default::default(),
        }
    }
}

impl Leaf {
    fn new(framed: Framed, items: &[PrimRef]) -> Self {
        let mut leaf = Self { coordinates: [0.0; 9 * WIDTH], triangles: [NO_TRIANGLE; WIDTH] };
        for (triangle, item) in leaf.triangles.iter_mut().zip(items) {
            *triangle = item.triangle();
        }
        // The first to be confirmed at a shared point is then likely to be the one reported.
        leaf.triangles.sort_unstable();
        for (place, &triangle) in leaf.triangles.iter().enumerate().take(items.len()) {
            for (corner, point) in framed.corners(triangle).into_iter().enumerate() {
                for axis in 0..3 {
                    leaf.coordinates[(3 * axis + corner) * WIDTH + place] = point[axis];
                }
            }
        }
        leaf
    }
}
