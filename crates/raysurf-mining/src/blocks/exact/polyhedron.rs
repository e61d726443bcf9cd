//! A convex cell that planes can cut. As in Powell and Abel's r3d (2015), each vertex has exactly three
//! neighbours, so no rounding can leave the cell with a hole.

use super::polygon::{HalfSpace, cut};
use raysurf::glam::DVec3;

/// In a unit cube, a point that is this close to a plane counts as on it.
pub(super) const ON_PLANE: f64 = 1e-12;

#[derive(Clone)]
pub(super) struct Polyhedron(Vec<Vertex>);

#[derive(Clone, Copy)]
struct Vertex {
    point: DVec3,
    /// The neighbours are in the same order of rotation around every vertex.
    neighbours: [u32; 3],
}

impl Polyhedron {
    pub fn unit_cube() -> Self {
        let vertex = |bits: u32| {
            let [x, y, z] = [1, 2, 4].map(|bit| bits ^ bit);
            Vertex {
                point: DVec3::from([0, 1, 2].map(|axis| f64::from(bits >> axis & 1))),
                // Going along an edge mirrors the cube, which turns the order round.
                neighbours: if bits.count_ones().is_multiple_of(2) { [x, y, z] } else { [x, z, y] },
            }
        };
        Self((0..8).map(vertex).collect())
    }

    pub fn points(&self) -> impl ExactSizeIterator<Item = DVec3> + Clone {
        self.0.iter().map(|vertex| vertex.point)
    }

    /// The mean of the vertices.
    pub fn centre(&self) -> DVec3 {
        self.points().sum::<DVec3>() / self.0.len() as f64
    }

    /// Returns the parts in the half-space and in its opposite, where there are any.
    pub fn split(self, half: HalfSpace) -> [Option<Self>; 2] {
        let range = |[least, most]: [f64; 2], depth: f64| [least.min(depth), most.max(depth)];
        match self.points().map(|point| half.depth_of(point)).fold([0.0; 2], range) {
            [least, _] if least >= -ON_PLANE => [Some(self), None],
            [_, most] if most <= ON_PLANE => [None, Some(self)],
            _ => [half, half.opposite()].map(|half| Some(self.clip(half))),
        }
    }

    /// Lists the points at which a half-space's plane cuts the edges.
    pub fn section(&self, half: HalfSpace) -> impl Iterator<Item = DVec3> {
        let edges = self
            .0
            .iter()
            .flat_map(|from| from.neighbours.map(|to| [from.point, self.0[to as usize].point]));
        edges.filter_map(move |[from, to]| {
            let [depth, other] = [from, to].map(|point| half.depth_of(point));
            (depth > 0.0 && other <= 0.0).then(|| cut(from, depth, to, other))
        })
    }

    pub fn volume(&self) -> f64 {
        // Each face is walked once, from the first of its edges that the loops come to.
        let (origin, mut walked, mut sum) = (self.0[0].point, vec![[false; 3]; self.0.len()], 0.0);
        let offset = |vertex: u32| self.0[vertex as usize].point - origin;
        for first in 0..self.0.len() as u32 {
            for slot in 0..3 {
                let (mut from, mut slot) = (first, slot);
                while !std::mem::replace(&mut walked[from as usize][slot], true) {
                    let to = self.0[from as usize].neighbours[slot];
                    sum += offset(first).dot(offset(from).cross(offset(to)));
                    (from, slot) = (to, next_slot(&self.0[to as usize], from));
                }
            }
        }
        sum.abs() / 6.0
    }

    fn clip(&self, half: HalfSpace) -> Self {
        const LOST: u32 = u32::MAX;
        let mut vertices = Vec::with_capacity(self.0.len() + 6);
        let mut keep = |vertex: &Vertex| {
            let place =
                if half.depth_of(vertex.point) > 0.0 { vertices.len() as u32 } else { LOST };
            vertices.extend((place != LOST).then_some(*vertex));
            place
        };
        let places: Vec<_> = self.0.iter().map(&mut keep).collect();
        let kept = vertices.len();
        // An edge that leaves the half-space gets a new vertex for its end.
        for at in 0..kept {
            for slot in 0..3 {
                let (from, to) = (vertices[at].point, vertices[at].neighbours[slot] as usize);
                vertices[at].neighbours[slot] = places[to];
                if places[to] == LOST {
                    let to = self.0[to].point;
                    let point = cut(from, half.depth_of(from), to, half.depth_of(to));
                    vertices[at].neighbours[slot] = vertices.len() as u32;
                    vertices.push(Vertex { point, neighbours: [at as u32, LOST, LOST] });
                }
            }
        }
        // The walk around a face from one new vertex leads to the next, and the two are joined.
        for start in kept..vertices.len() {
            let (mut from, mut to) = (start as u32, vertices[start].neighbours[0]);
            while (to as usize) < kept {
                let vertex = &vertices[to as usize];
                (from, to) = (to, vertex.neighbours[next_slot(vertex, from)]);
            }
            vertices[start].neighbours[2] = to;
            vertices[to as usize].neighbours[1] = start as u32;
        }
        Self(vertices)
    }
}

/// The edge by which a walk around a face leaves `vertex`, if it has come from the neighbour `from`.
#[inline]
fn next_slot(vertex: &Vertex, from: u32) -> usize {
    match vertex.neighbours {
        [first, _, _] if first == from => 1,
        [_, second, _] if second == from => 2,
        _ => 0,
    }
}
