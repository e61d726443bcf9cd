//! Finds the triangles that share each edge. Corners with equal coordinates are one vertex.

use super::DisjointSets;
use crate::mesh::Mesh;
use glam::DVec3;

pub(crate) struct Adjacency {
    /// Each triangle's corners. Vertices with equal coordinates all have the index of the first one
    /// seen.
    pub faces: Vec<[u32; 3]>,
    /// The number of distinct vertices.
    pub vertices: usize,
    /// The half-edges, sorted by edge. A triangle with two equal corners has none.
    half_edges: Vec<HalfEdge>,
}

/// One triangle's side of an edge.
#[derive(Clone, Copy, Default)]
pub(crate) struct HalfEdge {
    pub from: u32,
    pub to: u32,
    pub triangle: u32,
}

impl HalfEdge {
    fn ends(&self) -> [u32; 2] {
        [self.from.min(self.to), self.from.max(self.to)]
    }
}

impl Adjacency {
    pub fn new(mesh: &Mesh) -> Self {
        let (vertices, faces) = welded(mesh);
        let proper = || (0..).zip(&faces).filter(|(_, [a, b, c])| (a != b) & (b != c) & (c != a));
        // A counting sort by the lower end leaves only a few half-edges at each vertex to be
        // sorted.
        let mut places = vec![0; mesh.vertices().len() + 1];
        for (_, &[a, b, c]) in proper() {
            for lower in [a.min(b), b.min(c), c.min(a)] {
                places[lower as usize + 1] += 1;
            }
        }
        (1..places.len()).for_each(|vertex| places[vertex] += places[vertex - 1]);
        let mut half_edges = vec![HalfEdge::default(); places[places.len() - 1]];
        for (triangle, &[a, b, c]) in proper() {
            let mut add = |from: u32, to: u32| {
                let place = &mut places[from.min(to) as usize];
                half_edges[*place] = HalfEdge { from, to, triangle };
                *place += 1;
            };
            add(a, b);
            add(b, c);
            add(c, a);
        }
        let mut start = 0;
        for end in places {
            half_edges[start..end].sort_by_key(|half| half.ends()[1]);
            start = end;
        }
        Self { faces, vertices, half_edges }
    }

    /// Lists each edge as its half-edges, one for each triangle that has it.
    pub fn edges(&self) -> impl Iterator<Item = &[HalfEdge]> {
        self.half_edges.chunk_by(|a, b| a.ends() == b.ends())
    }

    /// Returns the corner of a half-edge's triangle that is not on the edge.
    #[inline]
    pub fn apex(&self, half: HalfEdge) -> u32 {
        let [a, b, c] = self.faces[half.triangle as usize];
        a ^ b ^ c ^ half.from ^ half.to
    }

    /// Lists the ends of the edges that belong to an odd number of triangles.
    pub fn odd_edges(&self) -> Vec<[u32; 2]> {
        let odd = self.edges().filter(|edge| edge.len() % 2 == 1);
        odd.map(|edge| [edge[0].from, edge[0].to]).collect()
    }

    /// Lists each triangle that has the corners of an earlier one, as `[first, copy]`, in order.
    pub fn duplicates(&self) -> Vec<[u32; 2]> {
        let sorted = |triangle: u32| {
            let [a, b, c] = self.faces[triangle as usize];
            ([a.min(b).min(c), a.min(b).max(a.max(b).min(c)), a.max(b).max(c)], triangle)
        };
        let mut duplicates = Vec::new();
        let mut list_among = |faces: &mut Vec<([u32; 3], u32)>| {
            faces.sort_unstable();
            for copies in faces.chunk_by(|a, b| a.0 == b.0) {
                duplicates.extend(copies[1..].iter().map(|copy| [copies[0].1, copy.1]));
            }
            faces.clear();
        };
        // A triangle with two equal corners has no half-edges, so such triangles are sorted apart.
        let all = (0..self.faces.len() as u32).map(sorted);
        let mut faces = all.filter(|([a, b, c], _)| a == b || b == c).collect();
        list_among(&mut faces);
        // The other copies meet at the edge between their two lowest vertices.
        for edge in self.edges() {
            let corners = |half: &HalfEdge| sorted(half.triangle);
            if !matches!(edge, [a, b] if corners(a).0 != corners(b).0) {
                let [_, higher] = edge[0].ends();
                faces.extend(edge.iter().map(corners).filter(|(face, _)| face[1] == higher));
                list_among(&mut faces);
            }
        }
        duplicates.sort_unstable();
        duplicates
    }

    /// Returns the number of shells, and each triangle's shell. A triangle without edges has
    /// `u32::MAX`.
    pub fn shells(&self) -> (usize, Vec<u32>) {
        let mut sets = DisjointSets::new(self.faces.len());
        let mut shells = vec![u32::MAX; self.faces.len()];
        for edge in self.edges() {
            for half in edge {
                sets.join(edge[0].triangle, half.triangle, false);
                shells[half.triangle as usize] = 0;
            }
        }
        let mut count = 0;
        for triangle in 0..shells.len() {
            let root = sets.find(triangle as u32).0 as usize;
            if root < triangle {
                shells[triangle] = shells[root];
            } else if shells[triangle] == 0 {
                shells[triangle] = count;
                count += 1;
            }
        }
        (count as usize, shells)
    }
}

/// Returns the number of distinct points, and the triangles with one index for each point.
fn welded(mesh: &Mesh) -> (usize, Vec<[u32; 3]>) {
    const NONE: u32 = u32::MAX;
    let vertices = mesh.vertices();
    // The hash table holds only indices, so that much of it stays in the cache. It is never more
    // than half full, and a collision goes on to the next slot.
    let mut table = vec![NONE; (2 * vertices.len().min(3 * mesh.len())).next_power_of_two()];
    let last_slot = table.len() - 1;
    let mut distinct = 0;
    let mut first_at_place = |index: u32| {
        let place = vertices.at(index as usize);
        let mut slot = hash(place) as usize & last_slot;
        while table[slot] != NONE {
            if vertices.at(table[slot] as usize) == place {
                return table[slot];
            }
            slot = (slot + 1) & last_slot;
        }
        table[slot] = index;
        distinct += 1;
        index
    };
    let mut firsts = vec![NONE; vertices.len()];
    let mut faces = mesh.triangles().to_vec();
    for index in faces.as_flattened_mut() {
        let first = &mut firsts[*index as usize];
        if *first == NONE {
            *first = first_at_place(*index);
        }
        *index = *first;
    }
    (distinct, faces)
}

/// Mixes the coordinates' bits. Folding each product's halves together spreads round numbers too,
/// whose low bits are all zero.
fn hash(point: DVec3) -> u64 {
    let mix = |bits: u64| {
        let product = u128::from(bits) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    // Adding zero turns −0 into 0.
    let [x, y, z] = (point + 0.0).to_array().map(f64::to_bits);
    mix(mix(mix(mix(x) ^ y) ^ z))
}
