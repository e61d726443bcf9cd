//! Sums what a [cap](super::cap) adds to a winding number. Far triangles are taken in clusters, by
//! the first two terms of a Taylor series (Barill, Dickson, Schmidt, Levin and Jacobson, 2018).
//!
//! Each cluster also gives a bound on its error. The sum is refined only until those bounds show on
//! which side of ½ it is. No operation is fused or reordered, so every processor gets the same bits.

use crate::Location;
use crate::mesh::{Mesh, bounds_of};
use glam::{DMat3, DVec3};
use raysurf_geom::Link;
use raysurf_geom::winding::{Curtains, Viewpoint};
use std::f64::consts::PI;

const WIDTH: usize = 8;
/// The error that one cluster may have at first, and how much less in each further try.
const FIRST_TOLERANCE: f64 = 4e-3;
const TIGHTENING: f64 = 8.0;
/// A sum with this little doubt stands. It leaves room within 0.01 for the edges' own errors.
const ACCEPTED_DOUBT: f64 = 0.008;
/// A smaller cluster is taken to be this large, so that no power of its distance underflows.
const LEAST_RADIUS: f64 = 1e-50;
/// A tree over 2³³ triangles has 11 levels.
const STACK: usize = 12 * WIDTH;

pub(crate) struct CapTree {
    /// The root comes first.
    nodes: Vec<Node>,
    /// Indices of the mesh's vertices.
    triangles: Vec<[u32; 3]>,
    whole: Cluster,
}

/// Triangles as seen from afar. Areas are in units of the whole sphere's solid angle, 4π.
#[derive(Clone, Copy, Default)]
struct Cluster {
    centre: DVec3,
    radius: f64,
    area: f64,
    /// The sum of the normals, each as long as its triangle's area.
    dipole: DVec3,
    /// The next term, as the xx, yy, zz, xy, yz and zx of a quadratic form.
    form: [f64; 6],
    /// The rest of the series is at most this over the fourth power of the distance from the sphere.
    spread: f64,
}

/// Eight clusters, a field at a time so that their arithmetic vectorises.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Node {
    centres: [[f64; WIDTH]; 3],
    radii: [f64; WIDTH],
    dipoles: [[f64; WIDTH]; 3],
    forms: [[f64; WIDTH]; 6],
    spreads: [f64; WIDTH],
    /// A leaf is one triangle.
    links: [Link; WIDTH],
}

impl CapTree {
    /// `None` if there are no triangles.
    pub(super) fn new(mesh: &Mesh, triangles: Vec<[u32; 3]>) -> Option<Self> {
        let mut items: Vec<_> =
            triangles.into_iter().map(|own| (own, corners(mesh, own))).collect();
        let whole = (!items.is_empty()).then(|| Cluster::of(&items))?;
        let mut nodes = Vec::new();
        add_node(&mut items, 0, &mut nodes);
        nodes.shrink_to_fit();
        Some(Self { nodes, triangles: items.iter().map(|item| item.0).collect(), whole })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.nodes.as_slice()) + size_of_val(self.triangles.as_slice())
    }

    /// The location of a point that is off the surface, and has these `crossings` above it.
    #[inline(always)]
    pub fn locate(&self, mesh: &Mesh, viewpoint: Viewpoint<'_>, crossings: i32) -> Location {
        let mut winding = f64::from(crossings);
        let mut tolerance = FIRST_TOLERANCE;
        let mut is_known = self.whole.is_negligible(viewpoint);
        while !is_known {
            let [sum, doubt] = self.sum(mesh, viewpoint, tolerance);
            winding = f64::from(crossings) + sum;
            is_known = doubt < ACCEPTED_DOUBT.max((winding.abs() - 0.5).abs());
            tolerance /= TIGHTENING;
        }
        if winding.abs() > 0.5 { Location::Inside } else { Location::Outside }
    }

    /// The sum, and a bound on its error.
    #[inline(always)]
    fn sum(&self, mesh: &Mesh, viewpoint: Viewpoint<'_>, tolerance: f64) -> [f64; 2] {
        let mut sums = [[0.0; WIDTH]; 2];
        let mut curtains = None;
        let mut stack = [0; STACK];
        let mut height = 1;
        while height > 0 {
            height -= 1;
            let node = &self.nodes[stack[height] as usize];
            let mut near = node.add_far(viewpoint, tolerance, &mut sums);
            while near != 0 {
                let link = node.links[near.trailing_zeros() as usize];
                near &= near - 1;
                if link.is_leaf() {
                    let corners = corners(mesh, self.triangles[link.index() as usize]);
                    curtains.get_or_insert_with(|| Curtains::new(viewpoint)).add_triangle(corners);
                } else {
                    stack[height] = link.index();
                    height += 1;
                }
            }
        }
        let [far, doubt] =
            sums.map(|[a, b, c, d, e, f, g, h]| ((a + e) + (b + f)) + ((c + g) + (d + h)));
        [far + curtains.map_or(0.0, |curtains| curtains.total()), doubt]
    }
}

impl Node {
    /// Unused places are far away, and add nothing.
    const EMPTY: Self = Self {
        centres: [[1e30; WIDTH]; 3],
        radii: [0.0; WIDTH],
        dipoles: [[0.0; WIDTH]; 3],
        forms: [[0.0; WIDTH]; 6],
        spreads: [0.0; WIDTH],
        links: [Link::NONE; WIDTH],
    };

    /// Adds the clusters that are far enough, and their doubts. Returns the others, as bits.
    #[inline(always)]
    fn add_far(
        &self,
        viewpoint: Viewpoint<'_>,
        tolerance: f64,
        [sums, doubts]: &mut [[f64; WIDTH]; 2],
    ) -> u32 {
        let Viewpoint { point, .. } = viewpoint;
        let error = viewpoint.error();
        let mut are_near = [0u64; WIDTH];
        for lane in 0..WIDTH {
            let x = self.centres[0][lane] - point.x;
            let y = self.centres[1][lane] - point.y;
            let z = self.centres[2][lane] - point.z;
            let radius = self.radii[lane] + 2.0 * error;
            let distance = (x * x + y * y + z * z).sqrt();
            let gap = distance - radius;
            let both = 1.0 / (distance * gap);
            let (inverse, inverse_gap) = (both * gap, both * distance);

            let form = |at: usize| self.forms[at][lane];
            let first =
                x * self.dipoles[0][lane] + y * self.dipoles[1][lane] + z * self.dipoles[2][lane];
            let second = x * (x * form(0) + y * form(3))
                + y * (y * form(1) + z * form(4))
                + z * (z * form(2) + x * form(5));
            let value = (first + second * (inverse * inverse)) * (inverse * inverse * inverse);
            let doubt =
                self.spreads[lane] * ((inverse_gap * inverse_gap) * (inverse_gap * inverse_gap));

            let is_far = (gap > 0.25 * radius + 1e4 * error)
                & (doubt <= tolerance)
                & !is_in_the_way(x, y, z, radius);
            sums[lane] += if is_far { value } else { 0.0 };
            doubts[lane] += if is_far { doubt } else { 0.0 };
            are_near[lane] = if is_far { 0 } else { 1 << lane };
        }
        are_near.into_iter().fold(0, |all, bit| all | bit) as u32
    }

    fn set(&mut self, lane: usize, cluster: &Cluster, link: Link) {
        for axis in 0..3 {
            self.centres[axis][lane] = cluster.centre[axis];
            self.dipoles[axis][lane] = cluster.dipole[axis];
        }
        self.forms.iter_mut().zip(cluster.form).for_each(|(forms, part)| forms[lane] = part);
        self.radii[lane] = cluster.radius;
        self.spreads[lane] = cluster.spread;
        self.links[lane] = link;
    }
}

/// Whether the ray straight up may pass through a sphere at this offset. Its crossings with the cap
/// then count, which no series tells.
#[inline(always)]
fn is_in_the_way(x: f64, y: f64, z: f64, radius: f64) -> bool {
    (x * x + y * y <= radius * radius) & (z >= -radius)
}

/// A triangle's indices and its corners.
type Item = ([u32; 3], [DVec3; 3]);

impl Cluster {
    fn of(items: &[Item]) -> Self {
        let origin = items[0].1[0];
        let area_vector = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a) / (8.0 * PI);
        let centroid = |corners: [DVec3; 3], from: DVec3| {
            corners.into_iter().map(|corner| corner - from).sum::<DVec3>() / 3.0
        };
        let (mut area, mut moment) = (0.0, DVec3::ZERO);
        for &(_, corners) in items {
            let own = area_vector(corners).length();
            area += own;
            moment += centroid(corners, origin) * own;
        }
        let centre = if area > 0.0 { origin + moment / area } else { origin };

        let mut cluster = Self { centre, area, ..Self::default() };
        let mut tensor = DMat3::ZERO;
        for &(_, corners @ [a, b, c]) in items {
            let (normal, offset) = (area_vector(corners), centroid(corners, centre));
            cluster.dipole += normal;
            tensor += DMat3::from_cols(normal * offset.x, normal * offset.y, normal * offset.z);
            // The third derivatives of 1/r are within 6/r⁴, so a point at δ from the centre leaves
            // a remainder of 3δ²/r⁴. This is that numerator, summed over the triangle.
            let sides = a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a);
            cluster.spread += 3.0 * normal.length() * (offset.length_squared() + sides / 36.0);
            let reaches = corners.map(|corner| corner.distance_squared(centre));
            cluster.radius = reaches.into_iter().fold(cluster.radius, f64::max);
        }
        let [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = tensor.to_cols_array_2d();
        let trace = xx + yy + zz;
        let diagonal = [xx, yy, zz].map(|part| trace - 3.0 * part);
        let others = [xy + yx, yz + zy, zx + xz].map(|part| -3.0 * part);
        Self {
            radius: (cluster.radius.sqrt() * (1.0 + 1e-9)).max(LEAST_RADIUS),
            form: bytemuck::cast([diagonal, others]),
            ..cluster
        }
    }

    /// Whether it adds so little that the crossings alone decide.
    #[inline(always)]
    fn is_negligible(&self, viewpoint: Viewpoint<'_>) -> bool {
        let offset = self.centre - viewpoint.point;
        let radius = self.radius + 2.0 * viewpoint.error();
        // It covers no more than its area over the square of the gap, which from here on is 0.4.
        let reach = radius + (2.5 * self.area).sqrt().max(0.25 * radius);
        (offset.length_squared() > reach * reach)
            & !is_in_the_way(offset.x, offset.y, offset.z, radius)
    }
}

/// Adds a node for `items`, which start at `first` among all, and those below it.
fn add_node(items: &mut [Item], first: usize, nodes: &mut Vec<Node>) -> Link {
    let index = nodes.len();
    nodes.push(Node::EMPTY);
    // Children as full as they can be keep the nodes few.
    let full = WIDTH.pow((items.len() - 1).max(1).ilog(WIDTH));
    let size = items.len().div_ceil(WIDTH).next_multiple_of(full.min(WIDTH));
    divide(items, size);
    for (lane, own) in items.chunks_mut(size).enumerate() {
        let first = first + lane * size;
        let link =
            if own.len() == 1 { Link::leaf(first as u32) } else { add_node(own, first, nodes) };
        nodes[index].set(lane, &Cluster::of(own), link);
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

#[inline(always)]
fn corners(mesh: &Mesh, indices: [u32; 3]) -> [DVec3; 3] {
    indices.map(|index| mesh.vertices().at(index as usize))
}
