//! Closes a surface's open edges with a cap of triangles. What open edges add to a winding number
//! depends on the edges alone, so any triangles with the same boundary will do, and there are
//! usually few.

use super::adjacency::HalfEdge;

const OFF_PATH: u32 = u32::MAX;

/// Returns triangles whose uncancelled half-edges are `boundary`. As many half-edges of the
/// boundary must arrive at each vertex as leave it.
pub(super) fn cap(mut boundary: Vec<HalfEdge>, vertices: usize) -> Vec<[u32; 3]> {
    if boundary.is_empty() {
        return Vec::new();
    }
    boundary.sort_unstable_by_key(|half| (half.from, half.triangle, half.to));
    let mut outgoing = OutgoingEdges::new(boundary, vertices);
    let mut triangles = Vec::new();
    let mut path = Vec::new();
    let mut places = vec![OFF_PATH; vertices];
    for start in 0..vertices as u32 {
        let (mut at, mut triangle) = (start, 0);
        // A path can only get stuck where it began. Whenever it meets itself, that loop is cut off.
        while let Some(half) = outgoing.take(at, triangle) {
            places[at as usize] = path.len() as u32;
            path.push(at);
            (at, triangle) = (half.to, half.triangle);
            let place = places[at as usize];
            if place != OFF_PATH {
                triangulate(&path[place as usize..], &mut triangles);
                path.drain(place as usize..).for_each(|vertex| places[vertex as usize] = OFF_PATH);
            }
        }
    }
    triangles
}

/// Triangulates a loop by halving it again and again, so that most triangles are as small as its
/// edges.
fn triangulate(vertices: &[u32], triangles: &mut Vec<[u32; 3]>) {
    if let &[first, _, .., last] = vertices {
        let middle = vertices.len() / 2;
        triangles.push([first, vertices[middle], last]);
        triangulate(&vertices[..=middle], triangles);
        triangulate(&vertices[middle..], triangles);
    }
}

/// The edges that leave each vertex and are not yet part of a path.
struct OutgoingEdges {
    /// The edges, sorted by the vertex that they leave.
    edges: Vec<HalfEdge>,
    /// The index of each vertex's first unused edge. If it has none left, that edge leaves another
    /// vertex.
    firsts: Vec<usize>,
}

impl OutgoingEdges {
    /// At most this many of a vertex's edges are searched for one of the same triangle.
    const LOOKAHEAD: usize = 16;

    fn new(edges: Vec<HalfEdge>, vertices: usize) -> Self {
        let mut firsts = vec![edges.len(); vertices];
        edges.iter().enumerate().rev().for_each(|(place, half)| firsts[half.from as usize] = place);
        Self { edges, firsts }
    }

    /// Takes an edge that leaves `vertex`. Preferring one of `triangle` keeps the loops of a
    /// cracked surface short.
    fn take(&mut self, vertex: u32, triangle: u32) -> Option<HalfEdge> {
        let first = &mut self.firsts[vertex as usize];
        let left = &mut self.edges[*first..];
        left.first().filter(|half| half.from == vertex)?;
        let mut leaving = left.iter().take(Self::LOOKAHEAD).take_while(|half| half.from == vertex);
        let chosen = leaving.position(|half| half.triangle == triangle).unwrap_or(0);
        left.swap(0, chosen);
        *first += 1;
        Some(left[0])
    }
}
