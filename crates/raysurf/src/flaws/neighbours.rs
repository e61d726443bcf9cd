//! Finds the triangle across each edge. Duplicates are left out, and their originals stand for them.

use crate::mesh::Mesh;
use crate::signs::viewing_axis;
use crate::solid::{Adjacency, HalfEdge};
use glam::DVec3;

const NONE: u32 = u32::MAX;
/// This bit marks a neighbour that faces the other way. No triangle's index has it.
const DISAGREES: u32 = 1 << 31;

pub(super) struct Neighbours<'a> {
    pub mesh: &'a Mesh,
    /// For each triangle and corner, the one other triangle at the opposite edge.
    across: Vec<[u32; 3]>,
    duplicates: Vec<[u32; 2]>,
    is_copy: Vec<bool>,
}

impl<'a> Neighbours<'a> {
    /// Finds the neighbours, and also lists the edges that have one triangle or more than two.
    pub fn new<'b>(mesh: &'a Mesh, adjacency: &'b Adjacency) -> (Self, Vec<&'b [HalfEdge]>) {
        let mut neighbours = Self {
            mesh,
            across: vec![[NONE; 3]; mesh.len()],
            duplicates: Vec::new(),
            is_copy: vec![false; mesh.len()],
        };
        let unpaired = neighbours.link_pairs(adjacency);
        // A duplicate has a non-manifold edge, or one neighbour on all sides, or two equal corners.
        let has_repeat = |&[a, b, c]: &[u32; 3]| (a == b) | (b == c) | (c == a);
        let is_suspect =
            |(&[a, b, _], face): (&[u32; 3], _)| a == b && (a != NONE || has_repeat(face));
        if unpaired.iter().any(|edge| edge.len() > 2)
            || neighbours.across.iter().zip(&adjacency.faces).any(is_suspect)
        {
            neighbours.unlink_copies(adjacency, &unpaired);
        }
        (neighbours, unpaired)
    }

    /// Links the triangles across each edge that has just two. Returns the other edges.
    fn link_pairs<'b>(&mut self, adjacency: &'b Adjacency) -> Vec<&'b [HalfEdge]> {
        let mut unpaired = Vec::new();
        for edge in adjacency.edges() {
            match edge {
                [a, b] => self.link(adjacency, a, b),
                _ => unpaired.push(edge),
            }
        }
        unpaired
    }

    #[inline(always)]
    fn link(&mut self, adjacency: &Adjacency, first: &HalfEdge, second: &HalfEdge) {
        let mark = if first.from == second.from { DISAGREES } else { 0 };
        for (half, other) in [(first, second), (second, first)] {
            let [a, _, c] = adjacency.faces[half.triangle as usize];
            let opposite = 2 * usize::from(half.from == a) + usize::from(half.from == c);
            self.across[half.triangle as usize][opposite] = other.triangle | mark;
        }
    }

    /// Takes the duplicates out, and links the originals at each edge that then has two.
    fn unlink_copies(&mut self, adjacency: &Adjacency, unpaired: &[&[HalfEdge]]) {
        self.duplicates = adjacency.duplicates();
        for &[original, copy] in &self.duplicates {
            self.is_copy[copy as usize] = true;
            let links = self.across[original as usize].iter_mut();
            links.filter(|other| **other & !DISAGREES == copy).for_each(|other| *other = NONE);
        }
        for edge in unpaired {
            let mut originals = edge.iter().filter(|half| !self.is_copy[half.triangle as usize]);
            if let (Some(a), Some(b), None) = (originals.next(), originals.next(), originals.next())
            {
                self.link(adjacency, a, b);
            }
        }
    }

    /// Whether any two neighbours face opposite ways.
    pub fn has_disagreement(&self) -> bool {
        self.across.as_flattened().iter().any(|other| (DISAGREES..NONE).contains(other))
    }

    /// The result of [`Adjacency::duplicates`].
    pub fn duplicates(&self) -> &[[u32; 2]] {
        &self.duplicates
    }

    /// Lists the triangles that are no copy of an earlier one.
    pub fn originals(&self) -> impl Iterator<Item = u32> + Clone {
        (0..self.mesh.len() as u32).filter(|&triangle| !self.is_copy[triangle as usize])
    }

    /// Lists an original triangle and its copies, in order.
    pub fn with_copies(&self, triangle: u32) -> impl Iterator<Item = u32> {
        let start = self.duplicates.partition_point(|&[original, _]| original < triangle);
        let copies = self.duplicates[start..].iter().take_while(move |pair| pair[0] == triangle);
        std::iter::once(triangle).chain(copies.map(|&[_, copy]| copy))
    }

    /// The neighbour opposite to a corner, and whether it faces the other way than `triangle`.
    #[inline(always)]
    pub fn across(&self, triangle: u32, corner: usize) -> Option<(u32, bool)> {
        let other = self.across[triangle as usize][corner];
        (other != NONE).then_some((other & !DISAGREES, other & DISAGREES != 0))
    }

    /// The far corner of the neighbour opposite to a corner, if that neighbour has an area.
    pub fn beyond(&self, triangle: u32, corner: usize) -> Option<DVec3> {
        let (other, _) = self.across(triangle, corner)?;
        let (near, far) = (self.mesh.corners(triangle), self.mesh.corners(other));
        viewing_axis(far).and(far.into_iter().find(|point| !near.contains(point)))
    }
}
