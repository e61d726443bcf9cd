//! Tests the boundary of a chart, as seen along an axis.

use super::boxes::PrimId;
use super::search::PairSearch;
use crate::mesh::Mesh;
use crate::signs::{Triangle, project, turn};
use crate::workers::Workers;
use glam::{DVec2, DVec3};

/// The edges around a chart, each with the chart on its left.
pub(super) struct Boundary<'a> {
    pub mesh: &'a Mesh,
    /// Views 0 to 2 are from the positive end of an axis, and 3 to 5 from the negative end.
    pub view: u8,
    pub edges: &'a [[u32; 2]],
}

impl Boundary<'_> {
    /// Returns `None` if the chart is proved not to overlap itself: the boundary then goes around
    /// no point more than once, and meets itself only at shared vertices. Otherwise it returns a
    /// point near each place where the boundary meets itself.
    pub fn overlaps(&self, workers: &Workers) -> Option<Vec<DVec3>> {
        let mut edges = self.edges.to_vec();
        edges.sort_unstable();
        let ends: Vec<_> = edges.iter().map(|&edge| self.seen(edge)).collect();
        let search = PairSearch {
            corners: |edge: PrimId| {
                let [from, to] = ends[edge.index as usize];
                [from.extend(0.0), to.extend(0.0), to.extend(0.0)]
            },
            test: |[a, b]: [PrimId; 2], _: [&Triangle; 2]| {
                let [a, b] = [a.index as usize, b.index as usize];
                edges_meet([edges[a], edges[b]], [ends[a], ends[b]])
            },
            // Different vertices may be seen at one point.
            ignores_shared_corner: false,
            workers,
        };
        let ids: Vec<_> =
            (0..edges.len() as u32).map(|index| PrimId { group: index, index }).collect();
        let meetings = search.run(&ids);
        if meetings.is_empty() && anticlockwise_loops(&edges, &ends) == 1 {
            return None;
        }
        let start = |edge: &PrimId| self.mesh.vertices().at(edges[edge.index as usize][0] as usize);
        Some(meetings.as_flattened().iter().map(start).collect())
    }

    fn seen(&self, [from, to]: [u32; 2]) -> [DVec2; 2] {
        let [from, to, _] = self.mesh.points([from, to, to]);
        let ends = [from, to].map(|end| project(end, usize::from(self.view % 3)));
        if self.view < 3 { ends } else { ends.map(|end| DVec2::new(end.y, end.x)) }
    }
}

fn is_before(a: DVec2, b: DVec2) -> bool {
    a.x < b.x || a.x == b.x && a.y < b.y
}

/// Whether two edges have more in common than one shared vertex.
#[inline(always)]
fn edges_meet(vertices: [[u32; 2]; 2], [first, second]: [[DVec2; 2]; 2]) -> bool {
    for (i, j) in [(0, 1), (1, 0), (0, 0), (1, 1)] {
        if vertices[0][i] == vertices[1][j] {
            let (shared, p, q) = (first[i], first[1 - i], second[1 - j]);
            return is_before(p, shared) == is_before(q, shared) && turn(shared, p, q) == 0;
        }
    }
    let ([a, b], [c, d]) = (first, second);
    (a.min(b).cmple(c.max(d)) & c.min(d).cmple(a.max(b))).all()
        && turn(a, b, c) * turn(a, b, d) <= 0
        && turn(c, d, a) * turn(c, d, b) <= 0
}

/// Divides a boundary into loops that have no vertex twice, and counts those that are not clockwise.
/// The `edges` are sorted, and as many arrive at each vertex as leave it.
fn anticlockwise_loops(edges: &[[u32; 2]], ends: &[[DVec2; 2]]) -> usize {
    const OFF_PATH: usize = usize::MAX;
    // A vertex is known by the first edge that leaves it.
    let number = |vertex: u32| edges.partition_point(|edge| edge[0] < vertex);
    let mut unused: Vec<_> = (0..edges.len()).collect();
    let mut places = vec![OFF_PATH; edges.len()];
    let mut path = Vec::new();
    let mut count = 0;
    for start in (0..edges.len()).filter(|&at| at == 0 || edges[at - 1][0] != edges[at][0]) {
        let mut vertex = start;
        while let Some(edge) = edges.get(unused[vertex]).filter(|edge| edge[0] == edges[vertex][0])
        {
            unused[vertex] += 1;
            places[vertex] = path.len();
            path.push(vertex);
            vertex = number(edge[1]);
            if places[vertex] != OFF_PATH {
                let ring = &path[places[vertex]..];
                let point = |at: usize| ends[ring[at % ring.len()]][0];
                // A simple polygon turns its own way at its lowest corner.
                let lower = |a, b| if is_before(point(b), point(a)) { b } else { a };
                let at = (0..ring.len()).fold(0, lower);
                count +=
                    usize::from(turn(point(at + ring.len() - 1), point(at), point(at + 1)) >= 0);
                path.drain(places[vertex]..).for_each(|vertex| places[vertex] = OFF_PATH);
            }
        }
    }
    count
}
