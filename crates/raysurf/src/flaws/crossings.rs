//! Finds the triangles that cross, within a surface and between surfaces.

use super::boxes::PrimId;
use super::charts::charts;
use super::contact::TrianglePair;
use super::neighbours::Neighbours;
use super::search::PairSearch;
use super::{Flaw, FlawKind, centre};
use crate::Surface;
use crate::signs::{Triangle, has_area};
use crate::solid::Adjacency;
use crate::workers::Workers;
use glam::DVec3;

/// Lists the crossings within one surface. `surface` is the index that they are given.
pub(super) fn within(
    surface: usize,
    neighbours: &Neighbours,
    adjacency: &Adjacency,
    workers: &Workers,
) -> Vec<Flaw> {
    let pairs = pairs_within(neighbours, adjacency, workers, |pair, _| pair.crosses());
    workers.collect(pairs.len(), |at| flaw([neighbours; 2], [surface; 2], pairs[at]))
}

/// Lists the triangles of different surfaces that pass through each other.
pub(super) fn between(surfaces: &[Neighbours], workers: &Workers) -> Vec<Flaw> {
    if surfaces.len() < 2 {
        return Vec::new();
    }
    let mut ids = Vec::new();
    for (group, surface) in (0..).zip(surfaces) {
        ids.extend(surface.originals().map(|index| PrimId { group, index }));
    }
    let surface = |id: PrimId| &surfaces[id.group as usize];
    let corners = |id: PrimId| surface(id).mesh.corners(id.index);
    let test = |ids: [PrimId; 2], triangles: [&Triangle; 2]| {
        let beyond = |which: usize, corner| surface(ids[which]).beyond(ids[which].index, corner);
        TrianglePair::new(triangles).passes_through(beyond)
    };
    let mut pairs = Vec::new();
    for [a, b] in (PairSearch { corners, test, ignores_shared_corner: true, workers }).run(&ids) {
        let [a, b] = [a.min(b), a.max(b)];
        let copies = with_copies([surface(a), surface(b)], [a.index, b.index]);
        pairs.extend(copies.map(|triangles| ([a.group as usize, b.group as usize], triangles)));
    }
    workers.collect(pairs.len(), |at| {
        let (indices, triangles) = pairs[at];
        flaw(indices.map(|index| &surfaces[index]), indices, triangles)
    })
}

impl Surface {
    /// Lists the pairs of triangles that [cross](FlawKind::Crossing).
    pub(crate) fn crossing_pairs(&self, adjacency: &Adjacency) -> Vec<[u32; 2]> {
        let (neighbours, _) = Neighbours::new(&self.mesh, adjacency);
        pairs_within(&neighbours, adjacency, &self.runner.workers, |pair, _| pair.crosses())
    }

    /// Lists the pairs of triangles from different groups that [cross](FlawKind::Crossing).
    pub(crate) fn crossing_pairs_between(
        &self,
        group_of: impl Fn(u32) -> Option<u32>,
    ) -> Vec<[u32; 2]> {
        let corners = |id: PrimId| self.mesh.corners(id.index);
        let id = |index| Some(PrimId { group: group_of(index)?, index });
        let all = (0..self.mesh.len() as u32).filter_map(id);
        let mut ids: Vec<_> = all.filter(|&id| has_area(corners(id))).collect();
        ids.sort_by_key(|id| id.group);
        let test = |_, triangles: [&Triangle; 2]| TrianglePair::new(triangles).crosses();
        let search = PairSearch {
            corners,
            test,
            ignores_shared_corner: true,
            workers: &self.runner.workers,
        };
        search.run(&ids).into_iter().map(|[a, b]| [a.index, b.index]).collect()
    }

    /// Finds the lowest pair of triangles that pass through each other and for which `matters`
    /// holds, with a point on both. Triangles that only touch, lie on each other or share an edge
    /// do not count. `matters` gets the lower index first.
    pub(crate) fn find_passing_through(
        &self,
        adjacency: &Adjacency,
        matters: impl Fn(u32, u32) -> bool + Sync,
    ) -> Option<([u32; 2], DVec3)> {
        let (neighbours, _) = Neighbours::new(&self.mesh, adjacency);
        let pairs =
            pairs_within(&neighbours, adjacency, &self.runner.workers, |pair, triangles| {
                !pair.shares_an_edge()
                    && pair
                        .passes_through(|which, corner| neighbours.beyond(triangles[which], corner))
            });
        let [a, b] = pairs.into_iter().filter(|&[a, b]| matters(a, b)).min()?;
        let common =
            TrianglePair::new([&self.mesh.corners(a), &self.mesh.corners(b)]).common_part();
        Some(([a, b], centre(&common)))
    }
}

/// Lists the pairs of a surface's triangles that pass `test`, each with its lower index first. Only
/// pairs that cross may pass it.
fn pairs_within(
    neighbours: &Neighbours,
    adjacency: &Adjacency,
    workers: &Workers,
    test: impl Fn(&TrianglePair, [u32; 2]) -> bool + Sync,
) -> Vec<[u32; 2]> {
    let corners = |id: PrimId| neighbours.mesh.corners(id.index);
    let test = |[a, b]: [PrimId; 2], triangles: [&Triangle; 2]| {
        test(&TrianglePair::new(triangles), [a.index, b.index])
    };
    let ids = charts(neighbours, &adjacency.faces, workers);
    let originals = PairSearch { corners, test, ignores_shared_corner: true, workers }.run(&ids);
    let all =
        originals.into_iter().flat_map(|[a, b]| with_copies([neighbours; 2], [a.index, b.index]));
    all.map(|[a, b]| [a.min(b), a.max(b)]).collect()
}

/// Lists a pair of original triangles, and the pairs that their copies make.
fn with_copies(surfaces: [&Neighbours; 2], [a, b]: [u32; 2]) -> impl Iterator<Item = [u32; 2]> {
    surfaces[0].with_copies(a).flat_map(move |a| surfaces[1].with_copies(b).map(move |b| [a, b]))
}

fn flaw(surfaces: [&Neighbours; 2], indices: [usize; 2], [a, b]: [u32; 2]) -> Flaw {
    let common = TrianglePair::new([&surfaces[0].mesh.corners(a), &surfaces[1].mesh.corners(b)])
        .common_part();
    Flaw::new(FlawKind::Crossing, indices[0], a, &common).with_other(indices[1], b)
}
