//! Divides a surface into patches, and turns each to agree with the larger part of its area.
//!
//! All triangles with the same corners are one *face*, for which the first of them stands. A patch
//! is joined through the edges that exactly two faces share, if both are stored equally often.

use super::DisjointSets;
use super::adjacency::{Adjacency, HalfEdge};
use super::moments::{length, unit, vector_area};
use crate::mesh::Mesh;

/// This is the patch and the shell of a copy, and of a triangle with two equal corners.
pub(super) const NONE: u32 = u32::MAX;

pub(super) struct Patches {
    /// Each triangle's patch. It is [`NONE`] for a copy, and for a triangle with two equal corners.
    pub of: Vec<u32>,
    /// Whether each triangle faces against its patch.
    pub is_turned: Vec<bool>,
    /// How often each patch is stored, where a copy that faces the other way counts as −1. So this
    /// is 0 for a patch that is stored once for each side.
    pub copies: Vec<i8>,
    has_junctions: bool,
}

impl HalfEdge {
    pub(super) fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, ..self }
    }
}

impl Patches {
    pub fn new(mesh: &Mesh, adjacency: &Adjacency) -> Self {
        let is_proper = |&[a, b, c]: &[u32; 3]| a != b && b != c && c != a;
        let mut of: Vec<_> =
            adjacency.faces.iter().map(|face| if is_proper(face) { 0 } else { NONE }).collect();
        let mut copies = vec![1_i32; mesh.len()];
        for [first, copy] in adjacency.duplicates() {
            of[copy as usize] = NONE;
            copies[first as usize] += if agree(adjacency, first, copy) { 1 } else { -1 };
        }
        let copies_of = |half: &HalfEdge| copies[half.triangle as usize];
        let mut sets = DisjointSets::new(mesh.len());
        let mut has_junctions = false;
        for edge in adjacency.edges() {
            let mut faces = edge.iter().filter(|half| of[half.triangle as usize] != NONE);
            match (faces.next(), faces.next(), faces.next()) {
                // Neighbours that agree go along their edge in opposite directions.
                (Some(a), Some(b), None) if copies_of(a).abs() == copies_of(b).abs() => {
                    sets.join(a.triangle, b.triangle, a.from == b.from)
                }
                (_, second, _) => has_junctions |= second.is_some(),
            }
        }
        let is_turned = vec![false; mesh.len()];
        let mut patches = Self { of, is_turned, copies: Vec::new(), has_junctions };
        for (triangle, times) in copies.iter().enumerate() {
            if patches.of[triangle] != NONE {
                let (root, differs) = sets.find(triangle as u32);
                if root as usize == triangle {
                    patches.of[triangle] = patches.copies.len() as u32;
                    patches.copies.push(i8::try_from(times.abs()).unwrap_or(i8::MAX));
                }
                patches.of[triangle] = patches.of[root as usize];
                patches.is_turned[triangle] = differs;
            }
        }
        if patches.is_turned.contains(&true) || copies.iter().any(|&times| times < 0) {
            patches.follow_larger_parts(mesh, &copies);
        }
        patches
    }

    /// Turns each patch to face as the larger part of its area does. If the two parts are equal,
    /// the patch's first triangle stays as it is. A face that is stored for each side counts as its
    /// first copy does.
    fn follow_larger_parts(&mut self, mesh: &Mesh, copies: &[i32]) {
        let unit = unit(mesh);
        // Each patch has the area that agrees with its first triangle, and the area that does not.
        let mut areas = vec![[0.0; 2]; self.copies.len()];
        for (face, patch) in self.faces() {
            let differs = self.is_turned[face as usize] != (copies[face as usize] < 0);
            areas[patch][usize::from(differs)] += length(vector_area(mesh.corners(face), unit));
        }
        for (is_turned, &patch) in self.is_turned.iter_mut().zip(&self.of) {
            *is_turned ^= areas.get(patch as usize).is_some_and(|areas| areas[1] > areas[0]);
        }
    }

    /// Lists the junctions, which are the edges that several faces share and that are not within a
    /// patch.
    pub fn junctions<'a>(&self, adjacency: &'a Adjacency) -> Vec<&'a [HalfEdge]> {
        let is_junction = |edge: &&[HalfEdge]| {
            let mut patches = self.at(edge).map(|(_, patch)| patch);
            let (first, second) = (patches.next(), patches.next());
            second.is_some() && (first != second || patches.next().is_some())
        };
        adjacency.edges().take_while(|_| self.has_junctions).filter(is_junction).collect()
    }

    /// Lists the triangles that stand for faces, each with its patch.
    pub fn faces(&self) -> impl Iterator<Item = (u32, usize)> {
        let all = (0..).zip(&self.of);
        all.filter(|(_, patch)| **patch != NONE).map(|(face, &patch)| (face, patch as usize))
    }

    /// Lists an edge's half-edges, one for each face, and each in the direction of its patch.
    pub fn at(&self, edge: &[HalfEdge]) -> impl Iterator<Item = (HalfEdge, usize)> + Clone {
        edge.iter().filter(|half| self.of[half.triangle as usize] != NONE).map(|&half| {
            let is_turned = self.is_turned[half.triangle as usize];
            (
                if is_turned { half.reversed() } else { half },
                self.of[half.triangle as usize] as usize,
            )
        })
    }

    /// The weight of a face as it is stored, if its patch has `weight`.
    pub fn weight_of(&self, face: u32, weight: i8) -> i8 {
        if self.is_turned[face as usize] { -weight } else { weight }
    }
}

/// Tells whether each triangle faces against the larger part of its patch. A face that is stored
/// for each side does not.
pub(crate) fn flips(mesh: &Mesh, adjacency: &Adjacency) -> Vec<bool> {
    let mut is_flipped = Patches::new(mesh, adjacency).is_turned;
    for copies in adjacency.duplicates().chunk_by(|a, b| a[0] == b[0]) {
        let first = copies[0][0];
        is_flipped[first as usize] &= copies.iter().all(|pair| agree(adjacency, first, pair[1]));
        for &[_, copy] in copies {
            is_flipped[copy as usize] = is_flipped[first as usize];
        }
    }
    is_flipped
}

/// Whether two triangles with the same corners face the same way.
fn agree(adjacency: &Adjacency, first: u32, copy: u32) -> bool {
    let [a, b, c] = adjacency.faces[first as usize];
    [[a, b, c], [b, c, a], [c, a, b]].contains(&adjacency.faces[copy as usize])
}
