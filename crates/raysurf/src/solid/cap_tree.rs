//! Sums what a [cap](super::cap) adds to a winding number. Far triangles are taken in
//! [clusters](super::cluster).
//!
//! Each cluster also gives a bound on its error. The sum is refined only until those bounds show on
//! which side of ½ it is. No operation is fused or reordered, so every processor gets the same bits.

use super::cluster::{Cluster, unit_scale};
use super::footprint::Footprint;
use crate::Location;
use crate::mesh::{Mesh, bounds_of};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::DVec3;
use raysurf_geom::Link;
use raysurf_geom::winding::{Curtains, Viewpoint};

const WIDTH: usize = 8;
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
const FURTHEST: f64 = 1e6;
/// A tree over 2³³ triangles has 11 levels.
const STACK: usize = 12 * WIDTH;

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
    /// A leaf is one triangle.
    links: [u32; WIDTH],
    /// A bit for each place that has a cluster.
    used: u32,
}

impl CapTree {
    /// `None` if there are no triangles.
    pub(super) fn new(mesh: &Mesh, triangles: Vec<[u32; 3]>) -> Option<Self> {
        if triangles.is_empty() {
            return None;
        }
        let mut items: Vec<_> =
            triangles.into_iter().map(|own| (own, mesh.points(own))).collect();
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
    ) -> Location {
        let mut winding = f64::from(crossings);
        let mut tolerance = FIRST_TOLERANCE;
        let mut is_known = !self.footprint.may_matter(viewpoint);
        while !is_known {
            let [sum, doubt] = self.sum(simd, mesh, viewpoint, tolerance);
            winding = f64::from(crossings) + sum;
            is_known = doubt < ACCEPTED_DOUBT.max((winding.abs() - 0.5).abs());
            tolerance /= TIGHTENING;
        }
        if winding.abs() > 0.5 { Location::Inside } else { Location::Outside }
    }

    /// The sum, and a bound on its error.
    #[inline(always)]
    fn sum<S: Simd>(&self, simd: S, mesh: &Mesh, viewpoint: Viewpoint<'_>, tolerance: f32) -> [f64; 2] {
        let mut sums = [[0.0; WIDTH]; 2];
        let mut curtains = Curtains::new(viewpoint);
        let mut stack = [0; STACK];
        let mut height = 1;
        while height > 0 {
            height -= 1;
            let node = &self.nodes[stack[height] as usize];
            let mut near = node.add_far(simd, viewpoint, tolerance, &mut sums);
            while near != 0 {
                let link: Link = bytemuck::cast(node.links[near.trailing_zeros() as usize % WIDTH]);
                near &= near - 1;
                if link.is_leaf() {
                    curtains.add_triangle(mesh.points(self.triangles[link.index() as usize]));
                } else {
                    stack[height] = link.index();
                    height += 1;
                }
            }
        }
        [total(sums[0]) + curtains.total(), total(sums[1])]
    }
}

#[inline(always)]
fn total([a, b, c, d, e, f, g, h]: [f64; WIDTH]) -> f64 {
    ((a + e) + (b + f)) + ((c + g) + (d + h))
}

impl Node {
    /// Adds the clusters that are far enough, and their doubts. Returns the others, as bits.
    #[inline(always)]
    fn add_far<S: Simd>(
        &self,
        simd: S,
        viewpoint: Viewpoint<'_>,
        tolerance: f32,
        [sums, doubts]: &mut [[f64; WIDTH]; 2],
    ) -> u32 {
        let load = |values: [f32; WIDTH]| f32x8::simd_from(simd, values);
        let local = (viewpoint.point - self.origin) * self.scale;
        let point = local.clamp(DVec3::splat(-FURTHEST), DVec3::splat(FURTHEST)).as_vec3();
        let error = (viewpoint.error() * self.scale) as f32;
        let x = load(self.centres[0]) - point.x;
        let y = load(self.centres[1]) - point.y;
        let z = load(self.centres[2]) - point.z;
        let radius = load(self.radii) + 2.0 * error;
        let across = x * x + y * y;
        let distance = (across + z * z).sqrt();
        let gap = distance - radius;
        let both = f32x8::splat(simd, 1.0) / (distance * gap);
        let (inverse, inverse_gap) = (both * gap, both * distance);
        let inverse_square = inverse * inverse;
        let inverse_cube = inverse_square * inverse;

        let [xx, yy, zz, xy, yz, zx] = self.forms;
        let first = x * load(self.dipoles[0]) + y * load(self.dipoles[1]) + z * load(self.dipoles[2]);
        let second = x * (x * load(xx) + y * load(xy))
            + y * (y * load(yy) + z * load(yz))
            + z * (z * load(zz) + x * load(zx));
        let value = (first + second * inverse_square) * inverse_cube;
        let rest = load(self.spreads) * (distance + gap + gap) * inverse_cube;
        let doubt = (rest + load(self.roundings)) * (inverse_gap * inverse_gap);

        // If the ray straight up may pass through a cluster, its crossings there count too, which no
        // series tells.
        let is_in_the_way = across.simd_le(radius * radius) & z.simd_ge(-radius);
        let is_far = gap.simd_gt(radius * 0.25 + 1e4 * error) & doubt.simd_le(tolerance) & !is_in_the_way;
        let zero = f32x8::splat(simd, 0.0);
        let value = is_far.select(value, zero).to_array();
        let doubt = is_far.select(doubt, zero).to_array();
        for lane in 0..WIDTH {
            sums[lane] += f64::from(value[lane]);
            doubts[lane] += f64::from(doubt[lane]);
        }
        !is_far.to_bitmask() as u32 & self.used
    }

    fn set(&mut self, lane: usize, items: &[Item], link: Link) {
        let (origin, scale) = (self.origin, self.scale);
        let local = |corner: DVec3| (corner - origin) * scale;
        let cluster = Cluster::of(items.iter().map(|&(_, [a, b, c])| [local(a), local(b), local(c)]));
        for axis in 0..3 {
            self.centres[axis][lane] = cluster.centre[axis] as f32;
            self.dipoles[axis][lane] = cluster.dipole[axis] as f32;
        }
        self.forms.iter_mut().zip(cluster.form).for_each(|(forms, part)| forms[lane] = part as f32);
        // The sphere must hold its triangles however f32 rounds its place.
        self.radii[lane] = (cluster.radius + 1e-5).max(LEAST_RADIUS) as f32;
        self.spreads[lane] = cluster.spread as f32;
        self.roundings[lane] = (cluster.area * ROUNDING) as f32;
        self.links[lane] = bytemuck::cast(link);
        self.used |= 1 << lane;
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

