//! Spans a surface's open edges with triangles. What open edges add to a winding number depends on
//! them alone, so any triangles with the same rim will do, and there are usually few.

use super::adjacency::HalfEdge;

const OFF_PATH: u32 = u32::MAX;

/// Triangles whose uncancelled sides are `rim`. As many of those arrive at each vertex as leave it.
pub(super) fn cap(mut rim: Vec<HalfEdge>, vertices: usize) -> Vec<[u32; 3]> {
    if rim.is_empty() {
        return Vec::new();
    }
    rim.sort_unstable_by_key(|half| (half.from, half.triangle, half.to));
    let mut exits = Exits::new(rim, vertices);
    let mut triangles = Vec::new();
    let mut path = Vec::new();
    let mut places = vec![OFF_PATH; vertices];
    for start in 0..vertices as u32 {
        let (mut at, mut triangle) = (start, 0);
        // A walk can only get stuck where it began. It cuts off a loop whenever it meets itself.
        while let Some(half) = exits.take(at, triangle) {
            places[at as usize] = path.len() as u32;
            path.push(at);
            (at, triangle) = (half.to, half.triangle);
            let place = places[at as usize];
            if place != OFF_PATH {
                span(&path[place as usize..], &mut triangles);
                path.drain(place as usize..).for_each(|vertex| places[vertex as usize] = OFF_PATH);
            }
        }
    }
    triangles
}

/// Halves a loop again and again, so that most of its triangles are as small as its edges.
fn span(vertices: &[u32], triangles: &mut Vec<[u32; 3]>) {
    if let &[first, _, .., last] = vertices {
        let middle = vertices.len() / 2;
        triangles.push([first, vertices[middle], last]);
        span(&vertices[..=middle], triangles);
        span(&vertices[middle..], triangles);
    }
}

/// The edges that leave each vertex and have not been walked yet.
struct Exits {
    /// By the vertex that they leave.
    edges: Vec<HalfEdge>,
    /// Each vertex's first, unless it has none left.
    firsts: Vec<usize>,
}

impl Exits {
    /// How many of a vertex's edges are looked at for one of the same triangle.
    const LOOKAHEAD: usize = 16;

    fn new(edges: Vec<HalfEdge>, vertices: usize) -> Self {
        let mut firsts = vec![edges.len(); vertices];
        edges.iter().enumerate().rev().for_each(|(place, half)| firsts[half.from as usize] = place);
        Self { edges, firsts }
    }

    /// Staying with `triangle` where there is a choice keeps the loops of a cracked surface short.
    fn take(&mut self, vertex: u32, triangle: u32) -> Option<HalfEdge> {
        let first = &mut self.firsts[vertex as usize];
        let left = &mut self.edges[*first..];
        left.first().filter(|half| half.from == vertex)?;
        let mut own = left.iter().take(Self::LOOKAHEAD).take_while(|half| half.from == vertex);
        let chosen = own.position(|half| half.triangle == triangle).unwrap_or(0);
        left.swap(0, chosen);
        *first += 1;
        Some(left[0])
    }
}
