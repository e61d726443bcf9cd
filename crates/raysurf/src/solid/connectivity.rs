//! Tells which triangles bound the inside and how they are joined. The exact shares of blocks in
//! `raysurf-mining` need that.

use super::{Adjacency, DisjointSets, HalfEdge};
use crate::{Gap, InsideRule, Surface};
use raysurf_geom::internal::Exact;
use raysurf_geom::internal::parity::facing;

/// How a surface's triangles are joined, as one inside rule sees them.
pub struct Connectivity<'a> {
    surface: &'a Surface,
    adjacency: Adjacency,
    /// Whether each triangle counts for the rule. An inner wall or a second copy may not.
    pub counts: Vec<bool>,
    /// The gaps, across which the inside ends without a triangle. By the winding number, a crack is
    /// not a gap.
    pub gaps: Vec<Gap>,
}

impl<'a> Connectivity<'a> {
    /// Analyses the surface, which takes about as long as a build.
    pub fn new(surface: &'a Surface, rule: InsideRule) -> Self {
        let mesh = &surface.mesh;
        let (adjacency, counts, open_edges) = match rule {
            InsideRule::Winding => {
                let analysis = mesh.analysis();
                let counts = analysis.weights.of.iter().map(|&weight| weight != 0).collect();
                (analysis.adjacency, counts, analysis.bodies.rim)
            }
            InsideRule::Parity => {
                let adjacency = Adjacency::new(mesh);
                let odd_edges = adjacency.odd_edges();
                (adjacency, vec![true; mesh.len()], odd_edges)
            }
        };
        Self { surface, adjacency, counts, gaps: surface.gaps_of(open_edges) }
    }

    /// Lists the edges at which the surface is upright or folds back, as seen from above. The
    /// surface's outline in plan can only run along those edges and along its gaps.
    pub fn folds(&self) -> impl Iterator<Item = [[f64; 3]; 2]> {
        let vertices = self.surface.mesh.vertices();
        let facing_of = |triangle| facing(self.surface.mesh.corners(triangle), &mut Exact) as i8;
        let facings: Vec<_> = (0..self.counts.len() as u32).map(facing_of).collect();
        let is_fold = move |edge: &&[HalfEdge]| {
            let side = |half: &HalfEdge| {
                i32::from(facings[half.triangle as usize])
                    * if half.from < half.to { 1 } else { -1 }
            };
            edge.len().is_multiple_of(2) && edge.iter().map(side).sum::<i32>() != 0
        };
        let ends = move |edge: &[HalfEdge]| {
            [edge[0].from, edge[0].to].map(|end| vertices.at(end as usize).into())
        };
        self.adjacency.edges().filter(is_fold).map(ends)
    }

    /// Joins triangles into patches that nothing else touches, so that each side of a patch is all
    /// inside or all outside. A triangle is in no patch if it is `left_out`, crosses another, or
    /// has an edge that is not shared by exactly two.
    ///
    /// Returns for each triangle the first of its patch, and whether the two face opposite ways.
    pub fn patches(&self, mut left_out: Vec<bool>) -> Vec<Option<(u32, bool)>> {
        let counts = |triangle: u32| self.counts[triangle as usize];
        for pair in self.surface.crossing_pairs(&self.adjacency) {
            if pair.into_iter().all(counts) {
                pair.into_iter().for_each(|triangle| left_out[triangle as usize] = true);
            }
        }
        let pair_at = |edge: &[HalfEdge]| {
            let mut halves = edge.iter().copied().filter(|half| counts(half.triangle));
            halves.next().zip(halves.next()).filter(|_| halves.next().is_none())
        };
        for edge in self.adjacency.edges().filter(|edge| pair_at(edge).is_none()) {
            edge.iter().for_each(|half| left_out[half.triangle as usize] = true);
        }
        let mut sets = DisjointSets::new(left_out.len());
        for (a, b) in self.adjacency.edges().filter_map(pair_at) {
            if !left_out[a.triangle as usize] && !left_out[b.triangle as usize] {
                sets.join(a.triangle, b.triangle, a.from == b.from);
            }
        }
        let patch = |(triangle, is_left_out): (u32, bool)| {
            (counts(triangle) && !is_left_out).then(|| sets.find(triangle))
        };
        (0..).zip(left_out).map(patch).collect()
    }
}
