//! Finds the flaws that a triangle shows by itself, or in how it joins its neighbours.

use super::neighbours::Neighbours;
use super::{Flaw, FlawKind};
use crate::signs::has_area;
use crate::solid::{Adjacency, HalfEdge, flips};

/// Lists all flaws but crossings. `surface` is the index that they are given, and `unpaired` has the
/// edges that do not have two triangles.
pub(super) fn flaws(
    surface: usize,
    adjacency: &Adjacency,
    neighbours: &Neighbours,
    unpaired: &[&[HalfEdge]],
) -> Vec<Flaw> {
    let mesh = neighbours.mesh;
    let mut flaws = Vec::with_capacity(unpaired.len());
    for edge in unpaired {
        let kind = if edge.len() == 1 { FlawKind::OpenEdge } else { FlawKind::NonManifoldEdge };
        let ends = [edge[0].from, edge[0].to].map(|end| mesh.vertices().at(end as usize));
        flaws.push(Flaw::new(kind, surface, edge[0].triangle, &ends));
    }
    let whole = |kind, triangle| Flaw::new(kind, surface, triangle, &mesh.corners(triangle));
    for &[original, copy] in neighbours.duplicates() {
        flaws.push(whole(FlawKind::Duplicate, copy).with_other(surface, original));
    }
    let flat = (0..mesh.len() as u32).filter(|&triangle| !has_area(mesh.corners(triangle)));
    flaws.extend(flat.map(|triangle| whole(FlawKind::ZeroArea, triangle)));
    if neighbours.has_disagreement() || !neighbours.duplicates().is_empty() {
        let flipped = (0..).zip(flips(mesh, adjacency)).filter(|&(_, is_flipped)| is_flipped);
        flaws.extend(flipped.map(|(triangle, _)| whole(FlawKind::Flipped, triangle)));
    }
    flaws
}
