//! Sums what a [cap](super::cap) adds to a winding number. Groups of far triangles are approximated
//! by [multipoles](super::multipole), as in the Barnes–Hut method.
//!
//! Each multipole also gives a bound on its error. The sum is refined only until those bounds show
//! on which side of ½ it is. No operation is fused or reordered, so every processor gets the same
//! bits.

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

/// The error that one multipole may have in the first try. Each further try divides it by
/// [`TIGHTENING`].
const FIRST_TOLERANCE: f32 = 8e-3;
const TIGHTENING: f32 = 4.0;
/// A sum with a smaller error bound is accepted. That leaves room within 0.01 for the edges' own
/// errors.
const ACCEPTED_ERROR: f64 = 0.008;
/// A smaller multipole is given this radius, in its node's units, so that f32 can place it.
const LEAST_RADIUS: f64 = 1.0 / 128.0;
/// A bound on the rounding error, as a share of a multipole's area over the square of its
/// clearance. An offset errs by 1e-4 of the clearance for f32 and as much for the viewpoint, and
/// the terms are at most six times as sensitive.
const ROUNDING: f64 = 2e-3;
/// A node adds nothing from beyond this distance, in its units, so further viewpoints are clamped
/// to it.
const FURTHEST: f32 = 1e6;
/// This many nodes are summed in f32 before their total is added to the f64 sum.
const BATCH: usize = 64;

pub(crate) struct CapTree {
    /// The root comes first.
    nodes: Vec<Node>,
    /// The cap's triangles, as indices of the mesh's vertices.
    triangles: Vec<[u32; 3]>,
    pub footprint: Box<Footprint>,
}

/// Eight multipoles, stored a field at a time, in coordinates that are local to the node.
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
    /// For each lane, the index of a node or of a triangle.
    children: [u32; WIDTH],
    /// These masks have a bit for each lane that is a node, and for each that is one triangle.
    are_nodes: u8,
    are_triangles: u8,
}

/// The lists of the nodes and triangles that are too near a viewpoint for their multipoles. Only
/// the memory is kept from one viewpoint to the next.
#[derive(Default)]
pub(crate) struct CapScratch {
    nodes: Vec<u32>,
    triangles: Vec<u32>,
    corners: Vec<[DVec3; 3]>,
}

impl CapTree {
    /// Builds the tree, unless there are no triangles.
    pub(super) fn new(mesh: &Mesh, triangles: Vec<[u32; 3]>) -> Option<Self> {
        if triangles.is_empty() {
            return None;
        }
        let mut items: Vec<_> =
            triangles.into_iter().map(|face| (face, mesh.points(face))).collect();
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
        scratch: &mut CapScratch,
    ) -> Location {
        let mut winding = f64::from(crossings);
        let mut tolerance = FIRST_TOLERANCE;
        let mut is_known = !self.footprint.may_matter(viewpoint);
        while !is_known {
            let [sum, bound] = self.sum(simd, mesh, viewpoint, tolerance, scratch);
            winding = f64::from(crossings) + sum;
            is_known = bound < ACCEPTED_ERROR.max((winding.abs() - 0.5).abs());
            tolerance /= TIGHTENING;
        }
        if winding.abs() > 0.5 { Location::Inside } else { Location::Outside }
    }

    /// What the cap adds to the crossings above a point, as closely as [`locate`](Self::locate) ever
    /// works that out.
    #[inline(always)]
    pub fn winding<S: Simd>(
        &self,
        simd: S,
        mesh: &Mesh,
        viewpoint: Viewpoint<'_>,
        scratch: &mut CapScratch,
    ) -> f64 {
        let mut tolerance = FIRST_TOLERANCE;
        loop {
            let [sum, bound] = self.sum(simd, mesh, viewpoint, tolerance, scratch);
            if bound < ACCEPTED_ERROR {
                return sum;
            }
            tolerance /= TIGHTENING;
        }
    }

    /// Returns the sum and a bound on its error. The traversal is breadth first, so that the
    /// processor can work on several nodes at once.
    #[inline(always)]
    fn sum<S: Simd>(
        &self,
        simd: S,
        mesh: &Mesh,
        viewpoint: Viewpoint<'_>,
        tolerance: f32,
        scratch: &mut CapScratch,
    ) -> [f64; 2] {
        let mut totals = [0.0; 2];
        let mut edges = EdgeSolidAngle::new(viewpoint);
        let CapScratch { nodes, triangles, corners } = scratch;
        triangles.resize(BATCH * WIDTH, 0);
        let (mut done, mut queued) = (0, 1);
        while done < queued {
            let batch = done..queued.min(done + BATCH);
            // The queue's first entry is the root. It is never overwritten, and so stays 0.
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
            corners.iter().for_each(|&corners| edges.add_triangle(corners));
        }
        [totals[0] + edges.total(), totals[1]]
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
    /// Adds the multipoles that are far enough, and their error bounds. Returns a mask of the other
    /// lanes.
    #[inline(always)]
    fn add_far<S: Simd>(
        &self,
        simd: S,
        viewpoint: Viewpoint<'_>,
        tolerance: f32,
        [sums, bounds]: &mut [f32x8<S>; 2],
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
        let clearance = distance - radius;
        let both = f32x8::splat(simd, 1.0) / (distance * clearance);
        let (inverse, inverse_clearance) = (both * clearance, both * distance);
        let inverse_square = inverse * inverse;
        let inverse_cube = inverse_square * inverse;

        let [xx, yy, zz, xy, yz, zx] = self.forms;
        let first =
            x * load(self.dipoles[0]) + y * load(self.dipoles[1]) + z * load(self.dipoles[2]);
        let second = x * (x * load(xx) + y * load(xy))
            + y * (y * load(yy) + z * load(yz))
            + z * (z * load(zz) + x * load(zx));
        let value = (first + second * inverse_square) * inverse_cube;
        let truncation = load(self.spreads) * (distance + clearance + clearance) * inverse_cube;
        let bound = (truncation + load(self.roundings)) * (inverse_clearance * inverse_clearance);

        // If the upward ray may pass through a group, its crossings there count too, and a
        // multipole cannot tell them.
        let is_in_the_way = across.simd_le(radius * radius) & z.simd_ge(-radius);
        let is_far = clearance.simd_gt(radius * 0.25 + 1e4 * error)
            & bound.simd_le(tolerance)
            & !is_in_the_way;
        let zero = f32x8::splat(simd, 0.0);
        *sums += is_far.select(value, zero);
        *bounds += is_far.select(bound, zero);
        !is_far.to_bitmask() as u8
    }

    fn set(&mut self, lane: usize, items: &[CapTriangle], link: Link) {
        let (origin, scale) = (self.origin, self.scale);
        let local = |corner: DVec3| (corner - origin) * scale;
        let multipole =
            Multipole::of(items.iter().map(|&(_, [a, b, c])| [local(a), local(b), local(c)]));
        for axis in 0..3 {
            self.centres[axis][lane] = multipole.centre[axis] as f32;
            self.dipoles[axis][lane] = multipole.dipole[axis] as f32;
        }
        self.forms
            .iter_mut()
            .zip(multipole.form)
            .for_each(|(forms, part)| forms[lane] = part as f32);
        // The sphere must hold its triangles however f32 rounds its place.
        self.radii[lane] = (multipole.radius + 1e-5).max(LEAST_RADIUS) as f32;
        self.spreads[lane] = multipole.spread as f32;
        self.roundings[lane] = (multipole.area * ROUNDING) as f32;
        self.children[lane] = link.index();
        let kind = if link.is_leaf() { &mut self.are_triangles } else { &mut self.are_nodes };
        *kind |= 1 << lane;
    }
}

/// A cap triangle's indices and its corners.
type CapTriangle = ([u32; 3], [DVec3; 3]);

/// Adds a node and its descendants for `items`, which start at index `first` of the whole list.
fn add_node(items: &mut [CapTriangle], first: usize, nodes: &mut Vec<Node>) -> Link {
    let index = nodes.len();
    let bounds @ [min, max] = bounds_of(items.iter().flat_map(|item| item.1)).unwrap_or_default();
    nodes.push(Node { origin: (min + max) / 2.0, scale: unit_scale(bounds), ..Node::default() });
    // Making the children as full as they can be keeps the nodes few.
    let full = WIDTH.pow((items.len() - 1).max(1).ilog(WIDTH));
    let size = items.len().div_ceil(WIDTH).next_multiple_of(full.min(WIDTH));
    divide(items, size);
    for (lane, group) in items.chunks_mut(size).enumerate() {
        let first = first + lane * size;
        let link =
            if group.len() == 1 { Link::leaf(first as u32) } else { add_node(group, first, nodes) };
        nodes[index].set(lane, group, link);
    }
    Link::node(index as u32)
}

/// Reorders `items` so that each chunk of `size` is close together.
fn divide(items: &mut [CapTriangle], size: usize) {
    if items.len() <= size || size == 1 {
        return;
    }
    let position = |&(_, [a, b, c]): &CapTriangle| a + b + c;
    let [min, max] = bounds_of(items.iter().map(position)).unwrap_or_default();
    let axis = (max - min).max_position();
    let middle = items.len().div_ceil(size) / 2 * size;
    items.select_nth_unstable_by(middle, |a, b| position(a)[axis].total_cmp(&position(b)[axis]));
    let (lower, upper) = items.split_at_mut(middle);
    divide(lower, size);
    divide(upper, size);
}
