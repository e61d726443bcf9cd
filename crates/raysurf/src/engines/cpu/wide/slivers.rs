//! Splits the boxes of long, thin triangles that run along no axis. Such a box is mostly empty, and
//! overlaps those of many other triangles.
//!
//! This is early split clipping (Ernst and Greiner, 2007), but of whole leaves. Each part of a leaf gets
//! a box in the tree, and all of those boxes link to the one leaf. So a part takes a lane of a node, and
//! no triangle is stored twice.

use super::clipper::Clipper;
use super::{Leaf, Node, WIDTH};
use crate::trees::Framed;
use crate::trees::split::PrimRef;
use crate::workers::Workers;
use raysurf_geom::internal::{Aabb, Link};

/// A leaf is thin if its triangles' boxes are this many times as large as the triangles'
/// projections onto the boxes' faces.
const LEAST_EMPTINESS: f32 = 8.0;
/// A thin leaf is split if the centre of its box is in this many leaves' boxes.
const LEAST_OVERLAP: usize = 8;
/// A leaf gets a part for each box that overlaps its centre, up to this number.
const MOST_PARTS: usize = 64;
/// A surface may get one more box for each triangle, and this many besides.
const SPARE_BOXES: f64 = 32768.0;

/// Returns the boxes for a new tree over the `leaves`, each with its leaf's index in place of a
/// triangle's. Returns `None` if the tree with these `nodes` is good enough.
pub(super) fn split_leaves(
    framed: Framed,
    nodes: &[Node],
    leaves: &[Leaf],
    workers: &Workers,
) -> Option<Vec<PrimRef>> {
    let mut parts = workers.collect(leaves.len(), |leaf| leaves[leaf].wanted_parts(nodes) as u8);
    let wanted: usize = parts.iter().map(|&count| usize::from(count) - 1).sum();
    if wanted == 0 || (wanted < leaves.len() && !have_much_area(nodes, &parts)) {
        return None;
    }
    // The trees of a surface's clusters share the spare boxes.
    let budget = framed.len() as f64 * (1.0 + SPARE_BOXES / framed.mesh.len() as f64);
    let granted = (budget / wanted as f64).min(1.0);
    let items = workers.map_chunks(&mut parts, 64, |first, parts| {
        let (mut items, mut boxes) = (Vec::new(), Vec::new());
        for (leaf, &count) in (first..).zip(&*parts) {
            let count = 1 + (f64::from(count - 1) * granted) as usize;
            Clipper::new(&leaves[leaf]).cover(count, &mut boxes);
            items.extend(boxes.drain(..).map(|bounds| PrimRef::new(leaf as u32, bounds)));
        }
        items
    });
    Some(items.concat()).filter(|items| items.len() > leaves.len())
}

/// Whether the leaves that want several `parts` have a quarter of the area of all leaves' boxes. A few
/// slivers, as at the poles of a sphere, are not worth another build.
fn have_much_area(nodes: &[Node], parts: &[u8]) -> bool {
    let (mut of_thin, mut of_all) = (0.0, 0.0);
    for node in nodes {
        for lane in node.used_lanes().filter(|&lane| node.links[lane].is_leaf()) {
            let area = node.bounds(lane).half_area();
            of_all += area;
            of_thin += if parts[node.links[lane].index() as usize] > 1 { area } else { 0.0 };
        }
    }
    4.0 * of_thin > of_all
}

impl Leaf {
    /// The number of boxes that this leaf should have. It is 1 unless the leaf is thin, and is in a
    /// place where many boxes of the tree with these `nodes` overlap.
    fn wanted_parts(&self, nodes: &[Node]) -> usize {
        if !self.is_thin() {
            return 1;
        }
        let centre = Clipper::new(self).centre();
        let mut overlap = 0;
        count_leaves_at(nodes, Link::node(0), Aabb { min: centre, max: centre }, &mut overlap);
        if overlap < LEAST_OVERLAP { 1 } else { overlap }
    }

    /// Whether the triangles leave their boxes mostly empty. Every build asks this of every leaf,
    /// so the loop is written to vectorise. An unused lane adds 0.
    fn is_thin(&self) -> bool {
        let mut excess = [0.0; WIDTH];
        for (lane, excess) in excess.iter_mut().enumerate() {
            let edges_and_side = |axis: usize| {
                let at = |corner: usize| self.coordinates[(3 * axis + corner) * WIDTH + lane];
                let (u, v) = (at(1) - at(0), at(2) - at(0));
                [u, v, (u.abs() + v.abs() + (u - v).abs()) / 2.0]
            };
            let (x, y, z) = (edges_and_side(0), edges_and_side(1), edges_and_side(2));
            // At best, twice a triangle's projection fills a face of its box.
            let on_face = |p: [f32; 3], q: [f32; 3]| {
                p[2] * q[2] - LEAST_EMPTINESS * (p[0] * q[1] - p[1] * q[0]).abs()
            };
            *excess = on_face(x, y) + on_face(y, z) + on_face(z, x);
        }
        excess.iter().sum::<f32>() > 0.0
    }
}

/// Adds the leaves below `link` whose boxes hold `point` to `count`, which stops at [`MOST_PARTS`].
fn count_leaves_at(nodes: &[Node], link: Link, point: Aabb, count: &mut usize) {
    if link.is_leaf() {
        return *count += 1;
    }
    let node = &nodes[link.index() as usize];
    for lane in node.used_lanes() {
        if *count < MOST_PARTS && node.bounds(lane).encloses(point) {
            count_leaves_at(nodes, node.links[lane], point, count);
        }
    }
}
