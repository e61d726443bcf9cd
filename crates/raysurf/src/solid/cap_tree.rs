//! Sums what a [cap](super::cap) adds to a winding number. Far triangles are taken in
//! [clusters](super::cluster).
//!
//! Each cluster also gives a bound on its error. The sum is refined only until those bounds show on
//! which side of ½ it is. No operation is fused or reordered, so every processor gets the same bits.

use super::footprint::Footprint;
use super::multipole::{Multipole, unit_scale};
use crate::Location;
use crate::engines::cpu::simd::{Permutation, WIDTH, store};
use crate::mesh::{Mesh, bounds_of};
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x8};
use glam::DVec3;
use raysurf_geom::internal::Link;
use raysurf_geom::internal::winding::{EdgeSolidAngle, Viewpoint};

/// The error that one cluster may have at first, and how much less in each further try.
const FIRST_TOLERANCE: f32 = 8e-3;
const TIGHTENING: f32 = 4.0;
/// A sum with this little doubt stands. It leaves room within 0.01 for the edges' own errors.
const ACCEPTED_DOUBT: f64 = 0.008;
/// A smaller cluster is taken to be this large, in its node's units, so that f32 can place it.
const LEAST_RADIUS: f64 = 1.0 / 128.0;
/// What rounding costs, as a share of a cluster's area over the square of its gap. An offset errs by
/// 1e-4 of the gap for f32 and as much for the viewpoint, and the terms are at most six times as
/// sensitive.
const ROUNDING: f64 = 2e-3;
/// A viewpoint further from a node, in its units, sees nothing of it and is moved in to here.
const FURTHEST: f32 = 1e6;
/// The nodes that are summed in f32, before that is added to the f64 sum.
const BATCH: usize = 64;

pub(crate) struct CapTree {
    /// The root comes first.
    nodes: Vec<Node>,
    /// Indices of the mesh's vertices.
    triangles: Vec<[u32; 3]>,
    pub footprint: Box<Footprint>,
}

/// Eight clusters, a field at a time, in coordinates of the node's own.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
struct Node {
    origin: DVec3,
    scale: f64,
    centres: [[f32; WIDTH]; 3],
    radii: [f32; WIDTH],
    dipoles: [[f32; WIDTH]; 3],
    forms: [[f32; WIDTH]; 6],
    spreads: [f32; WIDTH],
    roundings: [f32; WIDTH],
    /// The index of a node or of a triangle.
    children: [u32; WIDTH],
    /// A bit for each place that is a node, and for each that is one triangle.
    are_nodes: u8,
    are_triangles: u8,
}

/// The nodes and triangles that are too near a viewpoint for their series. Only the memory is kept
/// from one viewpoint to the next.
#[derive(Default)]
pub(crate) struct Queues {
    nodes: Vec<u32>,
    triangles: Vec<u32>,
    corners: Vec<[DVec3; 3]>,
}

impl CapTree {
    /// `None` if there are no triangles.
    pub(super) fn new(mesh: &Mesh, triangles: Vec<[u32; 3]>) -> Option<Self> {
        if triangles.is_empty() {
            return None;
        }
        let mut items: Vec<_> = triangles.into_iter().map(|own| (own, mesh.points(own))).collect();
        let footprint = Box::new(Footprint::new(items.iter().map(|item| item.1)));
        let mut nodes = Vec::new();
        add_node(&mut items, 0, &mut nodes);
        nodes.shrink_to_fit();
        Some(Self { nodes, triangles: items.iter().map(|item| item.0).collect(), footprint })
    }

    pub fn bytes(&self) -> usize {
        let lists = size_of_val(self.nodes.as_slice()) + size_of_val(self.triangles.as_slice());
        lists + size_of::<Footprint>()
    }

    /// The location of a point that is off the surface, and has these `crossings` above it.
    #[inline(always)]
    pub fn locate<S: Simd>(
        &self,
        simd: S,
        mesh: &Mesh,
        viewpoint: Viewpoint<'_>,
        crossings: i32,
        queues: &mut Queues,
    ) -> Location {
        let mut winding = f64::from(crossings);
        let mut tolerance = FIRST_TOLERANCE;
        let mut is_known = !self.footprint.may_matter(viewpoint);
        while !is_known {
            let [sum, doubt] = self.sum(simd, mesh, viewpoint, tolerance, queues);
            winding = f64::from(crossings) + sum;
            is_known = doubt < ACCEPTED_DOUBT.max((winding.abs() - 0.5).abs());
            tolerance /= TIGHTENING;
        }
        if winding.abs() > 0.5 { Location::Inside } else { Location::Outside }
    }

    /// The sum, and a bound on its error. It goes breadth first, so that the processor can work on
    /// several nodes at once.
    #[inline(always)]
    fn sum<S: Simd>(
        &self,
        simd: S,
        mesh: &Mesh,
        viewpoint: Viewpoint<'_>,
        tolerance: f32,
        queues: &mut Queues,
    ) -> [f64; 2] {
        let mut totals = [0.0; 2];
        let mut curtains = EdgeSolidAngle::new(viewpoint);
        let Queues { nodes, triangles, corners } = queues;
        triangles.resize(BATCH * WIDTH, 0);
        let (mut done, mut queued) = (0, 1);
        while done < queued {
            let batch = done..queued.min(done + BATCH);
            // The first is the root, and stays 0.
            nodes.resize(nodes.len().max(queued + BATCH * WIDTH), 0);
            done = batch.end;
            let mut sums = [f32x8::splat(simd, 0.0); 2];
            let mut near_triangles = 0;
            for place in batch {
                let node = &self.nodes[nodes[place] as usize];
                let near = node.add_far(simd, viewpoint, tolerance, &mut sums);
                let children = u32x8::simd_from(simd, node.children);
                queued += append(children, near & node.are_nodes, nodes, queued);
                near_triangles +=
                    append(children, near & node.are_triangles, triangles, near_triangles);
            }
            totals = [totals[0] + total(sums[0]), totals[1] + total(sums[1])];
            corners.clear();
            let near_triangles = triangles[..near_triangles].iter();
            corners
                .extend(near_triangles.map(|&index| mesh.points(self.triangles[index as usize])));
            corners.iter().for_each(|&corners| curtains.add_triangle(corners));
        }
        [totals[0] + curtains.total(), totals[1]]
    }
}

/// Writes the `chosen` lanes from `start` on, and returns their number.
#[inline(always)]
fn append<S: Simd>(values: u32x8<S>, chosen: u8, queue: &mut [u32], start: usize) -> usize {
    let (permutation, count) = Permutation::of(values.simd, chosen);
    store(permutation.apply(values), queue, start);
    count
}

#[inline(always)]
fn total<S: Simd>(lanes: f32x8<S>) -> f64 {
    let [a, b, c, d, e, f, g, h] = lanes.to_array();
    (((a + e) + (b + f)) + ((c + g) + (d + h))).into()
}

impl Node {
    /// Adds the clusters that are far enough, and their doubts. Returns the others, as bits.
    #[inline(always)]
    fn add_far<S: Simd>(
        &self,
        simd: S,
        viewpoint: Viewpoint<'_>,
        tolerance: f32,
        [sums, doubts]: &mut [f32x8<S>; 2],
    ) -> u8 {
        let load = |values: [f32; WIDTH]| f32x8::simd_from(simd, values);
        let point = ((viewpoint.point - self.origin) * self.scale).as_vec3();
        let offset =
            |centres, value| load(centres) - f32x8::splat(simd, value).max(-FURTHEST).min(FURTHEST);
        let error = (viewpoint.error() * self.scale) as f32;
        let x = offset(self.centres[0], point.x);
        let y = offset(self.centres[1], point.y);
        let z = offset(self.centres[2], point.z);
        let radius = load(self.radii) + 2.0 * error;
        let across = x * x + y * y;
        let distance = (across + z * z).sqrt();
        let gap = distance - radius;
        let both = f32x8::splat(simd, 1.0) / (distance * gap);
        let (inverse, inverse_gap) = (both * gap, both * distance);
        let inverse_square = inverse * inverse;
        let inverse_cube = inverse_square * inverse;

        let [xx, yy, zz, xy, yz, zx] = self.forms;
        let first =
            x * load(self.dipoles[0]) + y * load(self.dipoles[1]) + z * load(self.dipoles[2]);
        let second = x * (x * load(xx) + y * load(xy))
            + y * (y * load(yy) + z * load(yz))
            + z * (z * load(zz) + x * load(zx));
        let value = (first + second * inverse_square) * inverse_cube;
        let rest = load(self.spreads) * (distance + gap + gap) * inverse_cube;
        let doubt = (rest + load(self.roundings)) * (inverse_gap * inverse_gap);

        // If the ray straight up may pass through a cluster, its crossings there count too, which no
        // series tells.
        let is_in_the_way = across.simd_le(radius * radius) & z.simd_ge(-radius);
        let is_far =
            gap.simd_gt(radius * 0.25 + 1e4 * error) & doubt.simd_le(tolerance) & !is_in_the_way;
        let zero = f32x8::splat(simd, 0.0);
        *sums += is_far.select(value, zero);
        *doubts += is_far.select(doubt, zero);
        !is_far.to_bitmask() as u8
    }

    fn set(&mut self, lane: usize, items: &[Item], link: Link) {
        let (origin, scale) = (self.origin, self.scale);
        let local = |corner: DVec3| (corner - origin) * scale;
        let cluster =
            Multipole::of(items.iter().map(|&(_, [a, b, c])| [local(a), local(b), local(c)]));
        for axis in 0..3 {
            self.centres[axis][lane] = cluster.centre[axis] as f32;
            self.dipoles[axis][lane] = cluster.dipole[axis] as f32;
        }
        self.forms.iter_mut().zip(cluster.form).for_each(|(forms, part)| forms[lane] = part as f32);
        // The sphere must hold its triangles however f32 rounds its place.
        self.radii[lane] = (cluster.radius + 1e-5).max(LEAST_RADIUS) as f32;
        self.spreads[lane] = cluster.spread as f32;
        self.roundings[lane] = (cluster.area * ROUNDING) as f32;
        self.children[lane] = link.index();
        let kind = if link.is_leaf() { &mut self.are_triangles } else { &mut self.are_nodes };
        *kind |= 1 << lane;
    }
}

/// A triangle's indices and its corners.
type Item = ([u32; 3], [DVec3; 3]);

/// Adds a node for `items`, which start at `first` among all, and those below it.
fn add_node(items: &mut [Item], first: usize, nodes: &mut Vec<Node>) -> Link {
    let index = nodes.len();
    let bounds @ [min, max] = bounds_of(items.iter().flat_map(|item| item.1)).unwrap_or_default();
    nodes.push(Node { origin: (min + max) / 2.0, scale: unit_scale(bounds), ..Node::default() });
    // Children as full as they can be keep the nodes few.
    let full = WIDTH.pow((items.len() - 1).max(1).ilog(WIDTH));
    let size = items.len().div_ceil(WIDTH).next_multiple_of(full.min(WIDTH));
    divide(items, size);
    for (lane, own) in items.chunks_mut(size).enumerate() {
        let first = first + lane * size;
        let link =
            if own.len() == 1 { Link::leaf(first as u32) } else { add_node(own, first, nodes) };
        nodes[index].set(lane, own, link);
    }
    Link::node(index as u32)
}

/// Reorders `items` so that each chunk of `size` is close together.
fn divide(items: &mut [Item], size: usize) {
    if items.len() <= size || size == 1 {
        return;
    }
    let position = |&(_, [a, b, c]): &Item| a + b + c;
    let [min, max] = bounds_of(items.iter().map(position)).unwrap_or_default();
    let axis = (max - min).max_position();
    let middle = items.len().div_ceil(size) / 2 * size;
    items.select_nth_unstable_by(middle, |a, b| position(a)[axis].total_cmp(&position(b)[axis]));
    let (lower, upper) = items.split_at_mut(middle);
    divide(lower, size);
    divide(upper, size);
}
